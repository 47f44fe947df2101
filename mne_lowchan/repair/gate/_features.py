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

_WAVE_SCALE = 0.7
_SIGN_BIT = np.uint32(1 << 31)
# The features of so many frames, over all channels, stay in the processor's cache.
_CACHED_FRAMES = 4096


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
    features = np.empty((n_channels, N_DYNAMIC, n_frames), np.float32)
    step = max(_CACHED_FRAMES // n_frames, 1)
    for first in range(0, n_channels, step):
        rows = slice(first, first + step)
        _fill_features(features[rows].swapaxes(0, 1), views, calibration, rows)
    return features


def _fill_features(out: np.ndarray, views: Views, calibration: Calibration, rows: slice) -> None:
    """Write the features of some channels into `out`, (N_DYNAMIC, n_rows, n_frames)."""
    n_waves = 2 * (N_LOW + 1) + N_DIRECTIONS * N_LOW
    waves, powers = out[:n_waves], out[n_waves:]
    sign = _WAVE_SCALE * calibration.sign[rows, None]
    share = calibration.level[1:11, rows, None] / calibration.size[rows, None]
    unique = views.unique[:, rows] * (1 / calibration.unique_level[:, rows, None])
    for k, bands in enumerate((views.own[:, rows], unique)):
        signed = bands[:11].real * sign
        waves[k * (N_LOW + 1) :][:N_LOW] = signed[:N_LOW]
        np.sum(signed[1:] * share, axis=0, out=waves[k * (N_LOW + 1) + N_LOW])
        power = np.abs(bands, out=powers[k * N_BANDS :][:N_BANDS])
        power *= power
    polarity = np.tanh(8 * calibration.patterns[CORE].mean(axis=0) * calibration.sign)
    for k in range(N_DIRECTIONS):
        source, weight = views.shared[:, k, None], _WAVE_SCALE * polarity[k, rows, None]
        np.multiply(source.real, weight, out=waves[2 * (N_LOW + 1) + k * N_LOW :][:N_LOW])
        powers[2 * N_BANDS + k] = power_of(source[CORE]).mean(axis=0)
    _compress(waves)
    powers += 0.5
    np.log(powers, out=powers)
    powers *= 0.5


def _compress(waves: np.ndarray) -> None:
    """Apply asinh in place. NumPy vectorises the logarithm, but neither asinh nor copysign."""
    size = np.square(waves)
    size += 1
    np.sqrt(size, out=size)
    size += np.abs(waves)
    bits = waves.view(np.uint32)
    bits &= _SIGN_BIT
    bits |= np.log(size, out=size).view(np.uint32)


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
