"""Decide what each column of a text export is."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from mne.utils import warn

from .._utils.sites import guess_kind
from ._dialect import Dialect, is_date_or_time, is_number

VOLTS = {"v": 1.0, "mv": 1e-3, "uv": 1e-6, "nv": 1e-9}
SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}
_UNIT_WORDS = {"micro": "u", "milli": "m", "nano": "n", "µ": "u", "μ": "u", "volts?": "v"}
_UNIT_WORDS |= {"sec(ond)?s?": "s"}
_MUSE_SITES = ("TP9", "AF7", "AF8", "TP10")
_MUSE_RATES = (220.0, 256.0, 500.0)

# Names are matched in lower case, with anything but letters and digits made one blank.
_TIME = re.compile(
    r"((unix|lsl|elapsed|original|device|system|sample|relative|date|epoch) ?)?"
    r"(time ?(stamp)?s?)( formatted| \d+ ?hz)?"
    r"|t|ts|sec(ond)?s?|ms|millis(econds)?|elapsed|zeit|temps|tiempo"
)
_COUNTER = re.compile(
    r"(sample|packet|package|frame|row)s? ?(index|idx|number|num|no|nr|count|counter|id)?"
    r"|index|idx|(eeg )?counter|n|no|nr|unnamed 0|"
)
_MARKER = re.compile(
    r"(markers?|events?|trig(ger)?s?|stim(ulus)?|labels?|annotations?|elements|comments?|notes?)"
    r" ?(channel|code|id|value|\d+)?"
)
_AUXILIARY = re.compile(
    r"(.* )?(aux|acc|accel|accelerometer|gyro|gyroscope|mag|magnetometer|ppg|optics|analog|digital"
    r"|battery|temp|temperature|impedance|quality|hsi|attention|meditation|poor ?signal|validation"
    r"|delta|theta|alpha|beta|gamma|class|target|condition|trial|subject|session|stage|epoch|id"
    r"|cq|interpolated|event)[xyz\d]*( .*)?|[ag]?[xyz]"
)


class Channel(NamedTuple):
    """A column that becomes a channel. `unit` is a key of VOLTS, "" for none, None if unknown."""

    column: int
    name: str
    kind: str
    unit: str | None


@dataclass
class Columns:
    """The roles of a table's columns."""

    source: str
    channels: list[Channel] = field(default_factory=list)
    time: int | None = None
    time_unit: str | None = None
    counter: int | None = None
    markers: list[int] = field(default_factory=list)
    stated_rate: float | None = None
    device_rates: tuple[float, ...] = ()
    has_event_rows: bool = False


class _Board(NamedTuple):
    eeg: slice
    accel: slice = slice(0)
    counter: int = 0


# BrainFlow writes no header, so the board is told by the number of columns. Boards that share a
# number have their EEG in the same columns, except for 12, which is resolved in `_brainflow`.
_BOARDS = {
    4: _Board(slice(1, 2)),  # Callibri
    7: _Board(slice(1, 5)),  # Muse 2016, Enophone
    8: _Board(slice(1, 5)),  # Muse 2 and S, BrainBit BLED, Explore 4
    12: _Board(slice(1, 9)),  # Crown, Notion, Explore 8, ANT Neuro
    15: _Board(slice(1, 5), slice(5, 8)),  # Ganglion
    19: _Board(slice(0, 8), slice(8, 11), counter=15),  # Unicorn
    24: _Board(slice(1, 9), slice(9, 12)),  # Cyton
    25: _Board(slice(1, 5), slice(5, 8)),  # Ganglion over Wi-Fi
    32: _Board(slice(1, 17), slice(17, 20)),  # Cyton with Daisy, the synthetic board
}


def unit_key(unit: str) -> str:
    """Spell a unit as the keys of VOLTS and SECONDS are."""
    unit = unit.strip().lower()
    for word, letter in _UNIT_WORDS.items():
        unit = re.sub(word, letter, unit)
    return unit


