"""Find heartbeats without an ECG lead: sharp, alike and regular, at 40 to 220 a minute."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import fft, ndimage, signal

from ..._utils.filters import TINY, band_gain, block_power, spread, to_cosines, windows_at
from ._beat_tracking import fill_gaps, track

MIN_BEATS = 8
_INTERVAL_SECONDS = (60 / 235, 60 / 36)  # a margin around 220 and 40 a minute
_BAND_HZ = (8, 45)
_QRS_SECONDS = 0.065  # to either side
_MIN_HEIGHT = 3.3  # the largest of 1.5 s of noise reaches about 2.6
_DEGREES = 12
_BEAT_VARIATION = 0.08


class Beats(NamedTuple):
    """Beats as fractional samples, with sizes about 1 and the variance of those sizes.

    `hidden` holds (first sample, probability for each sample) of beats that noise covers.
    """

    times: np.ndarray
    sizes: np.ndarray
    variances: np.ndarray
    hidden: list[tuple[int, np.ndarray]]

    @property
    def size_variation(self) -> float:
        """The standard deviation of the sizes, beyond what their noise explains."""
        if self.sizes.size < MIN_BEATS:
            return 0.0
        return float(np.sqrt(max(spread(self.sizes - 1) ** 2 - np.median(self.variances), 0)))


@dataclass(frozen=True)
class BeatFinder:
    """A filter matched to one heart, whose output is `height` at a beat over noise of SD 1."""

    sfreq: float
    whitening: np.ndarray
    weights: np.ndarray
    kernel: np.ndarray
    misfit: float
    height: float
    interval: float
    irregularity: float

    def find(self, pieces: Sequence[np.ndarray]) -> Beats:
        """Find the beats in conditioned pieces, counting samples through them."""
        gains = self.weights[:, None] * self.whitening
        rows = [_sharpen(piece, self.sfreq, gains, summed=True)[0] for piece in pieces]
        return self._locate(rows, [piece.shape[1] for piece in pieces])

    def _locate(self, rows: Sequence[np.ndarray], lengths: Sequence[int]) -> Beats:
        step = _step(self.sfreq)
        times, sizes, variances, hidden = [], [], [], []
        for row, offset in zip(rows, np.cumsum([0, *lengths]), strict=False):
            trace, misfit = _matched(row, self.kernel)
            noise = np.maximum(_noise_power(trace, self.sfreq / step), misfit / self.misfit)
            evidence = _evidence(trace, noise, self.height)
            interval = self.interval * self.sfreq / step
            peaks = track(evidence, interval, self.irregularity)
            # Where a burst leaves the very sample in doubt, a weighted guess does least harm.
            peaks = peaks[(self.height**2 > 9 * noise[peaks]) & (evidence[peaks] > 0)]
            left, top, right = windows_at(trace, peaks, 1, 1).T
            shift = np.clip((right - left) / np.maximum(4 * top - 2 * (left + right), 1e-9), -1, 1)
            times.append(offset + step * (peaks + shift))
            sizes.append((top + (right - left) * shift / 4) / self.height)
            variances.append(noise[peaks] / self.height**2)
            for first, chance in fill_gaps(evidence, peaks, interval, self.irregularity):
                fine = np.interp(
                    np.arange(chance.size * step) / step, np.arange(chance.size), chance
                )
                hidden.append((offset + first * step, fine / step))
        return Beats(
            np.concatenate(times), np.concatenate(sizes), np.concatenate(variances), hidden
        )


def learn_beats(pieces: Sequence[np.ndarray], sfreq: float) -> tuple[BeatFinder, Beats] | None:
    """Learn a sharp event that recurs at a heart's pace throughout the conditioned pieces.

    Periodic brain activity can pass too: `_ecg.is_heartbeat` judges the waveform.
    """
    step = _step(sfreq)
    rate = sfreq / step
    lengths = [piece.shape[1] for piece in pieces]
    if sfreq < 50 or sum(lengths) < 5 * sfreq:
        return None
    whitening = _whitening(np.concatenate(pieces, axis=1), sfreq)
    rows = [_sharpen(piece, sfreq, whitening) for piece in pieces]
    x = np.concatenate(rows, axis=1)
    calm = x / np.sqrt(_noise_power(np.sqrt(np.mean(x * x, axis=0)), rate, relative=True))
    values, vectors = np.linalg.eigh(calm @ calm.T / calm.shape[1])
    if not values[-1] > 0:
        return None
    keep = values > 1e-6 * values[-1]
    sphering = (vectors[:, keep] / np.sqrt(values[keep] + 1e-3 * values[-1])).T
    direction, kernel = _match(sphering @ calm, rate)
    weights = direction @ sphering
    trace, misfit = _matched(weights @ x, kernel)
    scale = spread(trace / np.sqrt(_noise_power(trace, rate, relative=True)))
    trace /= scale
    noise = _noise_power(trace, rate)
    surest = _window_peaks(trace / noise, rate)
    height = float(np.median(trace[surest]))
    tolerated = 1.2 * float(np.median(misfit[surest]) + 1e-3 * (height * scale) ** 2)
    noise = np.maximum(noise, misfit / tolerated)
    if height < _MIN_HEIGHT:
        return None
    joins = np.cumsum([row.shape[1] for row in rows])
    rhythm = _rhythm(trace, noise, height, joins, rate)
    if rhythm is None:
        return None
    finder = BeatFinder(sfreq, whitening, weights / scale, kernel, tolerated / scale**2, *rhythm)
    beats = finder._locate([finder.weights @ row for row in rows], lengths)
    return (finder, beats) if beats.times.size >= MIN_BEATS else None


def _step(sfreq: float) -> int:
    """Return the decimation that leaves at least 120 Hz."""
    return max(int(sfreq // 120), 1)


def _whitening(x: np.ndarray, sfreq: float) -> np.ndarray:
    """Return each row's gain, from 0 Hz to Nyquist, that flattens its background in the band."""
    size = 2 * round(0.25 * sfreq)
    starts = np.linspace(0, x.shape[1] - size, min(2 * x.shape[1] // size, 61)).astype(int)
    frames = windows_at(x, starts, 0, size - 1) * np.hanning(size)
    power = np.sort(np.abs(fft.rfft(frames)) ** 2, axis=1)[:, starts.size // 2]
    freqs = fft.rfftfreq(size, 1 / sfreq)
    # The floor keeps a band that was filtered out from being raised again.
    floor = 0.03 * np.median(power[:, (freqs > 12) & (freqs < 30)], axis=1, keepdims=True)
    floor += 1e-6 * np.mean(frames**2, axis=(1, 2))[:, None] * size
    power = np.where(floor > 0, power + floor, np.inf)
    return band_gain(freqs, *_BAND_HZ) / np.sqrt(power)


def _sharpen(x: np.ndarray, sfreq: float, gains: np.ndarray, *, summed: bool = False) -> np.ndarray:
    """Filter each row by its gains and decimate; if `summed`, return their sum as one row."""
    cosines, freqs = to_cosines(x, sfreq)
    known = np.linspace(0, sfreq / 2, gains.shape[1])
    used = np.searchsorted(freqs, 2 * _BAND_HZ[1])
    cosines = cosines[:, :used]
    for row, gain in zip(cosines, gains, strict=True):
        row *= np.interp(freqs[:used], known, gain)
    if summed:
        cosines = cosines.sum(axis=0, keepdims=True)
    return fft.idct(cosines, n=freqs.size)[:, : x.shape[1] : _step(sfreq)]


def _matched(row: np.ndarray, kernel: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return how much of the unit-norm kernel is at each sample, and the energy of all else."""
    trace = ndimage.correlate1d(row, kernel, mode="constant")
    size = 2 * kernel.size - 1
    return trace, size * ndimage.uniform_filter1d(row * row, size) - trace * trace


def _noise_power(trace: np.ndarray, rate: float, *, relative: bool = False) -> np.ndarray:
    """Return 1, or more during bursts. Beats are too brief to move the median."""
    size = max(round(0.06 * rate), 1)
    power = ndimage.median_filter(block_power(trace, size), 9, mode="mirror")
    if relative:
        power = power / (np.median(power) + 1e-6 * power.mean() + TINY)
    return np.maximum(power / 1.3, 1).repeat(size)[: trace.size]


def _window_peaks(trace: np.ndarray, rate: float) -> np.ndarray:
    """Return the largest sample of each window just long enough to be sure of a beat."""
    size = round(1.5 * rate)
    windows = trace[: trace.size // size * size].reshape(-1, size)
    return windows.argmax(axis=1) + size * np.arange(len(windows))


def _match(z: np.ndarray, rate: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the direction and waveform of the sharp event that recurs most in white rows."""
    reach = round(_QRS_SECONDS * rate)
    power = z * z
    # A heart may show best in all rows together, or in one of them.
    peaked = np.argsort(-np.mean(np.minimum(power, 25) ** 2, axis=1))[: min(len(z) - 1, 2)]
    best, template = -np.inf, z[:, : 2 * reach + 1]
    for energy in power.sum(axis=0), *power[peaked]:
        events = windows_at(z, _window_peaks(energy, rate), reach, reach).swapaxes(0, 1)
        flat = events.reshape(len(events), -1)
        flat = flat / (np.linalg.norm(flat, axis=1, keepdims=True) + TINY)
        likeness = flat @ flat.T
        nearest = np.argsort(-likeness, axis=1)[:, : max(len(flat) // 3, 2)]
        support = np.take_along_axis(likeness, nearest, axis=1).mean(axis=1)
        if support.max() > best:
            best, template = support.max(), flat[nearest[support.argmax()]].mean(axis=0)
    template = template.reshape(len(z), -1)
    for _ in range(3):
        direction, kernel = _rank_one(template)
        trace = ndimage.correlate1d(direction @ z, kernel)
        centre = round(np.arange(-reach, reach + 1) @ kernel**2)
        events = windows_at(z, _window_peaks(trace, rate) + centre, reach, reach)
        size = np.sqrt(np.sum(events * events, axis=(0, 2)))
        template = np.einsum(
            "cbt,b->ct", events, 1 / (np.maximum(size, np.median(size)) ** 2 + TINY)
        )
    return _rank_one(template)


def _rank_one(template: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    left, _, right = np.linalg.svd(template, full_matrices=False)
    return left[:, 0], right[0]


def _evidence(trace: np.ndarray, noise: np.ndarray, height: float) -> np.ndarray:
    """Return the log likelihood ratio of a beat at each sample. Far too large is no beat either."""
    # Student's t, because the edges of blinks and pops give the noise heavy tails.
    variance = _DEGREES * (noise + (_BEAT_VARIATION * height) ** 2)
    odds = np.log((variance + trace**2) / (variance + (trace - height) ** 2))
    return _DEGREES / 2 * odds * (trace < 2.2 * height + 2 * np.sqrt(noise))


def _rhythm(
    trace: np.ndarray, noise: np.ndarray, height: float, joins: np.ndarray, rate: float
) -> tuple[float, float, float] | None:
    """Return the height, interval and irregularity of the clear peaks, if they keep a pace."""
    likely = _evidence(trace, noise, height) > 1.5
    peaks, _ = signal.find_peaks(trace * likely, height=TINY, distance=0.2 * rate)
    same_piece = np.diff(np.searchsorted(joins, peaks, side="right")) == 0
    intervals = np.diff(peaks)[same_piece] / rate
    if intervals.size < MIN_BEATS - 1:
        return None
    interval = float(np.median(intervals))
    deviation = np.log(intervals / interval)
    usual = np.abs(deviation) < 0.45
    irregularity = float(np.clip(1.2 * spread(deviation[usual]), 0.02, 0.3)) if usual.any() else 1
    height = float(np.median(trace[peaks]))
    # Noise has weak peaks at random, so a faint heart must be steady and an erratic one strong.
    needed = np.interp(height, (3.5, 6), (0.2, 0.45))
    paced = np.mean(np.abs(deviation) < needed) > np.interp(height, (4, 6), (0.52, 0.62))
    throughout = peaks.size * interval * rate > 0.55 * np.sum(height**2 > 10 * noise)
    in_range = _INTERVAL_SECONDS[0] < interval < _INTERVAL_SECONDS[1]
    return (height, interval, irregularity) if paced and throughout and in_range else None
