"""What may be removed from a patient's or a newborn's EEG: only what no brain makes."""

import numpy as np
from scipy import signal

from .._utils.filters import TINY, band, running_mean, runs, spread, windows_at

# These presets allow only what no brain makes.
PROTECTIVE = ("clinical", "neonatal")
# Under them, muscle is taken only from here up: sharp waves and delta brushes lie mostly below.
MUSCLE_HZ = 18.0

_EDGE_SECONDS = 0.008
_POP_HEIGHT = 8.0  # in standard deviations of the channel
_LONGEST_POP_SECONDS = 2.0
_TOWERING = 8.0  # times the power of the bursts


def find_sure_motion(x: np.ndarray, sfreq: float, preset: str) -> np.ndarray:
    """Mark, in contiguous and conditioned rows, the motion that a protective preset allows."""
    found = np.array([_find_pops(row, sfreq) for row in x])
    return found | _find_towering(x, sfreq) if preset == "neonatal" else found


def _find_pops(row: np.ndarray, sfreq: float) -> np.ndarray:
    """Mark jumps that are over at once and then decay. A spike comes back as fast as it went."""
    found, usual = np.zeros(row.size, bool), spread(row)
    lag, near = max(round(_EDGE_SECONDS * sfreq), 1), max(round(0.03 * sfreq), 2)
    jumps = row[lag:] - row[:-lag]
    onsets, _ = signal.find_peaks(np.abs(jumps), _POP_HEIGHT * usual, distance=4 * near)
    for onset, wave in zip(onsets, windows_at(row, onsets, 4 * near, 4 * near + lag), strict=True):
        wave = (wave - wave[4 * near]) / jumps[onset]
        before, after = wave[: 4 * near + 1], wave[4 * near + lag :]
        holds = after[: 2 * near].min() > 0.3 and after.min() > -0.2 and after.max() < 1.5
        if np.abs(before).max() < 0.4 and holds and np.diff(after).min() > -0.35:
            tail = row[onset + lag : onset + lag + round(_LONGEST_POP_SECONDS * sfreq)]
            loud = running_mean(tail * tail, 0.3, sfreq) > 2 * usual**2
            found[max(onset - 4 * near, 0) : onset + lag + np.argmin(np.r_[loud, False])] = True
    return found


def _find_towering(x: np.ndarray, sfreq: float) -> np.ndarray:
    """Mark brief events on a few of several channels that dwarf the bursts on all of them."""
    found = np.zeros(x.shape, bool)
    if len(x) < 3 or x.shape[1] < 30 * sfreq:
        return found
    power = running_mean(band(x, sfreq, None, 15) ** 2, 0.5, sfreq)
    bursts = np.quantile(np.median(power, axis=0), 0.95)
    level = power / (np.maximum(np.quantile(power, 0.85, axis=1, keepdims=True), bursts) + TINY)
    for row, trace in enumerate(level):
        for start, stop in runs(trace > 1):
            peaks = level[:, start:stop].max(axis=1)
            alone = np.sum(peaks > 0.1 * peaks[row]) <= len(x) / 3
            found[row, start:stop] = alone and peaks[row] > _TOWERING and stop - start < 4 * sfreq
    return found