def find_columns(dialect: Dialect) -> Columns:
    """Recognise the program that wrote the table, or else go by the columns' names."""
    names = [_simplify(name) for name in dialect.header or ()]
    is_numbered = all(name.isdigit() or not name for name in names)
    if any(name.startswith("exg channel") for name in names):
        columns = _openbci(dialect, names)
    elif "%openbci" in dialect.preamble.lower() and not names:
        columns = _old_openbci(dialect)
    elif "raw tp9" in names or "delta tp9" in names:
        columns = _mind_monitor(dialect, names)
    elif is_numbered and dialect.width > 3 and _is_unix_time(dialect, dialect.width - 2):
        columns = _brainflow(dialect, first=int(names[:1] == [""]))
    elif is_numbered and dialect.width in (14, 23, 31) and _is_unix_time(dialect, -1):
        columns = _brainflow(dialect, has_markers=False)
    elif names:
        columns = _named(dialect)
        if "timestamps" in names and {"tp9", "tp10"} <= set(names):
            columns = _muse_lsl(columns)
    else:
        columns = _unnamed(dialect)
    stated = re.search(
        r"(?:sampl(?:e|ing)[ _]?(?:rate|freq\w*)|\bsfreq|\bsrate|\bfs)(?: ?[(\[]hz[)\]])?"
        r"[\s\"=:,;]+(\d+(?:\.\d+)?)\s*(k?)",
        dialect.preamble.lower().replace(dialect.decimal, "."),
    )
    if stated and float(stated[1]):
        columns.stated_rate = float(stated[1]) * (1000 if stated[2] else 1)
    return columns


def _simplify(name: str) -> str:
    return re.sub(r"[\W_]+", " ", name.lower()).strip()


def _split_unit(name: str) -> tuple[str, str | None]:
    """Take apart "Fp1 (µV)", "Fp1_uV" or "time [ms]"."""
    found = re.fullmatch(r"(.+?)\s*(?:[(\[](.+)[)\]]|[_ /]([^\W\d_]+))", name)
    unit = unit_key(found[2] or found[3]) if found else None
    return (found[1], unit) if found and (unit in VOLTS or unit in SECONDS) else (name, None)


def _values(dialect: Dialect, column: int) -> np.ndarray:
    return np.array([dialect.number(column, cell) for cell in dialect.cells(column)])


def _is_unix_time(dialect: Dialect, column: int) -> bool:
    values = _values(dialect, column)
    return len(values) > 0 and any(1e9 < np.median(values) * unit < 4e9 for unit in (1, 1e-3))


def _holds_times(dialect: Dialect, column: int) -> bool:
    cells = dialect.cells(column)
    return bool(cells) and is_date_or_time(cells[0])


def _numbered(label: str, columns: range, kind: str) -> list[Channel]:
    unit = "uv" if kind == "eeg" else ""
    return [Channel(column, f"{label} {i}", kind, unit) for i, column in enumerate(columns)]


def _openbci(dialect: Dialect, names: list[str]) -> Columns:
    columns = Columns("OpenBCI GUI export")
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
        elif _MARKER.fullmatch(name):
            columns.markers.append(column)
    # Version 5 has the marker column after the timestamp too, but calls it "Other".
    if not columns.markers and columns.time is not None:
        after = columns.time + 1
        columns.markers = [after] if names[after : after + 1] == ["other"] else []
    return columns


def _old_openbci(dialect: Dialect) -> Columns:
    """Before version 5: an index, the EEG, three accelerations and up to two times."""
    times = [
        column
        for column in range(dialect.width)
        if _holds_times(dialect, column) or _is_unix_time(dialect, column)
    ]
    n_numbers = min(times, default=dialect.width)
    stated = re.search(r"number of channels = (\d+)", dialect.preamble.lower())
    fitting = [n for n in ([int(stated[1])] if stated else [4, 8, 16]) if n < n_numbers]
    if not fitting:
        raise ValueError("it has fewer columns than an OpenBCI export has channels")
    stop = 1 + fitting[-1]
    channels = _numbered("EXG Channel", range(1, stop), "eeg")
    channels += _numbered("Accel Channel", range(stop, min(stop + 3, n_numbers)), "spare")
    return Columns("OpenBCI GUI export", channels, time=max(times, default=None), counter=0)


