"""Our additions to Zima's method: repair only where the artifact is, and say what it was."""

from collections.abc import Sequence
from itertools import starmap

import numpy as np
from scipy import ndimage

from ..._utils.filters import band, fade, running_mean, runs, spread
from ...label._blink import learn_blinks
from ...label._muscle import find_bursts
from ...label._patients import MUSCLE_HZ, find_sure_motion
from ...label.heart._ecg import learn_heart
from ._merge import soften

_POWER_SECONDS = 0.25
_CORE, _EDGE = 8.0, 2.0  # times the quiet power
_SUSTAINED_SECONDS = 0.5
_SUSTAINED, _FAR_ABOVE = 3.0, 10.0
_MUSCLE_HZ = 15.0
_QRS_SECONDS = 0.08


def activity(sources: np.ndarray, sfreq: float) -> np.ndarray:
    """Return a gain from 0 to 1 that follows the loud events of each source and is 0 elsewhere."""
    level = running_mean(np.square(sources / spread(sources)[:, None]), _POWER_SECONDS, sfreq)
    gain = np.zeros(level.shape)
    for row, trace in zip(gain, level, strict=True):
        for start, stop in runs(trace > _EDGE):
            if trace[start:stop].max() > _CORE:
                row[start:stop] = 1 - (_EDGE / trace[start:stop]) ** 2
    return soften(gain, max(round(0.02 * sfreq), 1))


def spare_sustained(
    x: np.ndarray, rms: np.ndarray, sfreq: float, longest: int, ramp: int
) -> np.ndarray:
    """Return a gain that is 0 while any channel stays loud for more than `longest` samples.

    To a segment that holds little of it, the onset of a seizure is a short, large artifact. What
    stands far above the loud stretch itself is still repaired.
    """
    power = running_mean(x * x, _SUSTAINED_SECONDS, sfreq)
    loud = np.zeros(x.shape[1], bool)
    for row in power > _SUSTAINED * rms[:, None] ** 2:
        for start, stop in runs(row):
            loud[start:stop] |= stop - start > longest
    spared = np.zeros(x.shape, bool)
    for start, stop in runs(ndimage.maximum_filter1d(loud, 2 * round(sfreq) + 1)):
        during = power[:, start:stop]
        spared[:, start:stop] = during < _FAR_ABOVE * np.median(during, axis=1, keepdims=True)
    return soften(~spared, ramp)


def restrict(
    found: dict[str, np.ndarray],
    x: np.ndarray,
    sfreq: float,
    quiet: np.ndarray,
    preset: str,
    motion: bool,
) -> dict[str, np.ndarray]:
    """Return only what no brain makes of the artifacts `found` in `x`.

    `quiet` is the channels' muscle power between bursts, and `motion` allows that kind.
    """
    allowed = {"ecg": found["ecg"]} if "ecg" in found else {}
    rest = sum((each for kind, each in found.items() if kind != "ecg"), np.zeros(x.shape))
    if motion:
        allowed["motion"] = rest * fade(find_sure_motion(x, sfreq, preset), 0.15, sfreq)
        rest = rest - allowed["motion"]
    bursts = find_bursts([x], sfreq, quiet=quiet, strictness=3) & (rest != 0)
    allowed["muscle"] = band(rest, sfreq, MUSCLE_HZ, None) * fade(bursts, 0.1, sfreq)
    return allowed


class EventNames:
    """Names what the anomaly score removed, knowing the blink and the heartbeat in `pieces`."""

    def __init__(self, pieces: Sequence[np.ndarray], sfreq: float, *, awake: bool) -> None:
        self._sfreq = sfreq
        self._blinks = learn_blinks(pieces, sfreq, awake=awake)
        found = learn_heart(pieces, sfreq)
        self._beats = found[0].finder if found else None

    def divide(self, artifact: np.ndarray, x: np.ndarray) -> dict[str, np.ndarray]:
        """Give each event of `artifact` to the kind that holds most of its energy, or to motion."""
        energy, clues = np.sum(artifact**2, axis=0), {}
        if self._beats:
            beats = np.isin(np.arange(x.shape[1]), np.round(self._beats.find([x]).times))
            clues["ecg"] = energy * (running_mean(1.0 * beats, _QRS_SECONDS, self._sfreq) > 1e-9)
        clues["muscle"] = np.sum(band(artifact, self._sfreq, _MUSCLE_HZ, None) ** 2, axis=0)
        if self._blinks:
            peaks = self._blinks.find([x])
            clues["blink"] = energy * self._blinks.mask(peaks, x.shape[1], margin=0.1)

        found = {kind: np.zeros(artifact.shape) for kind in (*clues, "motion")}
        for span in starmap(slice, runs(energy > 0)):
            half = energy[span].sum() / 2
            kind = next((kind for kind, clue in clues.items() if clue[span].sum() > half), "motion")
            found[kind][:, span] = artifact[:, span]
        return found
