"""From a window of samples to its artifacts: the one path that offline and live cleaning share."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ._activity import find_shares
from ._bands import N_BANDS, N_LOW, Bank, find_centre, find_mains, get_bank
from ._calibration import N_DIRECTIONS, Calibration, calibrate, power_of
from ._features import Views, dynamic_features, region_of, static_features, view
from ._network import Opinion, quiet_quantile, run_network
from ._power import brain_power, share_to_leave
from ._rhythms import Rhythm, find_rhythms, spare_rhythms


@dataclass(frozen=True)
class Baseline:
    """All that the gate knows of a recording.

    unit, (n_channels, 1): each channel is divided by it.
    centre, (n_channels, 1): the level about which the divided channels swing; None if they drift.
    lines: the mains frequencies.
    static: the network's inputs that do not change, for a drifting and for a centred window.
    power, (n_bands, n_channels): of the cleaned bands, if power is to be preserved.
    """

    unit: np.ndarray
    centre: np.ndarray | None
    lines: tuple[float, ...]
    calibration: Calibration
    rhythms: list[Rhythm]
    static: tuple[np.ndarray, ...]
    power: np.ndarray | None = None


@dataclass(frozen=True)
class Findings:
    """The artifact estimate of a window, in bands, and how it divides between the kinds.

    Each kind's `shares` are (2, n_channels, n_frames), of the low and of the high bands.
    """

    bank: Bank
    unit: np.ndarray
    low: np.ndarray
    high: np.ndarray
    shares: dict[str, np.ndarray]
    slow_remainder: np.ndarray

    def waveforms(self, kinds: Sequence[str]) -> dict[str, np.ndarray]:
        """Return those of `kinds` that occur. Each fades in and out, and is zero elsewhere."""
        shares = {kind: self.shares[kind] for kind in kinds if kind in self.shares}
        if not shares:
            return {}
        groups = np.stack([self.bank.join(self.low[None], 0), self.bank.join(self.high, N_LOW)])
        found = {}
        for kind, share in shares.items():
            rows = np.flatnonzero(share.any(axis=(0, 2)))
            parts = self.bank.to_samples(share[:, rows])
            parts *= groups[:, rows]
            found[kind] = np.zeros(groups.shape[1:])
            found[kind][rows] = (parts[0] + parts[1]) * self.unit[rows]
        return found


class Gate:
    """The learned gate for one set of channels."""

    def __init__(
        self,
        sfreq: float,
        ch_names: Sequence[str],
        caution: float,
        preset: str | None,
        preserve_power: bool,
    ) -> None:
        self.sfreq, self.caution, self.preset = sfreq, caution, preset
        self._preserve_power = preserve_power
        self._regions = [region_of(name) for name in ch_names]

    def measure(self, pieces: Sequence[np.ndarray], *, centred: bool = False) -> Baseline:
        """Return the baseline of `pieces`. They are `centred` if known to swing about zero."""
        baseline, bands = self._measure(pieces, centred)
        if not self._preserve_power:
            return baseline
        estimate, _ = _weigh(bands, baseline, baseline.centre is not None, None)
        return replace(baseline, power=brain_power(bands, estimate))

    def _measure(self, pieces: Sequence[np.ndarray], centred: bool) -> tuple[Baseline, np.ndarray]:
        """Return the baseline of `pieces`, and their bands side by side."""
        steps = sum(np.abs(np.diff(piece)).sum(axis=1, keepdims=True) for piece in pieces)
        unit = np.asarray(steps) / sum(piece.shape[1] for piece in pieces)
        unit[unit == 0] = unit.max() or 1
        pieces = [piece / unit for piece in pieces]
        centre = np.zeros_like(unit) if centred else find_centre(pieces, self.sfreq)
        lines = find_mains(max(pieces, key=np.size), self.sfreq)
        bands = np.concatenate([self._split(x, lines, centre)[1] for x in pieces], axis=-1)
        calibration = calibrate(bands, quiet_quantile(self.preset))
        static = (
            static_features(calibration, self._regions, self.preset, x) for x in (False, True)
        )
        rhythms = find_rhythms(pieces, bands, calibration.size, self.sfreq)
        return Baseline(unit, centre, lines, calibration, rhythms, tuple(static)), bands

    def _split(
        self, scaled: np.ndarray, lines: tuple[float, ...], centre: np.ndarray | None
    ) -> tuple[Bank, np.ndarray]:
        bank = get_bank(scaled.shape[1], self.sfreq, lines, centre is not None)
        return bank, bank.split(bank.spectrum(scaled if centre is None else scaled - centre))

    def take_notes(self, data: np.ndarray, baseline: Baseline) -> np.ndarray:
        """Return what later windows may remember of `data`; see `_context`."""
        bank, bands = self._split_like(data, baseline)
        dynamic = dynamic_features(view(bands, baseline.calibration), baseline.calibration)
        return run_network(dynamic, baseline.static[bank.centred], None).notes

    def _split_like(self, data: np.ndarray, baseline: Baseline) -> tuple[Bank, np.ndarray]:
        scaled = data / baseline.unit
        return self._split(scaled, baseline.lines, _centre_if_near(scaled, baseline))

    def examine(
        self, data: np.ndarray, baseline: Baseline | None, memory: np.ndarray | None = None
    ) -> Findings:
        """Return what the gate finds in `data`. With no `baseline`, they supply their own.

        `memory` sums the notes of earlier windows.
        """
        if baseline is None:
            baseline, bands = self._measure([data], False)
            bank = get_bank(data.shape[1], self.sfreq, baseline.lines, baseline.centre is not None)
        else:
            bank, bands = self._split_like(data, baseline)
        estimate, opinion = _weigh(bands, baseline, bank.centred, memory)
        low = estimate[:N_LOW].sum(axis=0)
        power = np.stack([2 * low.real**2, power_of(estimate[N_LOW:]).sum(axis=0)])
        power /= baseline.calibration.size[:, None] ** 2
        shares = find_shares(opinion, power, self.caution, self.preset)
        remainder = bands[:N_LOW].sum(axis=0) - low
        if shares and self._preserve_power:
            estimate *= 1 - share_to_leave(bands, estimate, baseline.power)
            low = estimate[:N_LOW].sum(axis=0)
        return Findings(bank, baseline.unit, low, estimate[N_LOW:], shares, remainder)


def _centre_if_near(scaled: np.ndarray, baseline: Baseline) -> np.ndarray | None:
    """Return the baseline's centre, unless these samples have an offset that its own had not."""
    if baseline.centre is None:
        return None
    offset = np.abs(scaled.mean(axis=1) - baseline.centre[:, 0])
    near = offset <= 3 * (scaled.std(axis=1) + baseline.calibration.size)
    return baseline.centre if near.all() else None


