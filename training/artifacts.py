"""Artifacts on a montage's channels, in µV, from recorded and simulated waveforms."""

import numpy as np
from numpy.random import Generator
from scipy import ndimage, signal

from .material import Material
from .montages import Montage
from .shapes import (
    FREQS,
    N_TIMES,
    SECONDS,
    SFREQ,
    add,
    bump,
    coloured,
    excerpt,
    log_uniform,
    pick,
    replay,
    stretch,
    taper,
    times,
    wander,
)


def _on_channels(rng: Generator, montage: Montage, field: np.ndarray) -> np.ndarray:
    return montage.weights @ (field * rng.lognormal(0, rng.uniform(0.05, 0.2), field.size))


def _vertical_field(rng: Generator, montage: Montage) -> np.ndarray:
    x, y = montage.positions.T
    field = np.exp(-np.maximum(0.93 - y, 0) / rng.uniform(0.38, 0.65))
    field *= 1 - rng.uniform(0.2, 0.7) * np.maximum(np.abs(x) - 0.3, 0)
    if rng.random() < 0.35:
        # Electrodes low on the brow, as a headband's are, see more than the midline does.
        field *= 1 + rng.uniform(0.2, 0.7) * np.exp(
            -((np.abs(x) - 0.6) ** 2 + (y - 0.8) ** 2) / 0.04
        )
    return _on_channels(rng, montage, field - pick(rng, [0, 0, rng.uniform(0, 0.12)]))


