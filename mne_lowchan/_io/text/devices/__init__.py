"""One description a device. Each `describe` returns None for a table that is not its own."""

import re

from .._columns import Columns
from .._dialect import Dialect
from . import (
    _biosppy,
    _brainflow,
    _emotiv,
    _mind_monitor,
    _mindwave,
    _muse_lsl,
    _openbci,
    _opensignals,
    _plain,
)

_DEVICES = (_openbci, _mind_monitor, _emotiv, _opensignals, _biosppy, _mindwave, _muse_lsl)
_RATE = re.compile(
    r"(?:sampl(?:e|ing)[ _]?(?:rate|freq\w*)|\bsfreq|\bsrate|\bfs)(?: ?[(\[]hz[)\]])?"
    r"[\s\"=:,;]+(\d+(?:\.\d+)?)\s*(k?)"
)


def find_columns(dialect: Dialect, board: str | int | None = None) -> Columns:
    """Recognise the program that wrote the table, or else go by the columns' names."""
    known = next(filter(None, (device.describe(dialect) for device in _DEVICES)), None)
    columns = known or _brainflow.describe(dialect, board) or _plain.describe(dialect)
    stated = _RATE.search(dialect.preamble.lower().replace(dialect.decimal, "."))
    if columns.stated_rate is None and stated and float(stated[1]):
        columns.stated_rate = float(stated[1]) * (1000 if stated[2] else 1)
    return columns
