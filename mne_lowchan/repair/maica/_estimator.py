"""MAICA cleaning: decompose, label, and subtract labelled components where they are active."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..._utils.filters import DRIFT_HZ, TINY, band, condition, running_mean, runs, spread
from ..._utils.words import Layout
from ...augment._decomposition import DEFAULT_METHOD, Decomposition, fit_decomposition
from ...label._blink import BlinkModel, learn_blinks
from ...label._muscle import find_bursts, quiet_power
from ...label._transients import find_transients, quiet_levels
from .._base import Block, Estimator, Stretch
from .._sample import sample_pieces
from ..heartbeat._estimator import Heartbeat

_SAMPLE_SECONDS = 240.0
_BLOCK_SECONDS = 120.0
_MARGIN_SECONDS = 6.0
_SELF_SUFFICIENT_SECONDS = 30.0  # shorter data take their quiet levels from the fit
_MOST_ROWS = 96
_SLOWEST_HZ = 0.3  # lower than the detectors', so that little of a blink is left behind
_ACTIVE, _LABELLED = 1.5, 2.0  # times a component's quiet power


@dataclass(frozen=True)
class _Quiet:
    """Power between artifacts: of each component, and as the two detectors measure it."""

    components: np.ndarray
    muscle: np.ndarray
    transients: np.ndarray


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
    """

    def __init__(
        self,
        layout: Layout,
        *,
        kinds: Sequence[str] | None = None,
        caution: float = 0.5,
        solver: str = DEFAULT_METHOD,
        windows: Sequence[int] | None = None,
    ) -> None:
        super().__init__(layout, kinds=kinds, caution=caution)
        self.solver = solver
        self.windows = _default_windows(layout) if windows is None else windows
        self.decomposition: Decomposition | None = None
        self._heartbeat = Heartbeat(layout, caution)
        self._strictness = 4 ** (caution - 0.5)
        self._blinks: BlinkModel | None = None

    def fit(self, stretches: Sequence[Stretch]) -> None:
        """Decompose a bounded sample, and learn its blink and its quiet levels."""
        sfreq = self.layout.sfreq
        self._heartbeat.fit(stretches)
        sample = sample_pieces(stretches, round(_SAMPLE_SECONDS * sfreq), round(30 * sfreq))
        pieces = [condition(piece.data, sfreq, _SLOWEST_HZ) for piece in sample]
        self.decomposition = None
        if sum(piece.shape[1] for piece in pieces) < 2 * sfreq or not any(map(np.any, pieces)):
            return
        self.decomposition = fit_decomposition(
            pieces,
            sfreq,
            options={"windows": self.windows},
            method=self.solver,
            detrend=False,
            decim=max(sum(piece.shape[1] for piece in pieces) // 10_000, 1),
            max_iter=30,
        )
        eog = [i for i, kind in enumerate(self.layout.reference_kinds) if kind == "eog"]
        leads = (piece.read_references(0, piece.n_times)[eog] for piece in sample)
        self._blinks = learn_blinks(
            [band(piece, sfreq, DRIFT_HZ, None) for piece in pieces],
            sfreq,
            clues=[condition(np.nan_to_num(lead), sfreq) for lead in leads] if eog else None,
            ch_names=self.layout.ch_names,
        )
        self._quiet = self._measure_quiet(self.decomposition, pieces)

    def estimate(self, stretch: Stretch) -> Iterator[Block]:
        """Yield the artifacts block by block."""
        sfreq, n_times = self.layout.sfreq, stretch.n_times
        margin = round(_MARGIN_SECONDS * sfreq)
        n_blocks = int(np.ceil(n_times / (_BLOCK_SECONDS * sfreq)))
        for start, stop in pairwise(np.linspace(0, n_times, n_blocks + 1).astype(int).tolist()):
            first, last = max(start - margin, 0), min(stop + margin, n_times)
            found = self._artifacts(stretch.read(first, last), stretch.read_references(first, last))
            keep = slice(start - first, stop - first)
            yield Block(start, stop, {k: a[:, keep] for k, a in found.items() if k in self.kinds})

    def _measure_quiet(self, decomposition: Decomposition, pieces: list[np.ndarray]) -> _Quiet:
        sfreq = self.layout.sfreq
        sources = np.hstack([decomposition.sources(piece) for piece in pieces])
        return _Quiet(
            spread(sources) ** 2, quiet_power(pieces, sfreq), quiet_levels(np.hstack(pieces), sfreq)
        )

    def _artifacts(self, data: np.ndarray, references: np.ndarray) -> dict[str, np.ndarray]:
        """Take the kinds out in turn, wanted or not, so that none is mistaken for a later one."""
        sfreq, found = self.layout.sfreq, {}
        if (heart := self._heartbeat.artifact(data, references)) is not None:
            found["ecg"], data = heart, data - heart
        if self.decomposition is None:
            return found
        x = condition(data, sfreq, _SLOWEST_HZ)
        quiet = self._quiet
        if x.shape[1] >= _SELF_SUFFICIENT_SECONDS * sfreq:
            quiet = self._measure_quiet(self.decomposition, [x])
        gate = _Gate(self.decomposition, quiet.components * self._strictness, sfreq)

        bursts = find_bursts([x], sfreq, quiet=quiet.muscle, strictness=3 * self._strictness)
        if bursts.any():
            excess = band(gate.excess(x, bursts.max(axis=0)), sfreq, 7, None)
            found["muscle"] = excess * _fade(bursts, 0.1, sfreq)
            x = x - found["muscle"]
        if self._blinks and (peaks := self._blinks.find([band(x, sfreq, DRIFT_HZ, None)])).size:
            blinks = self._blinks.mask(peaks, x.shape[1])
            excess = band(gate.excess(x, blinks), sfreq, None, 14)
            # High-pass filters spread a blink's slow part well beyond the blink.
            slow = band(excess, sfreq, None, 3)
            found["blink"] = slow * _fade(blinks, 0.8, sfreq)
            found["blink"] += (excess - slow) * _fade(blinks, 0.15, sfreq)
            x = x - found["blink"]
        events = find_transients(x, sfreq, quiet.transients, self._strictness)
        if any(map(np.any, events.values())):
            excess = gate.excess(x, None)
            motion = _fade(events["motion"], 0.2, sfreq)
            found["motion"] = excess * motion
            found["saccade"] = excess * np.maximum(_fade(events["saccade"], 0.2, sfreq) - motion, 0)
        return found


@dataclass(frozen=True)
class _Gate:
    """Splits off what each component has beyond its quiet power."""

    decomposition: Decomposition
    quiet: np.ndarray
    sfreq: float

    def excess(self, x: np.ndarray, events: np.ndarray | None) -> np.ndarray:
        """Return it in the channels, from the components that are typically loud in `events`."""
        sources = self.decomposition.sources(x)
        level = running_mean(sources**2, 0.3, self.sfreq) / (self.quiet[:, None] + TINY)
        gain = 1 - _ACTIVE / np.maximum(level, _ACTIVE)
        if events is not None:
            usual = np.median([level[:, a:b].mean(axis=1) for a, b in runs(events)], axis=0)
            gain[usual < _LABELLED] = 0
        return self.decomposition.patterns @ (gain * sources)


def _fade(active: np.ndarray, seconds: float, sfreq: float) -> np.ndarray:
    """Return 1 where `active`, falling to exactly 0 over the second half of `seconds` around it."""
    weights = np.zeros(active.shape)
    reach = max(round(seconds * sfreq), 1)
    for row, mask in zip(np.atleast_2d(weights), np.atleast_2d(active), strict=True):
        for start, stop in runs(mask):
            samples = np.arange(max(start - reach, 0), min(stop + reach, mask.size))
            outside = np.maximum(start - samples, samples - stop + 1)
            row[samples] = np.maximum(row[samples], np.minimum(2 - 2 * outside / (reach + 1), 1))
    return weights


def _default_windows(layout: Layout) -> tuple[int, ...]:
    """Spread odd windows evenly in octaves; many channels need fewer, and could not afford more."""
    count = int(np.clip(_MOST_ROWS // len(layout.ch_names) - 1, 1, 6))
    seconds = 0.008 * 100 ** ((np.arange(count) + 0.5) / count)
    return tuple(sorted({max(2 * round((s * layout.sfreq - 1) / 2) + 1, 3) for s in seconds}))
