"""What the methods that use reference channels share: their scales, kinds and baselines."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..._utils.words import Layout
from ...augment._conditioning import Conditioning, find_lines
from .._base import ArrayStretch, Estimator, Stretch
from .._sample import sample_pieces
from ._baseline import cut_parts
from ._leak import measure_leaks, warn_of_leaks
from ._squelch import Squelch, learn_squelch

MAINS_SHARE = 0.05

_KIND_OF_LEAD = {"eog": "blink", "ecg": "ecg", "emg": "muscle"}
_FIT_SECONDS, _PIECE_SECONDS, _MAX_FIT_SAMPLES = 600, 20, 400_000
_PURE_MAINS = 0.02


@dataclass(frozen=True)
class Leads:
    """Per reference, its standard deviation (infinite if flat) and the artifact that it records.

    `lines` are the mains frequencies to keep out of the fit.
    """

    scales: np.ndarray
    kinds: tuple[str, ...]
    lines: tuple[float, ...] = ()
    squelch: Squelch | None = None

    def group(self) -> dict[str, np.ndarray]:
        """Return, per kind of artifact, a mask of the references that record it."""
        return {kind: np.array(self.kinds) == kind for kind in dict.fromkeys(self.kinds)}


class ReferenceEstimator(Estimator):
    """A method that subtracts what the reference channels predict."""

    leads: Leads

    def __init__(
        self, layout: Layout, *, kinds: Sequence[str] | None = None, caution: float = 0.5
    ) -> None:
        super().__init__(layout, kinds=kinds, caution=caution)
        if not layout.reference_kinds:
            raise ValueError(
                "This method needs reference channels, and there is no good EOG, ECG or EMG "
                "channel. Name some in references=[...], or use the default method, which needs "
                "none."
            )

    def learn_references(self, stretches: Sequence[Stretch]) -> list[ArrayStretch]:
        """Set `leads`, warn of unfit references, and return the sample that was read."""
        sfreq = self.layout.sfreq
        n_samples = min(round(_FIT_SECONDS * sfreq), _MAX_FIT_SAMPLES)
        pieces = sample_pieces(stretches, n_samples, round(_PIECE_SECONDS * sfreq))
        lines = self._find_mains(pieces)
        notch = Conditioning(sfreq, lines=lines).notch
        references = [notch(each.read_references(0, each.n_times)) for each in pieces]
        scales = measure_scales(references, sfreq)
        names = np.array(self.layout.reference_names or range(1, len(scales) + 1), dtype=str)
        if np.isinf(scales).any():
            flat = ", ".join(names[np.isinf(scales)])
            warnings.warn(f"Flat references were not used: {flat}.", RuntimeWarning, stacklevel=2)
        references = [each / scales[:, None] for each in references]
        kinds = tuple(
            _KIND_OF_LEAD.get(kind) or _guess_artifact([each[[row]] for each in references], sfreq)
            for row, kind in enumerate(self.layout.reference_kinds)
        )
        if not set(kinds) & set(self.kinds):
            recorded = ", ".join(f"{name}: {kind}" for name, kind in zip(names, kinds, strict=True))
            raise ValueError(
                f"No reference records {' or '.join(self.kinds)} ({recorded}; what an EOG records, "
                "eye movements too, counts as blink). Change artifacts or references."
            )
        leaks = measure_leaks([each.data for each in pieces], references, sfreq)
        warn_of_leaks(leaks, self.layout.ch_names, names.tolist())
        squelch = learn_squelch(references, kinds, leaks, sfreq, self.caution)
        self.leads = Leads(scales, kinds, lines, squelch)
        return pieces

    def _find_mains(self, pieces: Sequence[ArrayStretch]) -> tuple[float, ...]:
        """Return the lines to keep out of the fit; none if a reference may be there for them."""
        if "other" in self.layout.reference_kinds:
            return ()
        sfreq = self.layout.sfreq
        references = [each.read_references(0, each.n_times) for each in pieces]
        rows = [np.vstack([each.data, each.read_references(0, each.n_times)]) for each in pieces]
        lines = find_lines(rows, sfreq, MAINS_SHARE)
        if not lines:
            return ()
        notched = [Conditioning(sfreq, lines=lines).notch(each) for each in references]
        whole, rest = measure_scales(references, sfreq), measure_scales(notched, sfreq)
        return () if np.any(rest < _PURE_MAINS * whole) else lines


def measure_scales(pieces: Sequence[np.ndarray], sfreq: float) -> np.ndarray:
    """Return each row's standard deviation without its drift, or infinity if the row is flat."""
    energy = np.sum([part.var(axis=1) * part.shape[1] for part in cut_parts(pieces, sfreq)], axis=0)
    size = np.max([np.abs(piece).max(axis=1) for piece in pieces], axis=0)
    scales = np.sqrt(energy / sum(piece.shape[1] for piece in pieces))
    return np.where(scales > 1e-12 * size, scales, np.inf)


def _guess_artifact(pieces: Sequence[np.ndarray], sfreq: float) -> str:
    """Name what a reference of unknown kind records, from its waveform."""
    from ...label._components import score_components

    for label, kind in (("ecg", "ecg"), ("eog", "blink"), ("muscle", "muscle")):
        scores, threshold = score_components(label, pieces, sfreq)
        if scores[0] > threshold:
            return kind
    # The power of a difference gives the mean frequency, which is high for muscle alone.
    roughness = np.concatenate([np.diff(piece[0]) for piece in pieces]).var()
    return "muscle" if roughness > (2 * np.sin(np.pi * 20 / sfreq)) ** 2 else "motion"
