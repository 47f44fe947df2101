"""The rows that are separated: the channels less offset, drift and mains, and moving averages."""

from collections.abc import Sequence

import numpy as np
from scipy import signal

from ..._utils.filters import spread
from ...augment._conditioning import drifts
from ...augment._decomposition import plan_rows
from .._base import Stretch

_STEP_SECONDS = 0.25
_TREND_STEPS = (33, 21, 13, 9)
_WANDER = 1.25  # times the spread that the shortest trend leaves
_TREND_ROUNDS = 12
_MOST_ROWS, _MOST_WINDOWS = 24, 5


class SegmentRows:
    """Filters chosen on the contiguous `pieces`, and applied to any part of a stretch."""

    def __init__(
        self, pieces: Sequence[np.ndarray], sfreq: float, augmentation: str | None
    ) -> None:
        self._step = round(_STEP_SECONDS * sfreq)
        pieces = [centre(piece) for piece in pieces]
        self._window = _choose_trend(pieces, self._step) if drifts(pieces, sfreq) else 0
        pieces = [self._level(piece) for piece in pieces]
        n_windows = int(np.clip(_MOST_ROWS // len(pieces[0]) - 1, 1, _MOST_WINDOWS))
        options = {"max_windows": n_windows} if augmentation else {}
        self._recipe = plan_rows(pieces, sfreq, augmentation, options, False, False)

    def read(self, stretch: Stretch, start: int, stop: int) -> np.ndarray:
        """Return the rows, recorded channels first, of samples `start` to `stop`."""
        margin = self._recipe.margin + 2 * self._window * self._step
        first = max(start - margin, 0) // self._step * self._step
        data = stretch.read(first, min(stop + margin, stretch.n_times))
        data = self._recipe.conditioning.notch(self._level(data))
        # MAICA's odd reflection pins every average to the last sample, which is then an anomaly.
        pad = self._recipe.augmentation.margin
        rows = self._recipe.augmentation.rows(np.pad(data, ((0, 0), (pad, pad)), "reflect"))
        return rows[:, pad + start - first : pad + stop - first]

    def _level(self, x: np.ndarray) -> np.ndarray:
        x = centre(x)
        return x - _trend(x, self._step, self._window) if self._window else x


def centre(rows: np.ndarray) -> np.ndarray:
    """Subtract the median, which a one-sided artifact does not move."""
    return rows - np.median(rows[:, :: max(rows.shape[1] // 500, 1)], axis=1, keepdims=True)


def _choose_trend(pieces: Sequence[np.ndarray], step: int) -> int:
    """Return the longest trend, in steps, that still follows the baseline of every channel."""
    left = np.array(
        [spread(np.hstack([x - _trend(x, step, n) for x in pieces])) for n in _TREND_STEPS]
    )
    return _TREND_STEPS[np.argmax(np.all(left <= _WANDER * left[-1], axis=1))]


def _trend(x: np.ndarray, step: int, longest: int) -> np.ndarray:
    """Return a running parabola that passes under the artifacts.

    A plain high-pass would take their slow part for drift, and so leave it in the recording.
    """
    n_steps = x.shape[1] // step
    if n_steps < 5:
        return np.zeros(x.shape)
    means = x[:, : n_steps * step].reshape(len(x), n_steps, step).mean(axis=2)
    window = min(longest, n_steps - 1 + n_steps % 2)
    order = 2 if window > longest // 2 else 1
    trend = signal.savgol_filter(means, window, order)
    for _ in range(_TREND_ROUNDS):
        rest = means - trend
        trusted = rest / (1 + np.square(rest / (2 * spread(rest)[:, None])))
        trend = signal.savgol_filter(trend + trusted, window, order)
    positions = (np.arange(x.shape[1]) - (step - 1) / 2) / step
    left = np.clip(positions.astype(int), 0, n_steps - 2)
    return trend[:, left] + (positions - left) * np.diff(trend)[:, left]
