"""Gather a blink that ICA has split over many components into a few."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import linalg, ndimage

from ..._utils.filters import TINY, coherent_part, running_mean

_LEAST_RATIO = 1.6  # of a direction's power during blinks to that between them
_ANALYSIS_RATE = 60.0
_RIDGE = 1e-4
_LEVEL_SECONDS = 0.3


@dataclass(frozen=True)
class Gathering:
    """`unmixing @ sources` are the mixtures that blinks raise most, of variance 1 between them."""

    unmixing: np.ndarray
    mixing: np.ndarray

    @classmethod
    def learn(
        cls, sources: np.ndarray, course: np.ndarray, active: np.ndarray, sfreq: float
    ) -> Self:
        """Solve the generalised eigenproblem of the blinks' covariance against the background's.

        `course` is the blinks alone, and `active` marks them. The background is what they do not
        predict: a high-pass filter fills the time between frequent blinks with their tails.
        """
        blinks, _ = coherent_part(sources, course, sfreq)
        step = max(int(sfreq / _ANALYSIS_RATE), 1)
        blinks, active = blinks[:, ::step], active[::step]
        rest = sources[:, ::step] - blinks
        between = _calm_covariance(rest[:, ~active] if active.mean() < 0.9 else rest, sfreq / step)
        during = blinks @ blinks.T / max(2 * active.sum(), 1)
        ratios, vectors = linalg.eigh(during + between, between)
        vectors = vectors[:, ratios > _LEAST_RATIO]
        return cls(vectors.T.copy(), between @ vectors)

    def extract(self, sources: np.ndarray, sfreq: float, strictness: float) -> np.ndarray:
        """Return each component's part of what the mixtures have beyond their background."""
        gathered = self.unmixing @ sources
        level = running_mean(gathered**2, _LEVEL_SECONDS, sfreq) / strictness
        return self.mixing @ (gathered * (1 - 1 / np.maximum(level, 1)))


def _calm_covariance(x: np.ndarray, sfreq: float) -> np.ndarray:
    """Weigh down the loud moments, which are other artifacts."""
    weights, size = np.ones(x.shape[1]), max(round(_LEVEL_SECONDS * sfreq), 1)
    for _ in range(4):
        covariance = (x * weights) @ x.T / weights.sum()
        covariance += (_RIDGE * covariance.trace() / len(x) + TINY) * np.eye(len(x))
        white = np.linalg.inv(np.linalg.cholesky(covariance)) @ x
        loudness = ndimage.uniform_filter1d(np.sum(white * white, axis=0), size)
        usual = 1.3 * np.median(loudness) + TINY
        weights = (usual / np.maximum(loudness, usual)) ** 2
    return covariance
