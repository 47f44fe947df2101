"""Find heartbeats without an ECG lead: sharp, alike and regular, at 40 to 220 a minute."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import fft, ndimage, signal

from ..._utils.filters import TINY, band_gain, block_power, spread, windows_at
from ._beat_tracking import fill_gaps, track
from ._pieces import Piece, decimation, take_glimpse

MIN_BEATS = 8
_INTERVAL_SECONDS = (60 / 235, 60 / 36)  # a margin around 220 and 40 a minute
_BAND_HZ = (8, 45)
_QRS_SECONDS = 0.065  # to either side
_MIN_HEIGHT = 3.3  # the largest of 1.5 s of noise reaches about 2.6
_DEGREES = 12
_BEAT_VARIATION = 0.08
_MOST_UNEXPLAINED = 0.8  # of a beat's energy; hearts leave about 0.1 and chewing 1.4
_GLIMPSE_SECONDS = 40.0
_PLAIN_HEIGHT = 6.0
_HOPELESS = 1.5  # the doubt in a glimpse; noise gives about 2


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
        return float(np.sqrt(max(spread(self.sizes - 1) ** 2 - middle(self.variances), 0)))


class Scan(NamedTuple):
    """A finder's output for one piece of `n_times` samples, and the power of its noise."""

    trace: np.ndarray
    noise: np.ndarray
    n_times: int


class _Rhythm(NamedTuple):
    height: float
    interval: float
    irregularity: float
    doubt: float  # 1 at the limit of what may be a heart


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
        """Find the beats in contiguous pieces, counting samples through them."""
        return self.locate(self.scan([Piece(piece, self.sfreq) for piece in pieces]))

    def scan(self, pieces: Sequence[Piece]) -> list[Scan]:
        """Run the filter over each piece."""
        gains, scans = self.weights[:, None] * self.whitening, []
        for piece in pieces:
            trace, misfit = _matched(piece.sharpen(gains, summed=True)[0], self.kernel)
            noise = np.maximum(_noise_power(trace, self.rate), misfit / self.misfit)
            scans.append(Scan(trace, noise, piece.n_times))
        return scans

    def retimed(self, scans: Sequence[Scan]) -> "BeatFinder | None":
        """Return a finder for the height and pace in these scans, if they show a heart's."""
        trace, noise = (np.concatenate([scan[i] for scan in scans]) for i in (0, 1))
        joins = np.cumsum([scan.trace.size for scan in scans])
        rhythm = _rhythm(trace, noise, self.height, joins, self.rate)
        if rhythm is None or rhythm.doubt > 1:
            return None
        return replace(
            self, height=rhythm.height, interval=rhythm.interval, irregularity=rhythm.irregularity
        )

    def locate(self, scans: Sequence[Scan]) -> Beats:
        """Choose the beats, counting samples through the scanned pieces."""
        step, interval = decimation(self.sfreq), self.interval * self.rate
        times, sizes, variances, hidden = [], [], [], []
        offset = 0
        for trace, noise, n_times in scans:
            evidence = weigh_evidence(trace, noise, self.height)
            peaks = track(evidence, interval, self.irregularity)
            # Where a burst leaves the very sample in doubt, a weighted guess does least harm.
            peaks = peaks[(self.height**2 > 9 * noise[peaks]) & (evidence[peaks] > 0)]
            left, top, right = windows_at(trace, peaks, 1, 1).T
            shift = np.clip((right - left) / np.maximum(4 * top - 2 * (left + right), 1e-9), -1, 1)
            times.append(offset + step * (peaks + shift) + (step - 1) / 2)
            sizes.append((top + (right - left) * shift / 4) / self.height)
            variances.append(noise[peaks] / self.height**2)
            for first, chance in fill_gaps(evidence, peaks, interval, self.irregularity):
                hidden.append((offset + first * step, chance.repeat(step) / step))
            offset += n_times
        return Beats(
            np.concatenate(times), np.concatenate(sizes), np.concatenate(variances), hidden
        )

    @property
    def rate(self) -> float:
        """The sampling rate of the filter's output."""
        return self.sfreq / decimation(self.sfreq)


