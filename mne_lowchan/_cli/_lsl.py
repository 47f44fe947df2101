"""The two ends of ``mne-lowchan stream``: a source that comes and goes, and what is published."""

import socket
from contextlib import suppress
from typing import Any

import numpy as np

from .. import __version__
from .._utils.words import KINDS, PREFIX

try:
    from mne_lsl import lsl
except ModuleNotFoundError as error:
    raise ImportError('Streams need mne-lsl: pip install "mne-lowchan[lsl]"') from error

_SEARCH_SECONDS, _CONNECT_SECONDS, _WAIT_SECONDS = 1.0, 5.0, 0.2
_SAME_CLOCK_SECONDS = 0.1


def find_streams(name: str, source_id: str | None) -> list[Any]:
    """Search for a second, and return the streams of this name."""
    # A search by name would return at the first answer, and break on a name with a quote.
    found = lsl.resolve_streams(_SEARCH_SECONDS)
    return [each for each in found if each.name == name and source_id in (None, each.source_id)]


class Source:
    """An open stream. If it is lost, opening or pulling raises RuntimeError or TimeoutError."""

    def __init__(self, found: Any) -> None:
        if isinstance(found.dtype, str) or not found.sfreq:
            raise ValueError(
                f"{found.name} holds markers or has no regular rate. Name the stream of the EEG."
            )
        # LSL's own recovery needs a source ID that stays the same, which many programs lack.
        self._inlet = lsl.StreamInlet(found, recover=False)
        self._inlet.open_stream(_CONNECT_SECONDS)
        self.description = self._inlet.get_sinfo(_CONNECT_SECONDS)
        self.info = self.description.get_channel_info()
        # Readers take our stamps to be on this computer's clock.
        self._foreign_clock = (
            abs(self._inlet.time_correction(_CONNECT_SECONDS)) > _SAME_CLOCK_SECONDS
            or found.hostname != socket.gethostname()
        )

    @property
    def format(self) -> tuple[Any, ...]:
        """All that a reader of the cleaned stream relies on."""
        each = self.description
        return each.sfreq, each.dtype, self.info.ch_names, each.get_channel_units()

    def pull(self) -> tuple[np.ndarray, np.ndarray]:
        """Wait a moment for samples; return them, (n_times, n_channels), with their stamps."""
        data, stamps = (np.array(x, float) for x in self._inlet.pull_chunk(_WAIT_SECONDS, 1))
        if stamps.size:
            offset = self._inlet.time_correction(_CONNECT_SECONDS) if self._foreign_clock else 0
            with suppress(RuntimeError):  # the next call raises it again
                more, more_stamps = self._inlet.pull_chunk()
                data, stamps = np.vstack([data, more]), np.r_[stamps, more_stamps]
            stamps += offset
        return data, stamps


class Outlets:
    """The cleaned stream, described as its source is, and the stream of repairs."""

    def __init__(self, source: Any, marker_codes: bool) -> None:
        self.name, self.marker_name = f"{source.name}-clean", f"{source.name}-repairs"
        self._codes = marker_codes
        # With an ID that stays the same, readers find us again after a restart.
        identity = f"mne-lowchan:{source.source_id or source.hostname}"
        # Cleaned counts are not whole numbers.
        dtype = "float64" if np.dtype(source.dtype).itemsize == 8 else "float32"
        signal = lsl.StreamInfo(
            self.name, source.stype, source.n_channels, source.sfreq, dtype, identity
        )
        element = source.desc.first_child()
        while not element.empty():
            signal.desc.append_copy(element)
            element = element.next_sibling()
        signal.desc.append_child_value("cleaned_by", f"mne-lowchan {__version__}")
        dtype = "int32" if marker_codes else "string"
        markers = lsl.StreamInfo(self.marker_name, "Markers", 1, 0, dtype, f"{identity}:repairs")
        markers.set_channel_names(["repair"])
        # Where there is no multicast, a search may reach only the newest outlet.
        self._markers, self._signal = lsl.StreamOutlet(markers), lsl.StreamOutlet(signal)

    def push(self, data: np.ndarray, stamps: np.ndarray) -> None:
        """Publish samples, (n_times, n_channels)."""
        if stamps.size == 1:
            self._signal.push_sample(data[0], stamps[0])
        elif stamps.size:
            self._signal.push_chunk(data, stamps)

    def mark(self, kind: str, onset: float) -> None:
        """Publish a repair."""
        marker = np.array([1 + KINDS.index(kind)]) if self._codes else [PREFIX + kind]
        self._markers.push_sample(marker, onset)
