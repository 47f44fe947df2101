"""How a channel's large waves are timed. Discharges recur without a pause; blinks come and go."""

import numpy as np
from scipy import fft, ndimage

from ._bands import FRAME_RATE

_PAUSE_FRAMES = (3 * FRAME_RATE // 2, 3 * FRAME_RATE)
_LAG_EDGES = np.array([10, 15, 21, 29, 40, 56, 80])
N_TIMING = 2 * len(_PAUSE_FRAMES) + len(_LAG_EDGES) + 2


def describe_timing(slow: np.ndarray) -> np.ndarray:
    """Return (N_TIMING, n_channels) for `slow`, analytic frames in units of the quiet EEG."""
    size, rows = np.abs(slow), []
    for frames in _PAUSE_FRAMES:
        peaks = np.sort(ndimage.maximum_filter1d(size, frames)[:, ::8]) + 0.1
        low, middle, high = (peaks[:, int(q * peaks.shape[1])] for q in (0.15, 0.5, 0.9))
        rows += [3 * low / high - 1, 3 * middle / high - 1.5]
    rows.append(np.minimum(np.log(high), 5) - 1.5)

    # Limited, so that one huge artifact cannot hide the rhythm of the rest.
    limit = high[:, None]
    traces = np.stack([np.clip(slow.real, -limit, limit), np.minimum(size, limit) ** 2])
    traces -= traces.mean(axis=-1, keepdims=True)
    n_fft = fft.next_fast_len(slow.shape[1] + _LAG_EDGES[-1], real=True)
    likeness = fft.irfft(np.abs(fft.rfft(traces, n_fft)) ** 2, n_fft)[..., : _LAG_EDGES[-1]]
    likeness /= likeness[..., :1] + 1e-12
    recovery = (likeness - np.minimum.accumulate(likeness, axis=-1)).max(axis=-1)
    by_lag = np.add.reduceat(likeness[1], _LAG_EDGES[:-1], axis=-1) / np.diff(_LAG_EDGES)
    return np.vstack([*rows, 3 * recovery - 1, 6 * by_lag.T])
