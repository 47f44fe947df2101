"""Tell a heartbeat from periodic brain activity: discharges, seizures and evoked responses."""

from typing import NamedTuple

import numpy as np
from scipy import fft

from ..._utils.filters import TINY, band_gain, half_width, spread, to_cosines
from ._beats import BeatFinder, Beats


class Shape(NamedTuple):
    """Measures of one mean cycle. Times are in seconds, sizes relative to the sharp complex."""

    width: float  # of the main deflection, at half height
    duration: float  # the standard deviation in time of the complex's steepness
    focus: float  # the share of all steepness that lies within the complex
    shoulder: float  # the level just after the complex, where a heart is silent
    slow_size: float  # the largest wave after the complex
    slow_delay: float
    slow_energy: float  # of everything outside the complex


def measure_shape(wave: np.ndarray, before: int, sfreq: float) -> Shape:
    """Measure a cycle whose sharp complex lies about `before` samples in."""
    factor = int(np.ceil(500 / sfreq))
    # Padding the cosine transform interpolates, which sharpens the timings at low rates.
    cosines, freqs = to_cosines(wave, sfreq)
    wave = fft.idct(cosines * band_gain(freqs, None, 60), n=factor * freqs.size)[
        : factor * wave.size
    ]
    sfreq *= factor
    time = (np.arange(wave.size) - before * factor) / sfreq
    steepness = np.gradient(wave) ** 2
    time -= np.average(time, weights=steepness * (np.abs(time) < 0.07) + TINY)
    inside = np.abs(time) < 0.055
    wave = wave - np.median(wave[(time > -0.11) & (time < -0.04)])
    peak = int(np.argmax(np.abs(wave) * inside))
    wave = wave * np.sign(wave[peak]) / (np.ptp(wave[inside]) + TINY)
    later = np.abs(wave) * (time > 0.07)
    return Shape(
        width=half_width(wave, peak) / sfreq,
        duration=np.sqrt(np.average(time**2, weights=steepness * (np.abs(time) < 0.08) + TINY)),
        focus=steepness[inside].sum() / (steepness.sum() + TINY),
        shoulder=abs(wave[(time > 0.06) & (time < 0.11)].mean()),
        slow_size=later.max(),
        slow_delay=time[later.argmax()],
        slow_energy=np.sum(wave[~inside] ** 2) / (np.sum(wave[inside] ** 2) + TINY),
    )


def is_heartbeat(shape: Shape, beats: Beats, finder: BeatFinder) -> bool:
    """Say whether a heart can have made these beats. In doubt it has not: the brain comes first."""
    # The mean of a few faint cycles hides the slow wave that would give a discharge away.
    if finder.height * np.sqrt(beats.times.size) < (35 if finder.interval < 0.55 else 22):
        return False
    # The T wave peaks at about 0.28 √RR; the slow wave of a discharge follows its spike at once.
    t_wave_in_place = shape.slow_delay > 0.215 * np.sqrt(min(finder.interval, 1.1))
    if not (shape.width < 0.045 and shape.focus > 0.75 and shape.shoulder < 0.2):
        return False
    if shape.slow_energy > 4.5 or (shape.slow_size > 0.27 and not t_wave_in_place):
        return False
    narrow = shape.duration < 0.0195
    steady = finder.irregularity < 0.13
    if finder.interval < 0.55:
        # The pace of spike-wave and most seizures: only a steady, nearly bare QRS complex passes.
        largest_wave = 0.5 if shape.duration < 0.0115 else 0.34
        return bool(narrow and steady and shape.shoulder < 0.13 and shape.slow_size < largest_wave)
    if narrow:
        return bool(steady or beats.size_variation < 0.2)
    # Evoked responses can be as brief as a broad complex, but lack its T wave or follow a clock.
    clocked = spread(np.diff(beats.times) - np.median(np.diff(beats.times))) < 0.005 * finder.sfreq
    has_t_wave = t_wave_in_place and shape.slow_size > 0.12
    return bool(shape.duration < 0.028 and steady and has_t_wave and not clocked)
