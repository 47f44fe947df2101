"""Give one channel its original samples back, outside the repairs that are to stay."""

import numpy as np
from scipy import ndimage

from .._utils import spans

_FADE_SECONDS = 0.2
_STEP_SECONDS = 0.1  # the mean over this holds no mains
# Beside a heartbeat: how much larger than its beats another repair must be to be told from them,
# and how far its tails are taken to reach.
_ABOVE_BEATS, _BEAT_SECONDS, _TAIL_SECONDS = 2.0, 1.5, 1.0


def undo(
    cleaned: np.ndarray,
    original: np.ndarray,
    staying: np.ndarray,
    deleted: np.ndarray,
    edges: np.ndarray,
    sfreq: float,
) -> None:
    """Restore `cleaned` in place, outside the spans `staying` and within those `deleted`.

    Where that would cut a repair short, the repair fades out, within the overlap. Nothing fades
    at `edges`, the ends of the recording and of its epochs.
    """
    n_times, length = len(cleaned), round(_FADE_SECONDS * sfreq)
    removed = _subtract(original, cleaned)
    harmless = 0.25 * _measure_usual_step(cleaned, sfreq)
    kept, fades = spans.remove(staying, deleted, n_times), []
    gaps = np.diff(np.r_[0, kept.ravel(), n_times])[::2]
    wholes = staying[np.searchsorted(staying[:, 1], kept[:, 0], side="right")]
    for index, (span, whole) in enumerate(zip(kept, wholes, strict=True)):
        for side, outwards in enumerate((-1, 1)):
            last = span[side] - side
            if span[side] in edges or abs(removed[last]) <= harmless:
                continue
            # The fade reaches into a deleted repair as far as the one that stays does.
            room = min(abs(whole[side] - span[side]), gaps[index + side] // 2, length)
            n_faded = room if 2 * room > length else min(length, room + (span[1] - span[0]) // 2)
            fades.append(last + outwards * (room - np.arange(n_faded)))
    outside = spans.to_indices(spans.invert(kept, n_times))
    outside = outside[np.isfinite(original[outside])]
    cleaned[outside] = original[outside]
    for times in fades:
        gains = np.sin(np.pi / 2 * (np.arange(len(times)) + 0.5) / len(times)) ** 2
        finite = np.isfinite(original[times])
        cleaned[times[finite]] = (original[times] - gains * removed[times])[finite]


def find_beside_heartbeat(
    cleaned: np.ndarray, original: np.ndarray, only_heartbeat: np.ndarray, sfreq: float
) -> np.ndarray:
    """Return the parts of the spans `only_heartbeat` from which plainly more than that is gone."""
    inside, beat = spans.to_indices(only_heartbeat), round(_BEAT_SECONDS * sfreq)
    if len(inside) < 3 * beat:
        return spans.NO_SPANS
    removed = _subtract(original, cleaned)[inside]
    power = ndimage.uniform_filter1d(removed**2, round(0.4 * sfreq))
    unusual = np.zeros(len(cleaned), bool)
    for size in np.abs(removed), np.sqrt(power.clip(0)):
        tops = np.maximum.reduceat(size, np.arange(0, len(size), beat))
        # The beats' size drifts, and in places there are none.
        usual = np.maximum(ndimage.median_filter(tops, 21), np.median(tops))
        unusual[inside] |= size > _ABOVE_BEATS * usual.repeat(beat)[: len(size)]
    tail = round(_TAIL_SECONDS * sfreq)
    found = spans.find_spans(ndimage.maximum_filter1d(unusual, 2 * tail + 1))
    return spans.remove(found, spans.invert(only_heartbeat, len(cleaned)), len(cleaned))


def could_be_cleaned(cleaned: np.ndarray, original: np.ndarray, sfreq: float) -> bool:
    """Return whether `cleaned` is `original` less something.

    Some seconds are then near the original. Under an artifact that never pauses, what is left
    still goes with it, as another recording, time or unit does not.
    """
    length = min(round(sfreq), len(cleaned))
    a, b = (x[: len(x) // length * length].reshape(-1, length) for x in (cleaned, original))
    known = np.isfinite(a).all(axis=1) & np.isfinite(b).all(axis=1)
    a, b = a[known], b[known]
    varies = np.ptp(b, axis=1) > 0
    if not varies.any():
        return True
    a, b = a[varies], b[varies]
    changes = np.square(a - b).mean(axis=1) / b.var(axis=1)
    if np.quantile(changes, 0.1) < 0.3:
        return True
    shifts = np.abs(a.mean(axis=1) - b.mean(axis=1)) / b.std(axis=1)
    a, b = a - a.mean(axis=1, keepdims=True), b - b.mean(axis=1, keepdims=True)
    slopes = np.vecdot(a, b) / np.maximum(np.vecdot(a, a), 1e-300)
    return bool(np.quantile(shifts, 0.1) < 0.5 and 0.6 < np.median(slopes) < 5)


def differs_throughout(cleaned: np.ndarray, original: np.ndarray, unmarked: np.ndarray) -> bool:
    """Return whether the spans `unmarked` differ steadily, as after a filter or a new reference.

    A heartbeat whose annotation is gone differs too, but in peaks.
    """
    inside = spans.to_indices(unmarked)
    if len(inside) < len(cleaned) / 10:
        return False
    removed = _subtract(original, cleaned)[inside]
    power, size = np.square(removed), np.ptp(np.nan_to_num(cleaned, posinf=0, neginf=0))
    if np.median(power) <= (1e-4 * size) ** 2:  # above the rounding of a file with 16 bits
        return False
    return bool(np.mean(power) < 2.5 * np.median(power))  # 2.2 times for noise, once for a sine


def _subtract(original: np.ndarray, cleaned: np.ndarray) -> np.ndarray:
    known = np.isfinite(original) & np.isfinite(cleaned)
    return np.subtract(original, cleaned, out=np.zeros(len(cleaned)), where=known)


def _measure_usual_step(x: np.ndarray, sfreq: float) -> float:
    length = round(_STEP_SECONDS * sfreq)
    blocks = x[: len(x) // length * length].reshape(-1, length)
    steps = np.abs(np.diff(blocks[np.isfinite(blocks).all(axis=1)].mean(axis=1)))
    return float(np.median(steps)) if steps.size else 0.0
