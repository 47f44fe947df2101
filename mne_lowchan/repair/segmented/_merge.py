"""Join segments into passes, and merge the passes part by part."""

from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ..._utils.filters import block_power

_CLEARLY_LARGER = 1.5  # times the RMS of the smallest version


class Segment(NamedTuple):
    """One pass repairs samples `start` to `stop` with the separation of the window at `window`."""

    offset: int
    window: int
    start: int
    stop: int


def plan_segments(
    n_times: int, length: int, n_offsets: int, start: int, stop: int
) -> list[Segment]:
    """Return the segments of every pass that reach into samples `start` to `stop`.

    Windows are kept whole: the head of a shifted pass shares the first pass's window, and a ragged
    end takes the last `length` samples.
    """
    segments = []
    for offset in range(n_offsets):
        shift = offset * length // n_offsets if n_times > length else 0
        for first in range(start - (start - shift) % length, stop, length):
            window = max(min(first, n_times - length), 0)
            segments.append(Segment(offset, window, max(first, 0), min(first + length, n_times)))
    return segments


def cross_fade(segment: Segment, times: np.ndarray, n_times: int, fade: int) -> np.ndarray:
    """Return the segment's weight at `times`. Those of a pass sum to one everywhere."""

    def after(join: int) -> np.ndarray:
        if join in (0, n_times):
            return np.full(len(times), float(join == 0))
        return np.clip((times + 0.5 - join) / (2 * fade) + 0.5, 0, 1)

    return after(segment.start) - after(segment.stop)


def merge_weights(versions: np.ndarray, rms: np.ndarray, part: int, fade: int) -> np.ndarray:
    """Return the share of each version, (n_versions, n_channels, n_times), in the result.

    Where one version stands apart from the others, those of clearly larger amplitude have kept
    the artifact and are left out. `rms` is each channel's typical amplitude.
    """
    if len(versions) == 1:
        return np.ones(versions.shape)
    distances = np.sqrt([block_power(a - b, part) for a, b in combinations(versions, 2)])
    nearest = distances.min(axis=0) if len(versions) > 2 else 0
    apart = distances.max(axis=0) > 2 * np.maximum(nearest, rms[:, None])
    amplitudes = np.sqrt(block_power(versions, part))
    kept = ~apart | (amplitudes <= _CLEARLY_LARGER * amplitudes.min(axis=0))
    shares = np.repeat(kept / kept.sum(axis=0), part, axis=-1)[..., : versions.shape[-1]]
    return soften(shares, fade)


def soften(gains: np.ndarray, fade: int) -> np.ndarray:
    """Turn the steps of gains between 0 and 1 into ramps of 2 `fade` samples; zeros stay exact."""
    ramps = ndimage.uniform_filter1d(gains.astype(float), 2 * fade + 1, mode="nearest")
    return np.where(ramps > 1e-9, ramps, 0)
