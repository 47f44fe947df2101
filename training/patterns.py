"""Long runs of periodic discharges and rhythmic delta, from short real clips and by recipe."""

import numpy as np
from numpy.random import Generator
from scipy import ndimage, signal

from .brain_events import discharge
from .material import Material
from .montages import Montage
from .people import Clip
from .shapes import (
    N_TIMES,
    SECONDS,
    SFREQ,
    add,
    bump,
    log_uniform,
    pick,
    replay,
    stretch,
    taper,
    times,
    wander,
)


def _on_channels(rng: Generator, clip: Clip, montage: Montage) -> np.ndarray:
    """Turn the head at random, so that any site's waves may come to lie on the forehead."""
    shared = pick(rng, [0, 0, rng.random(), 1]) * clip.data.mean(axis=0)
    return montage.mixing(rng, clip.positions, rng.random() < 0.7) @ (clip.data - shared)


def continued(rng: Generator, x: np.ndarray) -> np.ndarray:
    """Extend a clip to about two records by jumping between places that look alike."""
    fade = SFREQ // 2
    guide, ramp = x[np.argmax(x.var(axis=1))], np.linspace(0, 1, fade, dtype=np.float32)
    pieces, start = [], int(rng.integers(guide.size // 2))
    head = x[:, start : start + fade]
    while sum(piece.shape[1] for piece in pieces) < 1.7 * N_TIMES:
        stop = min(start + int(rng.uniform(2, 6) * SFREQ), guide.size - fade)
        pieces += [head, x[:, start + fade : stop]]
        first = int(rng.integers(guide.size - 5 * SFREQ))
        near, tail = guide[first : first + 3 * SFREQ], guide[stop : stop + fade]
        energy = np.convolve(near**2, np.ones(fade), "valid")
        start = first + int(np.argmax(2 * np.correlate(near, tail) - energy))
        head = x[:, stop : stop + fade] * ramp[::-1] + x[:, start : start + fade] * ramp
    return np.hstack(pieces)


def looped_clip(rng: Generator, material: Material, montage: Montage) -> np.ndarray:
    """Draw a real clip, background and all, continued at another speed."""
    x = continued(rng, _on_channels(rng, pick(rng, material.people.clips), montage))
    envelope = np.exp(rng.uniform(0, 0.4) * wander(rng, N_TIMES, log_uniform(rng, 1.5, 10)))
    return replay(rng, x, log_uniform(rng, 0.6, 1.5)) * envelope


def _cut_waves(rng: Generator, material: Material, montage: Montage) -> list[np.ndarray]:
    clip = pick(rng, [clip for clip in material.people.clips if len(clip.peaks) > 1])
    x, slowing = _on_channels(rng, clip, montage), log_uniform(rng, 0.6, 1.8)
    x = ndimage.gaussian_filter1d(x, log_uniform(rng, 0.5, 8))
    period = min(np.median(np.diff(clip.peaks)), SFREQ)
    before, after = int(0.45 * period), int(rng.uniform(0.5, 0.9) * period)
    waves = []
    for peak in clip.peaks:
        wave = x[:, peak - before : peak + after]
        wave = wave - np.linspace(wave[:, :8].mean(1), wave[:, -8:].mean(1), wave.shape[1]).T
        waves.append(np.array([stretch(row * taper(row.size, 0.3), slowing) for row in wave]))
    return waves


def _blunt_shapes(rng: Generator) -> list[np.ndarray]:
    """Return variations of one wave with one to four phases, such as a triphasic wave."""
    t, width = times(1.6), log_uniform(rng, 0.025, 0.11)
    centres = np.array([-rng.uniform(1.5, 3), 0, rng.uniform(2, 4.5), rng.uniform(4, 7)])
    widths = np.array([rng.uniform(0.3, 1), 1, rng.uniform(1, 2.5), rng.uniform(1, 2)])
    heights = np.array([-0.6, 1, -0.9, 0.4]) * rng.random(4) * (rng.random(4) < 0.75)
    heights[1], variety, ripple = 1, log_uniform(rng, 0.04, 0.35), log_uniform(rng, 0.01, 0.15)
    shapes = []
    for _ in range(10):
        phases = zip(centres + rng.normal(0, variety, 4), widths, heights, strict=True)
        shape = sum(
            height * rng.lognormal(0, variety) * bump(t, 0.45 + width * at, width * wide)
            for at, wide, height in phases
        )
        riding = ripple * wander(rng, t.size, rng.uniform(0.015, 0.05))
        shapes.append((shape + riding * bump(t, 0.45 + width, 3 * width)) * taper(t.size, 0.2))
    return shapes


def _recipe_waves(
    rng: Generator, material: Material, montage: Montage, like_blinks: bool
) -> list[np.ndarray]:
    if like_blinks:
        shapes = [pick(rng, material.blinks) for _ in range(3)]
    elif rng.random() < 0.18:
        shapes = [stretch(discharge(rng), log_uniform(rng, 0.8, 2))]
    else:
        shapes = _blunt_shapes(rng)
    frontal = rng.random() < 0.6
    field = montage.brain_field(rng, np.array([0, 0.75]) if frontal else None)
    # The wave travels, so a second field follows with a delay.
    follower, lag = montage.brain_field(rng) * rng.uniform(0, 0.6), rng.integers(3, 30)
    return [np.outer(field, x) + np.outer(follower, np.r_[np.zeros(lag), x[:-lag]]) for x in shapes]


def _on_and_off(rng: Generator) -> np.ndarray:
    """Return a run's envelope: throughout, for a part of the record, or in bouts."""
    style, envelope = rng.random(), np.zeros(N_TIMES)
    if style < 0.6:
        envelope += 1
    elif style < 0.8:
        n = times(rng.uniform(12, 50)).size
        add(envelope, rng.integers(N_TIMES - n // 2), taper(n, rng.uniform(0.02, 0.3)))
    else:
        envelope = np.clip(2 * wander(rng, N_TIMES, rng.uniform(4, 10)) + 1, 0, 1)
    return envelope * np.exp(rng.uniform(0, 0.35) * wander(rng, N_TIMES, log_uniform(rng, 1, 8)))


def frontal_bout(rng: Generator, material: Material, montage: Montage) -> np.ndarray:
    """Draw 4 to 20 s of blunt waves of unit height, 2 to 4.5 a second, that could be eyelids."""
    like_blinks, interval = rng.random() < 0.5, 1 / rng.uniform(2, 4.5)
    waves = _recipe_waves(rng, material, montage, like_blinks)
    pace, jitter = min(interval / rng.uniform(0.3, 0.6), 1), rng.uniform(0.03, 0.15)
    waves = [np.array([stretch(row, pace) for row in wave]) for wave in waves]
    count = int(log_uniform(rng, 4, 20) / interval)
    out, start = np.zeros((len(montage.names), N_TIMES)), rng.uniform(2, SECONDS - 10)
    for size in 0.4 + 0.6 * taper(count, rng.uniform(0.1, 1)):
        add(out, int(start * SFREQ), pick(rng, waves) * size * rng.lognormal(0, 0.15))
        start += interval * rng.lognormal(0, jitter)
    return out - ndimage.uniform_filter1d(out, SFREQ) * pick(rng, [0, 1])


def periodic_run(rng: Generator, material: Material, montage: Montage, sick: bool) -> np.ndarray:
    """Draw discharges of unit height, 0.4 to 2.6 a second, single or in pairs.

    Over a `sick` background some have the very shape of blinks: there only the timing tells.
    """
    like_blinks = sick and rng.random() < 0.18
    if cut := not like_blinks and rng.random() < 0.4:
        waves = _cut_waves(rng, material, montage)
    else:
        waves = _recipe_waves(rng, material, montage, like_blinks)
    # Rare, irregular and blunt waves over a healthy background could only be called blinks.
    interval = 1 / log_uniform(rng, 0.4 if cut else 0.5 if sick and not like_blinks else 0.65, 2.6)
    jitter, variety = log_uniform(rng, 0.03, 0.35 if cut else 0.22), rng.uniform(0.03, 0.3)
    pair_chance, pair_gap = pick(rng, [0, rng.random()], [3, 1]), rng.uniform(0.2, 0.45)
    out, envelope, start = np.zeros((len(montage.names), N_TIMES)), _on_and_off(rng), 0.0
    drift = np.exp(0.12 * wander(rng, N_TIMES, 10))
    while start < SECONDS:
        at = int(start * SFREQ)
        add(out, at, pick(rng, waves) * envelope[at] * rng.lognormal(0, variety))
        if interval > 2 * pair_gap and rng.random() < pair_chance:
            second = at + int(pair_gap * rng.lognormal(0, 0.15) * SFREQ)
            add(out, second, pick(rng, waves) * envelope[at] * rng.uniform(0.4, 1))
        start += interval * drift[at] * rng.lognormal(0, jitter)
    return out / np.mean([np.abs(wave).max() for wave in waves])


def rhythmic_delta(rng: Generator, montage: Montage) -> np.ndarray:
    """Draw waves of about unit height, 0.5 to 4 a second: sinusoidal, sawtoothed or irregular."""
    rate, unevenness = log_uniform(rng, 0.6, 3.5), log_uniform(rng, 0.03, 0.35)
    cycles = np.cumsum(rate * np.exp(unevenness * wander(rng, N_TIMES, 1 / rate))) / SFREQ
    harmonics = np.r_[1, rng.uniform(0, 0.5), rng.uniform(0, 0.2)]
    centre, out = pick(rng, [np.array([0, 0.75]), None]), 0
    for share in (1, rng.uniform(0.1, 0.6)):
        phases = 2 * np.pi * (np.outer([1, 2, 3], cycles) + rng.random((3, 1)))
        wave = harmonics @ np.cos(phases) * np.exp(unevenness * wander(rng, N_TIMES, 1 / rate))
        out += share * np.outer(montage.brain_field(rng, centre), wave)
    return 0.5 * out * _on_and_off(rng)


def rhythmicity(low: np.ndarray, rate: int) -> np.ndarray:
    """Return from 0 to 1 how far one rhythm above 2.5 Hz rules each moment of `low`, at `rate`."""
    window = signal.windows.hann(3 * rate)
    pieces = np.lib.stride_tricks.sliding_window_view(low, window.size, -1)[:, :: rate // 2]
    power = np.abs(np.fft.rfft(pieces * window))[..., 2:] ** 2
    share = ndimage.uniform_filter1d(power, 5)[..., 6:].max(-1) * 5 / (power.sum(-1) + 1e-12)
    middles = window.size / 2 + np.arange(share.shape[1]) * (rate // 2)
    share = np.array([np.interp(np.arange(low.shape[1]), middles, row) for row in share])
    return np.clip((share - 0.42) / 0.16, 0, 1)
