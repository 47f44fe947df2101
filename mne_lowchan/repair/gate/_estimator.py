"""The default method on whole recordings, block by block."""

import warnings
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from functools import cached_property
from itertools import pairwise

import numpy as np

from ..._utils.words import Layout
from .._base import Block, Estimator, Stretch
from .._sample import sample_pieces
from ..heartbeat._estimator import Heartbeat
from ._discontinuity import burst_contrast, looks_discontinuous
from ._gating import Baseline, Gate

# A patient's discharges, and a newborn's frontal sharp waves, look like eye movements.
_NO_EYES = ("ecg", "muscle", "motion")
_Found = tuple[dict[str, np.ndarray], float | None]

# Each block is measured against its own quiet level, which so follows slow change.
_BLOCK_SECONDS = 100
_MARGIN_SECONDS = 3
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
        preserve: str = "waveform",
        n_jobs: int = 1,
    ) -> None:
        if kinds is None and preset in ("clinical", "neonatal"):
            kinds = _NO_EYES
        super().__init__(layout, kinds=kinds, caution=caution)
        self.gate = Gate(layout.sfreq, layout.ch_names, caution, preset, preserve == "power")
        self._n_jobs = n_jobs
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
        return self.gate.measure(self._sample) if self._sample else None

    def estimate(self, stretch: Stretch) -> Iterator[Block]:
        """Yield the artifacts of blocks that fade into one another."""
        n_times, margin = stretch.n_times, self._samples(_MARGIN_SECONDS)
        count = max(1, round(n_times / self._samples(_BLOCK_SECONDS)))
        borders = np.linspace(0, n_times, count + 1).round().astype(int).tolist()
        blocks = list(pairwise(borders))
        windows = [(max(start - margin, 0), min(stop + margin, n_times)) for start, stop in blocks]
        fade = np.linspace(0, 1, self._samples(_FADE_SECONDS) + 2)[1:-1]
        overhang: dict[str, np.ndarray] = {}
        contrasts = []
        for (start, stop), (first, _), (found, contrast) in zip(
            blocks, windows, self._find_in_turn(stretch, windows), strict=True
        ):
            contrasts += [] if contrast is None else [contrast]
            artifacts = {kind: x[:, start - first : stop - first] for kind, x in found.items()}
            if start:
                for artifact in artifacts.values():
                    artifact[:, : fade.size] *= fade
                for kind, rest in overhang.items():
                    artifact = artifacts.setdefault(kind, np.zeros((len(rest), stop - start)))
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

    def _find_in_turn(self, stretch: Stretch, windows: list[tuple[int, int]]) -> Iterator[_Found]:
        """Yield each window's findings in order. Only this thread reads, and never far ahead."""
        short = stretch.n_times < self._samples(_SELF_SUFFICIENT_SECONDS)
        baseline = self.baseline if short else None
        jobs = ((stretch.read(*x), stretch.read_references(*x), baseline) for x in windows)
        if min(self._n_jobs, len(windows)) == 1:
            yield from (self._find(*job) for job in jobs)
            return
        with ThreadPoolExecutor(self._n_jobs) as pool:
            pending: deque[Future[_Found]] = deque()
            for job in jobs:
                pending.append(pool.submit(self._find, *job))
                if len(pending) > self._n_jobs:
                    yield pending.popleft().result()
            yield from (future.result() for future in pending)

    def _find(self, data: np.ndarray, references: np.ndarray, baseline: Baseline | None) -> _Found:
        """Return the artifacts of a window and, where bursts are at risk, their contrast."""
        found, contrast = {}, None
        # The heartbeat is taken out of the gate's sight even when it is to stay in the data.
        if (heart := self._heartbeat.artifact(data, references)) is not None:
            data = data - heart
            found = {"ecg": heart} if "ecg" in self.kinds else {}
        if set(self.kinds) != {"ecg"}:
            findings = self.gate.examine(data, baseline)
            found |= findings.waveforms(self.kinds)
            if baseline is None and self.gate.preset is None:
                contrast = burst_contrast(findings.slow_remainder)
        return found, contrast
