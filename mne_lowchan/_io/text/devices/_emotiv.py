"""Emotiv's exports, in µV among contact quality, band powers and other measures.

EmotivPRO names its columns ``EEG.AF3`` and so on. Older programs list theirs after ``labels:`` in
the first line. The counter wraps once a second, after 128, 129 or 256 samples.
"""

import re

from ...._utils.sites import parse_sites
from .._columns import Channel, Columns, simplify
from .._dialect import Dialect

_RATE = re.compile(r"sampling(?: rate)?:\s*(?:eeg_)?(\d+)", re.IGNORECASE)
_LABELS = re.compile(r"labels:\s*(counter [\w ]+)", re.IGNORECASE)


def describe(dialect: Dialect) -> Columns | None:
    """Recognise the column ``EEG.Counter``, or ``labels:COUNTER`` above the table."""
    titles = dialect.header or []
    if listed := _LABELS.search(dialect.preamble):
        titles = titles or listed[1].split()
        if len(titles) < dialect.width:
            raise ValueError(f"it lists {len(titles)} labels for {dialect.width} columns")
        titles = titles[: dialect.width]  # the last columns may be empty
    names = [simplify(title) for title in titles]
    is_pro = "eeg counter" in names or {"eeg af3", "cq af3"} <= set(names)
    if not is_pro and not {"counter", "interpolated", "raw cq"} <= set(names) and not listed:
        return None
    columns = Columns("Emotiv export", device_rates=(128, 256), has_event_rows=True)
    if stated := _RATE.search(dialect.preamble):
        columns.stated_rate = float(stated[1])
    for column, (title, full) in enumerate(zip(titles, names, strict=True)):
        name = full.removeprefix("eeg ")
        is_sensor = " " not in name and (parse_sites(name) or f"cq {name}" in names)
        if is_sensor and (name != full or not is_pro):
            columns.channels.append(Channel(column, title[-len(name) :], "eeg", "uv"))
        elif name == "timestamp":
            columns.time = column
        elif name == "counter":
            columns.counter = column
        elif name.replace(" ", "") in ("markervalueint", "marker"):
            columns.markers.append(column)
        elif name.replace(" ", "") == "markerhardware":
            columns.markers.append(column)
            columns.marker_prefixes[column] = "hardware/"
        elif name in ("interpolated", "gyrox", "gyroy"):
            columns.channels.append(Channel(column, title[-len(name) :], "spare", ""))
    return columns
