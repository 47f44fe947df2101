"""The OpenBCI GUI's text files. From version 5 on they hold BrainFlow's columns."""

import re

from .._columns import MARKER, Channel, Columns, get_names, holds_times, is_unix_time
from .._counter import Counting
from .._dialect import Dialect
from ._brainflow import BOARDS, lay_out

_SOURCE = "OpenBCI GUI export"
_BY_WIDTH = {BOARDS[name].width: name for name in ("ganglion", "cyton", "cyton_daisy")}


def describe(dialect: Dialect) -> Columns | None:
    """Recognise the names of the columns, or the comment that opens the file."""
    names = get_names(dialect)
    if any(name.startswith("exg channel") for name in names):
        columns = _by_names(names)
    elif "%openbci" in dialect.preamble.lower() and not names:
        columns = _by_position(dialect)
    else:
        return None
    columns.source, columns.may_start_with_zeros = _SOURCE, True
    if sum(channel.kind == "eeg" for channel in columns.channels) == 4:
        columns.counting = Counting(is_ganglion=True)
    return columns


def _by_names(names: list[str]) -> Columns:
    columns = Columns(_SOURCE)
    for column, name in enumerate(names):
        found = re.match(r"(exg|accel|analog|digital) channel (\d+)", name)
        if found and found[1] == "exg":
            columns.channels.append(Channel(column, f"EXG Channel {found[2]}", "eeg", "uv"))
        elif found:
            label = f"{found[1].title()} {'Channel ' * (found[1] == 'accel')}{found[2]}"
            columns.channels.append(Channel(column, label, "spare", ""))
        elif name == "sample index":
            columns.counter = column
        elif name.startswith("timestamp") and columns.time is None:
            columns.time = column
        elif MARKER.fullmatch(name):
            columns.markers.append(column)
    if columns.time is None:
        return columns
    # Version 5 has the marker column and the digital pins too, but calls them "Other".
    if not columns.markers and names[columns.time + 1 :][:1] == ["other"]:
        columns.markers = [columns.time + 1]
    if board := _BY_WIDTH.get(columns.time + 2):
        layout = lay_out([board], 0, len(names))
        columns.counting, columns.device_rates = layout.counting, layout.device_rates
        columns.channels += [
            each for each in layout.channels if each.kind == "pin" and names[each.column] == "other"
        ]
    return columns


def _by_position(dialect: Dialect) -> Columns:
    times = [
        column
        for column in range(dialect.width)
        if holds_times(dialect, column) or is_unix_time(dialect, column)
    ]
    n_numbers = min(times, default=dialect.width)
    if "%board" in dialect.preamble.lower() and times and n_numbers + 2 in _BY_WIDTH:
        stop = times[1] if len(times) > 1 else dialect.width
        return lay_out([_BY_WIDTH[n_numbers + 2]], 0, stop)
    # Before version 5: an index, the EEG, three accelerations or pins, and up to two times.
    stated = re.search(r"number of channels = (\d+)", dialect.preamble.lower())
    fitting = [n for n in ([int(stated[1])] if stated else [4, 8, 16]) if n < n_numbers]
    if not fitting:
        raise ValueError("it has fewer columns than an OpenBCI export has channels")
    n_eeg = fitting[-1]
    channels = [Channel(1 + i, f"EXG Channel {i}", "eeg", "uv") for i in range(n_eeg)]
    channels += [
        Channel(1 + n_eeg + i, f"Accel Channel {i}", "spare", "")
        for i in range(min(3, n_numbers - 1 - n_eeg))
    ]
    return Columns(_SOURCE, channels, time=max(times, default=None), counter=0)
