"""MAICA cleaning: decompose, label, and subtract labelled components where they are active."""

from collections.abc import Iterator, Sequence

import numpy as np

from ..._utils.filters import DRIFT_HZ, band, condition
from ..._utils.words import Layout
from ...augment._decomposition import DEFAULT_METHOD, fit_decomposition
from ...label._blink import learn_blinks
from ...label._patients import PROTECTIVE
from .._base import Block, Estimator, Stretch
from .._sample import sample_pieces
from ..heartbeat._estimator import Heartbeat
from ._blocks import blend_blocks
from ._excess import SLOWEST_HZ, EventModel, EventRepair

_SAMPLE_SECONDS = 240.0
_MOST_ROWS = 96
_TAIL_SECONDS = 1.2  # as far as a high-pass at 1 Hz spreads a blink


class MaicaEstimator(Estimator):
    """Moving-average ICA whose components are subtracted only during labelled events.

    Parameters
    ----------
    layout, kinds, caution
        See `Estimator`.
    solver : str
        The ICA solver.
    windows : sequence of int | None
        The moving averages' lengths in samples. None spreads up to six from about 12 to 550 ms.
    preset : "awake" | "clinical" | "neonatal" | None
        What is known of the person.
    """

    def __init__(
        self,
        layout: Layout,
        *,
        kinds: Sequence[str] | None = None,
        caution: float = 0.5,
        solver: str = DEFAULT_METHOD,
        windows: Sequence[int] | None = None,
        preset: str | None = None,
    ) -> None:
        super().__init__(layout, kinds=kinds, caution=caution)
        self.solver, self.preset = solver, preset
        self.windows = _default_windows(layout) if windows is None else windows
        self._heartbeat = Heartbeat(layout, caution)
        self._repair: EventRepair | None = None

    def fit(self, stretches: Sequence[Stretch]) -> None:
        """Decompose a bounded sample, and learn its blink and its quiet levels."""
        sfreq = self.layout.sfreq
        self._heartbeat.fit(stretches)
        sample = sample_pieces(stretches, round(_SAMPLE_SECONDS * sfreq), round(30 * sfreq))
        pieces = [condition(piece.data, sfreq, SLOWEST_HZ) for piece in sample]
        self._repair = None
        if sum(piece.shape[1] for piece in pieces) < 2 * sfreq or not any(map(np.any, pieces)):
            return
        decomposition = fit_decomposition(
            pieces,
            sfreq,
            options={"windows": self.windows},
            method=self.solver,
            detrend=False,
            decim=max(sum(piece.shape[1] for piece in pieces) // 10_000, 1),
            max_iter=30,
        )
        blinks = None
        if self.preset not in PROTECTIVE:
            eog = [i for i, kind in enumerate(self.layout.reference_kinds) if kind == "eog"]
            leads = (piece.read_references(0, piece.n_times)[eog] for piece in sample)
            blinks = learn_blinks(
                [band(piece, sfreq, DRIFT_HZ, None) for piece in pieces],
                sfreq,
                clues=[condition(np.nan_to_num(lead), sfreq) for lead in leads] if eog else None,
                ch_names=self.layout.ch_names,
                awake=self.preset == "awake",
            )
        model = EventModel.learn(decomposition, pieces, sfreq, blinks)
        strictness = 4 ** (self.caution - 0.5)
        self._repair = EventRepair(
            decomposition, model, sfreq, strictness, self.preset, _TAIL_SECONDS
        )

    def estimate(self, stretch: Stretch) -> Iterator[Block]:
        """Yield the artifacts block by block."""

        def estimate(start: int, stop: int) -> dict[str, np.ndarray]:
            data, found = stretch.read(start, stop), {}
            heart = self._heartbeat.artifact(data, stretch.read_references(start, stop))
            if heart is not None:
                found["ecg"], data = heart, data - heart
            if self._repair is not None:
                found |= self._repair.estimate(condition(data, self.layout.sfreq, SLOWEST_HZ))
            return {kind: artifact for kind, artifact in found.items() if kind in self.kinds}

        return blend_blocks(stretch.n_times, self.layout.sfreq, estimate)


def _default_windows(layout: Layout) -> tuple[int, ...]:
    """Spread odd windows evenly in octaves; many channels need fewer, and could not afford more."""
    count = int(np.clip(_MOST_ROWS // len(layout.ch_names) - 1, 1, 6))
    seconds = 0.008 * 100 ** ((np.arange(count) + 0.5) / count)
    return tuple(sorted({max(2 * round((s * layout.sfreq - 1) / 2) + 1, 3) for s in seconds}))
