"""Read the EEG stream of an XDF file, with the markers of its other streams."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from logging.handlers import BufferingHandler
from pathlib import Path
from typing import Any

import mne
import numpy as np
from mne.utils import warn

from .._utils.limits import MIN_SFREQ
from ._export import Mark
from ._extras import import_extra
from ._gaps import BIOSIGNALS
from ._units import VOLTS, is_unstated, unit_key
from .text._archive import check_unpacked_size, open_bytes
from .text._assemble import make_raw
from .text._columns import Channel, Columns
from .text._grid import Grid, make_grid
from .text.devices._plain import classify

Stream = dict[str, Any]


def read_xdf(
    path: Path, *, sfreq: float | None, unit: str | None, stream: str | int | None = None
) -> mne.io.RawArray:
    """Read one stream, with all clocks corrected by the offsets that the recorder measured."""
    chosen, markers = _load(path, stream)
    stamps, series = chosen["time_stamps"], chosen["time_series"]
    if len(stamps) < 2:
        raise ValueError("its EEG stream holds fewer than two samples")
    rate = float(_get_text(chosen["info"], "nominal_srate") or 0)
    columns = Columns("XDF stream", time_unit="s", stated_rate=rate or None)
    grid = make_grid(columns, np.arange(len(stamps)) + 1, stamps, None, sfreq)
    marks = _place([event for each in markers for event in _list_events(each)], stamps, grid)
    return make_raw(_describe_channels(chosen), list(series.T), grid, marks, unit)


def _load(path: Path, wanted: str | int | None) -> tuple[Stream, list[Stream]]:
    pyxdf = import_extra("pyxdf", "xdf", "Reading XDF")
    check_unpacked_size(path)
    with open_bytes(path) as file:
        if file.read(4) != b"XDF:":
            raise ValueError("it is not an XDF file")
    with _reporting_damage(), open_bytes(path) as file:
        headers = pyxdf.resolve_streams(file)
    chosen = _choose(headers, wanted)
    ids = [chosen, *(each["stream_id"] for each in headers if _is_markers(each))]
    with _reporting_damage(), open_bytes(path) as file:
        # Its own smoothing of the stamps would hide losses of under 500 samples.
        streams = pyxdf.load_xdf(file, ids, dejitter_timestamps=False)[0]
    by_id = {each["info"]["stream_id"]: each for each in streams}
    return by_id.pop(chosen), list(by_id.values())


@contextmanager
def _reporting_damage() -> Iterator[None]:
    """Turn pyxdf's failures into one error, and what it skips into a warning."""
    log, held = logging.getLogger("pyxdf"), BufferingHandler(capacity=10**6)
    log.addHandler(held)
    try:
        yield
    except (MemoryError, OSError):
        raise
    except Exception as error:
        raise ValueError(f"it seems truncated or damaged (pyxdf says: {error})") from error
    finally:
        log.removeHandler(held)
    if any(record.levelno >= logging.ERROR for record in held.buffer):
        warn("Parts of the file are truncated or damaged, and were left out.")


def _is_markers(header: Stream) -> bool:
    kind = (header["type"] or "").lower()
    return header["channel_format"] == "string" or kind.startswith(("marker", "event", "trig"))


def _choose(headers: list[Stream], wanted: str | int | None) -> int:
    signals = [each for each in headers if not _is_markers(each)]
    if wanted is not None:
        fitting = [each for each in signals if each["name"] == wanted]
        fitting = fitting or [each for each in signals if str(each["stream_id"]) == str(wanted)]
    else:
        fitting = [each for each in signals if (each["type"] or "").lower() in ("eeg", "exg")]
        fitting = fitting or [
            each
            for each in signals
            if each["nominal_srate"] >= MIN_SFREQ
            and (each["type"] or "").lower() in ("", "signal", "signals", "data")
        ]
    if len(fitting) == 1:
        return fitting[0]["stream_id"]
    problem = f"{len(fitting) or 'no'} " + (
        "EEG streams" if wanted is None else f"streams of signals called {wanted!r}"
    )
    if not signals:
        raise ValueError(f"it has {problem}")
    options = ", ".join(f"{each['name']!r} ({each['stream_id']})" for each in fitting or signals)
    raise ValueError(
        f"it has {problem}. Choose one by name or number (stream=, --stream): {options}"
    )


def _get_children(node: Any, *tags: str) -> list[Any]:
    """Follow tags through pyxdf's XML, in which every element is a list."""
    nodes = [node]
    for tag in tags:
        nodes = [child for each in nodes if isinstance(each, dict) for child in each.get(tag, ())]
    return nodes


def _get_text(node: Any, tag: str) -> str:
    return next((each.strip() for each in _get_children(node, tag) if isinstance(each, str)), "")


def _describe_channels(stream: Stream) -> list[Channel]:
    n_channels = stream["time_series"].shape[1]
    listed = _get_children(stream["info"], "desc", "channels", "channel")
    channels = []
    for column, node in enumerate((listed + [None] * n_channels)[:n_channels]):
        name = _get_text(node, "label") or _get_text(node, "name") or f"ch{column + 1}"
        stated, unit = _get_text(node, "type").lower(), _get_text(node, "unit")
        # Some programs call every channel EEG, their counters too.
        kind = classify(name) if stated in ("", "eeg", "exg") else stated.lstrip("vh")
        # MNE-LSL writes the power of ten.
        key = {"0": "v", "-3": "mv", "-6": "uv", "-9": "nv"}.get(unit) or unit_key(unit)
        if key in VOLTS:
            channels.append(Channel(column, name, kind, key if kind != "stim" else ""))
        elif is_unstated(unit) and kind in BIOSIGNALS:
            channels.append(Channel(column, name, kind, None))
        else:
            channels.append(Channel(column, name, "misc", ""))
    return channels


def _list_events(stream: Stream) -> list[tuple[float, str]]:
    stamps, series = stream["time_stamps"], stream["time_series"]
    if isinstance(series, np.ndarray):
        if float(_get_text(stream["info"], "nominal_srate") or 0):  # a trigger line
            is_new = series.any(axis=1) & np.diff(series, axis=0, prepend=0).any(axis=1)
            stamps, series = stamps[is_new], series[is_new]
        series = [[f"{value:.15g}" for value in row] for row in series]
    texts = ("/".join(filter(None, row)) for row in series)
    return [(float(stamp), text) for stamp, text in zip(stamps, texts, strict=True) if text]


def _place(events: list[tuple[float, str]], stamps: np.ndarray, grid: Grid) -> list[Mark]:
    """Put events on their samples, by a line through the stamps of each unbroken stretch."""
    cuts = np.flatnonzero((np.diff(grid.samples) > 1) | np.isin(grid.samples[1:], grid.joins)) + 1
    samples, times = [], []
    for part, own in zip(np.split(grid.samples, cuts), np.split(stamps, cuts), strict=True):
        ends = part[[0, -1]]
        samples += ends.tolist()
        times += list(
            np.polynomial.Polynomial.fit(part, own, 1)(ends) if len(part) > 2 else own[[0, -1]]
        )
    times = np.maximum.accumulate(times).tolist()
    reach = 1 / grid.sfreq
    inside = [event for event in events if times[0] - reach <= event[0] <= times[-1] + reach]
    if len(inside) < len(events):
        warn(f"{len(events) - len(inside)} marker(s) lie outside the EEG and were left out.")
    places = np.rint(np.interp([stamp for stamp, _ in inside], times, samples)) / grid.sfreq
    return [Mark(place, 0.0, text) for place, (_, text) in zip(places, inside, strict=True)]
