"""Filters and robust levels that the detectors share. Time runs along the last axis."""

from collections.abc import Sequence

import numpy as np
from scipy import fft, ndimage

DRIFT_HZ = 0.6
_MAINS_HZ = (50, 60, 100, 120, 150, 180)
_MAD_TO_SD = 1.4826
TINY = np.finfo(float).tiny


def to_cosines(x: np.ndarray, sfreq: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the cosine transform and its frequencies. Filtering it mirrors the edges for free."""
    padding = fft.next_fast_len(x.shape[-1], real=True) - x.shape[-1]
    if padding:
        x = np.pad(x, [(0, 0)] * (x.ndim - 1) + [(0, padding)], mode="symmetric")
    return fft.dct(x), np.arange(x.shape[-1]) * (sfreq / 2 / x.shape[-1])


def band_gain(freqs: np.ndarray, low: float | None, high: float | None) -> np.ndarray:
    """Return the gain of a fourth-order Butterworth filter run forwards and backwards."""
    gain = np.ones_like(freqs)
    if low:
        gain -= 1 / (1 + np.square(np.square(np.square(freqs / low))))
    if high:
        gain /= 1 + np.square(np.square(np.square(freqs / high)))
    return gain


def band(x: np.ndarray, sfreq: float, low: float | None, high: float | None) -> np.ndarray:
    """Filter without delay; any length from one sample on."""
    cosines, freqs = to_cosines(x, sfreq)
    return fft.idct(cosines * band_gain(freqs, low, high))[..., : x.shape[-1]]


def join(
    pieces: Sequence[np.ndarray], sfreq: float, low: float | None, high: float | None
) -> np.ndarray:
    """Filter each piece by itself and lay them end to end."""
    return np.concatenate([band(piece, sfreq, low, high) for piece in pieces], axis=-1)


def condition(x: np.ndarray, sfreq: float, drift: float = DRIFT_HZ) -> np.ndarray:
    """Return the rows of `x` without offset, mains and what is below `drift` Hz."""
    n_times = x.shape[1]
    ramp = np.arange(n_times) - (n_times - 1) / 2
    line_basis = np.array([np.ones(n_times), ramp])
    trend = (x @ line_basis.T / (n_times, max(ramp @ ramp, 1))) @ line_basis
    cosines, freqs = to_cosines(np.subtract(x, trend, out=trend), sfreq)
    lines = _mains_lines(cosines, freqs, sfreq)
    slow = np.searchsorted(freqs, 20 * drift)  # the gain is 1 from there on
    cosines[:, :slow] *= band_gain(freqs[:slow], drift, None)
    x = fft.idct(cosines, overwrite_x=True)[:, :n_times]
    # A running fit of the sinusoid, because a notch would ring at the edges.
    for line in lines:
        for wave in (
            np.cos(2 * np.pi * line / sfreq * ramp),
            np.sin(2 * np.pi * line / sfreq * ramp),
        ):
            weight = _triangle(wave * wave, sfreq)
            x -= wave * _triangle(x * wave, sfreq) / np.maximum(weight, 1e-6)
    return x


def _triangle(x: np.ndarray, sfreq: float) -> np.ndarray:
    for origin in (0, -1):  # an even window is half a sample off centre; the two shifts cancel
        size = 2 * max(round(0.1 * sfreq), 1)
        x = ndimage.uniform_filter1d(x, size, origin=origin)
    return x


def _mains_lines(cosines: np.ndarray, freqs: np.ndarray, sfreq: float) -> list[float]:
    lines = []
    for line in sorted({abs(hz - sfreq * round(hz / sfreq)) for hz in _MAINS_HZ}):
        a, b, c, d = np.searchsorted(freqs, line + np.array([-4, -1, 1, 4]))
        if line > 35 and a < b < c:
            beside = np.square(np.hstack([cosines[:, a:b], cosines[:, c:d]])).mean(axis=1)
            if np.any(np.square(cosines[:, b:c]).mean(axis=1) > 4 * beside):
                lines.append(line)
    return lines


def spread(x: np.ndarray) -> np.ndarray:
    """Return each row's standard deviation about zero, outliers aside; never zero."""
    size = np.sort(np.abs(x[..., :: max(x.shape[-1] // 4000, 1)]))  # far faster than np.median
    middle = (size[..., (size.shape[-1] - 1) // 2] + size[..., size.shape[-1] // 2]) / 2
    # Noiseless pulses have no background, so a thousandth of the mean size stands in for it.
    return np.maximum(_MAD_TO_SD * middle, 1e-3 * size.mean(axis=-1) + 1e-150)


def running_mean(x: np.ndarray, seconds: float, sfreq: float) -> np.ndarray:
    """Average over a centred window."""
    return ndimage.uniform_filter1d(x, 2 * round(seconds * sfreq / 2) + 1)


def block_power(x: np.ndarray, size: int) -> np.ndarray:
    """Return the mean square of each run of `size` samples, the ragged last one included."""
    starts = np.arange(0, x.shape[-1], size)
    return np.add.reduceat(x * x, starts, axis=-1) / np.diff(starts, append=x.shape[-1])


def runs(mask: np.ndarray) -> np.ndarray:
    """Return the (start, stop) of each stretch where `mask` holds."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def fade(active: np.ndarray, seconds: float, sfreq: float) -> np.ndarray:
    """Return 1 where `active`, easing to exactly 0 over the second half of `seconds` around it."""
    weights = np.zeros(active.shape)
    reach = max(round(seconds * sfreq), 1)
    for row, mask in zip(np.atleast_2d(weights), np.atleast_2d(active), strict=True):
        for start, stop in runs(mask):
            samples = np.arange(max(start - reach, 0), min(stop + reach, mask.size))
            outside = np.maximum(start - samples, samples - stop + 1)
            ramp = np.minimum(2 - 2 * outside / (reach + 1), 1)
            row[samples] = np.maximum(row[samples], ramp * ramp * (3 - 2 * ramp))
    return weights


def coherent_part(x: np.ndarray, course: np.ndarray, sfreq: float) -> tuple[np.ndarray, float]:
    """Return the filtered copy of `course` that fits each row best, and its share by chance."""
    size = fft.next_fast_len(course.size, real=True)
    rows, source = fft.rfft(x, size), fft.rfft(course - course.mean(), size)
    n_bins = max(round(0.15 * size / sfreq), 8)
    starts = np.arange(0, source.size, n_bins)
    gains = np.add.reduceat(rows * source.conj(), starts, axis=1)
    gains /= np.add.reduceat(np.abs(source) ** 2, starts) + TINY
    fitted = fft.irfft(gains.repeat(n_bins, axis=1)[:, : source.size] * source, size)
    return fitted[:, : course.size], 1 / n_bins


def windows_at(x: np.ndarray, centres: np.ndarray, before: int, after: int) -> np.ndarray:
    """Return (..., n_centres, before + after + 1); beyond the edges the end sample repeats."""
    return x.take(centres[:, None] + np.arange(-before, after + 1), axis=-1, mode="clip")


def half_width(wave: np.ndarray, peak: int) -> float:
    """Return the width in samples of the positive peak at `peak`, at half its height."""
    width = 0.0
    for side in wave[peak::-1], wave[peak:]:
        below = np.flatnonzero(side < wave[peak] / 2)
        if below.size == 0 or below[0] == 0:
            return np.inf
        i = below[0]
        width += i - (wave[peak] / 2 - side[i]) / (side[i - 1] - side[i])
    return width


def excess_share(x: np.ndarray, active: np.ndarray) -> np.ndarray:
    """Return the share of each row's power that the `active` samples add to the others' level."""
    if active.all() or not active.any():
        return np.zeros(len(x))
    power = x * x
    share = 1 - power[:, ~active].mean(axis=1) / (power.mean(axis=1) + TINY)
    return np.clip(share, 0, 1) * power.any(axis=1)
