"""A heartbeat is marked by one sample, the tip of its QRS complex."""

import numpy as np
from scipy import signal

from ..._utils.filters import TINY, windows_at
from ._detector import Detector, Events, Table, keep_apart

_FLANK_SECONDS = 0.025
_GAP_SECONDS = 0.2
_SURE_SECONDS = 1.6  # long enough to hold a beat
_LOYALTY = 1.3


class HeartbeatDetector(Detector):
    """Follow one channel's tallest deflection, so that all beats are timed alike."""

    needs_level = False
    _favourite: tuple[int, int] | None = None

    def detect(self, removed: np.ndarray, level: np.ndarray) -> Table:
        """Find the sharp peaks, which P and T waves are not."""
        flank = self.samples(_FLANK_SECONDS)
        if removed.shape[1] < 4 * flank:
            return {}
        row, sign, height = self._choose_lead(removed, flank)
        wave = sign * removed[row]
        peaks, _ = signal.find_peaks(
            _sharpness(wave, flank), height=max(0.3 * height, TINY), distance=self.samples(0.25)
        )
        # Sharpness leans towards the steeper flank, so the tip itself is looked up.
        reach = flank // 2
        at = peaks + flank - reach + windows_at(wave, peaks + flank, reach, reach).argmax(axis=1)
        return {"at": at, "spans": np.c_[at, at + 1], "channels": removed[:, at].T != 0}

    def choose(self, table: Table) -> Events:
        """Return every beat once."""
        return keep_apart(table, self.samples(_GAP_SECONDS))

    def _choose_lead(self, removed: np.ndarray, flank: int) -> tuple[int, int, float]:
        """Return the row and sign of the tallest deflection, and its usual sharpness."""
        size = min(self.samples(_SURE_SECONDS), removed.shape[1])
        frames = removed[:, : removed.shape[1] // size * size].reshape(len(removed), -1, size)
        busy = np.flatnonzero(frames[..., :: 2 * flank].any(axis=(0, 2)))
        frames = frames[:, busy[:: busy.size // 8 + 1] if busy.size else [0]]
        sharp = _sharpness(frames, flank)
        tips = np.array([sharp.max(axis=2), -sharp.min(axis=2)])
        heights = np.sort(tips)[..., tips.shape[2] // 2]
        if self._favourite is None or heights.max() > _LOYALTY * heights[self._favourite]:
            side, row = divmod(int(heights.argmax()), len(removed))
            self._favourite = side, row
        side, row = self._favourite
        return row, 1 - 2 * side, heights[side, row]


def _sharpness(x: np.ndarray, flank: int) -> np.ndarray:
    return x[..., flank:-flank] - (x[..., : -2 * flank] + x[..., 2 * flank :]) / 2


def heart_rate(beats: Events, sfreq: float) -> float | None:
    """Return beats a minute, or None if too few follow each other. Gaps and joins do not count."""
    intervals = np.diff(beats.spans[:, 0]) / sfreq
    intervals = intervals[intervals < 2]
    if intervals.size < 4:
        return None
    usual = np.quantile(intervals, 0.5, method="lower")
    return float(60 / intervals[np.abs(intervals / usual - 1) < 0.45].mean())
