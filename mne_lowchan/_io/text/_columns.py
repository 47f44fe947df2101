"""What a device's description says of a table."""

import re
from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple

import numpy as np

from ._counter import Counting
from ._dialect import Dialect, is_date_or_time

# Names are matched as `simplify` spells them.
TIME = re.compile(
    r"((unix|lsl|elapsed|original|device|system|sample|relative|date|epoch) ?)?"
    r"(time ?(stamp)?s?)( formatted| \d+ ?hz)?"
    r"|t|ts|sec(ond)?s?|ms|millis(econds)?|elapsed|zeit|temps|tiempo"
)
MARKER = re.compile(
    r"(markers?|events?|trig(ger)?s?|stim(ulus)?|labels?|annotations?|elements|comments?|notes?)"
    r" ?(channel|code|id|value|\d+)?"
)


class Channel(NamedTuple):
    """A column that becomes a channel.

    `kind` is a biosignal's type, "misc", "spare" (kept unless all zero) or "pin" (kept if it holds
    both 0 and 1, and nothing else). `unit` is a key of VOLTS, "" for none, or None if unknown. A
    cell is worth ``(cell - zero) * gain`` of that unit.
    """

    column: int
    name: str
    kind: str
    unit: str | None
    gain: float = 1.0
    zero: float = 0.0


@dataclass
class Columns:
    """The roles of a table's columns, and what is known of the device's timing."""

    source: str
    channels: list[Channel] = field(default_factory=list)
    markers: list[int] = field(default_factory=list)
    marker_prefixes: dict[int, str] = field(default_factory=dict)
    time: int | None = None
    time_unit: str | None = None
    start: datetime | None = None
    counter: int | None = None
    counting: Counting = field(default_factory=Counting)
    stated_rate: float | None = None
    device_rates: tuple[float, ...] = ()
    packet: int = 1  # samples that are sent, and so lost, together
    has_event_rows: bool = False  # rows without EEG are not samples
    may_start_with_zeros: bool = False
    slow_remedy: str = "Export the raw EEG"  # for a file with too few rows a second


def simplify(name: str) -> str:
    """Return a name in lower case, with anything but letters and digits made one blank."""
    return re.sub(r"[\W_]+", " ", name.lower()).strip()


def get_names(dialect: Dialect) -> list[str]:
    """Return the simplified names of the columns; none if there is no header."""
    return [simplify(name) for name in dialect.header or ()]


def get_values(dialect: Dialect, column: int) -> np.ndarray:
    """Return the numbers in a column's first rows."""
    return np.array([dialect.number(column, cell) for cell in dialect.cells(column)])


def is_unix_time(dialect: Dialect, column: int) -> bool:
    """Tell whether a column holds seconds or milliseconds since 1970."""
    values = get_values(dialect, column)
    return len(values) > 0 and any(1e9 < np.median(values) * unit < 4e9 for unit in (1, 1e-3))


def holds_times(dialect: Dialect, column: int) -> bool:
    """Tell whether a column holds dates or times of day."""
    return any(map(is_date_or_time, dialect.cells(column)[:2]))
