"""What the writers share."""

import sys
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

import mne
import numpy as np
from mne.io.constants import FIFF
from mne.utils import warn

from .._recording._reading import make_reader

_BLOCK_VALUES = 1 << 18


class Mark(NamedTuple):
    """An annotation, in seconds from the first sample."""

    onset: float
    duration: float
    description: str
    ch_names: tuple[str, ...] = ()

    def identify(self, sfreq: float) -> tuple[int, str]:
        """Return what two accounts of one annotation share."""
        return round(self.onset * sfreq), self.description.removesuffix("/")


def get_marks(raw: mne.io.BaseRaw) -> list[Mark]:
    """Return the annotations."""
    marks = raw.annotations
    texts = map(sys.intern, map(str, marks.description))
    fields = (marks.onset - raw.first_time, marks.duration, texts, marks.ch_names)
    return [
        Mark(float(onset), float(duration), text, tuple(names))
        for onset, duration, text, names in zip(*fields, strict=True)
    ]


def make_annotations(marks: Sequence[Mark]) -> mne.Annotations:
    """Return annotations that count from the first sample."""
    onsets, durations, texts, ch_names = ([mark[field] for mark in marks] for field in range(4))
    return mne.Annotations(onsets, durations, texts, ch_names=ch_names)


def get_new_marks(raw: mne.io.BaseRaw, original: mne.io.BaseRaw) -> list[Mark]:
    """Return the annotations that `original` lacks."""
    sfreq = raw.info["sfreq"]
    known = {mark.identify(sfreq) for mark in get_marks(original)}
    return [mark for mark in get_marks(raw) if mark.identify(sfreq) not in known]


def read_blocks(raw: mne.io.BaseRaw, rows: Sequence[int]) -> Iterator[np.ndarray]:
    """Yield the samples in order, in blocks that take little memory."""
    length = max(1, _BLOCK_VALUES // len(rows))
    read = make_reader(raw, [raw.ch_names[row] for row in rows])
    for start in range(0, raw.n_times, length):
        yield read(start, min(start + length, raw.n_times))


def get_start(raw: mne.io.BaseRaw) -> datetime | None:
    """Return the time of the first sample, which is after ``meas_date`` in a cropped Raw."""
    date = raw.info["meas_date"]
    return None if date is None else date + timedelta(seconds=raw.first_time)


def get_units(raw: mne.io.BaseRaw, stated: Sequence[str | None]) -> list[str | None]:
    """Return None for each channel in volts, else the unit that its file `stated`, or ""."""
    if len(stated) != len(raw.ch_names):
        stated = [None] * len(raw.ch_names)
    units = []
    for channel, unit in zip(raw.info["chs"], stated, strict=True):
        is_voltage = channel["unit"] == FIFF.FIFF_UNIT_V and channel["kind"] != FIFF.FIFFV_STIM_CH
        units.append(unit if is_voltage else unit or "")
    return units


def printable(text: str) -> str:
    """Replace line breaks and control characters, which would end a field."""
    return "".join(character if character.isprintable() else " " for character in text)


def to_ascii(text: str) -> str:
    """Drop accents, and put an underscore for any other character beyond ASCII."""
    text = unicodedata.normalize("NFKD", printable(text).replace("µ", "u"))
    return "".join(c if c.isascii() else "_" for c in text if not unicodedata.combining(c))


def make_unique(names: Iterable[str], length: int = 1000) -> list[str]:
    """Shorten names to `length` and number those that then repeat."""
    unique: list[str] = []
    for name in names:
        candidate, count = name[:length].strip() or "unnamed", 1
        while candidate in unique:
            count += 1
            candidate = f"{name[: length - len(str(count)) - 1]}~{count}"
        unique.append(candidate)
    return unique


def report_changes(rule: str, old: Iterable[str], new: Iterable[str]) -> None:
    """Warn of the texts that a format made us change."""
    changes = [
        f"{was!r} as {now!r}" for was, now in dict(zip(old, new, strict=True)).items() if was != now
    ]
    if changes:
        more = f" and {len(changes) - 20} more" if len(changes) > 20 else ""
        warn(f"{rule}: wrote {', '.join(changes[:20])}{more}.")


def report_bads(raw: mne.io.BaseRaw, format_name: str) -> None:
    """Warn that the list of bad channels is lost."""
    if raw.info["bads"]:
        warn(f"{format_name} cannot mark {', '.join(raw.info['bads'])} as bad. FIF can.")
