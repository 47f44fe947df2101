"""Any other table with one column per channel, sorted by its columns' names or contents."""

import re

import numpy as np
from mne.utils import warn

from ...._utils.sites import guess_kind
from ..._units import SECONDS, VOLTS, unit_key
from .._columns import (
    MARKER,
    TIME,
    Channel,
    Columns,
    get_values,
    holds_times,
    is_unix_time,
    simplify,
)
from .._dialect import Dialect, is_mostly_zero, is_number

_COUNTER = re.compile(
    r"(sample|packet|package|frame|row)s? ?(index|idx|number|num|no|nr|count|counter|id)?"
    r"|index|idx|(eeg )?counter|n|no|nr|unnamed 0|"
)
_AUXILIARY = re.compile(
    r"(.* )?(aux|acc|accel|accelerometer|gyro|gyroscope|mag|magnetometer|ppg|optics|analog|digital"
    r"|battery|temp|temperature|impedance|quality|hsi|attention|meditation|poor ?signal|validation"
    r"|delta|theta|alpha|beta|gamma|class|target|condition|trial|subject|session|stage|epoch|id"
    r"|cq|interpolated|event|blink ?strength|(low|mid|high)(alpha|beta|gamma)"
    r"|signal ?(quality|level))[xyz\d]*( .*)?|[ag]?[xyz]"
)


def describe(dialect: Dialect) -> Columns:
    """Describe any table."""
    return _named(dialect) if dialect.header else _unnamed(dialect)


def classify(name: str) -> str:
    """Return the type of channel that a name suggests."""
    kind = "other" if _AUXILIARY.fullmatch(simplify(name)) else guess_kind(name)
    return "misc" if kind == "other" else kind


def _split_unit(name: str) -> tuple[str, str | None]:
    """Take apart "Fp1 (µV)", "Fp1_uV" or "time [ms]"."""
    found = re.fullmatch(r"(.+?)\s*(?:[(\[](.+)[)\]]|[_ /]([^\W\d_]+))", name)
    unit = unit_key(found[2] or found[3]) if found else None
    return (found[1], unit) if found and (unit in VOLTS or unit in SECONDS) else (name, None)


def _named(dialect: Dialect) -> Columns:
    assert dialect.header is not None
    columns = Columns("table of channels")
    for column, title in enumerate(dialect.header):
        name, unit = _split_unit(re.sub(r"^\[(.*)\]$", r"\1", title))
        simple = simplify(name)
        cells = dialect.cells(column)
        is_untitled_marker = not title and column == dialect.width - 1 and is_mostly_zero(cells)
        if MARKER.fullmatch(simple) or is_untitled_marker:
            columns.markers.append(column)
        elif TIME.fullmatch(simple) or unit in SECONDS or holds_times(dialect, column):
            if columns.time is None and cells:
                columns.time = column
                stated = unit or unit_key(simple)
                columns.time_unit = stated if stated in SECONDS else None
        elif _COUNTER.fullmatch(simple) and (
            simple not in ("", "sample", "samples") or _rises(dialect, column)
        ):
            columns.counter = column
        elif cells and not any(is_number(cell.split()[0]) for cell in cells):
            warn(f"Column {title!r} holds text and was left out. Name it 'marker' to keep it.")
        elif name or cells:
            kind = classify(name)
            if kind == "misc":
                unit = unit or ""
            elif not unit and column == 0 and _rises(dialect, column):
                warn(f"Column {title!r} only rises, so it was taken for the time, not for EEG.")
                columns.time = column
                continue
            columns.channels.append(Channel(column, name or f"ch{column + 1}", kind, unit))
    return columns


def _rises(dialect: Dialect, column: int) -> bool:
    """Tell a clock or a counter, which may wrap, from a signal, which may drift."""
    values = get_values(dialect, column)
    if len(values) < 3:
        return False
    steps = np.diff(values)
    step = np.median(steps)
    return bool(step > 0 and np.mean(np.abs(steps - step) <= 0.3 * step) > 0.9)


def _unnamed(dialect: Dialect) -> Columns:
    columns = Columns("table of channels")
    for column in range(dialect.width):
        if holds_times(dialect, column) or is_unix_time(dialect, column):
            columns.time = column
        elif column < 2 and _rises(dialect, column):
            if np.median(np.diff(get_values(dialect, column))) == 1:
                columns.counter = column
            else:
                columns.time = column
        elif dialect.cells(column):
            name = f"ch{len(columns.channels) + 1}"
            columns.channels.append(Channel(column, name, "eeg", None))
    return columns
