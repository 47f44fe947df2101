"""Decide from the network's chances where each kind of artifact is removed."""

from itertools import pairwise

import numpy as np
from scipy import ndimage, signal

from ._network import GATED_KINDS

_BLINK, _SACCADE, _MUSCLE, _MOTION = map(
    GATED_KINDS.index, ("blink", "saccade", "muscle", "motion")
)
_SLOW = [_BLINK, _SACCADE, _MOTION]
# Frames by which a repair may outlast its evident part: high-pass filters give artifacts tails.
_REACH = {_BLINK: 26, _SACCADE: 26, _MUSCLE: 10, _MOTION: 32}
# An estimate below this share of the quiet EEG's power is not worth changing samples for.
_NEGLIGIBLE = 0.05
_ALONG_TIME = np.array([[0, 0, 0], [1, 1, 1], [0, 0, 0]])


def _widen(mask: np.ndarray, frames: int) -> np.ndarray:
    return ndimage.maximum_filter1d(mask, 2 * frames + 1)


def _crests(power: np.ndarray) -> np.ndarray:
    """Mark the frames near a local peak: the tail of an artifact is no event of its own."""
    power = ndimage.uniform_filter1d(power, 3)
    return power > 0.3 * ndimage.maximum_filter1d(power, 49)


def _evidence(chances: np.ndarray, power: np.ndarray) -> np.ndarray:
    """Return the chance of an artifact, (n_kinds, n_channels, n_frames), under its likeliest kind.

    The slow kinds resemble one another, so they pool their chances and the leader takes all.
    """
    chances = ndimage.uniform_filter1d(chances[1:], 3)
    slow = chances[_SLOW].sum(axis=0)
    votes = ndimage.uniform_filter1d(chances[:, 0] * power[0], 13)
    eyes_lead = votes[_BLINK] + votes[_SACCADE] > votes[_MOTION]
    # The eyes do one thing at a time, whatever a distant channel makes of it.
    blinking = votes[_BLINK].sum(axis=0) >= votes[_SACCADE].sum(axis=0)
    eyes = slow[0] * eyes_lead * _crests((power[0] * eyes_lead).sum(axis=0))
    evidence = np.empty_like(votes)
    evidence[_BLINK], evidence[_SACCADE] = eyes * blinking, eyes * ~blinking
    evidence[_MOTION] = slow.max(axis=0) * ~eyes_lead * _crests(power.sum(axis=0))
    # Muscle and a slow kind may split the chances of an artifact that is plainly there.
    either = chances[_MUSCLE] + slow
    evidence[_MUSCLE] = (either * (chances[_MUSCLE] > slow)).max(axis=0)
    return evidence


def find_active(chances: np.ndarray, power: np.ndarray, caution: float) -> np.ndarray:
    """Return where each kind is removed, (n_kinds, n_channels, n_frames).

    `power` is the estimate's, in the low and the high bands, relative to quiet EEG.
    """
    threshold = np.interp(caution, [0, 0.5, 1], [0.1, 0.6, 0.95])
    active = np.zeros((len(GATED_KINDS), *power.shape[1:]), bool)
    if 1 - chances[0].min() <= threshold:
        return active
    worthwhile = _widen(ndimage.uniform_filter1d(power.sum(axis=0), 5) > _NEGLIGIBLE, 3)
    for kind, evidence in enumerate(_evidence(chances, power)):
        reach = _REACH[kind]
        certain = (evidence > threshold).any(axis=0)
        if not certain.any():
            continue
        # Once one channel is sure, the others need less; the eyes reach them all.
        eyes = kind in (_BLINK, _SACCADE)
        core = _widen(certain, 0 if eyes else reach) & (eyes | (evidence > 0.4 * threshold))
        core = np.broadcast_to(core, evidence.shape)
        labels, count = ndimage.label(_widen(core, reach) & worthwhile, _ALONG_TIME)
        touches_core = np.zeros(count + 1, bool)
        touches_core[labels[core]] = True
        touches_core[0] = False
        active[kind] = touches_core[labels]
    return active


def shares_of(active: np.ndarray, chances: np.ndarray) -> np.ndarray:
    """Divide the estimate between the active kinds: (n_kinds, 2, n_channels, n_frames)."""
    fade = ndimage.uniform_filter1d(active.astype(np.float32), 5)
    fade = np.maximum(fade - 0.4, 0) / 0.6
    weights = (chances[1:] + 1e-6) * fade[:, None]
    return weights * (fade.max(axis=0) / (weights.sum(axis=0) + 1e-20))


def part_blinks(blinks: np.ndarray, sfreq: float) -> None:
    """Leave a short gap between neighbouring blinks, in place, so each is a repair of its own.

    The gap goes where the estimate crosses zero, and so costs next to nothing.
    """
    gap, reach = 2 + round(0.024 * sfreq), round(1.3 * sfreq)
    busy = blinks.any(axis=0)
    for start, stop in np.flatnonzero(np.diff(busy, prepend=False, append=False)).reshape(-1, 2):
        run = blinks[:, start:stop]
        wave = run[np.abs(run).max(axis=1).argmax()]
        wave = ndimage.uniform_filter1d(wave, 2 * gap)
        wave = wave / wave[np.abs(wave).argmax()]
        peaks, _ = signal.find_peaks(wave, height=0.2, prominence=0.3, distance=0.3 * sfreq)
        peaks = peaks[(peaks > reach // 4) & (peaks < len(wave) - reach // 4)]
        if len(peaks) < 2:
            continue
        cost = ndimage.uniform_filter1d(np.abs(run).sum(axis=0), gap)
        for left, right in pairwise(peaks):
            middle = (left + right) // 2
            first = min(max(left + gap, right - reach), middle - gap)
            last = max(min(right - gap, left + reach), middle + gap)
            cut = first + cost[first:last].argmin() - gap // 2
            run[:, cut : cut + gap] = 0
