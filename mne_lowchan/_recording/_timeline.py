"""Raw, Epochs and Evoked as one run of samples.

Epochs are laid end to end or, given their `Chains`, onto those that they continue.
"""

from collections.abc import Sequence
from typing import Any, Protocol

import mne
import numpy as np

from .._mne_private.containers import get_buffer, get_event_times
from .._utils.spans import NO_SPANS, get_lengths, to_indices, unite
from ._chains import Chains, find_chains
from ._channels import find_rows

# MNE's, EEGLAB's and BrainVision's marks for a break in the recording.
_JOINS = ("edge", "bad boundary", "boundary", "new segment")


class Source(Protocol):
    """All that a cleaning needs of the samples, wherever they are kept."""

    def read(self, start: int, stop: int) -> np.ndarray:
        """Return a new float64 array, (n_rows, stop - start)."""


class Rows:
    """Some channels of a loaded instance, found by name and not copied."""

    def __init__(self, inst: Any, names: Sequence[str], chains: Chains | None = None) -> None:
        self._rows = np.array(find_rows(inst.info, names), dtype=int)
        data = check_real(get_buffer(inst))
        self._segments = data if data.ndim == 3 else data[np.newaxis]
        count, _, self._length = self._segments.shape
        self._order = np.arange(count) if chains is None else chains.order
        self._starts = self._length * self._order if chains is None else chains.starts
        shifted = chains is not None and chains.offsets.any()
        self._offsets = chains.offsets[:, self._rows, None] if chains and shifted else None

    def read(self, start: int, stop: int) -> np.ndarray:
        """Return a new float64 array, (n_rows, stop - start)."""
        if not self._rows.size or stop <= start:
            return np.empty((self._rows.size, max(stop - start, 0)))
        if len(self._segments) == 1:
            return np.asarray(self._segments[0][self._rows, start:stop], dtype=float)
        first, last = np.searchsorted(self._starts, [start, stop - 1], side="right") - 1
        origins, parts = self._starts[first : last + 1].tolist(), []
        for index, (origin, end) in enumerate(zip(origins, [*origins[1:], stop], strict=True)):
            segment = self._segments[self._order[first + index]]
            part = segment[self._rows, max(start - origin, 0) : end - origin]
            parts.append(part if self._offsets is None else part + self._offsets[first + index])
        return np.asarray(parts[0] if len(parts) == 1 else np.hstack(parts), dtype=float)

    def subtract(self, start: int, artifact: np.ndarray) -> None:
        """Subtract in place, from every epoch that it touches. A zero changes no bit."""
        reach = [start - self._length + 1, start + artifact.shape[1]]
        for index in range(*np.searchsorted(self._starts, reach)):
            at = start - self._starts[index]
            part = artifact[:, max(-at, 0) : self._length - at]
            segment = self._segments[self._order[index], :, max(at, 0) :]
            for row, values in zip(self._rows, part, strict=True):
                target = segment[row, : len(values)]
                np.subtract(target, values, out=target, where=values != 0)


def check_real(data: np.ndarray) -> np.ndarray:
    """Return the samples, unless they are complex."""
    if np.iscomplexobj(data):
        raise TypeError("The data are complex. Clean them before the Hilbert transform.")
    return data


def chain_epochs(inst: Any, names: Sequence[str]) -> Chains | None:
    """Return how loaded epochs continue one another in these channels; None if they do not."""
    if not isinstance(inst, mne.BaseEpochs) or len(inst) < 2:
        return None
    onsets = get_event_times(inst) * inst.info["sfreq"]
    return find_chains(check_real(get_buffer(inst)), find_rows(inst.info, names), onsets)


