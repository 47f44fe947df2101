"""What a stream's past tells the gate: the quiet EEG, and the network's notes of it."""

from dataclasses import replace

import numpy as np

from ._context import N_SUMS, NOTE_RATE, NOTE_REACH_SECONDS, NOTE_SIZE, fading
from ._gating import Baseline, Gate
from ._history import History

_WARM_UP_SECONDS, _YOUNG_SECONDS = 0.9, 5
_QUIET_SECONDS, _REFRESH_SECONDS = 60, 20
_LEAST_PRESENT = 0.25
# A baseline from a fit is trusted until the stream has shown this much of itself.
_FITTED_SECONDS = 20
# A change of unit or gain scales all of these bands (2 to 35 Hz), which few artifacts do.
_TELLING_BANDS = slice(3, 12)
_MISMATCH = 4
# As in training, the network remembers notes from this age on.
_NOTE_AGE_SECONDS = NOTE_REACH_SECONDS - 1
_NOTE_EVERY_SECONDS = 4
_NOTE_WINDOW_SECONDS = _NOTE_EVERY_SECONDS + 2 * _NOTE_AGE_SECONDS


class Hindsight:
    """Keep a baseline and a memory up to date with a `history`.

    Attributes
    ----------
    baseline : Baseline | None
        None until about a second of signal has arrived.
    calibrated : array of bool, shape (n_channels, 1)
        The channels that the baseline knows.
    """

    def __init__(self, gate: Gate, history: History, fitted: Baseline | None) -> None:
        self._gate, self._history = gate, history
        self.forget()
        self._fitted = fitted

    def forget(self) -> None:
        """Know nothing from before the last join."""
        self._history.forget()
        n_channels = len(self._history.latest(0)[0])
        self.baseline: Baseline | None = None
        self._fitted = None
        self.calibrated = np.ones((n_channels, 1), bool)
        self._sums = np.zeros((n_channels, NOTE_SIZE, N_SUMS), np.float32)
        self._noted = self._checked = self._history.origin
        self._due = self._history.origin + self._samples(_WARM_UP_SECONDS)

    def _samples(self, seconds: float) -> int:
        return round(seconds * self._gate.sfreq)

    @property
    def memory(self) -> np.ndarray:
        """The sums of the notes, faded to the newest sample."""
        return self._sums * self._fading_since(self._noted, self._history.count)

    @property
    def size(self) -> np.ndarray:
        """The amplitude of each channel's quiet EEG; infinite if it is not known."""
        if self.baseline is None:
            return np.full(len(self.calibrated), np.inf)
        return _size(self.baseline, self.calibrated)

    def _fading_since(self, then: int, now: int) -> np.ndarray:
        return fading(np.array((now - then) / self._gate.sfreq)) * NOTE_RATE

    def update(self) -> float | None:
        """Do what is due. If the signal's size belies the baseline, return how many times it is."""
        history = self._history
        ratio = self._check_after_join()
        if ratio is None and history.count >= self._due:
            ratio = self._calibrate()
        if ratio is not None:
            self.forget()
            self._calibrate()
        self._noted = max(self._noted, history.origin)
        unnoted = history.count - self._noted
        if self.baseline and unnoted >= self._samples(_NOTE_AGE_SECONDS + _NOTE_EVERY_SECONDS):
            self._take_notes(self.baseline)
        return ratio

    def _measure(self, n_times: int) -> tuple[Baseline, np.ndarray, int] | None:
        """Return the baseline of the last samples, the channels in it, and its length."""
        data, present = self._history.latest(n_times)
        if not (any_present := present.any(axis=0)).all():
            data, present = data[:, any_present], present[:, any_present]
        if data.shape[1] < self._samples(0.9 * _WARM_UP_SECONDS):
            return None
        channels = present.mean(axis=1, keepdims=True) > _LEAST_PRESENT
        if not channels.any():
            return None
        return self._gate.measure([data * channels], centred=True), channels, data.shape[1]

    def _calibrate(self) -> float | None:
        if not (measured := self._measure(self._samples(_QUIET_SECONDS))):
            self._due = self._history.count + self._samples(_WARM_UP_SECONDS / 4)
            return None
        own, channels, length = measured
        self._history.judge_drift(_size(own, channels))
        # Often while the stream is young and what is known grows fast, then at leisure.
        pause = 0.25 if length < self._samples(_YOUNG_SECONDS) else length / self._gate.sfreq / 3
        self._due = self._history.count + self._samples(min(pause, _REFRESH_SECONDS))
        if self._fitted is None or length >= self._samples(_FITTED_SECONDS):
            self.baseline, self.calibrated, self._fitted = own, channels, None
            return None
        # The fit may have been filtered, and the stream has its offset taken out.
        self.baseline = replace(self._fitted, centre=own.centre, lines=own.lines)
        return _mismatch(own, self._fitted, channels)

    def _check_after_join(self) -> float | None:
        n_new = self._history.count - self._history.origin
        if self._checked == self._history.origin or n_new < self._samples(_WARM_UP_SECONDS):
            return None
        self._checked = self._history.origin
        if self.baseline is None or not (measured := self._measure(n_new)):
            return None
        return _mismatch(measured[0], self.baseline, measured[1] & self.calibrated)

    def _take_notes(self, baseline: Baseline) -> None:
        """Run the network on a long window, and add the notes that have come of age."""
        history, sfreq = self._history, self._gate.sfreq
        n_times = min(self._samples(_NOTE_WINDOW_SECONDS), history.count - history.origin)
        data, present = history.latest(n_times)
        notes = self._gate.take_notes(data * self.calibrated, baseline)
        until = history.count - self._samples(_NOTE_AGE_SECONDS)
        first = history.count - n_times
        places = ((np.arange(notes.shape[-1]) + 0.5) / NOTE_RATE * sfreq).astype(int)
        new = (self._noted <= first + places) & (first + places < until)
        notes = notes[..., new] * (present[:, places[new]] & self.calibrated)[:, None]
        self._sums *= self._fading_since(self._noted, until)
        self._sums += notes @ fading((until - first - places[new]) / sfreq).T
        self._noted = until


def _size(baseline: Baseline, channels: np.ndarray) -> np.ndarray:
    return np.where(channels[:, 0], baseline.unit[:, 0] * baseline.calibration.size, np.inf)


def _mismatch(new: Baseline, old: Baseline, channels: np.ndarray) -> float | None:
    """Return how many times as large the quiet EEG of `new` is, if it is far off in most bands."""
    if not channels.any():
        return None
    levels = [x.calibration.level[_TELLING_BANDS] * x.unit[:, 0] for x in (new, old)]
    ratios = (levels[0] / levels[1])[:, channels[:, 0]]
    low, middle, high = np.median(np.quantile(ratios, [0.2, 0.5, 0.8], axis=0), axis=1)
    return float(middle) if low > _MISMATCH or high < 1 / _MISMATCH else None
