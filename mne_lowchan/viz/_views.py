"""Read-only views of recordings before and after cleaning, with epochs laid end to end."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, TypeAlias

import mne
import numpy as np

from .._recording._annotations import PREFIX, UNREPAIRABLE
from .._recording._channels import get_kinds, pick_names
from .._recording._timeline import Rows, Timeline
from .._utils.spans import NO_SPANS, unite

Instance: TypeAlias = mne.io.BaseRaw | mne.BaseEpochs

_BLOCK_LENGTH = 2**16


class View:
    """Some channels of a recording, and the spans in which each was repaired."""

    def __init__(self, inst: Instance, picks: Any = None) -> None:
        _check_type(inst)
        self._inst = inst
        if isinstance(inst, mne.BaseEpochs):
            self._inst = self._loaded  # loading can drop epochs, so count them afterwards
        self._timeline = Timeline(self._inst)
        self._spans: dict[tuple[str, ...], np.ndarray] = {}
        self.ch_names = _choose_channels(inst, picks)
        self.sfreq = self._timeline.sfreq
        self.n_times = self._timeline.n_times
        self.segment_length = self._timeline.segment_length
        if not self.n_times:
            raise ValueError("There is nothing to show: every epoch was dropped.")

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
        data = self._rows.read(start, stop)
        return np.where(np.isfinite(data), data, np.nan)

    def find_spans(self, kind: str, ch_name: str | None = None) -> np.ndarray:
        """Return the spans annotated with a kind, on one channel or on any."""
        if not self.has_clock:
            return NO_SPANS
        key = (kind, *(self.ch_names if ch_name is None else [ch_name]))
        if key not in self._spans:
            description = kind if kind == UNREPAIRABLE else PREFIX + kind
            self._spans[key] = self._timeline.find_marked(description.lower(), key[1:])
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

    @cached_property
    def _loaded(self) -> Instance:
        with mne.use_log_level("warning"):
            return self._inst if self._inst.preload else self._inst.copy().load_data()

    @cached_property
    def _rows(self) -> Rows:
        return Rows(self._loaded, self.ch_names)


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
        for first in range(start, stop, _BLOCK_LENGTH):
            last = min(first + _BLOCK_LENGTH, stop)
            before = self.before.read(first, last)
            yield first, before, np.nan_to_num(before - self.after.read(first, last))

    @cached_property
    def energy_until(self) -> np.ndarray:
        """The energy removed from all channels before each sample, (n_times + 1,)."""
        energy = np.zeros(self.after.n_times + 1)
        for start, _, removed in self.iter_blocks():
            energy[start + 1 : start + 1 + removed.shape[1]] = np.square(removed).sum(axis=0)
        return np.cumsum(energy, out=energy)

    def find_busiest_window(self, duration: float | None) -> tuple[int, int]:
        """Return the window from which most was removed, starting on a whole second."""
        length = self.after.to_length(duration)
        starts = np.arange(0, self.after.n_times - length + 1, self.after.sfreq).astype(int)
        start = int(
            starts[np.argmax(self.energy_until[starts + length] - self.energy_until[starts])]
        )
        return start, start + length


def count_covered(spans: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """Return how many samples between successive `edges` lie in the spans."""
    corners = unite([spans]).ravel()
    if not corners.size:
        return np.zeros(len(edges) - 1)
    steps = np.diff(corners, prepend=corners[0]) * (np.arange(corners.size) % 2)
    return np.diff(np.interp(edges, corners, np.cumsum(steps)))


def _check_type(inst: Any) -> None:
    if not isinstance(inst, Instance):
        raise TypeError(f"Expected Raw or Epochs, not {type(inst).__name__}.")


def _choose_channels(inst: Instance, picks: Any) -> Sequence[str]:
    if picks is None:
        marks = inst.annotations or mne.Annotations([], [], [])
        entries = zip(marks.description.tolist(), marks.ch_names, strict=True)
        repaired = {name for text, named in entries if text.startswith(PREFIX) for name in named}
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