def learn_beats(
    pieces: Sequence[Piece], *, hasty: bool = False
) -> tuple[BeatFinder, Beats, Sequence[Piece]] | None:
    """Learn a sharp event that recurs at a heart's pace throughout the pieces.

    Return its finder, its beats, and the pieces that they are in: if `hasty`, those may be a part.
    Periodic brain activity can pass too: `_ecg.is_heartbeat` judges the waveform.
    """
    seconds = sum(piece.n_times / piece.sfreq for piece in pieces)
    if seconds < 5 or pieces[0].sfreq < 50:
        return None
    # Most recordings show no heart or a plain one, and a glimpse settles both.
    if seconds > 2 * _GLIMPSE_SECONDS:
        glimpse = take_glimpse(pieces, _GLIMPSE_SECONDS)
        finder, doubt = _train(glimpse)
        if doubt > _HOPELESS:
            return None
        if finder and doubt < 1 and finder.height > _PLAIN_HEIGHT:
            scans = finder.scan(glimpse if hasty else pieces)
            if finder := finder if hasty else finder.retimed(scans):
                return finder, finder.locate(scans), glimpse if hasty else pieces
    finder, doubt = _train(pieces)
    if finder is None or doubt > 1:
        return None
    beats = finder.locate(finder.scan(pieces))
    return (finder, beats, pieces) if beats.times.size >= MIN_BEATS else None


