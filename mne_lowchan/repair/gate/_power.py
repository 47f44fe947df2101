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
# A frame counts half where this share of the usual power was removed.
_TRUSTED_SHARE = 0.1


def _evidence(bands: np.ndarray, estimate: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the brain's power in each frame, times how far it can be trusted, and that trust.

    Trust is near 1 where little was removed, and small but never 0, for endless artifacts.
    """
    # A gain that leaves the least error leaves the brain's share of the power, not its root.
    power = np.maximum(((bands - estimate) * bands.conj()).real, 0)
    removed = np.abs(ndimage.uniform_filter1d(power_of(estimate), FRAME_RATE))
    usual = np.median(power[..., ::4], axis=-1, keepdims=True) + 1e-20
    trust = 1 / (1 + np.minimum(removed / (_TRUSTED_SHARE * usual), 100) ** 2)
    return power * trust, trust


def brain_power(bands: np.ndarray, estimate: np.ndarray) -> np.ndarray:
    """Return the mean power, (n_bands, n_channels), of the least touched frames."""
    total, count = np.sum(_evidence(bands, estimate), axis=-1)
    return total / count


def share_to_leave(bands: np.ndarray, estimate: np.ndarray, prior: np.ndarray | None) -> np.ndarray:
    """Return how much of `estimate` must stay for each band to have the power of its surroundings.

    `prior` is the `brain_power` of a longer piece, if this one is short.
    """
    if prior is None:
        prior = brain_power(bands, estimate)
    total, count = (
        _SURROUNDING_FRAMES * ndimage.uniform_filter1d(x, _SURROUNDING_FRAMES, mode="constant")
        for x in _evidence(bands, estimate)
    )
    wanted = (total + _PRIOR_FRAMES * prior[..., None]) / (count + _PRIOR_FRAMES)
    cleaned = bands - estimate
    moments = np.stack([power_of(cleaned), (cleaned * estimate.conj()).real, power_of(estimate)])
    left, shared, removed = ndimage.uniform_filter1d(moments, _SMOOTHING_FRAMES)
    # The root of |cleaned + share × estimate|² = wanted, in the form that survives removed = 0.
    lacking, shared = np.maximum(wanted - left, 0), np.maximum(shared, 0)
    root = np.sqrt(shared**2 + np.abs(removed) * lacking)
    return np.minimum(lacking / (shared + root + 1e-20), 1)
