"""NeuroSky's MindWave: one channel of counts at 512 Hz, among measures sent once a second."""

import re

from .._columns import Channel, Columns, get_names
from .._dialect import Dialect
from . import _plain

_MICROVOLTS_PER_COUNT = 1.8 / 4096 / 2000 * 1e6  # NeuroSky's range, resolution and gain
_RAW = re.compile(r"raw ?(eeg|value|wave)?|eeg ?raw ?(value)?")
_MEASURE = re.compile(r"(esense )?(attention|meditation)|poor ?signal.*|blink ?strength")


def describe(dialect: Dialect) -> Columns | None:
    """Recognise a raw column beside ThinkGear's measures, such as attention."""
    names = get_names(dialect)
    raw = [column for column, name in enumerate(names) if _RAW.fullmatch(name)]
    if dialect.header is None or len(raw) != 1 or not any(map(_MEASURE.fullmatch, names)):
        return None
    columns = _plain.describe(dialect)
    columns.channels = [Channel(raw[0], dialect.header[raw[0]], "eeg", "uv", _MICROVOLTS_PER_COUNT)]
    columns.source, columns.device_rates, columns.has_event_rows = (
        "MindWave recording",
        (512,),
        True,
    )
    return columns
