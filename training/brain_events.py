"""Brain activity that stands out as an artifact does, and must be kept."""

import numpy as np
from numpy.random import Generator
from scipy import ndimage, signal

from .material import Material
from .montages import Montage
from .shapes import (
    N_TIMES,
    SFREQ,
    add,
    bump,
    excerpt,
    log_uniform,
    pick,
    stretch,
    taper,
    times,
    wander,
)

_VERTEX, _FRONTAL, _OCCIPITAL = np.array([[0, 0], [0, 0.45], [0, -0.85]])


def _oscillation(rng: Generator, frequency: float, seconds: float) -> np.ndarray:
    n = times(seconds).size
    speed = frequency * (1 + 0.04 * wander(rng, n, 0.4))
    envelope = taper(n, rng.uniform(0.5, 1)) * np.exp(0.25 * wander(rng, n, 0.4))
    return np.sin(2 * np.pi * (np.cumsum(speed) / SFREQ + rng.random())) * envelope


def _slow_wave(rng: Generator, material: Material) -> np.ndarray:
    """Return a K-complex, or a few slow waves."""
    style = rng.random()
    if style < 0.25:
        wave = excerpt(rng, pick(rng, material.sleep), times(rng.uniform(1.2, 4)).size)
        wave = (wave - wave.mean()) * taper(wave.size, 0.6)
    elif style < 0.45:
        wave = _oscillation(rng, log_uniform(rng, 0.6, 2.5), rng.uniform(1.5, 5))
    else:
        t, width = times(2.6), rng.uniform(0.06, 0.2)
        rebound = rng.uniform(0.3, 1.3) * bump(t, 0.9 + width * rng.uniform(2, 4), 1.7 * width)
        wave = rng.uniform(0, 0.5) * bump(t, 0.9 - 2.2 * width, 0.6 * width) + rebound
        wave -= bump(t, 0.9, width) + rng.uniform(0, 0.4) * bump(t, 0.9 + 6.5 * width, 2 * width)
    wave = wave * (1 + 0.15 * wander(rng, wave.size, 0.1))
    return wave / np.abs(wave).max()


def discharge(rng: Generator) -> np.ndarray:
    """Return a spike, polyspike or sharp wave with its slow wave; the spike is at 0.2 s."""
    t, width = times(1.0), log_uniform(rng, 0.007, 0.035)
    wave = np.zeros(t.size)
    for k in range(pick(rng, [1, 2, 3], [8, 1, 1])):
        centre = 0.2 + k * 4.5 * width
        wave += rng.uniform(0, 0.35) * bump(t, centre - 2 * width, width) - bump(t, centre, width)
        wave += rng.uniform(0.1, 0.8) * bump(t, centre + 2.3 * width, 1.6 * width)
    slow = rng.uniform(0.04, 0.1)
    return wave - rng.uniform(0.1, 0.9) * bump(t, centre + 3 * width + 1.7 * slow, slow)


def _seizure(rng: Generator, material: Material) -> np.ndarray:
    """Return an evolving rhythm of unit RMS: sinusoidal, harmonic, spike-and-wave or irregular."""
    n = times(log_uniform(rng, 4, 50)).size
    style = rng.random()
    rate = log_uniform(rng, 1, 9) if style < 0.85 else log_uniform(rng, 6, 26)
    rate *= np.exp(np.linspace(0, rng.normal(-0.2, 0.3), n))
    rate *= np.exp(log_uniform(rng, 0.02, 0.35) * wander(rng, n, log_uniform(rng, 0.15, 1.5)))
    cycles = np.cumsum(rate) / SFREQ
    if style < 0.5:
        beats = np.diff(np.floor(cycles), prepend=0) > 0
        wave = np.zeros(n)
        for share in (1, rng.uniform(0, 0.6)):
            shape = stretch(discharge(rng), min(1, (3.5 / rate.mean()) ** 0.6))
            train = beats * rng.lognormal(0, rng.uniform(0.05, 0.4), n) * share
            wave += signal.fftconvolve(train, shape - shape.mean(), "same")
    else:
        decay, wave = rng.uniform(0.7, 2.5), np.zeros(n)
        aligned = rng.random() < 0.5
        for k in range(1, max(2, min(9, int(35 / rate.mean())))):
            wave += np.cos(2 * np.pi * (k * cycles + (0 if aligned else rng.random()))) / k**decay
    rough = excerpt(rng, pick(rng, material.caps)[rng.integers(19)], n)
    if rng.random() < 0.5:
        rough = rough - ndimage.uniform_filter1d(rough, int(rng.integers(12, 50)))
    wave = wave / (wave.std() + 1e-9) + log_uniform(rng, 0.05, 1.2) * rough / (rough.std() + 1e-9)
    wave *= np.exp(rng.uniform(0.05, 0.4) * wander(rng, n, log_uniform(rng, 0.4, 4)))
    return wave / wave.std() * taper(n, log_uniform(rng, 0.02, 0.5))


