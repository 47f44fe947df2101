"""Random draws and small waveform tools that the generators share."""

from collections.abc import Sequence
from typing import TypeVar

import mne
import numpy as np
from numpy.random import Generator
from scipy import fft, ndimage, signal

SFREQ = 256
SECONDS = 64
N_TIMES = SECONDS * SFREQ
FREQS = fft.rfftfreq(N_TIMES, 1 / SFREQ).astype(np.float32)
T = TypeVar("T")


def pick(rng: Generator, options: Sequence[T], weights: Sequence[float] | None = None) -> T:
    """Draw one option."""
    if weights is None:
        return options[rng.integers(len(options))]
    return options[int(np.searchsorted(np.cumsum(weights), rng.random() * sum(weights)))]


def log_uniform(rng: Generator, low: float, high: float) -> float:
    """Draw a value whose logarithm is uniform."""
    return low * (high / low) ** rng.random()


def times(seconds: float) -> np.ndarray:
    """Return the sample times of a span."""
    return np.arange(max(int(seconds * SFREQ), 4)) / SFREQ


def taper(n: int, share: float) -> np.ndarray:
    """Return a window that rises and falls over `share` of its length."""
    edge = np.minimum(np.arange(n), np.arange(n)[::-1]) / max(share * n / 2, 1)
    return np.sin(np.pi / 2 * np.minimum(edge, 1)) ** 2


def wander(rng: Generator, n: int, seconds: float) -> np.ndarray:
    """Return a smooth, unit-variance curve that changes about every `seconds`."""
    position = np.arange(n) / (seconds * SFREQ) + rng.random()
    knots, index = rng.standard_normal(int(position[-1]) + 2), position.astype(int)
    step = position - index
    return knots[index] + (knots[index + 1] - knots[index]) * step * step * (3 - 2 * step)


def coloured(rng: Generator, amplitude: np.ndarray, n_rows: int) -> np.ndarray:
    """Return unit-variance Gaussian rows with the spectrum `amplitude` over FREQS."""
    noise = rng.standard_normal((n_rows, 2 * FREQS.size), np.float32).view(np.complex64)
    rows = fft.irfft(noise * amplitude.astype(np.float32))
    return rows / rows.std(axis=1, keepdims=True)


def excerpt(rng: Generator, x: np.ndarray, n: int) -> np.ndarray:
    """Return `n` samples from a random start, mirroring a recording that is too short."""
    length = x.shape[-1]
    if n < length:
        start = rng.integers(length - n)
        return x[..., start : start + n]
    index = (rng.integers(length) + np.arange(n)) % (2 * length)
    return x[..., np.minimum(index, 2 * length - 1 - index)]


def stretch(x: np.ndarray, factor: float) -> np.ndarray:
    """Return `x` slowed down by `factor`."""
    return np.interp(np.arange(0, x.size - 1, 1 / factor), np.arange(x.size), x)


def add(track: np.ndarray, start: int, piece: np.ndarray) -> None:
    """Add `piece` to `track` at `start`, cutting what overhangs."""
    room = track[..., start : start + piece.shape[-1]]
    room += piece[..., : room.shape[-1]]


def bump(t: np.ndarray, centre: float, width: float) -> np.ndarray:
    """Return a bell of height 1."""
    return np.exp(-0.5 * ((t - centre) / width) ** 2)


def replay(rng: Generator, x: np.ndarray, speed: float) -> np.ndarray:
    """Return a record's length of `x`, from a random start and at `speed`."""
    position = np.arange(N_TIMES) * speed
    piece, index = excerpt(rng, x, int(position[-1]) + 2), position.astype(int)
    step = (position - index).astype(np.float32)
    return piece.take(index, axis=-1) * (1 - step) + piece.take(index + 1, axis=-1) * step


def resample(x: np.ndarray, sfreq: float) -> np.ndarray:
    """Bring `x` from `sfreq` to SFREQ."""
    x = signal.resample_poly(x.astype(float), SFREQ, round(sfreq), axis=-1, padtype="line")
    return x.astype(np.float32)


def band_pass(x: np.ndarray, low: float | None, high: float | None) -> np.ndarray:
    """Filter as MNE does by default."""
    return mne.filter.filter_data(x.astype(float), SFREQ, low, high).astype(np.float32)


def notch_mains(x: np.ndarray) -> np.ndarray:
    """Remove 50 and 60 Hz."""
    for line in (50, 60):
        x = signal.filtfilt(*signal.iirnotch(line, 25, SFREQ), x)
    return x.astype(np.float32)


def where_loud(x: np.ndarray, times_quiet: float) -> np.ndarray:
    """Return a smooth mask of the moments near which `x` exceeds its quiet RMS so many times."""
    quiet = np.quantile(ndimage.uniform_filter1d(x.astype(float) ** 2, SFREQ), 0.1) ** 0.5
    loud = ndimage.maximum_filter1d(np.abs(x) > times_quiet * quiet, int(1.2 * SFREQ))
    return ndimage.uniform_filter1d(loud.astype(np.float32), SFREQ // 2)
