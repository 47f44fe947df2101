"""From a window of samples to its artifacts: the one path that offline and live cleaning share."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ._activity import find_active, shares_of
from ._bands import N_BANDS, N_LOW, Bank, find_mains, get_bank
from ._calibration import N_DIRECTIONS, Calibration, calibrate, power_of
from ._features import Views, dynamic_features, region_of, static_features, view
from ._network import GATED_KINDS, quiet_quantile, run_network


@dataclass(frozen=True)
class Baseline:
    """All that the gate knows of a recording: each channel's unit, its mains, its quiet EEG."""

    unit: np.ndarray
    lines: tuple[float, ...]
    calibration: Calibration
    static: np.ndarray


class Gate:
    """The learned gate for one set of channels."""

    def __init__(
        self, sfreq: float, ch_names: Sequence[str], caution: float, discontinuous: bool
    ) -> None:
        self.sfreq, self.caution, self.discontinuous = sfreq, caution, discontinuous
        self._regions = [region_of(name) for name in ch_names]

    def measure(self, pieces: Sequence[np.ndarray]) -> tuple[Baseline, np.ndarray]:
        """Return the baseline of `pieces`, and their bands side by side."""
        steps = np.hstack([np.diff(piece, prepend=piece[:, :1]) for piece in pieces])
        unit = np.abs(steps).mean(axis=1, keepdims=True)
        unit[unit == 0] = unit.max() or 1
        pieces = [piece / unit for piece in pieces]
        lines = find_mains(max(pieces, key=np.size), self.sfreq)
        bands = np.concatenate([self._split(piece, lines) for piece in pieces], axis=-1)
        calibration = calibrate(bands, quiet_quantile(self.discontinuous))
        static = static_features(calibration, self._regions, self.discontinuous)
        return Baseline(unit, lines, calibration, static), bands

    def _split(self, scaled: np.ndarray, lines: tuple[float, ...]) -> np.ndarray:
        bank = get_bank(scaled.shape[1], self.sfreq, lines)
        return bank.split(bank.spectrum(scaled))

    def examine(
        self, data: np.ndarray, baseline: Baseline | None, last_frames: int | None = None
    ) -> "Findings":
        """Return what the gate finds in `data`, or in their `last_frames`.

        With no `baseline`, they are measured against their own.
        """
        if baseline is None:
            baseline, bands = self.measure([data])
        else:
            bands = self._split(data / baseline.unit, baseline.lines)
        if last_frames:
            bands = bands[..., -last_frames:]
        low, high, chances = _weigh(bands, baseline)
        power = np.stack([2 * low.real**2, power_of(high).sum(axis=0)])
        active = find_active(chances, power / baseline.calibration.size[:, None] ** 2, self.caution)
        bank = get_bank(data.shape[1], self.sfreq, baseline.lines)
        return Findings(bank, baseline.unit, low, high, active, chances, bands[:N_LOW].sum(0) - low)


@dataclass(frozen=True)
class Findings:
    """The gated bands of a window, and where each kind of artifact is active in them."""

    bank: Bank
    unit: np.ndarray
    low: np.ndarray
    high: np.ndarray
    active: np.ndarray
    chances: np.ndarray
    slow_remainder: np.ndarray

    @cached_property
    def _shares(self) -> np.ndarray:
        return shares_of(self.active, self.chances)

    def waveform(self, kinds: Sequence[str]) -> np.ndarray | None:
        """Return the sum of `kinds`, exactly zero where none is active; None if none ever is."""
        chosen = [k for k, kind in enumerate(GATED_KINDS) if kind in kinds]
        active = np.any(self.active[chosen], axis=0)
        rows = np.flatnonzero(active.any(axis=1))
        if not rows.size:
            return None
        share = self._shares[chosen].sum(axis=0)[:, rows]
        waves = self.bank.join(self.low[rows] * share[0], self.high[:, rows] * share[1])
        waves *= self.bank.to_samples(active[rows])
        artifact = np.zeros((len(active), waves.shape[1]))
        artifact[rows] = waves * self.unit[rows]
        return artifact


def _weigh(bands: np.ndarray, baseline: Baseline) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the estimate's summed low bands, its high bands, and the chances of each kind."""
    views = view(bands, baseline.calibration)
    gains, chances = run_network(dynamic_features(views, baseline.calibration), baseline.static)
    low, high = _apply_gains(gains, views, baseline.calibration)
    # The bands beyond the network's sight hold only muscle and noise, like its last one.
    beyond = bands[N_BANDS:] * np.minimum(gains[N_BANDS - 1] + gains[2 * N_BANDS - 1], 1)
    return low, np.concatenate([high, beyond]), chances


def _apply_gains(
    gains: np.ndarray, views: Views, calibration: Calibration
) -> tuple[np.ndarray, np.ndarray]:
    estimate = gains[:N_BANDS] * views.own
    estimate += gains[N_BANDS : 2 * N_BANDS] * views.unique
    for k in range(N_DIRECTIONS):
        weight = gains[2 * N_BANDS + k * N_LOW :][:N_LOW] * calibration.patterns[:, k, :, None]
        estimate[:N_LOW] += weight * views.shared[:, k, None]
    estimate *= calibration.level[..., None]
    return estimate[:N_LOW].sum(axis=0), estimate[N_LOW:]