def _weigh(
    bands: np.ndarray, baseline: Baseline, centred: bool, memory: np.ndarray | None
) -> tuple[np.ndarray, Opinion]:
    """Return the artifact's part of each band, and the network's opinion that gave it."""
    views = view(bands, baseline.calibration)
    dynamic = dynamic_features(views, baseline.calibration)
    opinion = run_network(dynamic, baseline.static[centred], memory)
    gains, estimate = opinion.gains, np.empty_like(bands)
    estimate[:N_BANDS] = _apply_gains(gains, views, baseline.calibration)
    # The bands beyond the network's sight hold only muscle and noise, like its last one.
    estimate[N_BANDS:] = bands[N_BANDS:] * np.minimum(
        gains[N_BANDS - 1] + gains[2 * N_BANDS - 1], 1
    )
    spare_rhythms(estimate, baseline.rhythms)
    return estimate, opinion


def _apply_gains(gains: np.ndarray, views: Views, calibration: Calibration) -> np.ndarray:
    estimate = gains[:N_BANDS] * views.own
    estimate += gains[N_BANDS : 2 * N_BANDS] * views.unique
    for k in range(N_DIRECTIONS):
        weight = gains[2 * N_BANDS + k * N_LOW :][:N_LOW] * calibration.patterns[:, k, :, None]
        estimate[:N_LOW] += weight * views.shared[:, k, None]
    estimate *= calibration.level[..., None]
    return estimate
