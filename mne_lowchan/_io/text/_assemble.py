"""Turn a headset's text export, or a plain table of channels, into a Raw."""

from pathlib import Path

import mne
import numpy as np
from mne.io.constants import FIFF
from mne.utils import logger, warn

from .._export import Mark, make_annotations
from .._gaps import BIOSIGNALS, annotate_gaps, mark_joins
from .._units import VOLTS, unit_key
from ._archive import check_n_values, check_unpacked_size
from ._columns import Channel, Columns, holds_times
from ._dialect import Dialect, sniff
from ._grid import Grid, make_grid
from ._repeats import find_originals
from ._table import Table, read_table
from .devices import find_columns

_OFFSET_STEPS = 20  # a jump of so many usual steps is an electrode's offset, not EEG


def read_text(
    path: Path,
    *,
    sfreq: float | None,
    unit: str | None,
    board: str | int | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> mne.io.RawArray:
    """Read a table with one row per sample."""
    if decimal not in (None, ".", ","):
        raise ValueError(f"decimal must be '.' or ',', got {decimal!r}")
    check_unpacked_size(path)
    dialect = sniff(path, encoding=encoding, decimal=decimal)
    columns = find_columns(dialect, board)
    signals = [channel.column for channel in columns.channels if channel.kind in BIOSIGNALS]
    if not signals:
        raise ValueError(f"it has no EEG column (read as: {columns.source})")
    table = _read_columns(path, dialect, columns)

    def take(column: int | None) -> np.ndarray | None:
        return None if column is None else table.numbers[column][rows]

    rows = _find_samples(table, signals, columns)
    values = [table.numbers[column][rows] for column in signals]
    originals = find_originals(values, take(columns.time), take(columns.counter))
    del values
    is_first = originals == np.arange(len(rows))
    all_lines, rows = table.lines[rows], rows[is_first]
    if not is_first.all():
        line = all_lines[is_first.argmin()]
        warn(f"{np.sum(~is_first)} rows repeat earlier ones, from line {line} on. They count once.")
    grid = make_grid(columns, table.lines[rows], take(columns.time), take(columns.counter), sfreq)
    is_untimed = columns.time is None and columns.counter is None
    if is_untimed and np.any(np.diff(table.lines) > 1):
        warn("Empty rows among the samples were skipped. If they are lost samples, write NaN.")
    marks = _find_marks(table, columns, all_lines, (np.cumsum(is_first) - 1)[originals], grid)
    channels = [channel for channel in columns.channels if _is_used(channel, table)]
    values = [table.numbers.pop(channel.column)[rows] for channel in channels]
    raw = make_raw(channels, values, grid, marks, unit)
    logger.info(
        f"Read {path.name} ({columns.source}): {raw.n_times / grid.sfreq:.1f} s "
        f"at {grid.sfreq:g} Hz."
    )
    return raw


def make_raw(
    channels: list[Channel],
    values: list[np.ndarray],
    grid: Grid,
    marks: list[Mark],
    unit: str | None,
) -> mne.io.RawArray:
    """Put each channel's values on the grid, in volts, and annotate. `values` is emptied."""
    n_times = int(grid.samples[-1]) + 1
    check_n_values(n_times * len(channels))
    unstated = [row for row, channel in zip(values, channels, strict=True) if channel.unit is None]
    assumed = _guess_unit(unstated) if unstated and unit is None else "uv"
    del unstated
    data = np.empty((len(channels), n_times))
    info = mne.create_info(
        [channel.name for channel in channels],
        grid.sfreq,
        [channel.kind if channel.kind in BIOSIGNALS else "misc" for channel in channels],
    )
    for row, channel, description in zip(data, channels, info["chs"], strict=True):
        row[:] = np.nan
        row[grid.samples] = values.pop(0)
        if channel.unit == "":
            continue
        if unit is None:
            row -= channel.zero
            row *= channel.gain
        row *= VOLTS[unit_key(unit or channel.unit or assumed)]
        description["unit"] = FIFF.FIFF_UNIT_V
    raw = mne.io.RawArray(data, info, verbose="warning").set_meas_date(grid.start)
    marks = marks + mark_joins([sample / grid.sfreq for sample in grid.joins])
    annotations = make_annotations(marks)
    if gaps := annotate_gaps(raw):
        warn(
            f"Samples are missing in {len(gaps)} gap(s), {gaps.duration.sum():.3g} s in all, from "
            f"{gaps.onset[0]:.2f} s on. They are NaN and annotated as bad."
        )
    return raw.set_annotations(annotations + gaps)


def _read_columns(path: Path, dialect: Dialect, columns: Columns) -> Table:
    numbers = [channel.column for channel in columns.channels]
    numbers += [] if columns.counter is None else [columns.counter]
    clocks = []
    if columns.time is not None and holds_times(dialect, columns.time):
        clocks, columns.time_unit = [columns.time], "s"
    elif columns.time is not None:
        numbers.append(columns.time)
    if dialect.width in columns.markers:
        dialect = dialect.widen()
    return read_table(path, dialect, numbers=numbers, clocks=clocks, markers=columns.markers)


def _find_samples(table: Table, signals: list[int], columns: Columns) -> np.ndarray:
    """Return the rows, without those that only report an event or precede the first sample."""
    has_signal = np.any([np.isfinite(table.numbers[column]) for column in signals], axis=0)
    has_marker = np.full(len(has_signal), columns.has_event_rows)
    for markers in table.markers.values():
        has_marker |= np.isin(table.lines, markers.index)
    rows = np.flatnonzero(has_signal | ~has_marker)
    if columns.may_start_with_zeros and len(rows) > 2:
        head = np.array([table.numbers[column][rows[:256]] for column in signals])
        n_zeros = int(np.any(head != 0, axis=0).argmax())
        is_unstamped = columns.time is not None and not table.numbers[columns.time][rows[0]] > 0
        if n_zeros and (is_unstamped or _starts_with_offset(head[:, n_zeros:])):
            logger.info(f"Left out {n_zeros} row(s) of zeros before the first sample.")
            rows = rows[n_zeros:]
    if np.count_nonzero(has_signal[rows]) < 2:
        raise ValueError("it holds fewer than two samples of EEG")
    return rows


def _starts_with_offset(head: np.ndarray) -> bool:
    steps = np.abs(np.diff(head, append=head[:, -1:]))
    return bool(np.any(np.abs(head[:, 0]) > _OFFSET_STEPS * np.median(steps, axis=1)))


def _is_used(channel: Channel, table: Table) -> bool:
    """Tell a column with data from one that exports carry for a sensor that was off."""
    values = table.numbers[channel.column]
    filled = values[np.isfinite(values)]
    if channel.kind in BIOSIGNALS and not len(filled):
        warn(f"Column {channel.name!r} is empty and was left out.")
    if channel.kind == "pin":
        return np.unique(filled).tolist() == [0, 1]
    return bool(filled.any() if channel.kind == "spare" else len(filled))


def _guess_unit(signals: list[np.ndarray]) -> str:
    """Take microvolts, unless the values are as small as EEG is in volts."""
    finite = [signal[np.isfinite(signal)][:100_000] for signal in signals]
    spread = np.median([np.median(np.abs(signal - np.median(signal))) for signal in finite])
    guess = "V" if 0 < spread < 1e-3 else "µV"
    message = f"The file states no unit; it was read as {guess}"
    if all(np.array_equal(signal, signal.round()) for signal in finite):
        warn(f"{message}, but its whole numbers may be ADC counts. Cleaning works at any scale.")
    elif not 0.5 < spread < 5000:
        warn(f"{message}. If that is wrong, give the unit (unit=, --unit).")
    else:
        logger.info(f"{message}.")
    return unit_key(guess)


def _find_marks(
    table: Table, columns: Columns, lines: np.ndarray, rows: np.ndarray, grid: Grid
) -> list[Mark]:
    """Make one mark of each run of equal markers. `rows` are those of `lines` in the grid."""
    marks = []
    for column, markers in table.markers.items():
        # An event in a row of its own belongs to the next sample.
        after = np.minimum(np.searchsorted(lines, markers.index), len(lines) - 1)
        runs: list[list] = []
        for row, name in sorted(set(zip(rows[after].tolist(), markers, strict=True))):
            if runs and runs[-1][1:] == [row - 1, name]:
                runs[-1][1] = row
            else:
                runs.append([row, row, name])
        for first, last, name in runs:
            start, stop = grid.samples[first], grid.samples[last] + (last > first)
            text = columns.marker_prefixes.get(column, "") + name
            marks.append(Mark(start / grid.sfreq, (stop - start) / grid.sfreq, text))
    return marks