def _simulated_blink(rng: Generator) -> np.ndarray:
    rise = log_uniform(rng, 0.022, 0.085)
    if rng.random() < 0.3:
        t = times(8 * (width := log_uniform(rng, 0.04, 0.12)))
        return pick(rng, [bump(t, 4 * width, width), np.hanning(t.size * 5 // 8)])
    fall = rise * rng.uniform(1.2, 2.6)
    t = times(3.5 * rise + 5 * fall) - 3.5 * rise
    shape = np.exp(-0.5 * np.abs(t / np.where(t < 0, rise, fall)) ** np.where(t < 0, 2, 1.6))
    return shape * taper(t.size, 0.15)


def flutter(rng: Generator, material: Material, montage: Montage) -> np.ndarray:
    """Draw blinks that do not pause, up to five a second, throughout or in long runs."""
    if rng.random() < 0.22:
        source = replay(rng, material.flutter, log_uniform(rng, 0.6, 1.5))
        return np.outer(_vertical_field(rng, montage), source * log_uniform(rng, 60, 600))
    source, interval = np.zeros(N_TIMES), log_uniform(rng, 0.2, 1.1)
    start, jitter, pace = 0.0, rng.uniform(0.04, 0.3), min(1, interval / rng.uniform(0.22, 0.45))
    shapes = [pick(rng, material.blinks) for _ in range(pick(rng, [3, 40]))]
    pause_chance, variety = pick(rng, [0, 0, 0.05, 0.15]), rng.uniform(0.08, 0.3)
    while start < SECONDS:
        shape = stretch(pick(rng, shapes), pace * rng.lognormal(0, 0.1))
        add(source, int(start * SFREQ), shape * rng.lognormal(0, variety))
        start += interval * rng.lognormal(0, jitter) + 6 * (rng.random() < pause_chance)
    if rng.random() < 0.25:
        # Some headsets high-pass so hard that quick blinks become a sine.
        edge = signal.butter(2, rng.uniform(1, 3), "highpass", fs=SFREQ, output="sos")
        source = 2 * signal.sosfilt(edge, source)
    return np.outer(_vertical_field(rng, montage), source * log_uniform(rng, 60, 500))


def restless_eyes(rng: Generator, material: Material, montage: Montage) -> np.ndarray:
    """Draw recorded eye movements with their pauses cut out, at unit RMS on the nearest channel."""
    source, start = np.zeros(N_TIMES), 0
    low, speed = log_uniform(rng, 0.1, 0.6), log_uniform(rng, 0.8, 1.5)
    high_pass = signal.butter(2, low, "highpass", fs=SFREQ, output="sos")
    variety = pick(rng, [0, 0, rng.uniform(0, 0.6)])
    for _ in range(5):
        choices = [pick(rng, material.eogs)[pick(rng, [0, 1])], pick(rng, material.eye_tracks)]
        track = replay(rng, pick(rng, choices, [3, 1]), speed)[: 28 * SFREQ]
        track = signal.sosfiltfilt(high_pass, track)
        for _ in range(8):
            n = times(rng.uniform(1.8, 3)).size
            piece = _strong_piece(rng, track, n, pick(rng, [1, 3])) * taper(n, 0.5) ** 0.5
            add(source, start, piece * rng.lognormal(0, variety))
            start += int(0.75 * n)
    field = _vertical_field(rng, montage)
    return np.outer(field / np.abs(field).max(), source)


def blink(
    rng: Generator, material: Material, montage: Montage, squinting: bool = False
) -> np.ndarray:
    """Draw rare to very frequent blinks: quick runs, slow closures, and after downward glances.

    Those of someone `squinting` are small and frequent.
    """
    source, size = np.zeros(N_TIMES), log_uniform(rng, 35, 140 if squinting else 400)
    if rng.random() < 0.25:
        source = replay(rng, pick(rng, material.eye_tracks), log_uniform(rng, 0.75, 1.35))
        return np.outer(_vertical_field(rng, montage), source * size * 1.3)
    recorded, pace = rng.random() < 0.75, log_uniform(rng, 0.6, 1.6)
    gap, start = log_uniform(rng, 0.7, 2.5 if squinting else 12), rng.uniform(0, 4)
    if not squinting and rng.random() < 0.16:
        # Someone who stares, or has Parkinson's disease, may blink once in a minute.
        gap, start, size = log_uniform(rng, 20, 90), rng.uniform(8, 50), max(size, 110)
    alike = None if recorded or rng.random() < 0.5 else _simulated_blink(rng)
    slow_chance, glance_chance = pick(rng, [0.02, 0.5], [4, 1]), pick(rng, [0, 0.35], [2, 1])
    regularity, run_chance = pick(rng, [1, 1.5, 3]), pick(rng, [0, 0.1, 0.55], [6, 3, 1])
    while start < SECONDS:
        shape = pick(rng, material.blinks) if recorded else _simulated_blink(rng)
        shape = shape if alike is None else alike
        length = pace * (rng.uniform(1.3, 2.4) if rng.random() < slow_chance else 1)
        shape = stretch(shape, length * rng.lognormal(0, 0.1))
        if rng.random() < glance_chance:
            n = times(log_uniform(rng, 0.25, 1.2)).size
            glance = taper(n, 0.16 * SFREQ / n) * size * rng.uniform(0.15, 0.6)
            add(source, max(int(start * SFREQ) + shape.argmax() - n, 0), -glance)
        add(source, int(start * SFREQ), shape * size * rng.lognormal(0, 0.25))
        pause = 0 if rng.random() < run_chance else rng.gamma(regularity, gap / regularity)
        start += pause + length * rng.uniform(0.27, 0.42)
    return np.outer(_vertical_field(rng, montage), source)


def _gaze(rng: Generator, material: Material) -> np.ndarray:
    style, gaze = rng.random(), np.zeros(N_TIMES)
    if style < 0.08:
        recorded = excerpt(rng, material.gaze, N_TIMES)
        envelope = ndimage.maximum_filter1d(np.abs(recorded), SFREQ) > 80
        return recorded / 120 * ndimage.uniform_filter1d(envelope * 1.0, SFREQ // 2)
    if style < 0.2:
        return replay(rng, pick(rng, material.eogs)[1], log_uniform(rng, 1, 2)) / 150
    hold = log_uniform(rng, 0.4, 1.6)
    for start in np.sort(rng.integers(N_TIMES, size=int(log_uniform(rng, 4, 35)))):
        # Either glances that return, or a gaze that moves on from place to place.
        stop = start + int(hold * rng.lognormal(0, 0.55) * SFREQ) if style < 0.75 else N_TIMES
        gaze[start:stop] = (
            pick(rng, [-1, 1]) * rng.uniform(0.35, 1.3) * (1 if style < 0.75 else 0.6)
        )
    gaze = ndimage.gaussian_filter1d(gaze, log_uniform(rng, 0.007, 0.022) * SFREQ)
    # The eye muscles fire a brief spike as each saccade starts.
    spike = np.roll(np.abs(np.gradient(gaze)), -4) * pick(rng, [0, rng.uniform(0, 2)])
    return gaze - spike


def saccade(rng: Generator, material: Material, montage: Montage) -> np.ndarray:
    """Draw sideways, and sometimes vertical, eye movements."""
    x, y = montage.positions.T
    field = np.sign(x) * np.abs(x) ** rng.uniform(0.7, 1.3) / 0.8
    field *= np.exp(-np.abs(y - rng.uniform(0.55, 0.8)) / rng.uniform(0.45, 0.9))
    out = np.outer(_on_channels(rng, montage, field), _gaze(rng, material))
    if rng.random() < 0.3:
        out += np.outer(_vertical_field(rng, montage), _gaze(rng, material)) * rng.uniform(0.3, 1)
    return out * log_uniform(rng, 50, 190)


def _strong_piece(rng: Generator, noise: np.ndarray, n: int, tries: int) -> np.ndarray:
    pieces = [excerpt(rng, noise, n) for _ in range(tries)]
    piece = max(pieces, key=lambda piece: piece @ piece)
    return piece / (np.sqrt(piece @ piece / n) + 1e-9)


def _simulated_emg(rng: Generator) -> np.ndarray:
    """Return interference EMG, or the spike trains of a few motor units."""
    low, high = log_uniform(rng, 14, 50), log_uniform(rng, 50, 200)
    shape = (FREQS / low) ** 2 / (1 + (FREQS / low) ** 2) / (1 + (FREQS / high) ** 2)
    noise = coloured(rng, shape, 1)[0]
    if rng.random() < 0.3:
        firing = np.zeros(N_TIMES)
        for _ in range(rng.integers(1, 5)):
            at = np.cumsum(rng.normal(1, 0.15, 2000) * SFREQ / rng.uniform(8, 28)).astype(int)
            firing[at[at < N_TIMES]] += rng.lognormal(0, 0.4)
        firing = np.convolve(firing, [-0.3, 1, -rng.uniform(0.3, 0.7), -0.15], "same")
        noise = 0.3 * noise + (firing - firing.mean()) / firing.std()
    return noise


def _muscle_field(rng: Generator, montage: Montage) -> np.ndarray:
    centre = np.array(pick(rng, [(1, 0.1), (1, 0.1), (0.3, 1), (0.3, 1), (0.4, -1.1)]))
    width, sides = rng.uniform(0.5, 1.3), pick(rng, [(1, 1), (1, 0.3), (0.3, 1)], [4, 1, 1])
    field = np.maximum(
        sides[0] * montage.blob(centre, width), sides[1] * montage.blob(centre * [-1, 1], width)
    )
    return (field + rng.uniform(0, 0.2)) * rng.lognormal(0, 0.2, field.size)


def tone(rng: Generator, material: Material, montage: Montage) -> np.ndarray:
    """Draw muscle that never rests: a tense brow or jaw, or chewing."""
    recorded = rng.random() < 0.65
    noise = pick(rng, material.steady_muscle, [4, 1, 1, 1, 1]) if recorded else _simulated_emg(rng)
    field = _muscle_field(rng, montage).astype(np.float32)
    rows = np.array([excerpt(rng, noise, N_TIMES) for _ in range(len(field) + 1)], np.float32)
    shared = rng.uniform(0, 1.3)
    scalp = field[:, None] * (rows[1:] + shared * rows[0]) / np.hypot(1, shared)
    envelope = np.exp(pick(rng, [0.03, 0.3]) * wander(rng, N_TIMES, log_uniform(rng, 1, 10)))
    if rng.random() < 0.4:
        cycles = np.cumsum(rng.uniform(0.9, 2) * (1 + 0.1 * wander(rng, N_TIMES, 2))) / SFREQ
        bite = np.maximum(np.sin(2 * np.pi * cycles) + rng.uniform(-0.3, 0.4), 0)
        envelope *= 2.5 * (rng.uniform(0.03, 0.3) + (bite / bite.max()) ** rng.uniform(1, 3))
    return montage.weights @ scalp * envelope * log_uniform(rng, 9, 60)


def muscle(rng: Generator, material: Material, montage: Montage) -> np.ndarray:
    """Draw clenches, frowns, chewing and sustained tone, partly shared between electrodes."""
    recorded = rng.random() < 0.55
    noise = pick(rng, material.muscle, [4, 1, 1, 1, 1]) if recorded else _simulated_emg(rng)
    scalp = np.zeros((len(montage.positions), N_TIMES), np.float32)
    size, sustained = log_uniform(rng, 12, 110), rng.random() < 0.15
    for _ in range(rng.integers(1, 3) if sustained else int(log_uniform(rng, 3, 18))):
        n = times(log_uniform(rng, 5, 45) if sustained else log_uniform(rng, 0.25, 3.5)).size
        field = _muscle_field(rng, montage)
        tries = pick(rng, [3, 8]) if recorded else 1
        burst = np.array([_strong_piece(rng, noise, n, tries) for _ in field])
        burst += rng.uniform(0, 1.3) * _strong_piece(rng, noise, n, tries)
        envelope = taper(n, rng.uniform(0.1, 0.7)) * np.exp(
            0.3 * rng.random() * wander(rng, n, 0.3)
        )
        if sustained and rng.random() < 0.4:
            envelope *= np.sin(np.pi * rng.uniform(1, 2) * np.arange(n) / SFREQ) ** 4
        strength = size * rng.lognormal(0, 0.35) * (0.5 if sustained else 1)
        add(scalp, rng.integers(N_TIMES - n // 2), field[:, None] * burst * envelope * strength)
    return montage.weights @ scalp


def _pop(rng: Generator) -> np.ndarray:
    decay = log_uniform(rng, 0.03, 0.8)
    t = times(6.5 * decay)
    wave = np.exp(-t / decay)
    if rng.random() < 0.3:
        wave -= np.exp(-t / log_uniform(rng, 0.002, 0.012))
    if rng.random() < 0.12:
        wave[int(rng.uniform(0.05, 0.3) * t.size) :] = 0
    return 3 * wave


def motion(rng: Generator, material: Material, montage: Montage) -> np.ndarray:
    """Draw recorded electrode motion, and pops: on one channel, one electrode, or all of them."""
    out = np.zeros((2, len(montage.names), N_TIMES), np.float32)
    noise, size = pick(rng, material.motion, [4, 1, 1, 1]), log_uniform(rng, 35, 160)
    pop_share = pick(rng, [0.1, 0.35, 0.9], [2, 5, 1])
    size *= pick(rng, [1, 4], [12, 1])
    for _ in range(int(log_uniform(rng, 3, 20))):
        n, start = times(log_uniform(rng, 0.4, 2.8)).size, rng.integers(N_TIMES)
        where = rng.random()
        if where < 0.8:
            fields = np.eye(len(montage.names))[[rng.integers(len(montage.names))]]
        elif where < 0.92:
            fields = montage.weights.T[[rng.integers(len(montage.positions))]]
        else:
            fields = montage.weights.T * rng.lognormal(-0.4, 0.5, (len(montage.positions), 1))
        for field in fields:
            if pops := where < 0.92 and rng.random() < pop_share:
                wave = _pop(rng)
            else:
                wave = _strong_piece(rng, noise, n, pick(rng, [2, 8]))
                if rng.random() < 0.12:  # a swinging cable
                    wave = 1.5 * wander(rng, n, rng.uniform(0.08, 0.2))
                wave = wave * taper(n, rng.uniform(0.15, 0.6))
            add(
                out[int(pops)],
                start,
                np.outer(field, wave * size * rng.lognormal(0, 0.35) * pick(rng, [-1, 1])),
            )
    return out


def heart(rng: Generator, material: Material, montage: Montage) -> np.ndarray:
    """Draw a unit-peak heartbeat, adult or newborn, steady or irregular."""
    ecg = excerpt(rng, pick(rng, material.hearts), 3 * N_TIMES)
    speed = pick(rng, [1, 1, 1.9]) * np.exp(pick(rng, [0.03, 0.25]) * wander(rng, N_TIMES, 0.8))
    source = np.interp(np.cumsum(speed), np.arange(ecg.size), ecg)
    gains = _on_channels(rng, montage, montage.positions @ rng.normal(0, 1, 2) + 0.2)
    return np.outer(gains / (np.abs(gains).max() + 1e-9), source)
