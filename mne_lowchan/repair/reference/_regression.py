"""Least-squares regression on the references, refitted in every window (Jurczak 2025)."""

from collections.abc import Iterator, Sequence
from functools import partial
from numbers import Real

import numpy as np
from scipy import fft, ndimage

from ..._utils.words import Layout
from ...augment._conditioning import Conditioning
from .._base import Block, Stretch
from .._overlap import overlap_add
from ._baseline import BASELINE_SECONDS, find_baseline
from ._references import ReferenceEstimator
from ._squelch import ramp

_SAMPLES_PER_WEIGHT = 5
_SHORTEST_SECONDS = 0.25
_EVIDENCE = 10.0  # at caution 1, a fit must explain this many times what chance would
_RANK_TOLERANCE = 1e-10


class RegressionEstimator(ReferenceEstimator):
    """Windowed regression. `window` is in seconds."""

    def __init__(
        self,
        layout: Layout,
        *,
        kinds: Sequence[str] | None = None,
        caution: float = 0.5,
        window: float = 1.0,
    ) -> None:
        super().__init__(layout, kinds=kinds, caution=caution)
        if not isinstance(window, Real) or not 0 < window < np.inf:
            raise ValueError(f"window must be a positive number of seconds, not {window!r}.")
        # In fewer samples the references would explain the EEG as well.
        fewest = _SAMPLES_PER_WEIGHT * (len(layout.reference_kinds) + 2)
        self._length: int = max(round(window * layout.sfreq), 2 * fewest)
        self._shortest: float = max(fewest, min(window, _SHORTEST_SECONDS) * layout.sfreq)

    def fit(self, stretches: Sequence[Stretch]) -> None:
        """Learn the references' scales; the weights belong to each window."""
        self.learn_references(stretches)

    def estimate(self, stretch: Stretch) -> Iterator[Block]:
        """Yield what the references predict."""
        if stretch.n_times < self._shortest:
            yield Block(0, stretch.n_times, {})
        else:
            yield from overlap_add(stretch.n_times, self._length, partial(self._predict, stretch))

    def _predict(self, stretch: Stretch, indices: np.ndarray) -> dict[str, np.ndarray]:
        conditioning = Conditioning(self.layout.sfreq, lines=self.leads.lines)
        reach = round(BASELINE_SECONDS * self.layout.sfreq / 2)
        margin = reach + conditioning.margin
        start = max(indices[0, 0] - margin, 0)
        stop = min(indices[-1, -1] + 1 + margin, stretch.n_times)
        data = conditioning.notch(stretch.read(start, stop))
        references = stretch.read_references(start, stop) / self.leads.scales[:, None]
        references = conditioning.notch(references)
        centred = references - find_baseline(references, reach)
        if (squelch := self.leads.squelch) is not None:
            centred *= squelch.gains(references, causal=False)
            references[squelch.rows] = centred[squelch.rows]
        eeg, recorded, centred = (
            rows[:, indices - start].swapaxes(0, 1) for rows in (data, references, centred)
        )
        groups = self.leads.group()
        weights = fit_weights(eeg, recorded, list(groups.values()), self.caution)
        return {kind: weights[..., rows] @ centred[:, rows] for kind, rows in groups.items()}


def fit_weights(
    eeg: np.ndarray, references: np.ndarray, groups: Sequence[np.ndarray], caution: float
) -> np.ndarray:
    """Regress windows of EEG on their references, beside an offset and a slope.

    Parameters
    ----------
    eeg : array, shape (n_windows, n_channels, length)
        The channels to clean.
    references : array, shape (n_windows, n_references, length)
        The references, each of about unit scale.
    groups : sequence of boolean array, shape (n_references,)
        The references that record each kind of artifact.
    caution : float
        At 0 the weights are those of least squares. Above, a group's weights fade to exactly zero
        where it explains little more than it would of unrelated EEG with the same spectrum.

    Returns
    -------
    weights : array, shape (n_windows, n_channels, n_references)
        The weights; those of least norm if references are flat or collinear.
    """
    eeg, references = _detrend(eeg), _detrend(references)
    gram = references @ references.mT
    powers, axes = np.linalg.eigh(gram)
    floor = _RANK_TOLERANCE * np.maximum(powers[:, -1:], 1)
    inverse = axes / np.where(powers > floor, powers, np.inf)[:, None] @ axes.mT
    solver = inverse @ references
    weights = eeg @ solver.mT
    if caution == 0:
        return weights

    covariance = _weight_covariance(eeg - weights @ references, solver)

    def gain(part: np.ndarray, rows: np.ndarray) -> np.ndarray:
        own = gram * np.outer(rows, rows)
        chance = np.einsum("wcij,wij->wc", covariance, own)
        explained = np.sum(part @ own * part, axis=-1)
        evidence = explained / np.maximum(chance, 1e-12 * explained + np.finfo(float).tiny)
        return ramp(evidence, _EVIDENCE * caution)[..., None]

    kept = np.sum([weights * rows * gain(weights, rows) for rows in groups], axis=0)
    # Groups that record the same artifact can each be doubtful, and certain together.
    return kept + (weights - kept) * gain(weights - kept, np.any(groups, axis=0))


def _weight_covariance(residual: np.ndarray, solver: np.ndarray) -> np.ndarray:
    """Return (n_windows, n_channels, n_references, n_references) under coloured noise."""
    n_references, length = solver.shape[1:]
    noise = ndimage.uniform_filter1d(np.abs(fft.rfft(residual)[..., 1:]) ** 2, 5)
    noise *= 2 / (length * max(length - n_references - 2, 1))
    spectra = fft.rfft(solver)[..., 1:]
    per_channel = [
        (spectra * row[:, None] @ spectra.conj().mT).real for row in noise.swapaxes(0, 1)
    ]
    return np.stack(per_channel, axis=1)


def _detrend(windows: np.ndarray) -> np.ndarray:
    line = np.linspace(-1, 1, windows.shape[-1])
    windows = windows - windows.mean(axis=-1, keepdims=True)
    return windows - (windows @ line / (line @ line))[..., None] * line
