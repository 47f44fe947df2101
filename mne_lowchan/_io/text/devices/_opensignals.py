"""OpenSignals' text files (BITalino, biosignalsplux): counts, described by a JSON comment.

A sensor's volts are ``(count / 2**bits - 0.5) * supply / gain``, with the figures of PLUX's
biosignalsnotebooks.
"""

import json
import re
from contextlib import suppress
from datetime import UTC, datetime
from typing import Any

from .._columns import Channel, Columns
from .._counter import Counting
from .._dialect import Dialect

_BITALINO = (3.3, {"eeg": 40_000, "ecg": 1100, "emg": 1009})
_BIOSIGNALSPLUX = (3.0, {"eeg": 41_990, "ecg": 1019, "emg": 1000})


def describe(dialect: Dialect) -> Columns | None:
    """Recognise the comment that opens the file."""
    if "opensignals text file" not in dialect.preamble.lower():
        return None
    columns = Columns("OpenSignals recording")
    found = re.search(r"\{.*\}", dialect.preamble)
    try:
        devices = json.loads(found[0] if found else "").values()
        first = 0
        for device in sorted(devices, key=lambda device: device.get("position", 0)):
            _add_device(columns, device, first)
            first += len(device["column"])
    except (ValueError, KeyError, IndexError, TypeError, AttributeError) as error:
        raise ValueError(
            "the JSON in its OpenSignals header is not whole. Export it again"
        ) from error
    if first != dialect.width:
        raise ValueError(f"its header lists {first} columns but the rows have {dialect.width}")
    return columns


def _add_device(columns: Columns, device: dict[str, Any], first: int) -> None:
    titles, n_sensors = device["column"], len(device["sensor"])
    # BITalino states the bits of every column, biosignalsplux those of the sensors, which are last.
    bits = device["resolution"][-n_sensors:]
    is_bitalino = device["device"].lower().startswith("bitalino")
    supply, gains = _BITALINO if is_bitalino else _BIOSIGNALSPLUX
    suffix = f" {device.get('position', first)}" if first else ""
    for index, title in enumerate(titles):
        column, sensor = first + index, index - (len(titles) - n_sensors)
        if sensor >= 0:
            stated = device["sensor"][sensor]
            name = f"{stated} {device['label'][sensor]}{suffix}"
            kind = stated.lower()[:3]  # also "EEGBITREV"
            if kind in gains:
                step = supply / gains[kind] / 2 ** bits[sensor]
                columns.channels.append(
                    Channel(column, name, kind, "v", step, 2 ** (bits[sensor] - 1))
                )
            else:
                columns.channels.append(
                    Channel(column, name, "eog" if kind == "eog" else "misc", "")
                )
        elif title != "nSeq":
            columns.channels.append(Channel(column, title + suffix, "pin", ""))
        elif not first:
            columns.counter, columns.counting = column, Counting(16 if is_bitalino else None)
    if not first:
        columns.stated_rate = float(device["sampling rate"])
        with suppress(KeyError, ValueError):
            when = f"{device['date']} {device['time'].partition('.')[0]}"
            columns.start = datetime.strptime(when, "%Y-%m-%d %H:%M:%S").replace(tzinfo=UTC)
