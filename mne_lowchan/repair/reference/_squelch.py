"""Silence a reference that carries the EEG, except while it records an artifact.

Otherwise its background, which is brain activity, sets the weights and is subtracted all the time.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

_LEAK_SHARE = 0.15
_TREND_SECONDS, _HOLD_SECONDS, _FADE_SECONDS = 0.5, 0.3, 0.1
_EXCESS = 32.0  # at caution 1, the squared distance from the background at which it opens
_EPISODE_SHARE = 0.05


@dataclass(frozen=True)
class Squelch:
    """`rows` marks the references to silence; `whitener` makes their background white."""

    rows: np.ndarray
    whitener: np.ndarray
    sfreq: float
    threshold: float

    @property
    def memory(self) -> int:
        """The number of past samples on which a gain depends, at most."""
        return round((_TREND_SECONDS + _HOLD_SECONDS + _FADE_SECONDS) * self.sfreq) + 4

    def gains(self, references: np.ndarray, *, causal: bool) -> np.ndarray:
        """Return a gain from 0 to 1 for each sample of the references, which have unit scale."""
        distances = _distances(self.whitener, _fast_part(references[self.rows], self.sfreq))
        opened = ramp(distances - len(self.whitener), self.threshold)
        hold, fade = (round(each * self.sfreq / 2) for each in (_HOLD_SECONDS, _FADE_SECONDS))
        held = ndimage.maximum_filter1d(opened, 2 * hold + 1, mode="constant", origin=hold)
        if not causal:
            held = ndimage.maximum_filter1d(held, 2 * fade + 1, mode="constant", origin=-fade)
        faded = ndimage.convolve1d(
            held, np.full(2 * fade + 1, 1 / (2 * fade + 1)), mode="constant", origin=-fade * causal
        )
        return np.where(self.rows[:, None], np.maximum(held, faded) if causal else faded, 1.0)


def learn_squelch(
    references: Sequence[np.ndarray],
    kinds: Sequence[str],
    leaks: np.ndarray,
    sfreq: float,
    caution: float,
) -> Squelch | None:
    """Return None if no reference leaks, or if those that do have no episodes to open for."""
    # References of one kind go together: their difference may be free of the EEG.
    rows = np.isin(kinds, np.array(kinds)[leaks.max(axis=1) > _LEAK_SHARE])
    if caution == 0 or not rows.any():
        return None
    fast = np.hstack([_fast_part(piece[rows], sfreq) for piece in references])
    calm = np.ones(fast.shape[1], dtype=bool)
    for _ in range(8):
        powers, axes = np.linalg.eigh(fast[:, calm] @ fast[:, calm].T / calm.sum())
        kept = powers > 1e-8 * powers[-1]
        whitener = (axes[:, kept] / np.sqrt(powers[kept])).T
        distances = _distances(whitener, fast)
        calm = distances <= len(whitener) + 8 * np.sqrt(len(whitener))
    if distances[distances > len(whitener) + _EXCESS].sum() < _EPISODE_SHARE * distances.sum():
        return None
    return Squelch(rows, whitener, sfreq, _EXCESS * caution)


def ramp(evidence: np.ndarray, threshold: float) -> np.ndarray:
    """Return a gain that is 0 up to `threshold` and 1 from twice that on."""
    if threshold == 0:
        return np.ones_like(evidence)
    return np.clip(evidence / threshold - 1, 0, 1)


def _fast_part(rows: np.ndarray, sfreq: float) -> np.ndarray:
    half = round(_TREND_SECONDS * sfreq / 2)
    return rows - ndimage.uniform_filter1d(rows, 2 * half + 1, mode="nearest", origin=half)


def _distances(whitener: np.ndarray, rows: np.ndarray) -> np.ndarray:
    return np.sum((whitener @ rows) ** 2, axis=0)
