"""The NLMS and RLS recursions, solved a block at a time with the results of a sample at a time.

Both update the weights by ``w += gain * error``. The gains depend on the references alone, so all
channels share them, and a block's errors follow from one triangular system.
"""

from typing import Protocol

import numpy as np
from scipy.linalg import lapack

BLOCK = 64


class Rule(Protocol):
    """How the weights are updated. `information` is the inverse of RLS's matrix P."""

    def gains(self, taps: np.ndarray, information: np.ndarray) -> np.ndarray:
        """Return the gain of each row of `taps`, (n_times, n_weights)."""

    def remember(self, taps: np.ndarray, information: np.ndarray) -> np.ndarray:
        """Return the information after `taps`."""


class Nlms:
    """Least mean squares, with the step divided by the power in the taps plus its usual value."""

    def __init__(self, step: float) -> None:
        self.step = step

    def gains(self, taps: np.ndarray, information: np.ndarray) -> np.ndarray:
        """Return the gains. The usual power keeps quiet references from fitting the EEG."""
        return self.step * taps / (taps.shape[1] + np.sum(taps**2, axis=1, keepdims=True))

    def remember(self, taps: np.ndarray, information: np.ndarray) -> np.ndarray:
        """Keep nothing but the weights."""
        return information


class Rls:
    """Recursive least squares with exponential forgetting."""

    def __init__(self, forgetting: float) -> None:
        self.forgetting = forgetting

    def gains(self, taps: np.ndarray, information: np.ndarray) -> np.ndarray:
        """Return the gains, from the Cholesky factor of the covariance of the block's errors."""
        _, spread, _ = lapack.dposv(information, taps.T)
        covariance = taps @ spread + np.diag(self.forgetting ** np.arange(1.0, len(taps) + 1))
        factor = np.linalg.cholesky(covariance)
        return lapack.dtrtrs(factor, spread.T, lower=True)[0] / np.diag(factor)[:, None]

    def remember(self, taps: np.ndarray, information: np.ndarray) -> np.ndarray:
        """Return the information after `taps`.

        The initial identity is never forgotten. Otherwise P would grow without bound in the
        directions that flat or collinear references leave empty.
        """
        kept = self.forgetting ** len(taps)
        recent = taps.T * self.forgetting ** np.arange(len(taps) - 1.0, -1, -1) @ taps
        floor = max(1 - kept, 1e-12 * np.trace(recent))
        return kept * information + recent + floor * np.eye(len(information))


def a_priori_errors(
    targets: np.ndarray, taps: np.ndarray, gains: np.ndarray, weights: np.ndarray
) -> np.ndarray:
    """Return each sample's error before its own update, (n_times, n_channels)."""
    return lapack.dtrtrs(taps @ gains.T, targets - taps @ weights, lower=True, unitdiag=True)[0]


def predict(
    taps: np.ndarray, gains: np.ndarray, weights: np.ndarray, errors: np.ndarray
) -> np.ndarray:
    """Return what `taps` predict, each with the weights that the samples before it left."""
    return taps @ weights + np.tril(taps @ gains.T, -1) @ errors


def stack_lags(references: np.ndarray, n_taps: int) -> np.ndarray:
    """Return (n_times - n_taps + 1, n_references * n_taps): each reference's lags from 0 up."""
    windows = np.lib.stride_tricks.sliding_window_view(references, n_taps, axis=1)[..., ::-1]
    return windows.swapaxes(0, 1).reshape(windows.shape[1], -1)
