"""The default method on whole recordings, block by block."""

import warnings
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np

from ..._utils.words import Layout
from .._base import Block, Estimator, Stretch
from .._sample import sample_pieces
from ..heartbeat._estimator import Heartbeat
from ._activity import part_blinks
from ._discontinuity import burst_contrast, looks_discontinuous
from ._gating import Baseline, Findings, Gate

PRESETS = (None, "neonatal")
# A newborn's frontal sharp waves and slow bursts look like eye movements.
_NEONATAL_KINDS = ("ecg", "muscle", "motion")

# Each block is measured against its own quiet level, which so follows slow change.
_BLOCK_SECONDS = 100
_MARGIN_SECONDS = 4
_FADE_SECONDS = 0.25
# A shorter stretch, such as an epoch, is measured against the fit's quiet level.
_SELF_SUFFICIENT_SECONDS = 30
_SAMPLE_SECONDS, _PIECE_SECONDS = 120, 30


class GateEstimator(Estimator):
    """Subtract the heartbeat, then what the gate takes for eyes, muscle or motion."""

    def __init__(
        self,
        layout: Layout,
        *,
        kinds: Sequence[str] | None = None,
        caution: float = 0.5,
        preset: str | None = None,
    ) -> None:
        if preset not in PRESETS:
            raise ValueError(f"preset must be 'neonatal' or None, not {preset!r}.")
        neonatal = preset == "neonatal"
        super().__init__(
            layout, kinds=_NEONATAL_KINDS if neonatal and kinds is None else kinds, caution=caution
        )
        self.gate = Gate(layout.sfreq, layout.ch_names, caution, discontinuous=neonatal)
        self._heartbeat = Heartbeat(layout, caution)
        self._sample: list[np.ndarray] = []

    def _samples(self, seconds: float) -> int:
        return round(seconds * self.layout.sfreq)

    def fit(self, stretches: Sequence[Stretch]) -> None:
        """Keep a bounded sample, whose quiet EEG is measured when first needed."""
        sizes = self._samples(_SAMPLE_SECONDS), self._samples(_PIECE_SECONDS)
        self._sample = [piece.data.copy() for piece in sample_pieces(stretches, *sizes)]
        vars(self).pop("baseline", None)
        self._heartbeat.fit(stretches)

    @cached_property
    def baseline(self) -> Baseline | None:
        """The quiet EEG of the fit, or None before one."""
        return self.gate.measure(self._sample)[0] if self._sample else None

    def estimate(self, stretch: Stretch) -> Iterator[Block]:
        """Yield the artifacts of blocks that fade into one another."""
        n_times, margin = stretch.n_times, self._samples(_MARGIN_SECONDS)
        count = max(1, round(n_times / self._samples(_BLOCK_SECONDS)))
        short = n_times < self._samples(_SELF_SUFFICIENT_SECONDS)
        fade = np.linspace(0, 1, self._samples(_FADE_SECONDS) + 2)[1:-1]
        overhang: dict[str, np.ndarray] = {}
        contrasts = []
        for start, stop in pairwise(
            np.linspace(0, n_times, count + 1).round().astype(int).tolist()
        ):
            first, last = max(start - margin, 0), min(stop + margin, n_times)
            data, references = stretch.read(first, last), stretch.read_references(first, last)
            found, findings = self._find(data, references, self.baseline if short else None)
            if findings and not short and not self.gate.discontinuous:
                contrasts.append(burst_contrast(findings.slow_remainder))
            artifacts = {kind: x[:, start - first : stop - first] for kind, x in found.items()}
            if start:
                for artifact in artifacts.values():
                    artifact[:, : fade.size] *= fade
                for kind, rest in overhang.items():
                    artifact = artifacts.setdefault(kind, np.zeros((len(data), stop - start)))
                    artifact[:, : fade.size] += rest * fade[::-1]
            overhang = {k: x[:, stop - first :][:, : fade.size].copy() for k, x in found.items()}
            yield Block(start, stop, artifacts)
        if looks_discontinuous(contrasts):
            warnings.warn(
                "The EEG looks discontinuous, as in newborns or burst suppression, and its bursts "
                "may be taken for artifacts. If it is, pass preset='neonatal'.",
                RuntimeWarning,
                stacklevel=2,
            )

    def _find(
        self, data: np.ndarray, references: np.ndarray, baseline: Baseline | None
    ) -> tuple[dict[str, np.ndarray], Findings | None]:
        found, findings = {}, None
        # The heartbeat is taken out of the gate's sight even when it is to stay in the data.
        if (heart := self._heartbeat.artifact(data, references)) is not None:
            data, found["ecg"] = data - heart, heart
        if set(self.kinds) != {"ecg"}:
            findings = self.gate.examine(data, baseline)
            waves = {kind: findings.waveform([kind]) for kind in self.kinds}
            found |= {kind: wave for kind, wave in waves.items() if wave is not None}
        if "blink" in found:
            part_blinks(found["blink"], self.layout.sfreq)
        return {kind: artifact for kind, artifact in found.items() if kind in self.kinds}, findings