def _periodic_discharges(rng: Generator, material: Material, near_eyes: bool) -> np.ndarray:
    """Return a train of unit RMS, 0.6 to 3 a second, of one sharp or polyphasic complex.

    Such trains make up most seizures of newborns, and the clonic end of many others. Near the
    eyes a blunt complex cannot be told from a blink, so there it is always sharp.
    """
    n, interval = times(log_uniform(rng, 6, 50)).size, 1 / log_uniform(rng, 0.6, 3)
    t, width = times(1.4), log_uniform(rng, 0.008, 0.022 if near_eyes else 0.055)
    n_spikes = pick(rng, [1, 2, 3, 4], [4, 3, 2, 1])
    centres = 0.2 + np.cumsum(np.r_[0, rng.uniform(2, 5, n_spikes - 1)]) * min(width, 0.03)
    heights = rng.uniform(0.3, 1, n_spikes) * rng.choice([-1, 1], n_spikes)
    slow_width = min(interval, 1) * rng.uniform(0.06, 0.22)
    slow = bump(t, centres[-1] + rng.uniform(0.5, 2.2) * slow_width, slow_width)
    slow = slow ** rng.uniform(0.5, 1)
    slow_height, ripple = rng.uniform(-0.9, 0.9), pick(rng, [0, rng.uniform(0.05, 0.35)])
    variety, jitter = log_uniform(rng, 0.05, 0.45), log_uniform(rng, 0.03, 0.3)
    wave, start, slowing = np.zeros(n), 0.0, rng.normal(0.2, 0.35)
    while start < n:
        sizes = heights * rng.lognormal(0, variety, n_spikes)
        shifts = rng.normal(0, variety * width, n_spikes)
        spikes = sizes @ [bump(t, centre, width) for centre in centres + shifts]
        riding = ripple * wander(rng, t.size, rng.uniform(0.02, 0.05))
        add(wave, int(start), spikes + slow * (slow_height * rng.lognormal(0, variety) + riding))
        start += SFREQ * interval * np.exp(slowing * (start / n - 0.5)) * rng.lognormal(0, jitter)
    wave -= ndimage.uniform_filter1d(wave, 2 * SFREQ)
    rough = excerpt(rng, pick(rng, material.caps)[rng.integers(19)], n)
    wave = wave / wave.std() + log_uniform(rng, 0.05, 0.6) * rough / (rough.std() + 1e-9)
    return wave / wave.std() * taper(n, log_uniform(rng, 0.02, 0.4))


def _scatter(
    rng: Generator, out: np.ndarray, field: np.ndarray, waves: list[np.ndarray], size: float
) -> None:
    for wave in waves:
        gains = field * rng.lognormal(0, 0.15, field.size) * size * rng.lognormal(0, 0.3)
        add(out, rng.integers(N_TIMES), gains[:, None] * wave)


def draw_brain_events(
    rng: Generator, material: Material, montage: Montage, size: float, asleep: bool, healthy: bool
) -> np.ndarray:
    """Return events, on the channels, for a background of RMS `size`."""
    out = np.zeros((len(montage.names), N_TIMES), np.float32)
    if asleep or rng.random() < 0.03 * (not healthy):
        waves = [_slow_wave(rng, material) for _ in range(rng.integers(1, 12))]
        _scatter(rng, out, montage.brain_field(rng, _FRONTAL), waves, size * rng.uniform(2.5, 8))
        rate = rng.uniform(11, 15.5)
        waves = [_oscillation(rng, rate, rng.uniform(0.5, 2.2)) for _ in range(rng.integers(12))]
        _scatter(rng, out, montage.brain_field(rng, _VERTEX), waves, size * rng.uniform(0.8, 3.5))
    if rng.random() < 0.2:
        # Alpha on closing the eyes, mu, theta, beta.
        rate = pick(rng, [rng.uniform(8, 12), log_uniform(rng, 3, 28)])
        waves = [_oscillation(rng, rate, log_uniform(rng, 0.6, 15)) for _ in range(6)]
        strength = size * log_uniform(rng, 1, 6) * min(1, 12 / rate)
        _scatter(rng, out, montage.brain_field(rng), waves, strength)
    if rng.random() < (0.03 if healthy else 0.12):
        waves = [discharge(rng)] * int(log_uniform(rng, 3, 40))
        _scatter(rng, out, montage.brain_field(rng), waves, size * log_uniform(rng, 3, 10))
    if rng.random() < 0.08:
        t = times(0.9)
        erp = bump(t, rng.uniform(0.3, 0.45), 0.08) - rng.random() * bump(t, 0.17, 0.025)
        _scatter(
            rng, out, montage.brain_field(rng, _VERTEX), [erp] * 40, size * rng.uniform(0.3, 1.5)
        )
    if rng.random() < 0.08:
        t, rate = times(log_uniform(rng, 2, 40)), rng.uniform(6, 40)
        flicker = np.sin(2 * np.pi * rate * t) + 0.3 * rng.random() * np.sin(4 * np.pi * rate * t)
        waves = [flicker * taper(t.size, 0.15)] * (1 + int(20 / t[-1]))
        _scatter(rng, out, montage.brain_field(rng, _OCCIPITAL), waves, size * rng.uniform(0.2, 1))
    return out


def draw_seizure(rng: Generator, material: Material, montage: Montage, size: float) -> np.ndarray:
    """Return a simulated seizure, on the channels, for a background of RMS `size`."""
    out = np.zeros((len(montage.names), N_TIMES), np.float32)
    # Between few, distant electrodes a focal seizure shows on one alone, as a bad contact does.
    alone = rng.random() < 0.25
    field = np.eye(len(out))[rng.integers(len(out))] if alone else montage.brain_field(rng)
    near_eyes = np.abs(montage.weights[np.abs(field).argmax()]) @ (montage.positions[:, 1] > 0.7)
    if rng.random() < 0.4:
        wave = _periodic_discharges(rng, material, near_eyes > 0.5)
    else:
        wave = _seizure(rng, material)
    wave *= size * log_uniform(rng, 1.3, 10)
    start = rng.integers(N_TIMES - wave.size // 2)
    add(out, start, np.outer(field, wave))
    if not alone and rng.random() < 0.4:
        add(out, start + rng.integers(2, 20), np.outer(montage.brain_field(rng), wave / 2))
    return out
