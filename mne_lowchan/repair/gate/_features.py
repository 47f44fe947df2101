"""The network's inputs, and the signals that its gains multiply."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._utils.sites import parse_sites
from ._bands import CORE, N_BANDS, N_LOW
from ._calibration import N_DIRECTIONS, Calibration, power_of
from ._timing import N_TIMING

# From nearest the eyes to farthest; a Muse's ear sites see blinks through their reference.
REGIONS = ("forehead", "frontal", "temporal", "other", "unknown")
N_GAINS = 2 * N_BANDS + N_DIRECTIONS * N_LOW
N_DYNAMIC = 2 * (N_BANDS + N_LOW + 1) + N_DIRECTIONS * (N_LOW + 1)
N_STATIC = 3 * N_BANDS + 2 * N_DIRECTIONS + len(REGIONS) + 5 + N_TIMING


class Views(NamedTuple):
    """Three views of the bands, in units of the quiet level, each (n_bands, rows, n_frames)."""

    own: np.ndarray
    unique: np.ndarray
    shared: np.ndarray


def region_of(name: str) -> int:
    """Return the index in REGIONS of the electrode in `name` that is nearest the eyes."""
    sites = [site.upper() for site in parse_sites(name)]
    if any(site.startswith(("FP", "AF", "NZ")) for site in sites):
        return 0
    if any(site.startswith("F") and not site.startswith("FC") for site in sites):
        return 1
    if not sites:
        return 4
    return 2 if sites[0].startswith(("T", "A", "M")) else 3


def view(bands: np.ndarray, calibration: Calibration) -> Views:
    """Return each channel itself, what only it holds, and the loud fields that channels share."""
    own = bands[:N_BANDS] * (1 / calibration.level[..., None])
    # Real filters act alike on real and imaginary parts, and real products are faster.
    parts = own.view(np.float32)
    unique = (calibration.unique @ parts).view(own.dtype)
    return Views(own, unique, (calibration.filters @ parts[:N_LOW]).view(own.dtype))


def dynamic_features(views: Views, calibration: Calibration) -> np.ndarray:
    """Return (n_channels, N_DYNAMIC, n_frames): compressed waveforms, then log powers."""
    _, n_channels, n_frames = views.own.shape
    sign = calibration.sign[:, None]
    features = np.empty((N_DYNAMIC, n_channels, n_frames), np.float32)
    n_waves = 2 * (N_LOW + 1) + N_DIRECTIONS * N_LOW
    waves, powers = features[:n_waves], features[n_waves:]
    share = calibration.level[1:, :, None] / calibration.size[:, None]
    unique = views.unique * (1 / calibration.unique_level[..., None])
    for k, bands in enumerate((views.own, unique)):
        waves[k * (N_LOW + 1) :][:N_LOW] = bands[:N_LOW].real * sign
        waves[k * (N_LOW + 1) + N_LOW] = np.sum(bands[1:11].real * share[:10], axis=0) * sign
        powers[k * N_BANDS :][:N_BANDS] = power_of(bands)
    polarity = np.tanh(8 * calibration.patterns[CORE].mean(axis=0) * calibration.sign)
    for k in range(N_DIRECTIONS):
        source = views.shared[:, k, None]
        waves[2 * (N_LOW + 1) + k * N_LOW :][:N_LOW] = source.real * polarity[k, :, None]
        powers[2 * N_BANDS + k] = power_of(source[CORE]).mean(axis=0)
    _compress(waves)
    powers += 0.5
    np.log(powers, out=powers)
    powers *= 0.5
    return np.ascontiguousarray(features.swapaxes(0, 1))


def _compress(waves: np.ndarray) -> None:
    """Apply asinh(0.7 x) in place; NumPy vectorises the logarithm, but not asinh."""
    size = np.abs(waves)
    size *= 0.7
    root = np.square(size)
    root += 1
    size += np.sqrt(root, out=root)
    np.copysign(np.log(size, out=size), waves, out=waves)


def static_features(
    calibration: Calibration, regions: Sequence[int], preset: str | None, centred: bool
) -> np.ndarray:
    """Return (n_channels, N_STATIC): the quiet spectrum, spatial structure, site and preset."""
    n_channels = len(regions)
    rows = [
        np.clip(np.log(calibration.level / calibration.size) + 1.5, -3, 3) / 2,
        np.log(calibration.unique_level),
        np.abs(calibration.patterns[CORE].mean(axis=0)),
        np.repeat(2 * np.sqrt(calibration.prevalence)[:, None], n_channels, axis=1),
        np.eye(len(REGIONS))[list(regions)].T,
        np.tanh(calibration.skew)[None],
        np.full((1, n_channels), 1 / n_channels),
        np.full((1, n_channels), preset == "neonatal"),
        np.full((1, n_channels), 2 * (preset == "awake")),
        np.full((1, n_channels), centred),
        np.minimum(np.log(calibration.unrest), 4) - 0.7,
        calibration.timing,
    ]
    return np.ascontiguousarray(np.vstack(rows).T, np.float32)