def _mind_monitor(dialect: Dialect, names: list[str]) -> Columns:
    assert dialect.header is not None
    columns = Columns("Mind Monitor export", device_rates=_MUSE_RATES, has_event_rows=True)
    for column, name in enumerate(names):
        if name.startswith("raw "):
            columns.channels.append(Channel(column, name[4:].upper(), "eeg", "uv"))
        elif name.startswith("aux"):
            columns.channels.append(Channel(column, name.upper().replace(" ", "_"), "misc", "uv"))
        elif name.startswith(("accelerometer", "gyro", "ppg")):
            columns.channels.append(Channel(column, dialect.header[column], "spare", ""))
        elif _TIME.fullmatch(name):
            columns.time = column
        elif _MARKER.fullmatch(name):
            columns.markers.append(column)
    return columns


def _muse_lsl(columns: Columns) -> Columns:
    spelling = {name.lower(): name for name in (*_MUSE_SITES, "Right AUX", "Left AUX")}
    columns.channels = [
        channel._replace(name=spelling[channel.name.lower()], unit=channel.unit or "uv")
        if channel.name.lower() in spelling
        else channel
        for channel in columns.channels
    ]
    columns.source, columns.device_rates = "muse-lsl recording", _MUSE_RATES
    return columns


def _brainflow(dialect: Dialect, *, first: int = 0, has_markers: bool = True) -> Columns:
    own = range(first, dialect.width + (not has_markers))
    board = _BOARDS.get(len(own))
    if board is None:
        raise ValueError(
            f"it looks like a BrainFlow export, but no board known here has {len(own)} columns. "
            "Add a first row that names them, with 'aux' for those that are not EEG"
        )
    eeg = own[board.eeg]
    if len(own) == 12 and all(len(set(dialect.cells(column))) <= 1 for column in eeg[4:]):
        eeg = eeg[:4]  # BrainBit: four channels, then resistances that stand still
    channels = _numbered("EXG Channel", eeg, "eeg")
    channels += _numbered("Accel Channel", own[board.accel], "spare")
    return Columns(
        "BrainFlow export",
        channels,
        time=own[-2],
        counter=own[board.counter],
        markers=[own[-1]] * has_markers,
    )


def _named(dialect: Dialect) -> Columns:
    assert dialect.header is not None
    columns = Columns("table of channels")
    for column, title in enumerate(dialect.header):
        name, unit = _split_unit(re.sub(r"^\[(.*)\]$", r"\1", title))
        simple = _simplify(name)
        cells = dialect.cells(column)
        if _MARKER.fullmatch(simple):
            columns.markers.append(column)
        elif _TIME.fullmatch(simple) or unit in SECONDS or _holds_times(dialect, column):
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
            kind = "other" if _AUXILIARY.fullmatch(simple) else guess_kind(name)
            if kind == "other":
                kind, unit = "misc", unit or ""
            elif not unit and column == 0 and _rises(dialect, column):
                warn(f"Column {title!r} only rises, so it was taken for the time, not for EEG.")
                columns.time = column
                continue
            columns.channels.append(Channel(column, name or f"ch{column + 1}", kind, unit))
    return columns


def _rises(dialect: Dialect, column: int) -> bool:
    """Tell a clock or a counter, which may wrap, from a signal, which may drift."""
    values = _values(dialect, column)
    if len(values) < 3:
        return False
    steps = np.diff(values)
    step = np.median(steps)
    return bool(step > 0 and np.mean(np.abs(steps - step) <= 0.3 * step) > 0.9)


def _unnamed(dialect: Dialect) -> Columns:
    columns = Columns("table of channels")
    for column in range(dialect.width):
        if _holds_times(dialect, column) or _is_unix_time(dialect, column):
            columns.time = column
        elif column < 2 and _rises(dialect, column):
            if np.median(np.diff(_values(dialect, column))) == 1:
                columns.counter = column
            else:
                columns.time = column
        elif dialect.cells(column):
            name = f"ch{len(columns.channels) + 1}"
            columns.channels.append(Channel(column, name, "eeg", None))
    return columns
