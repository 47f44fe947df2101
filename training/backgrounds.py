"""Ongoing EEG for the truth: real caps and headsets, and simulated waking, sleep and bursts."""

import numpy as np
from numpy.random import Generator
from scipy import fft, ndimage

from .material import Material
from .montages import CAP_POSITIONS, Montage
from .shapes import (
    FREQS,
    N_TIMES,
    SFREQ,
    add,
    coloured,
    excerpt,
    log_uniform,
    pick,
    replay,
    taper,
    times,
    wander,
)


def _peak(centre: float, width: float) -> np.ndarray:
    return np.exp(-0.5 * ((FREQS - centre) / width) ** 2)


def _spread(rng: Generator, montage: Montage, sources: np.ndarray) -> np.ndarray:
    """Mix one source an electrode so that near electrodes correlate; unit RMS overall."""
    width = log_uniform(rng, 0.5, 1.6)
    mixing = np.array([montage.blob(position, width) for position in montage.positions])
    mixing += 0.15 * np.eye(len(mixing))
    x = (montage.weights @ mixing).astype(np.float32) @ sources
    return x / x.std()


def tilted(x: np.ndarray, log_gains: np.ndarray) -> np.ndarray:
    """Change the spectrum of `x` by `log_gains` at 0.3, 1.5, 4, 10, 20 and 45 Hz."""
    gains = np.exp(np.interp(FREQS, [0.3, 1.5, 4, 10, 20, 45], log_gains))
    return fft.irfft(fft.rfft(x) * gains.astype(np.float32))


def cap(rng: Generator, material: Material, montage: Montage) -> np.ndarray:
    """Interpolate a real 19-channel recording to the montage."""
    x = montage.mixing(rng, CAP_POSITIONS) @ excerpt(rng, pick(rng, material.caps), N_TIMES)
    if rng.random() < 0.5:
        x = tilted(x, rng.normal(0, 0.35, 6))
    return x * rng.lognormal(0, 0.2)


def headset(rng: Generator, material: Material, montage: Montage, muse: bool) -> np.ndarray:
    """Take the calm parts of a real, uncleaned recording."""
    count = len(montage.names)
    if muse:
        return excerpt(rng, pick(rng, material.muses), N_TIMES).copy()
    fitting = [x for x in material.headsets + material.muses[:3] if len(x) >= count]
    if not fitting:
        return cap(rng, material, montage)
    x = excerpt(rng, pick(rng, fitting), N_TIMES)
    x = x[rng.permutation(len(x))[:count]]
    return x / x.std() * log_uniform(rng, 7, 22)


def waking(rng: Generator, montage: Montage) -> np.ndarray:
    """Simulate a power law with rhythms on top."""
    amplitude = (FREQS**2 + log_uniform(rng, 0.2, 3) ** 2) ** (-rng.uniform(0.8, 2.4) / 4)
    amplitude *= 1 + log_uniform(rng, 0.1, 4) * _peak(rng.uniform(6, 12), rng.uniform(0.5, 1.5))
    amplitude *= 1 + log_uniform(rng, 0.1, 2) * _peak(rng.uniform(15, 28), rng.uniform(2, 5))
    x = _spread(rng, montage, coloured(rng, amplitude, len(montage.positions)))
    return x * np.exp(0.15 * wander(rng, N_TIMES, 2)) * log_uniform(rng, 6, 25)


def sleep(rng: Generator, material: Material, montage: Montage) -> np.ndarray:
    """Simulate light to deep sleep, whose slow activity waxes and wanes."""
    n_rows = len(montage.positions)
    amplitude = (FREQS**2 + log_uniform(rng, 0.7, 3) ** 2) ** (-rng.uniform(1.7, 3) / 4)
    amplitude *= 1 + rng.uniform(0, 1.5) * _peak(rng.uniform(11, 14.5), 1)
    amplitude *= 1 + rng.uniform(0, 1) * _peak(rng.uniform(4, 9), 2)
    x = _spread(rng, montage, coloured(rng, amplitude, n_rows)) * log_uniform(rng, 9, 22)
    if rng.random() < 0.4:
        slow = np.array([excerpt(rng, pick(rng, material.sleep), N_TIMES) for _ in range(n_rows)])
    else:
        shape = FREQS / (1 + (FREQS / rng.uniform(0.5, 1.6)) ** rng.uniform(2.4, 4))
        slow = coloured(rng, shape, n_rows)
    envelope = np.exp(rng.uniform(0.1, 0.7) * wander(rng, N_TIMES, log_uniform(rng, 1, 8)))
    return x + _spread(rng, montage, slow) * envelope * log_uniform(rng, 3, 35)


