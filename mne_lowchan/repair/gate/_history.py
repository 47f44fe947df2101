"""The last minute of a stream as the gate sees it: finite, and swinging about zero."""

from functools import cache

import numpy as np
from scipy import signal

_SECONDS = 60
# Two first-order sections. The higher cutoff stops an unfiltered amplifier's drift, but bends slow
# artifacts, so a stream that has held its level for a while gets the lower one.
_DRIFTING_HZ, _STEADY_HZ = 0.06, 0.01
_STEADY_SECONDS = 30
_LINE_SCATTERS = 4
# A channel that stands still for so long is absent, and may come back at any level.
_ABSENT_SECONDS = 0.25
_SETTLING_SECONDS = 1
# Means over this time hold neither 50 nor 60 Hz.
_MAINS_SECONDS = 0.1


class History:
    """High-pass a stream, hop by hop, and keep the result.

    Attributes
    ----------
    count : int
        The samples so far. All positions are counted from the first.
    origin : int
        The position of the last join.
    drifting : bool
        True until the stream has shown that it holds its level.
    steps : array, shape (n_channels,)
        The middle size of the last hop's steps from sample to sample; 0 or NaN in a dropout.
    """

    def __init__(self, n_channels: int, sfreq: float) -> None:
        self._sfreq, self.drifting = sfreq, True
        self._levels = np.zeros((n_channels, 2))
        self._length = self._samples(_SECONDS)
        # The room beyond a minute lets the arrays be moved on only now and then.
        self._data = np.zeros((n_channels, self._length + self._samples(10)))
        self._present = np.zeros(self._data.shape, bool)
        self._unfiltered = np.zeros_like(self._data)
        self.steps = np.zeros(n_channels)
        self._settling: dict[int, int] = {}
        self.count = self._end = self._oldest = 0
        self.join()

    def _samples(self, seconds: float) -> int:
        return round(seconds * self._sfreq)

    @property
    def cutoff(self) -> float:
        """The frequency of the high-pass."""
        return _DRIFTING_HZ if self.drifting else _STEADY_HZ

    def join(self) -> None:
        """Take the next sample to have nothing to do with the last."""
        self.origin = self.count
        self._last = np.full((len(self._data), 1), np.nan)
        self._still = np.full(len(self._data), np.inf)
        self._settling.clear()

    def forget(self) -> None:
        """Drop what came before the last join."""
        self._oldest = self.origin

    def latest(self, n_times: int) -> tuple[np.ndarray, np.ndarray]:
        """Return views of the last samples, across joins, and of where a channel was present."""
        n_times = min(n_times, self.count - self._oldest, self._length)
        span = slice(self._end - n_times, self._end)
        return self._data[:, span], self._present[:, span]

    def append(self, hop: np.ndarray) -> None:
        """Take at most half a second, in which NaN marks a dropout."""
        n, absent_after = hop.shape[1], self._samples(_ABSENT_SECONDS)
        if self._end + n > self._data.shape[1]:
            for array in (self._data, self._present, self._unfiltered):
                array[:, : self._length] = array[:, self._end - self._length : self._end]
            self._end = self._length
        held = self._hold_over_dropouts(hop)
        self._unfiltered[:, self._end : self._end + n], self._last = held[:, 1:], held[:, -1:]
        steps = np.abs(held[:, 1:] - held[:, :-1])
        self.steps = np.sort(steps)[:, (n - 1) // 2]
        moved = (steps != 0) & ~np.isnan(held[:, 1:])
        first, any_moved = moved.argmax(axis=1), moved.any(axis=1)
        woken = any_moved & (self._still + first >= absent_after)
        self._still = np.where(any_moved, moved[:, ::-1].argmax(axis=1), self._still + n)

        self.count, self._end = self.count + n, self._end + n
        data, present = self.latest(n)
        data[:] = self._high_pass(held[:, 1:], self._levels)
        present[:] = True
        for row in np.flatnonzero(woken).tolist():
            data[row, : first[row]] = present[row, : first[row]] = 0
            self._settling[row] = self.count - n + first[row]
        for row, start in list(self._settling.items()):
            self._settle(row, self.count - start)
        for row in np.flatnonzero(self._still >= absent_after).tolist():
            for array in self.latest(min(absent_after + n, self.count - self.origin)):
                array[row, -int(min(self._still[row], array.shape[1])) :] = 0
            self._settling.pop(row, None)

    def recentre(self, limits: np.ndarray) -> None:
        """Start afresh in the channels that have stayed beyond their limit for a second.

        The filter would need half a minute to get over a jump of many millivolts.
        """
        n = self._samples(_SETTLING_SECONDS)
        if self.count - self.origin >= n:
            data, _ = self.latest(n)
            beyond = (data.min(axis=1) > limits) | (data.max(axis=1) < -limits)
            for row in np.flatnonzero(beyond).tolist():
                self._settle(row, n)

    def judge_drift(self, limits: np.ndarray) -> None:
        """Say whether, of late, a channel's level has often strayed by more than its limit."""
        size = self._samples(2)
        n = min(self._samples(_STEADY_SECONDS), self.count - self.origin) // size * size
        if n >= 2 * size:
            recent = self._unfiltered[:, self._end - n : self._end]
            means = recent.reshape(len(recent), -1, size).mean(axis=2)
            strays = np.abs(means - np.median(means, axis=1, keepdims=True))
            self.drifting = bool(np.any(np.quantile(strays, 0.75, axis=1) > limits))

    def straighten(self, window: np.ndarray) -> np.ndarray:
        """Return a copy without the drift that the high-pass has not yet caught up with.

        The line comes from medians, so that a blink does not tilt it, and counts only as far as it
        stands out from the waves around it.
        """
        size = self._samples(_MAINS_SECONDS)
        count, skipped = divmod(window.shape[1], size)
        if not self.drifting or count < 6:
            return window.copy()
        means = window[:, skipped:].reshape(len(window), count, size).mean(axis=2)
        early, late = _distant_pairs(count)
        slope = _middle((means[:, late] - means[:, early]) / (late - early))
        places = (np.arange(window.shape[1]) - skipped + 0.5) / size - 0.5
        level = _middle(means - slope * np.arange(count))
        line = level + slope * np.arange(count)
        power, scatter = np.mean(line**2, axis=1, keepdims=True), _middle(np.abs(means - line))
        trust = power / (power + (_LINE_SCATTERS * scatter) ** 2 + 1e-300)
        return window - trust * (level + slope * places)

    def _high_pass(self, samples: np.ndarray, levels: np.ndarray) -> np.ndarray:
        """Subtract a running level twice over. The two `levels` are moved on in place."""
        kept = np.exp(-2 * np.pi * self.cutoff / self._sfreq)
        for section in range(2):
            samples = samples - levels[..., [section]]
            change = signal.lfilter([1 - kept], [1, -kept], samples)
            levels[..., section] += change[..., -1]
            samples -= change
        return samples

    def _hold_over_dropouts(self, hop: np.ndarray) -> np.ndarray:
        """Return the sample before `hop`, then `hop` with each dropout at the last known value."""
        held = np.hstack([self._last, hop])
        known = np.isfinite(held)
        if not hop.all():
            # Amplifiers send zeros before their first sample, and on all channels for a lost one.
            begun = np.logical_or.accumulate(known & (held != 0), axis=1)
            known[:, 1:] &= begun[:, 1:] & (hop.any(axis=0) | (len(hop) == 1))
        if known.all():
            return held
        last_known = np.maximum.accumulate(known * np.arange(held.shape[1]), axis=1)
        return np.take_along_axis(held, last_known, axis=1)

    def _settle(self, row: int, n_times: int) -> None:
        """Filter a channel's last samples again, from the level that they now show."""
        samples = self._unfiltered[row, self._end - n_times : self._end]
        size = min(self._samples(_MAINS_SECONDS), n_times)
        self._levels[row] = np.median(samples[n_times % size :].reshape(-1, size).mean(axis=1)), 0
        self.latest(n_times)[0][row] = self._high_pass(samples, self._levels[row])
        if n_times >= self._samples(_SETTLING_SECONDS):
            self._settling.pop(row, None)


@cache
def _distant_pairs(count: int) -> tuple[np.ndarray, ...]:
    return np.triu_indices(count, count // 4)


def _middle(rows: np.ndarray) -> np.ndarray:
    """Return the medians as a column, in a fifth of the time that NumPy takes for so few values."""
    ranked, count = np.sort(rows), rows.shape[1]
    return (ranked[:, [count // 2]] + ranked[:, [(count - 1) // 2]]) / 2
