"""Timestamps that are written out as dates or times of day."""

import re
import warnings
from functools import cache

import numpy as np
import pandas as pd
from mne.utils import warn

_ISO = re.compile(r"\d{4}[-/]\d\d[-/]\d\d[ T]\d\d:")
_CLOCK = re.compile(r"(?<![\d:])(\d+):(\d\d)(?::(\d\d))?(?:[.,](\d+))?\s*([ap]m)?", re.IGNORECASE)


def parse_times(cells: pd.Series, example: str) -> np.ndarray:
    """Return Unix times, or seconds since midnight if the date is absent or in doubt.

    `example`, the column's first cell, settles the format. Times without a zone count as UTC.
    """
    if _ISO.match(example):
        cells = cells.str.replace(",", ".")
        dates = pd.to_datetime(cells, format="ISO8601", utc=True, errors="coerce")
        return (dates - pd.Timestamp(0, tz="UTC")).dt.total_seconds().to_numpy(float)
    date_format = _find_date_format(_split(example)[0])

    @cache
    def midnight(date: str) -> float:
        if date_format is None:
            return 0.0
        day = pd.to_datetime(date, format=date_format, utc=True, errors="coerce")
        return np.nan if pd.isna(day) else day.timestamp()

    codes, distinct = pd.factorize(cells)
    return np.array([midnight(date) + time for date, time in map(_split, distinct)])[codes]


def _split(cell: str) -> tuple[str, float]:
    """Return the text of the date, and the seconds since midnight."""
    found = _CLOCK.search(cell)
    if found is None:
        return "", np.nan
    first, second, third, fraction, half = found.groups()
    if third is None and fraction:  # spreadsheets show 14:56:05.6 as 56:05.6
        hours, minutes, seconds = 0, int(first), int(second)
    else:
        hours, minutes, seconds = int(first), int(second), int(third or 0)
    if half:
        hours = hours % 12 + (12 if half.lower() == "pm" else 0)
    time = 3600 * hours + 60 * minutes + seconds + float(f"0.{fraction or 0}")
    return cell[: found.start()].strip(" ,T"), time


def _find_date_format(date: str) -> str | None:
    if not date:
        return None
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # that only the other order is possible
        formats = {
            pd.tseries.api.guess_datetime_format(date, dayfirst=day_first)
            for day_first in ([False] if date[:4].isdigit() else [True, "." in date])
        }
    if len(formats) == 1 and None not in formats:
        return formats.pop()
    warn(f"The order of day and month in {date!r} is unclear, so the start time is left unset.")
    return None