class Timeline:
    """Converts between samples and the times of annotations.

    A segment is a Raw, an epoch or a chain of epochs. `segment_length` is that of a Raw or epoch.
    """

    def __init__(self, inst: Any, chains: Chains | None = None) -> None:
        self.sfreq, self.chains = float(inst.info["sfreq"]), chains
        self._annotations = getattr(inst, "annotations", None)
        self.first_time = 0.0  # where the times that are told to the user count from
        if isinstance(inst, mne.io.BaseRaw):  # its `times` would be as long as a channel
            self.first_time = inst.first_time
            self.segment_length, self._onsets = int(inst.n_times), np.array([inst.first_time])
        else:
            self.segment_length = len(inst.times)
            is_epochs = isinstance(inst, mne.BaseEpochs)
            self._onsets = inst.times[0] + (get_event_times(inst) if is_epochs else np.zeros(1))
        if chains is None:
            self.edges = self.segment_length * np.arange(len(self._onsets) + 1)
        else:
            self._onsets = self._onsets[chains.order[chains.heads]]
            self.edges = np.r_[chains.starts[chains.heads], chains.starts[-1] + self.segment_length]
        self._lengths = np.diff(self.edges)
        self.n_times = int(self.edges[-1])

    def to_seconds(self, spans: np.ndarray, pad: int = 0) -> tuple[np.ndarray, np.ndarray]:
        """Return the spans' times, divided at the ends of segments, and the span each came from."""
        first, last = np.searchsorted(self.edges, (spans - [0, 1]).T, side="right") - 1
        origin = np.repeat(np.arange(len(spans)), last - first + 1)
        segments = first[origin] + np.arange(len(origin)) - np.searchsorted(origin, origin)
        samples = spans[origin] + [-pad, pad] - self.edges[segments, np.newaxis]
        seconds = np.clip(samples, 0, self._lengths[segments, np.newaxis]) / self.sfreq
        return seconds + self._onsets[segments, np.newaxis], origin

    def to_samples(self, seconds: np.ndarray) -> np.ndarray:
        """Return a span for each pair of times and each segment that it touches."""
        order = np.argsort(self._onsets)
        reach = seconds + np.array([-self._lengths.max(), 1]) / self.sfreq
        nearby = np.searchsorted(self._onsets[order], reach)
        segments = order[to_indices(nearby)][:, np.newaxis]
        seconds = np.repeat(seconds, get_lengths(nearby), axis=0) - self._onsets[segments]
        # EEGLAB puts a boundary half-way between two samples; the later one starts anew.
        samples = np.floor(seconds * self.sfreq + 0.51).astype(np.int64)
        return np.clip(samples, 0, self._lengths[segments]) + self.edges[segments]

    def find_joins(self) -> np.ndarray:
        """Return the samples that do not continue the one before."""
        onsets = self.find_times(_JOINS)[:, :1]
        return np.r_[self.to_samples(onsets.repeat(2, axis=1))[:, 0], self.edges[:-1]]

    def find_marked(self, prefix: str, ch_names: Sequence[str], *, but: str = "") -> np.ndarray:
        """Return the spans whose lower-case annotation starts with `prefix` and is not `but`.

        Annotations that name only other channels do not count.
        """
        return self.to_spans(self.find_times((prefix,), set(ch_names), but=but))

    def to_spans(self, seconds: np.ndarray) -> np.ndarray:
        """Return the samples within any of the pairs of times, as united spans."""
        spans = self.to_samples(seconds)
        return unite([spans[spans[:, 1] > spans[:, 0]]])

    def find_times(
        self, prefixes: tuple[str, ...], ch_names: set[str] | None = None, *, but: str = ""
    ) -> np.ndarray:
        """Return the onsets and ends of what `find_marked` means; None is any channel."""
        marks = self._annotations
        if marks is None:
            return NO_SPANS.astype(float)
        descriptions = marks.description.tolist()
        # BrainVision adds a slash to a marker that has no description of its own.
        texts = {each: each.lower().removesuffix("/") for each in set(descriptions)}
        wanted = {each for each, text in texts.items() if text.startswith(prefixes) and text != but}
        chosen = [
            each in wanted and (ch_names is None or not named or not ch_names.isdisjoint(named))
            for each, named in zip(descriptions, marks.ch_names, strict=True)
        ]
        onsets = marks.onset[chosen]
        return np.column_stack([onsets, onsets + np.nan_to_num(marks.duration[chosen])])

    def list_descriptions(self) -> list[str]:
        """Return each description that the annotations have."""
        marks = self._annotations
        return [] if marks is None else sorted(set(marks.description.tolist()))
