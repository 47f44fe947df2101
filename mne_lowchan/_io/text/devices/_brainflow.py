"""BrainFlow's files: no header, and each board's own columns, then a Unix time and a marker.

The layouts are those of ``BoardShim.get_board_descr`` in BrainFlow 5.24.
"""

import re
from typing import NamedTuple

from .._columns import Channel, Columns, get_names, is_unix_time
from .._counter import Counting
from .._dialect import Dialect


class _Board(NamedTuple):
    ids: tuple[int, ...]
    width: int
    eeg: range
    rates: tuple[float, ...]
    counting: Counting = Counting()
    counter: int = 0
    accel: range = range(0)
    pins: int | None = None  # the first of the six bytes that carry the pins
    analog: range = range(0)


_FOUR, _EIGHT, _SIXTEEN = range(1, 5), range(1, 9), range(1, 17)
_BYTE, _WORD = Counting(256), Counting(65_536)
_ADS1299 = (250, 500, 1000, 2000, 4000, 8000, 16_000)  # over Wi-Fi or a cable
_PIN_BYTES = (0, 1, 2, 3, 5)  # D11, D12, D13, D17, D18

BOARDS = {
    "callibri_eeg": _Board((9,), 4, range(1, 2), (250,)),
    "muse_2016": _Board((41, 42), 7, _FOUR, (256,), _WORD),
    "enophone": _Board((37,), 7, _FOUR, (250,)),
    "muse_2": _Board((38, 22), 8, _FOUR, (256,), _WORD),
    "muse_s": _Board((39, 21), 8, _FOUR, (256,), _WORD),
    "brainbit_bled": _Board((18,), 8, _FOUR, (250,)),
    "explore_4_chan": _Board((44,), 8, _FOUR, (250, 500, 1000)),
    "muse_s_athena": _Board((67,), 11, _FOUR, (256,)),
    "pieeg": _Board((56,), 11, _EIGHT, (250,)),
    "brainbit": _Board((7,), 12, _FOUR, (250,)),
    "crown": _Board((23,), 12, _EIGHT, (256,)),
    "notion_1": _Board((13,), 12, _EIGHT, (250,)),
    "notion_2": _Board((14,), 12, _EIGHT, (250,)),
    "explore_8_chan": _Board((45, 54), 12, _EIGHT, (250, 500, 1000)),
    "neuropawn_knight": _Board((57,), 13, _EIGHT, (125,)),
    "biolistener": _Board((64,), 13, _EIGHT, (500,)),
    "ant_neuro_ee_411": _Board((25, 26), 14, _EIGHT, (500, 512, 1000, 1024, 2000, 2048)),
    "ganglion": _Board((1, 46), 15, _FOUR, (200,), Counting(is_ganglion=True), accel=range(5, 8)),
    "unicorn": _Board((8,), 19, range(8), (250,), counter=15, accel=range(8, 11)),
    "cyton": _Board((0, 5), 24, _EIGHT, _ADS1299, _BYTE, 0, range(9, 12), 13, range(19, 22)),
    "ganglion_wifi": _Board(
        (4,), 25, _FOUR, (200, 400, 800, 1600), accel=range(5, 8), analog=range(15, 18)
    ),
    "ntl_wifi": _Board((50,), 25, _EIGHT, _ADS1299, accel=range(9, 12), analog=range(19, 22)),
    "cyton_daisy": _Board(
        (2, 6), 32, _SIXTEEN, (125, *_ADS1299), _BYTE, 0, range(17, 20), 21, range(27, 30)
    ),
    "synthetic": _Board((-1,), 32, _SIXTEEN, (250,), _BYTE, accel=range(17, 20)),
}
_BEFORE_MARKERS = (14, 23, 31)  # the widths of OpenBCI's boards before there was a marker column


def describe(dialect: Dialect, board: str | int | None) -> Columns | None:
    """Recognise columns without names, or numbered by pandas, that end in a Unix time."""
    chosen = None if board is None else _find_board(board)
    names = get_names(dialect)
    if not all(name.isdigit() or not name for name in names) or dialect.width < 4:
        return None
    first = int(names[:1] == [""])  # pandas' index
    if is_unix_time(dialect, dialect.width - 2):
        width = dialect.width - first
    elif dialect.width in _BEFORE_MARKERS and is_unix_time(dialect, -1):
        width = dialect.width + 1
    else:
        return None
    fitting = [name for name, each in BOARDS.items() if each.width == width]
    if not fitting:
        raise ValueError(
            f"it looks like a BrainFlow export, but no board known here has {width} columns. "
            "Add a first row that names them, with 'aux' for those that are not EEG"
        )
    if chosen is not None and chosen not in fitting:
        raise ValueError(f"its {width} columns fit {' or '.join(fitting)}, not the board {chosen}")
    if chosen is None and len({BOARDS[name].eeg for name in fitting}) > 1:
        options = ", ".join(f"{name} ({len(BOARDS[name].eeg)} EEG channels)" for name in fitting)
        raise ValueError(
            f"its {width} columns fit several of BrainFlow's boards: {options}. "
            "Name the board (board=, --board)"
        )
    return lay_out([chosen] if chosen else fitting, first, dialect.width)


def lay_out(names: list[str], first: int, stop: int) -> Columns:
    """Describe columns `first` to `stop`, from any of some boards with the same EEG columns."""
    board = BOARDS[names[0]]
    pins = [] if board.pins is None else [board.pins + byte for byte in _PIN_BYTES]
    groups = (
        ("EXG Channel", board.eeg, "eeg", "uv"),
        ("Accel Channel", board.accel, "spare", ""),
        ("Digital", pins, "pin", ""),
        ("Analog", board.analog, "spare", ""),
    )
    marker = first + board.width - 1
    return Columns(
        "BrainFlow export",
        [
            Channel(first + column, f"{label} {index}", kind, unit)
            for label, columns, kind, unit in groups
            for index, column in enumerate(columns)
        ],
        markers=[marker] if marker < stop else [],
        time=marker - 1,
        counter=first + board.counter,
        counting=board.counting,
        device_rates=tuple(sorted({rate for name in names for rate in BOARDS[name].rates})),
        may_start_with_zeros=True,
    )


def _find_board(board: str | int) -> str:
    """Accept our name for a board, or BrainFlow's name or number."""

    def squeeze(name: str) -> str:
        return re.sub(r"[\W_]|board$", "", name.lower())

    given = str(getattr(board, "value", board))
    for spelling in (squeeze(given), re.sub("native|wifi|bled", "", squeeze(given))):
        for name, each in BOARDS.items():
            if spelling == squeeze(name) or given in map(str, each.ids):
                return name
    raise ValueError(f"board must be one of {', '.join(BOARDS)}, got {board!r}")