def anaesthetised(rng: Generator, material: Material, montage: Montage) -> np.ndarray:
    """Take real EEG under anaesthesia. It has one channel, so several minutes make a scalp."""
    minutes = pick(rng, material.people.anaesthetised)
    speed = log_uniform(rng, 0.8, 1.25)
    x = np.array([replay(rng, pick(rng, minutes), speed) for _ in montage.names])
    if rng.random() < 0.5:
        # In some people the slow waves stand alone and point one way, as small blinks do.
        slow = ndimage.gaussian_filter1d(x, rng.uniform(0.012, 0.04) * SFREQ)
        side, size = pick(rng, [-1, 1]), slow.std()
        x += side * np.clip(side * slow - size, 0, 3 * size) * rng.uniform(0.5, 3)
    gains = np.abs(montage.weights @ montage.blob(np.array([0, 0.7]), 1.5))
    return rng.uniform(0.2, 0.7) * (len(x) > 1) * x + np.outer(gains / gains.max(), x[0])


def slowed(rng: Generator, material: Material, montage: Montage) -> np.ndarray:
    """Draw the background of a sick brain: slow or suppressed, with little alpha or beta."""
    source = rng.random()
    if source < 0.3:
        x = tilted(anaesthetised(rng, material, montage), np.linspace(0, -rng.uniform(0, 2), 6))
    elif source < 0.55:
        fall = np.array([0, 0, rng.uniform(0, 0.5), 1, 1.1, 1]) * rng.uniform(0.6, 2.2)
        x = tilted(cap(rng, material, montage), -fall)
    else:
        amplitude = (FREQS**2 + log_uniform(rng, 0.2, 2.5) ** 2) ** (-rng.uniform(1.6, 3.6) / 4)
        amplitude *= 1 + log_uniform(rng, 0.05, 2) * _peak(rng.uniform(1.5, 7), 1.2)
        x = _spread(rng, montage, coloured(rng, amplitude, len(montage.positions)))
        x *= np.exp(rng.uniform(0, 0.5) * wander(rng, N_TIMES, log_uniform(rng, 0.7, 6)))
    return x / x.std() * log_uniform(rng, 2.5, 30)


def discontinuous(rng: Generator, montage: Montage) -> tuple[np.ndarray, np.ndarray]:
    """Simulate a low background and its bursts of slow waves with brushes and sharp theta."""
    n_rows, n_channels = len(montage.positions), len(montage.names)
    amplitude = (FREQS**2 + log_uniform(rng, 0.2, 1) ** 2) ** (-rng.uniform(1.6, 3) / 4)
    size = log_uniform(rng, 3, 14)
    quiet = _spread(rng, montage, coloured(rng, amplitude, n_rows)) * size
    shape = (FREQS**2 + log_uniform(rng, 0.3, 2.5) ** 2) ** (-rng.uniform(2, 4) / 4)
    shape *= 1 + rng.uniform(0, 2) * _peak(rng.uniform(3, 8), 1.5)
    slow = _spread(rng, montage, coloured(rng, shape, n_rows))
    slow += rng.uniform(0, 0.8) * coloured(rng, shape, n_channels)
    brush = coloured(rng, _peak(rng.uniform(8, 20), rng.uniform(2, 5)), n_channels)
    activity = slow + log_uniform(rng, 0.02, 0.25) * brush * np.clip(slow, 0.1, 2)
    activity *= np.exp([rng.uniform(0.2, 0.6) * wander(rng, N_TIMES, 0.8) for _ in slow])
    envelope, start = np.zeros((n_channels, N_TIMES), np.float32), rng.uniform(0, 6)
    length, gap = log_uniform(rng, 1, 6), log_uniform(rng, 2.5, 25)
    while start * SFREQ < N_TIMES:
        n = times(length * rng.lognormal(0, 0.5)).size
        gains = rng.lognormal(0, 0.35, (n_channels, 1)) * rng.lognormal(0, 0.3)
        add(envelope, int(start * SFREQ), gains * taper(n, rng.uniform(0.1, 0.9)))
        start += n / SFREQ + gap * rng.lognormal(0, 0.5)
    return quiet, activity * envelope * size * log_uniform(rng, 2, 25)