def _train(pieces: Sequence[Piece]) -> tuple[BeatFinder | None, float]:
    """Return the filter for the likeliest beat, and the doubt in it, which is 1 at the limit."""
    sfreq = pieces[0].sfreq
    rate = sfreq / decimation(sfreq)
    whitening = _whitening(pieces)
    rows = [piece.sharpen(whitening) for piece in pieces]
    x = np.concatenate(rows, axis=1)
    calm = x / np.sqrt(_noise_power(np.sqrt(np.einsum("ct,ct->t", x, x)), rate, relative=True))
    values, vectors = np.linalg.eigh(calm @ calm.T / calm.shape[1])
    if not values[-1] > 0:
        return None, np.inf
    keep = values > 1e-6 * values[-1]
    sphering = (vectors[:, keep] / np.sqrt(values[keep] + 1e-3 * values[-1])).T
    direction, kernel = _match(sphering @ calm, rate)
    weights = direction @ sphering
    trace, misfit = _matched(weights @ x, kernel)
    scale = float(spread(trace / np.sqrt(_noise_power(trace, rate, relative=True))))
    trace /= scale
    misfit /= scale**2
    noise = _noise_power(trace, rate)
    surest = _window_peaks(trace / noise, rate)
    height, usual_misfit = middle(trace[surest]), middle(misfit[surest])
    tolerated = 1.2 * (usual_misfit + 1e-3 * height**2)
    joins = np.cumsum([row.shape[1] for row in rows])
    rhythm = _rhythm(trace, np.maximum(noise, misfit / tolerated), height, joins, rate)
    if rhythm is None:
        return None, np.inf
    # Chewing keeps a pace too, but its bursts are unlike: the filter explains little of them.
    unexplained = (usual_misfit - np.sort(misfit[::8])[misfit.size // 32]) / height**2
    finder = BeatFinder(sfreq, whitening, weights / scale, kernel, tolerated, *rhythm[:3])
    return finder, max(_MIN_HEIGHT / height, rhythm.doubt, unexplained / _MOST_UNEXPLAINED)


def middle(x: np.ndarray) -> float:
    """Return the median of a short vector, several times as fast as `np.median`."""
    x = np.sort(x)
    return float(x[(x.size - 1) // 2] + x[x.size // 2]) / 2


def _whitening(pieces: Sequence[Piece]) -> np.ndarray:
    """Return each row's gain, from 0 Hz to Nyquist, that flattens its background in the band."""
    sfreq = pieces[0].sfreq
    x = np.hstack([piece.data for piece in pieces]) if len(pieces) > 1 else pieces[0].data
    size = 2 * round(0.25 * sfreq)
    starts = np.linspace(0, x.shape[1] - size, min(2 * x.shape[1] // size, 41)).astype(int)
    frames = np.lib.stride_tricks.sliding_window_view(x, size, axis=1)[:, starts]
    frames -= frames[..., :1]  # exact for a flat row
    frames -= frames.mean(axis=2, keepdims=True)
    frames *= np.hanning(size)
    spectra = fft.rfft(frames).swapaxes(1, 2)
    power = np.sort(spectra.real**2 + spectra.imag**2)[..., starts.size // 2]
    freqs = fft.rfftfreq(size, 1 / sfreq)
    # The floor keeps a band that was filtered out from being raised again.
    floor = 0.03 * np.median(power[:, (freqs > 12) & (freqs < 30)], axis=1, keepdims=True)
    floor += 1e-6 * np.einsum("cft,cft->c", frames, frames)[:, None] / starts.size
    power = np.where(floor > 0, power + floor, np.inf)
    return band_gain(freqs, *_BAND_HZ) / np.sqrt(power)


def _correlate(row: np.ndarray, kernel: np.ndarray) -> np.ndarray:
    return ndimage.correlate1d(row, kernel, mode="constant")


def _matched(row: np.ndarray, kernel: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return how much of the unit-norm kernel is at each sample, and the energy of all else."""
    trace = _correlate(row, kernel)
    size = 2 * kernel.size - 1
    return trace, size * ndimage.uniform_filter1d(row * row, size) - trace * trace


def _noise_power(trace: np.ndarray, rate: float, *, relative: bool = False) -> np.ndarray:
    """Return 1, or more during bursts. Beats are too brief to move the median."""
    size = max(round(0.06 * rate), 1)
    power = ndimage.median_filter(block_power(trace, size), 9, mode="mirror")
    if relative:
        power = power / (middle(power) + 1e-6 * power.mean() + TINY)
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
        trace = _correlate(direction @ z, kernel)
        centre = round(np.arange(-reach, reach + 1) @ kernel**2)
        events = windows_at(z, _window_peaks(trace, rate) + centre, reach, reach)
        size = np.sqrt(np.sum(events * events, axis=(0, 2)))
        template = np.einsum("cbt,b->ct", events, 1 / (np.maximum(size, middle(size)) ** 2 + TINY))
    return _rank_one(template)


def _rank_one(template: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    left, _, right = np.linalg.svd(template, full_matrices=False)
    return left[:, 0], right[0]


def weigh_evidence(
    trace: np.ndarray | float, noise: np.ndarray | float, height: float
) -> np.ndarray:
    """Return the log likelihood ratio of a beat at each sample. Far too large is no beat either."""
    # Student's t, because the edges of blinks and pops give the noise heavy tails.
    variance = _DEGREES * (noise + (_BEAT_VARIATION * height) ** 2)
    odds = np.log((variance + trace**2) / (variance + (trace - height) ** 2))
    return _DEGREES / 2 * odds * (trace < 2.2 * height + 2 * np.sqrt(noise))


def _rhythm(
    trace: np.ndarray, noise: np.ndarray, height: float, joins: np.ndarray, rate: float
) -> _Rhythm | None:
    """Describe the clear peaks, if there are enough."""
    likely = weigh_evidence(trace, noise, height) > 1.5
    peaks, _ = signal.find_peaks(trace * likely, height=TINY, distance=0.2 * rate)
    same_piece = np.diff(np.searchsorted(joins, peaks, side="right")) == 0
    intervals = np.diff(peaks)[same_piece] / rate
    if intervals.size < MIN_BEATS - 1:
        return None
    interval = middle(intervals)
    deviation = np.log(intervals / interval)
    usual = np.abs(deviation) < 0.45
    irregularity = float(np.clip(1.2 * spread(deviation[usual]), 0.02, 0.3)) if usual.any() else 1
    height = middle(trace[peaks])
    # Noise has weak peaks at random, so a faint heart must be steady and an erratic one strong.
    needed = np.interp(height, (3.5, 6), (0.2, 0.45))
    paced = np.mean(np.abs(deviation) < needed) / np.interp(height, (4, 6), (0.52, 0.62))
    throughout = peaks.size * interval * rate / (0.55 * np.sum(height**2 > 10 * noise) + 1)
    in_range = min(interval / _INTERVAL_SECONDS[0], _INTERVAL_SECONDS[1] / interval)
    # The range only ever rules a heart out; a pace near its ends is as plain as any.
    support = min(paced, throughout, in_range if in_range < 1 else np.inf)
    return _Rhythm(height, interval, irregularity, 1 / max(support, 1e-9))
