"""Read-only views of recordings before and after cleaning, with epochs laid end to end."""

from collections.abc import Iterator, Sequence
from typing import Any, TypeAlias

import mne
import numpy as np

from .._recording._channels import get_kinds, pick_names
from .._recording._reading import make_reader
from .._recording._timeline import Timeline
from .._utils.spans import NO_SPANS
from .._utils.words import KINDS, PREFIX

Instance: TypeAlias = mne.io.BaseRaw | mne.BaseEpochs

_BLOCK_VALUES = 2**19


class View:
    """Some channels of a recording, and the spans in which each was repaired."""

    def __init__(self, inst: Instance, picks: Any = None) -> None:
        _check_type(inst)
        if isinstance(inst, mne.BaseEpochs) and not inst.preload:
            with mne.use_log_level("warning"):
                inst = inst.copy().load_data()  # this can drop epochs, so count them afterwards
        self._inst = inst
        self.timeline = Timeline(inst)
        self._spans: dict[tuple[str, ...], np.ndarray] = {}
        self.ch_names = _choose_channels(inst, picks)
        self.sfreq = self.timeline.sfreq
        self.n_times = self.timeline.n_times
        self.segment_length = self.timeline.segment_length
        if not self.n_times:
            raise ValueError("There is nothing to show: every epoch was dropped.")
        self._read = make_reader(inst, self.ch_names)
        self.block_length = _BLOCK_VALUES // len(self.ch_names)

    @property
    def is_epoched(self) -> bool:
        """Whether the samples are several epochs."""
        return self.segment_length < self.n_times

    @property
    def has_clock(self) -> bool:
        """False for EpochsArray's default events, with which annotations fall into every epoch."""
        return not (self.is_epoched and np.all(np.diff(self._inst.events[:, 0]) == 1))

    def label_time(self, unit: str = "s") -> str:
        """Return the label of a time axis."""
        return f"Time ({unit}){', epochs laid end to end' * self.is_epoched}"

    def read(self, start: int, stop: int) -> np.ndarray:
        """Return the samples, with NaN for any that is not finite."""
        data = self._read(start, stop)
        return np.where(np.isfinite(data), data, np.nan)

    def find_spans(self, kind: str, ch_name: str | None = None) -> np.ndarray:
        """Return the spans with a kind or a description, on one channel or on any."""
        if not self.has_clock:
            return NO_SPANS
        key = (kind, *(self.ch_names if ch_name is None else [ch_name]))
        if key not in self._spans:
            description = PREFIX + kind if kind in KINDS else kind
            self._spans[key] = self.timeline.find_marked(description.lower(), key[1:])
        return self._spans[key]

    def to_window(self, start: float, duration: float | None) -> tuple[int, int]:
        """Return the samples that a window in seconds means."""
        total = self.n_times / self.sfreq
        if not 0 <= start < total:
            raise ValueError(f"start must be from 0 to below {total:g} s, not {start!r}.")
        first = min(round(start * self.sfreq), self.n_times - 1)
        return first, min(first + self.to_length(duration), self.n_times)

    def to_length(self, duration: float | None) -> int:
        """Return the number of samples in a window."""
        if duration is None:
            return self.n_times
        if not duration > 0:
            raise ValueError(f"duration must be a positive number of seconds, not {duration!r}.")
        return max(round(min(duration * self.sfreq, self.n_times)), 1)


class Comparison:
    """The same channels, matched by name, before and after cleaning."""

    def __init__(self, before: Instance, after: Instance, picks: Any = None) -> None:
        if before is after:
            raise ValueError(
                "before and after are the same object. apply works in place: keep a copy of the "
                "data for before."
            )
        _check_type(before)
        self.after = View(after, picks)
        if missing := [name for name in self.after.ch_names if name not in before.ch_names]:
            raise ValueError(f"before lacks channels of after: {', '.join(missing)}.")
        self.before = View(before, self.after.ch_names)
        shapes = [_describe_shape(view) for view in (self.before, self.after)]
        if shapes[0] != shapes[1]:
            raise ValueError(
                f"before ({shapes[0]}) and after ({shapes[1]}) must be the same recording. Crop, "
                "resample and drop epochs alike in both."
            )

    def iter_blocks(
        self, start: int = 0, stop: int | None = None
    ) -> Iterator[tuple[int, np.ndarray, np.ndarray]]:
        """Yield each block's start, its samples before cleaning, and what was removed."""
        stop = self.after.n_times if stop is None else stop
        for first in range(start, stop, self.after.block_length):
            last = min(first + self.after.block_length, stop)
            before = self.before.read(first, last)
            yield first, before, np.nan_to_num(before - self.after.read(first, last))

    def measure_energy(self, spans: np.ndarray) -> np.ndarray:
        """Return the energy removed from all channels in each span, from one pass."""
        points, where = np.unique(spans.ravel(), return_inverse=True)
        until, total = np.zeros(len(points)), 0.0
        for start, _, removed in self.iter_blocks():
            running = total + np.cumsum(np.square(removed).sum(axis=0))
            first, last = np.searchsorted(points, [start, start + len(running)], side="right")
            until[first:last], total = running[points[first:last] - start - 1], running[-1]
        return np.diff(until[where].reshape(-1, 2))[:, 0]

    def find_busiest_window(self, duration: float | None) -> tuple[int, int]:
        """Return the window from which most was removed, starting on a whole second."""
        length = self.after.to_length(duration)
        starts = np.arange(0, self.after.n_times - length + 1, self.after.sfreq).astype(int)
        start = int(starts[self.measure_energy(np.add.outer(starts, [0, length])).argmax()])
        return start, start + length


def _check_type(inst: Any) -> None:
    if not isinstance(inst, Instance):
        raise TypeError(f"Expected Raw or Epochs, not {type(inst).__name__}.")


def _choose_channels(inst: Instance, picks: Any) -> Sequence[str]:
    if picks is None:
        marks = inst.annotations or mne.Annotations([], [], [])
        entries = zip(marks.description.tolist(), marks.ch_names, strict=True)
        repairs = {PREFIX + kind for kind in KINDS}
        repaired = {name for text, named in entries if text in repairs for name in named}
        kinds = get_kinds(inst.info)
        eeg = {name for name in inst.ch_names if kinds[name] == "eeg"} - set(inst.info["bads"])
        names = [name for name in inst.ch_names if name in eeg | repaired]
    else:
        names = pick_names(inst.info, picks, "picks")
    if not names:
        raise ValueError("There is no EEG channel to show. Name the channels in picks.")
    return names


def _describe_shape(view: View) -> str:
    epochs = f"{view.n_times // view.segment_length} epochs of " * view.is_epoched
    return f"{epochs}{view.segment_length} samples at {view.sfreq:g} Hz"
