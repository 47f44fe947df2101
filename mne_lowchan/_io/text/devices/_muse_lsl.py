"""Recordings of a Muse by muse-lsl and EEG-ExPy: stamps, five channels in µV, and markers."""

from .._columns import Columns, get_names
from .._dialect import Dialect
from . import _plain

RATES = (220.0, 256.0, 500.0)  # the first Muse has 220 and 500 Hz
PACKET = 12
_NAMES = {name.lower(): name for name in ("TP9", "AF7", "AF8", "TP10", "Right AUX", "Left AUX")}


def describe(dialect: Dialect) -> Columns | None:
    """Recognise the columns ``timestamps``, ``TP9`` and ``TP10``."""
    if not {"timestamps", "tp9", "tp10"} <= set(get_names(dialect)):
        return None
    columns = _plain.describe(dialect)
    columns.channels = [
        channel._replace(name=_NAMES[channel.name.lower()], unit=channel.unit or "uv")
        if channel.name.lower() in _NAMES
        else channel
        for channel in columns.channels
    ]
    # Markers that begin after the header was written get a column without a title.
    columns.markers = columns.markers or [dialect.width]
    columns.source, columns.device_rates, columns.packet = "muse-lsl recording", RATES, PACKET
    return columns
