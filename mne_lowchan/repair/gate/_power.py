"""``preserve="power"``: remove only what exceeds the power that the brain would have had."""

import numpy as np
from scipy import ndimage

from ._bands import FRAME_RATE
from ._calibration import power_of

_SURROUNDING_FRAMES = 30 * FRAME_RATE
# What is known from elsewhere counts as this many untouched frames.
_PRIOR_FRAMES = 2 * FRAME_RATE
# Short, so that what is left has an even level and not the shape of the artifact.
_SMOOTHING_FRAMES = 5


def _trust(cleaned_power: np.ndarray, estimate: np.ndarray) -> np.ndarray:
    """Return near 1 where little was removed, and a little everywhere, for endless artifacts."""
    removed = np.abs(ndimage.uniform_filter1d(power_of(estimate), FRAME_RATE))
    usual = cleaned_power.mean(axis=-1, keepdims=True) + 1e-20
    return 1 / (1 + np.minimum(removed / (0.05 * usual), 30) ** 2)


def brain_power(bands: np.ndarray, estimate: np.ndarray) -> np.ndarray:
    """Return the mean power, (n_bands, n_channels), of the least touched frames."""
    cleaned = power_of(bands - estimate)
    trust = _trust(cleaned, estimate)
    return np.sum(cleaned * trust, axis=-1) / trust.sum(axis=-1)


def share_to_leave(bands: np.ndarray, estimate: np.ndarray, prior: np.ndarray | None) -> np.ndarray:
    """Return how much of `estimate` must stay for each band to have the power of its surroundings.

    `prior` is the `brain_power` of a longer piece, if this one is short.
    """
    cleaned = bands - estimate
    power = power_of(cleaned)
    trust = _trust(power, estimate)
    if prior is None:
        prior = brain_power(bands, estimate)
    total, count = (
        _SURROUNDING_FRAMES * ndimage.uniform_filter1d(x, _SURROUNDING_FRAMES, mode="constant")
        for x in (power * trust, trust)
    )
    wanted = (total + _PRIOR_FRAMES * prior[..., None]) / (count + _PRIOR_FRAMES)
    moments = np.stack([power, (cleaned * estimate.conj()).real, power_of(estimate)])
    left, shared, removed = ndimage.uniform_filter1d(moments, _SMOOTHING_FRAMES)
    # The root of |cleaned + share × estimate|² = wanted, in the form that survives removed = 0.
    lacking, shared = np.maximum(wanted - left, 0), np.maximum(shared, 0)
    root = np.sqrt(shared**2 + np.abs(removed) * lacking)
    return np.minimum(lacking / (shared + root + 1e-20), 1)
