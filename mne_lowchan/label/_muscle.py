"""Find muscle activity: broadband power above 20 Hz, in bursts or as a steady tone.

Every test can be passed between 20 and 40 Hz alone, so low-passed data work too.
"""

from collections.abc import Sequence

import numpy as np
from scipy import fft, ndimage, signal

from .._utils.filters import TINY, block_power, join, runs

_BANDS_HZ = ((20, 39), (39, 95))
_BELOW_HZ = (10, 18)
_BLOCK_SECONDS = 0.05
_FRAME_SECONDS = 0.5
_BURST, _BURST_EDGE = 5.0, 2.2  # times the quiet power


def quiet_power(pieces: Sequence[np.ndarray], sfreq: float) -> np.ndarray:
    """Return each row's power in the muscle band between bursts."""
    return np.quantile(_sustain(_fast_power(pieces, sfreq)), 0.3, axis=1)


def find_bursts(
    pieces: Sequence[np.ndarray],
    sfreq: float,
    *,
    quiet: np.ndarray | None = None,
    strictness: float = 1.0,
) -> np.ndarray:
    """Mark the bursts in conditioned rows, as (n_rows, n_times) through the pieces.

    `quiet`, from `quiet_power`, is for data too short to show their own quiet level.
    `strictness` multiplies the loudness that is required.
    """
    x = np.concatenate(pieces, axis=1)
    active = np.zeros(x.shape, bool)
    if not _can_show_muscle(x, sfreq):
        return active
    momentary = _fast_power(pieces, sfreq)
    power = _sustain(momentary)
    if quiet is None:
        quiet = np.quantile(power, 0.3, axis=1)
    size = _block_size(sfreq)
    for row, level in enumerate(power / (quiet[:, None] + 1e-9 * power.max() + TINY)):
        loud = [
            (a, b) for a, b in runs(level > _BURST_EDGE) if level[a:b].max() > _BURST * strictness
        ]
        # A train of spikes has most of its power in a few blocks.
        loud = [(a, b) for a, b in loud if momentary[row, a:b].sum() < 3 * power[row, a:b].sum()]
        if not loud:
            continue
        freqs, spectra, centres = _spectra(x[row], sfreq)
        calm = level[centres // size] < _BURST_EDGE
        background = spectra[calm].mean(axis=0) if calm.any() else 0
        for start, stop in np.multiply(loud, size):
            first, last = np.searchsorted(centres, (start, stop))
            during = spectra[min(first, len(spectra) - 1) : max(last, first + 1)].mean(axis=0)
            active[row, start:stop] = _is_broadband(freqs, during - background)
    return active


def tone_share(sources: np.ndarray, rows: np.ndarray, sfreq: float) -> np.ndarray:
    """Return the share of each source's power that is steady muscle tone in its row of `rows`.

    Brain spectra fall and sensor noise is flat, so only a broad hump counts.
    """
    share = np.zeros(len(sources))
    if not _can_show_muscle(sources, sfreq) or sources.shape[1] < 5 * sfreq:
        return share
    for i, (source, row) in enumerate(zip(sources, rows, strict=True)):
        freqs, spectra, _ = _spectra(row, sfreq)
        usual = ndimage.median_filter(np.median(spectra, axis=0), 9, mode="nearest")
        trough = usual[(freqs >= 6) & (freqs <= 24)].min()
        tone = (freqs > 15) & (usual > 2 * trough)
        if tone.sum() >= 5:
            power = _spectra(source, sfreq)[1].mean(axis=0)
            share[i] = power[tone] @ (1 - trough / usual[tone]) / (power.sum() + TINY)
    return share


def _can_show_muscle(x: np.ndarray, sfreq: float) -> bool:
    return sfreq >= 60 and x.shape[1] >= _FRAME_SECONDS * sfreq


def _block_size(sfreq: float) -> int:
    return max(round(_BLOCK_SECONDS * sfreq), 1)


def _fast_power(pieces: Sequence[np.ndarray], sfreq: float) -> np.ndarray:
    return block_power(join(pieces, sfreq, _BANDS_HZ[0][0], _BANDS_HZ[-1][1]), _block_size(sfreq))


def _sustain(power: np.ndarray) -> np.ndarray:
    """Drop heartbeats, spikes and steps, which are brief."""
    return np.array([ndimage.median_filter(row, 7, mode="mirror") for row in power])


def _spectra(row: np.ndarray, sfreq: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the frequencies, the power of overlapping frames, and each frame's centre."""
    size = int(_FRAME_SECONDS * sfreq)
    frames = np.lib.stride_tricks.sliding_window_view(row, size)[:: size // 2]
    power = np.abs(fft.rfft(frames * signal.windows.hann(size, sym=False))) ** 2
    return fft.rfftfreq(size, 1 / sfreq), power, (1 + np.arange(len(frames))) * (size // 2)


def _is_broadband(freqs: np.ndarray, excess: np.ndarray) -> bool:
    """Tell muscle from rhythms, which are narrow, and seizures, whose spectrum falls steeply."""
    below = excess[(freqs >= _BELOW_HZ[0]) & (freqs <= _BELOW_HZ[1])].mean()
    fast = excess[freqs >= _BANDS_HZ[0][0]]
    for low, high in _BANDS_HZ:
        inside = excess[(freqs >= low) & (freqs < high)]
        if inside.size >= 4 and np.median(inside) > max(0.15 * below, 0.08 * fast.max(), 0):
            return True
    return False
