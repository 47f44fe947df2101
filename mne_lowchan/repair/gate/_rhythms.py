"""Keep steady rhythms, such as alpha and SSVEPs, that share a band with muscle tone."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, ndimage

from ._bands import CENTRES, FRAME_RATE
from ._calibration import power_of

_RANGE_HZ = (7.5, 48)
_ALPHA_BELOW_HZ = 11.75
# Half of an alpha rhythm is spared where the artifact has this share of its power in each hertz.
_ALPHA_TOLERANCE = 0.4
# A rhythm is followed within the first; under strong tone it shows only over the second.
_QUICK_FRAMES, _STEADY_FRAMES = 25, 129
_STRIDE = 4
_MOST_RHYTHMS = 6
# The brain's rhythms shrink with frequency. One as large as the whole EEG is at most this fast.
_FULL_SIZE_HZ = 21


class Rhythm(NamedTuple):
    """A narrow peak: its two bands, and the most amplitude that it can have over `frames`."""

    frequency: float
    bands: slice
    frames: int
    amplitude: np.ndarray


def _peak_frequencies(pieces: Sequence[np.ndarray], sfreq: float) -> np.ndarray:
    length = min(int(2 * sfreq), max(piece.shape[1] for piece in pieces))
    whole = [sliding_window_view(x, length, axis=1) for x in pieces if x.shape[1] >= length]
    windows = np.concatenate([x[:, :: (length + 1) // 2] for x in whole], axis=1, dtype=np.float32)
    if length < 0.9 * sfreq or windows.shape[1] < 4:
        return np.empty(0)
    windows -= windows.mean(axis=-1, keepdims=True)
    windows *= np.hanning(length).astype(np.float32)
    step = sfreq / length
    first, last = int(_RANGE_HZ[0] / step), int(min(_RANGE_HZ[1], 0.4 * sfreq) / step)
    power = np.abs(fft.rfft(windows)[..., first - 4 : last + 4]) ** 2
    # Each window counts the same, so that a few bursts of muscle cannot hide a peak.
    power = np.mean(power / (power.mean(axis=-1, keepdims=True) + 1e-30), axis=1)
    peak = power[:, 4:-4]
    sides = np.maximum(power[:, :-8] + power[:, 1:-7], power[:, 7:-1] + power[:, 8:]) / 2
    excess = peak / (sides + 1e-6) * (peak >= np.maximum(power[:, 3:-5], power[:, 5:-3]))
    best = excess.max(axis=0)
    found = np.flatnonzero(best > 1.15 + 4 / np.sqrt(windows.shape[1]))
    found = found[np.argsort(-best[found])]
    found = np.array([k for n, k in enumerate(found) if np.all(np.abs(found[:n] - k) > 2)], int)
    around = power[excess.argmax(axis=0)[found, None], found[:, None] + [3, 4, 5]]
    return ((first + found + around @ [-1, 0, 1] / around.sum(axis=1)) * step)[:_MOST_RHYTHMS]


def _narrowband(bands: np.ndarray, frequency: float, frames: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the slowly changing amplitude of `frequency` in `bands`, and its carrier."""
    phase = 2 * np.pi * (frequency / FRAME_RATE * np.arange(bands.shape[-1]) % 1)
    carrier = np.empty(phase.size, np.complex64)
    carrier.real, carrier.imag = (f(phase, dtype=np.float32) for f in (np.cos, np.sin))
    return ndimage.uniform_filter1d(bands * carrier.conj(), frames), carrier


def find_rhythms(
    pieces: Sequence[np.ndarray], bands: np.ndarray, size: np.ndarray, sfreq: float
) -> list[Rhythm]:
    """Return the narrow peaks of `pieces`, which have these `bands` and EEG of this `size`."""
    rhythms = []
    for frequency in _peak_frequencies(pieces, sfreq):
        above = int(np.searchsorted(CENTRES, frequency))
        pair = slice(above - 1, above + 1)
        for frames in _QUICK_FRAMES, _STEADY_FRAMES:
            amplitude = _narrowband(bands[pair], frequency, frames)[0][..., ::_STRIDE]
            sizes = np.sort(np.abs(amplitude).sum(axis=0))
            usual = sizes[:, int(0.75 * sizes.shape[1])]
            excess = np.clip(usual / size * (frequency / _FULL_SIZE_HZ) ** 1.5, 1, 1e3)
            rhythms.append(Rhythm(frequency, pair, frames, 1.3 * usual / excess**3))
            if frequency < _ALPHA_BELOW_HZ or excess.max() == 1:
                break
            frequency += _detuning(amplitude.sum(axis=0) / size[:, None])
    return rhythms


def _detuning(amplitude: np.ndarray) -> float:
    """Return how many hertz the line in a narrow band lies above the band's carrier."""
    power = power_of(fft.fft(amplitude, fft.next_fast_len(max(amplitude.shape[1], 256)))).sum(0)
    offsets = fft.fftfreq(power.size, _STRIDE / FRAME_RATE)
    return float(offsets[np.argmax(power * (np.abs(offsets) < 0.3))])


def spare_rhythms(estimate: np.ndarray, rhythms: Sequence[Rhythm]) -> None:
    """Take each rhythm out of the bands of `estimate`, in place, unless a burst drowns it."""
    for rhythm in rhythms:
        bands = estimate[rhythm.bands]
        amplitude, carrier = _narrowband(bands, rhythm.frequency, rhythm.frames)
        most = (rhythm.amplitude[:, None] ** 2 + 1e-12).astype(np.float32)
        if rhythm.frequency < _ALPHA_BELOW_HZ:
            # Alpha's own size swings widely, so judge by the artifact on either side of it.
            beside = (power_of(bands) - power_of(amplitude)).sum(axis=0)
            width = float(np.ptp(CENTRES[rhythm.bands]))
            noise = ndimage.uniform_filter1d(beside, rhythm.frames) / width
            loudness = np.clip(noise / (_ALPHA_TOLERANCE * most), 0, 1e3)
            drowning = 1 + loudness * loudness * loudness
        else:
            drowning = np.clip(power_of(amplitude.sum(axis=0)) / most, 1, 1e6) ** 2
        bands -= amplitude * (carrier * (1 / drowning))
