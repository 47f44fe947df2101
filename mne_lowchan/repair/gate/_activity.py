"""Decide from the network's chances where each kind of artifact is removed."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ._network import GATED_KINDS, Opinion

_BLINK, _SACCADE, _MUSCLE, _MOTION, _POP = map(
    GATED_KINDS.index, ("blink", "saccade", "muscle", "motion", "pop")
)
_SLOW = [_BLINK, _SACCADE, _MOTION, _POP]
# Frames by which a repair may outlast its evident part: high-pass filters give artifacts tails.
_REACH = {_BLINK: 28, _SACCADE: 28, _MUSCLE: 12, _MOTION: 34}
# An estimate below this share of the quiet EEG's power is not worth changing samples for.
_NEGLIGIBLE = 0.04
_FADE_FRAMES = 5


class _Policy(NamedTuple):
    """The chance that starts a repair, and that of a patient's pattern which forbids a slow one."""

    threshold: float
    pattern_limit: float


_POLICIES = {
    None: _Policy(0.45, 0.7),
    "awake": _Policy(0.45, 1),
    "clinical": _Policy(0.6, 1),
    "neonatal": _Policy(0.6, 1),
}


def _widen(mask: np.ndarray, frames: int) -> np.ndarray:
    return ndimage.maximum_filter1d(mask, 2 * frames + 1)


def _crests(power: np.ndarray) -> np.ndarray:
    """Mark the frames near a local peak: the tail of an artifact is no event of its own."""
    power = ndimage.uniform_filter1d(power, 3)
    return power > 0.3 * ndimage.maximum_filter1d(power, 49)


def _evidence(chances: np.ndarray, power: np.ndarray, only_pops: bool) -> dict[int, np.ndarray]:
    """Return the chance of an artifact, (n_channels, n_frames), under its likeliest kind.

    The slow kinds resemble one another, so they pool their chances and the leader takes all.
    """
    chances = ndimage.uniform_filter1d(chances[1:], 3)
    slow = chances[_SLOW].sum(axis=0)
    votes = ndimage.uniform_filter1d(chances[:, 0] * power[0], 13)
    eyes_lead = votes[_BLINK] + votes[_SACCADE] > votes[_MOTION] + votes[_POP]
    # The eyes do one thing at a time, whatever a distant channel makes of it.
    blinking = votes[_BLINK].sum(axis=0) >= votes[_SACCADE].sum(axis=0)
    eyes = slow[0] * eyes_lead * _crests((power[0] * eyes_lead).sum(axis=0))
    moving = chances[_POP] if only_pops else slow
    # Muscle and a slow kind may split the chances of an artifact that is plainly there.
    either = chances[_MUSCLE] + slow
    return {
        _BLINK: eyes * blinking,
        _SACCADE: eyes * ~blinking,
        _MUSCLE: (either * (chances[_MUSCLE] > slow)).max(axis=0),
        _MOTION: moving.max(axis=0) * ~eyes_lead * _crests(power.sum(axis=0)),
    }


def _extent(
    kind: int, evidence: np.ndarray, threshold: float, worthwhile: np.ndarray
) -> np.ndarray | None:
    """Return the frames, (n_channels, n_frames), that the repairs of one kind cover."""
    certain = np.asarray(np.any(evidence > threshold, axis=0))
    if not certain.any():
        return None
    # Once one channel is sure, the others need less; the eyes reach them all.
    if kind in (_BLINK, _SACCADE):
        core = np.broadcast_to(certain, evidence.shape)
    else:
        core = _widen(certain, _REACH[kind]) & (evidence > 0.4 * threshold)
    near = _widen(core, _REACH[kind]) & worthwhile
    # Number the spans, and keep those that hold a core.
    starts = near.copy()
    starts[:, 1:] &= ~near[:, :-1]
    labels = np.cumsum(starts, dtype=np.int32).reshape(near.shape)
    touches_core = np.zeros(labels[-1, -1] + 1, bool)
    touches_core[labels[core & near]] = True
    return touches_core.take(labels) & near


def _faded(active: np.ndarray) -> np.ndarray:
    """Return 1 inside the spans of `active`, falling to exactly 0 at their first and last frame."""
    inner = ndimage.minimum_filter1d(active, _FADE_FRAMES + 2).view(np.uint8)
    return ndimage.correlate1d(inner, [1, 3, 4, 3, 1]) * np.float32(1 / 12)


def find_shares(
    opinion: Opinion, power: np.ndarray, caution: float, preset: str | None
) -> dict[str, np.ndarray]:
    """Divide the estimate between the kinds that occur; each share is (2, n_channels, n_frames).

    `power` is the estimate's, in the low and the high bands, relative to quiet EEG.
    """
    policy, chances = _POLICIES[preset], opinion.chances
    threshold = np.interp(caution, [0, 0.5, 1], [0.1, policy.threshold, 0.95])
    if 1 - chances[0].min() <= threshold:
        return {}
    worthwhile = _widen(ndimage.uniform_filter1d(power.sum(axis=0), 5) > _NEGLIGIBLE, 5)
    no_pattern = opinion.pattern <= policy.pattern_limit
    fades = {}
    for kind, evidence in _evidence(chances, power, preset == "clinical").items():
        allowed = evidence if kind == _MUSCLE else evidence * no_pattern
        if (active := _extent(kind, allowed, threshold, worthwhile)) is not None:
            fades[kind] = _faded(active)
    if not (fades := {kind: fade for kind, fade in fades.items() if fade.any()}):
        return {}
    claims = chances[1:] + 1e-6
    claims[_MOTION] += claims[_POP]
    weights = {kind: claims[kind] * fade for kind, fade in fades.items()}
    scale = np.max(list(fades.values()), axis=0) / (sum(weights.values()) + 1e-20)
    # Slow waves that are left alone must not go with the muscle that lies over them.
    if _MUSCLE in fades:
        slow = np.max([0 * fades[_MUSCLE], *(x for k, x in fades.items() if k != _MUSCLE)], axis=0)
        scale[0] *= slow + (1 - slow) * _muscular(claims[:, 0], power)
    return {GATED_KINDS[kind]: weight * scale for kind, weight in weights.items()}


def _muscular(claims: np.ndarray, power: np.ndarray) -> np.ndarray:
    """Return how much of the low bands' estimate muscle accounts for."""
    own, total = (
        np.abs(ndimage.uniform_filter1d(x * power[0], 9))
        for x in (claims[_MUSCLE], claims[:_POP].sum(axis=0))
    )
    return np.minimum(1.2 * own / (total + 1e-20), 1)
