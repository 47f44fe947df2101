"""The Mind Monitor app's export of a Muse: ``RAW_`` columns in µV among band powers."""

from .._columns import MARKER, TIME, Channel, Columns, get_names
from .._dialect import Dialect
from ._muse_lsl import PACKET, RATES


def describe(dialect: Dialect) -> Columns | None:
    """Recognise the column ``RAW_TP9`` or ``Delta_TP9``."""
    names = get_names(dialect)
    if dialect.header is None or not {"raw tp9", "delta tp9"} & set(names):
        return None
    columns = Columns(
        "Mind Monitor export",
        device_rates=RATES,
        packet=PACKET,
        has_event_rows=True,
        slow_remedy="In Mind Monitor, set the recording interval to Constant",
    )
    for column, name in enumerate(names):
        if name.startswith("raw "):
            columns.channels.append(Channel(column, name[4:].upper(), "eeg", "uv"))
        elif name.startswith("aux"):
            columns.channels.append(Channel(column, name.upper().replace(" ", "_"), "misc", "uv"))
        elif name.startswith(("accelerometer", "gyro", "ppg")):
            columns.channels.append(Channel(column, dialect.header[column], "spare", ""))
        elif TIME.fullmatch(name):
            columns.time = column
        elif MARKER.fullmatch(name):
            columns.markers.append(column)
    return columns
