"""What quiet EEG looks like in a piece of recording: its level and its spatial structure."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ._bands import CENTRES, CORE, N_BANDS, N_LOW
from ._timing import describe_timing

N_DIRECTIONS = 2
_WINDOW = 16
_LOUD_QUANTILE = 0.85
# An empty band (after a low-pass) gets this share of the EEG's amplitude as its level.
_LEVEL_FLOOR = 0.015
_EYE_BANDS = slice(2, 6)


@dataclass(frozen=True)
class Calibration:
    """Quiet levels and spatial filters; the filters act on bands divided by `level`.

    level, (n_bands, n_channels): amplitude of quiet EEG.
    sign, (n_channels,): the polarity that makes each channel's largest waves positive.
    unique, (n_bands, n_channels, n_channels): leaves what the other channels do not predict.
    unique_level, (n_bands, n_channels): its amplitude in quiet EEG.
    filters, patterns, (N_LOW, N_DIRECTIONS, n_channels): the most frequent loud scalp fields,
    usually blinks and gaze; a filter's output has unit variance in quiet EEG.
    prevalence, (N_DIRECTIONS,): the share of time in which each field is loud.
    skew, (n_channels,): how clearly one polarity dominates.
    unrest, (n_bands, n_channels): how many times the quiet level the louder moments reach.
    timing, (N_TIMING, n_channels): how regularly the large waves recur.
    """

    level: np.ndarray
    sign: np.ndarray
    unique: np.ndarray
    unique_level: np.ndarray
    filters: np.ndarray
    patterns: np.ndarray
    prevalence: np.ndarray
    skew: np.ndarray
    unrest: np.ndarray
    timing: np.ndarray

    @cached_property
    def size(self) -> np.ndarray:
        """The amplitude of each channel's quiet EEG between 1 and 14 Hz."""
        return np.linalg.norm(self.level[CORE], axis=0)


def power_of(bands: np.ndarray) -> np.ndarray:
    """Return the squared magnitude."""
    power = np.abs(bands)
    return np.square(power, out=power)


def calibrate(bands: np.ndarray, quantile: float) -> Calibration:
    """Measure `bands` (n_bands, n_channels, n_frames), taking `quantile` of the power as quiet."""
    n_channels, window = bands.shape[1], min(_WINDOW, bands.shape[2])
    bands = bands[:N_BANDS, :, : bands.shape[2] // window * window]
    power = power_of(bands).reshape(N_BANDS, n_channels, -1, window) @ np.full(
        window, 1 / window, np.float32
    )
    level, loud = _levels(power, [quantile, _LOUD_QUANTILE])
    size = np.linalg.norm(level[CORE], axis=0)
    slow = bands[CORE].sum(axis=0) / size[:, None]
    wave = np.clip(slow.real, -12, 12)
    skew = np.mean(wave * wave * wave, axis=1) / (np.mean(wave * wave, axis=1) ** 1.5 + 1e-9)

    correlation = _quiet_correlation(bands, power / level[..., None] ** 2, level, window)
    precision = np.linalg.inv(correlation)
    diagonal = np.einsum("bcc->bc", precision)
    fields, prevalence = _loud_fields(bands, level, correlation)
    patterns = fields / level[:N_LOW, None]
    filters = patterns @ precision[:N_LOW]
    gain = np.sqrt(np.sum(filters * patterns, axis=-1, keepdims=True)) + 1e-12
    arrays = (
        level,
        np.where(skew < 0, -1, 1),
        precision / diagonal[..., None] * (n_channels > 1),
        diagonal**-0.5,
        filters / gain,
        patterns / gain,
        prevalence,
        np.abs(skew),
        loud / level,
        describe_timing(slow),
    )
    return Calibration(*(array.astype(np.float32) for array in arrays))


def _levels(power: np.ndarray, quantiles: list[float]) -> np.ndarray:
    level = np.empty((len(quantiles), *power.shape[:2]), np.float32)
    # Dropouts and flat spans are quieter than any EEG, and must not count as its level.
    fast = power[5:11].sum(axis=0)
    alive = fast >= 1e-4 * np.sort(fast)[:, [int(0.9 * (fast.shape[1] - 1))]]
    alive |= alive.mean(axis=1, keepdims=True) < 0.15
    for channel, windows in enumerate(alive):
        ranked = np.sort(power[:, channel, windows])
        level[..., channel] = [ranked[:, int(q * (ranked.shape[1] - 1))] for q in quantiles]
    return np.sqrt(level + _LEVEL_FLOOR**2 * level[0, CORE].sum(axis=0) + 1e-12)


def _quiet_correlation(
    bands: np.ndarray, relative_power: np.ndarray, level: np.ndarray, window: int
) -> np.ndarray:
    """Return each band's correlation between channels in the calmer half of the windows."""
    n_channels = bands.shape[1]
    if n_channels == 1:
        return np.ones((N_BANDS, 1, 1))
    loudness = _blend_neighbours(relative_power).max(axis=1)
    excess = np.minimum(loudness / (np.median(loudness, axis=1, keepdims=True) + 1e-9), 1e3)
    weight = np.repeat(1 / (1 + excess**4), 2 * window, axis=1)[:, None]
    parts = np.ascontiguousarray(bands).view(np.float32)
    covariance = ((parts * weight) @ parts.swapaxes(1, 2)).astype(float)
    spread = np.sqrt(np.einsum("bcc->bc", covariance)) + 1e-3 * level
    correlation = _blend_neighbours(covariance / spread[:, None] / spread[..., None])
    # A narrow band offers few independent samples, so it is trusted less.
    n_independent = np.gradient(CENTRES) * bands.shape[2] / 8
    shrink = np.minimum(0.01 + 0.5 * n_channels / (n_independent + n_channels), 1)[:, None, None]
    return np.where(np.eye(n_channels, dtype=bool), 1, (1 - shrink) * correlation)


def _blend_neighbours(per_band: np.ndarray) -> np.ndarray:
    padded = np.concatenate([per_band[:1], per_band, per_band[-1:]])
    return (padded[:-2] + padded[2:]) / 4 + per_band / 2


def _loud_fields(
    bands: np.ndarray, level: np.ndarray, correlation: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Find the directions along which slow, loud moments gather, the most frequent first."""
    n_channels = bands.shape[1]
    fields, prevalence = np.zeros((N_DIRECTIONS, n_channels)), np.zeros(N_DIRECTIONS)
    if n_channels == 1:
        return fields, prevalence
    quiet = np.einsum(
        "bc,bcd,bd->cd", level[_EYE_BANDS], correlation[_EYE_BANDS], level[_EYE_BANDS]
    )
    root = np.linalg.cholesky(quiet)
    slow = bands[_EYE_BANDS, :, ::2].sum(axis=0)
    white = np.linalg.inv(root) @ np.hstack([slow.real, slow.imag])
    loudness = np.sum(white**2, axis=0) + 1e-9
    unit = white / np.sqrt(loudness)
    # Each loud moment votes once, so a few huge electrode pops cannot outvote the blinks.
    votes = 1 - 1 / (1 + (loudness / (3 * n_channels + 4)) ** 2)
    for k in range(N_DIRECTIONS):
        direction = np.linalg.eigh((unit * votes) @ unit.T)[1][:, -1]
        for _ in range(4):
            cosine = direction @ unit
            square = cosine * cosine
            direction = unit @ (votes * square * square * square * cosine)
            direction /= np.linalg.norm(direction) + 1e-300
        fit = (direction @ unit) ** 2
        fields[k], prevalence[k] = root @ direction, np.mean(votes * fit**3)
        votes = votes * (1 - fit) ** 2
    return fields, prevalence
