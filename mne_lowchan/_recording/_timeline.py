"""Raw, Epochs and Evoked as one run of samples, with epochs laid end to end."""

from collections.abc import Sequence
from typing import Any

import mne
import numpy as np

from .._mne_private.containers import get_buffer, get_event_times
from .._utils.spans import NO_SPANS, get_lengths, to_indices, unite
from ._channels import find_rows

# MNE's, EEGLAB's and BrainVision's marks for a break in the recording.
_JOINS = ("edge", "bad boundary", "boundary", "new segment")


class Rows:
    """Some channels of a loaded instance, found by name and not copied."""

    def __init__(self, inst: Any, names: Sequence[str]) -> None:
        self._rows = np.array(find_rows(inst.info, names), dtype=int)
        data = get_buffer(inst)
        if np.iscomplexobj(data):
            raise TypeError("The data are complex. Clean them before the Hilbert transform.")
        self._segments = data if data.ndim == 3 else data[np.newaxis]

    def read(self, start: int, stop: int) -> np.ndarray:
        """Return a new float64 array, (n_rows, stop - start)."""
        if not self._rows.size or stop <= start:
            return np.empty((self._rows.size, max(stop - start, 0)))
        length = self._segments.shape[2]
        parts = [
            self._segments[index][
                self._rows, max(start - index * length, 0) : stop - index * length
            ]
            for index in range(start // length, (stop - 1) // length + 1)
        ]
        return np.asarray(parts[0] if len(parts) == 1 else np.hstack(parts), dtype=float)

    def take(self, row: int, indices: np.ndarray) -> np.ndarray:
        """Return single samples of one row."""
        segments, samples = np.divmod(indices, self._segments.shape[2])
        return self._segments[segments, self._rows[row], samples]

    def subtract(self, start: int, artifact: np.ndarray) -> None:
        """Subtract within one epoch or Raw, in place. Where `artifact` is zero no bit changes."""
        segment, start = divmod(start, self._segments.shape[2])
        for row, values in zip(self._rows, artifact, strict=True):
            target = self._segments[segment, row, start : start + len(values)]
            np.subtract(target, values, out=target, where=values != 0)


class Timeline:
    """Converts between samples and the times of annotations."""

    def __init__(self, inst: Any) -> None:
        self.sfreq = float(inst.info["sfreq"])
        self._annotations = getattr(inst, "annotations", None)
        if isinstance(inst, mne.io.BaseRaw):  # its `times` would be as long as a channel
            self.segment_length, self._onsets = int(inst.n_times), np.array([inst.first_time])
        else:
            self.segment_length = len(inst.times)
            is_epochs = isinstance(inst, mne.BaseEpochs)
            self._onsets = inst.times[0] + (get_event_times(inst) if is_epochs else np.zeros(1))
        self.n_times = self.segment_length * len(self._onsets)

    def to_seconds(self, spans: np.ndarray, pad: int = 0) -> tuple[np.ndarray, np.ndarray]:
        """Return the spans' times, divided at the ends of epochs, and the span each came from."""
        first, last = spans[:, 0] // self.segment_length, (spans[:, 1] - 1) // self.segment_length
        origin = np.repeat(np.arange(len(spans)), last - first + 1)
        segments = first[origin] + np.arange(len(origin)) - np.searchsorted(origin, origin)
        samples = spans[origin] + [-pad, pad] - (segments * self.segment_length)[:, np.newaxis]
        seconds = np.clip(samples, 0, self.segment_length) / self.sfreq
        return seconds + self._onsets[segments, np.newaxis], origin

    def find_joins(self) -> np.ndarray:
        """Return the samples that do not continue the one before."""
        marked = self._find_annotated(_JOINS, None, as_points=True)[:, 0]
        return np.r_[marked, np.arange(0, self.n_times, self.segment_length)]

    def find_marked(self, prefix: str, ch_names: Sequence[str], *, but: str = "") -> np.ndarray:
        """Return the spans whose lower-case annotation starts with `prefix` and is not `but`.

        Annotations that name only other channels do not count.
        """
        spans = self._find_annotated((prefix,), set(ch_names), as_points=False, but=but)
        return unite([spans[spans[:, 1] > spans[:, 0]]])

    def _find_annotated(
        self,
        prefixes: tuple[str, ...],
        ch_names: set[str] | None,
        *,
        as_points: bool,
        but: str = "",
    ) -> np.ndarray:
        marks = self._annotations
        if marks is None:
            return NO_SPANS
        descriptions = marks.description.tolist()
        # BrainVision adds a slash to a marker that has no description of its own.
        texts = {each: each.lower().removesuffix("/") for each in set(descriptions)}
        wanted = {each for each, text in texts.items() if text.startswith(prefixes) and text != but}
        chosen = [
            each in wanted and (ch_names is None or not named or not ch_names.isdisjoint(named))
            for each, named in zip(descriptions, marks.ch_names, strict=True)
        ]
        onsets = marks.onset[chosen]
        ends = onsets if as_points else onsets + np.nan_to_num(marks.duration[chosen])
        return self._to_samples(np.column_stack([onsets, ends]))

    def _to_samples(self, seconds: np.ndarray) -> np.ndarray:
        """Return a span for each pair of times and each epoch, or Raw, that it touches."""
        order = np.argsort(self._onsets)
        reach = seconds + np.array([-self.segment_length, 1]) / self.sfreq
        nearby = np.searchsorted(self._onsets[order], reach)
        segments = order[to_indices(nearby)][:, np.newaxis]
        seconds = np.repeat(seconds, get_lengths(nearby), axis=0) - self._onsets[segments]
        # EEGLAB puts a boundary half-way between two samples; the later one starts anew.
        samples = np.floor(seconds * self.sfreq + 0.51).astype(np.int64)
        return np.clip(samples, 0, self.segment_length) + segments * self.segment_length
