"""Find motion, pops and saccades: loud, brief, and unlike the brain's own large events."""

import numpy as np
from scipy import ndimage, signal

from .._utils.filters import TINY, band, block_power, half_width, runs

_BLOCK_SECONDS = 0.05
_BANDS_HZ = ((None, 15), (3, 9), (16, 30))
_EDGE, _LOUD, _ROUGH, _HUGE = 3.0, 15.0, 6.0, 80.0  # times the quiet power
_LOUD_IF_ALERT = 8.0
_LONGEST_SECONDS = 4.0


def quiet_levels(x: np.ndarray, sfreq: float) -> np.ndarray:
    """Return the usual power of conditioned rows, (n_bands, n_rows)."""
    return np.quantile(_power(x, sfreq), 0.4, axis=-1)


def find_transients(
    x: np.ndarray,
    sfreq: float,
    quiet: np.ndarray,
    strictness: float = 1.0,
    alert: np.ndarray | None = None,
) -> dict[str, np.ndarray]:
    """Mark "motion" and "saccade" in contiguous, conditioned rows without blinks or muscle.

    `quiet` comes from `quiet_levels`. `strictness` multiplies the loudness that is required. Where
    `alert` holds, the person is awake and has no large slow waves, so less is required.
    """
    size = _block_size(sfreq)
    whole, middle, _ = _power(x, sfreq) / (quiet[..., None] + TINY)
    # Sleep, with little fast activity, has large waves of its own.
    sleepy = np.clip(quiet[0] / (30 * quiet[2] + TINY), 1, 2.5) ** 2
    crowded = ndimage.uniform_filter1d(1.0 * (whole > _EDGE), round(10 / _BLOCK_SECONDS)) > 0.8
    smooth = band(x, sfreq, None, 45)
    found = {"motion": np.zeros(x.shape, bool), "saccade": np.zeros(x.shape, bool)}
    for row in range(len(x)):
        for a, b in runs(whole[row] > _EDGE):
            loudness = whole[row, a:b].max() / (strictness * sleepy[row])
            # Slow waves and K-complexes are loud too, but only below 3 Hz.
            rough = middle[row, a:b].max() / (strictness * sleepy[row]) > _ROUGH
            lively = alert is not None and alert[a * size]
            lively = lively and whole[row, a:b].max() > _LOUD_IF_ALERT * strictness
            if not (lively or loudness > _HUGE or (loudness > _LOUD and rough)):
                continue
            # Seizures and changes of state last.
            if (b - a) * size > _LONGEST_SECONDS * sfreq or crowded[row, a:b].any():
                continue
            span = slice(a * size, b * size)
            event = smooth[row, span]
            involved = whole[:, a:b].mean(axis=1) > 0.25 * whole[row, a:b].mean()
            if _is_rhythmic(event, sfreq) or _is_spike(event, sfreq):
                continue
            if _recurs(smooth[row], span, sfreq):
                continue
            if involved.sum() > max(len(x) / 2, 2) and _has_many_sources(smooth[involved, span]):
                continue
            # The eyes reach several electrodes, and a loose one reaches only itself.
            shared = np.sum(whole[:, a:b].max(axis=1) > max(0.1 * whole[row, a:b].max(), _EDGE)) > 1
            ocular = (shared and lively) or ((shared or len(x) < 3) and _is_saccade(event, sfreq))
            found["saccade" if ocular else "motion"][row, span] = True
    return found


def _block_size(sfreq: float) -> int:
    return max(round(_BLOCK_SECONDS * sfreq), 1)


def _power(x: np.ndarray, sfreq: float) -> np.ndarray:
    power = [block_power(band(x, sfreq, *edges), _block_size(sfreq)) for edges in _BANDS_HZ]
    return ndimage.uniform_filter1d(power, 7)


def _is_rhythmic(event: np.ndarray, sfreq: float) -> bool:
    """Tell spindles, alpha and brief spike-wave, which repeat at 1.6 Hz or faster."""
    event = band(event, sfreq, 1.5, 20)
    likeness = signal.correlate(event, event)[event.size - 1 :][: round(sfreq / 1.6)]
    peaks, _ = signal.find_peaks(likeness)
    return bool(np.any(likeness[peaks] > 0.6 * likeness[0]))


def _recurs(trace: np.ndarray, span: slice, sfreq: float) -> bool:
    """Tell periodic discharges: the event's peak has two near copies within three seconds."""
    peak, reach = span.start + int(np.abs(trace[span]).argmax()), round(0.3 * sfreq)
    wave = trace[max(peak - reach, 0) : peak + reach + 1]
    around = trace[max(peak - 11 * reach, 0) : peak + 11 * reach + 1]
    energy = signal.correlate(around**2, np.ones(wave.size), "valid")
    likeness = 2 * signal.correlate(around, wave, "valid") / (energy + wave @ wave + TINY)
    return len(runs(likeness > 0.8)) >= 3


def _is_spike(event: np.ndarray, sfreq: float) -> bool:
    """Tell an epileptic spike, steep on both flanks, from a pop, which is steep on one."""
    if not 3 < event.size < 1.2 * sfreq:
        return False
    slope = np.diff(event)
    rise, fall = int(slope.argmax()), int(slope.argmin())
    steeper, gentler = sorted((slope[rise], -slope[fall]), reverse=True)
    if abs(rise - fall) > 0.08 * sfreq or steeper > 2.5 * gentler:
        return False
    wave = event if rise < fall else -event
    peak = min(rise, fall) + int(wave[min(rise, fall) : max(rise, fall) + 1].argmax())
    return bool(wave[peak] > 0.6 * np.abs(wave).max() and half_width(wave, peak) < 0.08 * sfreq)


def _has_many_sources(event: np.ndarray) -> bool:
    """Tell widespread brain activity from the eyes or the reference, which are one source."""
    power = np.linalg.svd(event, compute_uv=False) ** 2
    return bool(power[0] < 0.8 * power.sum())


def _is_saccade(event: np.ndarray, sfreq: float) -> bool:
    """Tell a lone step that takes tens of milliseconds; a pop's is immediate."""
    brief, long = max(round(0.012 * sfreq), 1), max(round(0.06 * sfreq), 2)
    if event.size <= long:
        return False
    steps = np.abs(event[long:] - event[:-long])
    jump = np.abs(event[brief:] - event[:-brief]).max()
    lone = len(runs(steps > 0.5 * steps.max())) <= 2
    return bool(lone and steps.max() > 0.6 * np.ptp(event) and jump < 0.55 * steps.max())
