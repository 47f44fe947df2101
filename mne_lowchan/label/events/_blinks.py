"""A blink is a wave of one sign that rises steeply and is back within a second."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage, signal

from ..._utils.filters import TINY, windows_at
from ._detector import Detector, Events, Table, keep_apart, select, sum_runs

_RATE = 50.0  # the least that a blink's outline needs
_REACH_SECONDS = 0.6  # from the crest to either foot
_GAP_SECONDS = 0.12
_MEMORY_SECONDS = 300.0  # of which channel leads
_FOOT = 0.1  # of a flank's height, or of its steepest slope
_MIN_HEIGHT = 2.5  # in usual changes of the EEG
_NEIGHBOURS = 101  # the candidates that show what this person's blinks are like
_MIN_SIZE, _MIN_RISE, _MIN_FALL = 0.35, 0.25, 0.3  # shares of the usual blink's


class _Flank(NamedTuple):
    length: np.ndarray
    height: np.ndarray
    steepness: np.ndarray


class BlinkDetector(Detector):
    """Collect crests of both signs; the whole recording then says which sign blinks have."""

    _activity: np.ndarray | float = 0.0

    def detect(self, removed: np.ndarray, level: np.ndarray) -> Table:
        """Measure the crests and troughs of the channel that shows the eyes best."""
        step = max(int(self.sfreq // _RATE), 1)
        rate = self.sfreq / step
        if removed.shape[1] < 5 * step:
            return {}
        # Plain sizes, not squares, so that one huge wave does not choose the channel.
        activity = np.abs(np.diff(removed[:, :: self.samples(0.1)])).sum(axis=1)
        memory = np.exp(-removed.shape[1] / self.samples(_MEMORY_SECONDS))
        self._activity = memory * self._activity + activity
        lead = int(np.argmax(self._activity * (activity > 0.1 * activity.max())))
        wave = ndimage.gaussian_filter1d(sum_runs(removed[lead], step), 0.018 * rate, truncate=2.5)
        wave /= step
        tables = [_measure(sign * wave, rate, level[lead]) for sign in (1, -1)]
        table = {name: np.concatenate([each[name] for each in tables]) for name in tables[0]}
        at = table["at"] * step + step // 2
        return table | {
            "at": at,
            "spans": table["spans"] * step,
            "channels": removed[:, at].T != 0,
            "lead": np.full(at.size, lead),
            "sign": np.repeat([1, -1], [len(each["at"]) for each in tables]),
        }

    def choose(self, table: Table) -> Events:
        """Keep the crests that have the sign, and much of the size and speed, of the usual one."""
        blinks = np.zeros(len(table["at"]), bool)
        for lead in np.unique(table["lead"]):
            rows = np.flatnonzero(table["lead"] == lead)
            votes = table["vote"][rows]
            lean = np.minimum(votes, np.quantile(votes, 0.9, method="higher")) @ table["sign"][rows]
            rows = rows[table["sign"][rows] == np.sign(lean)]
            for part in np.array_split(rows, rows.size // _NEIGHBOURS + 1) if rows.size else ():
                blinks[part] = _resemble_the_usual(select(table, part))
        return keep_apart(select(table, blinks), self.samples(_GAP_SECONDS))


def _measure(wave: np.ndarray, rate: float, level: float) -> Table:
    reach = round(_REACH_SECONDS * rate)
    crests, found = signal.find_peaks(
        wave, height=TINY, prominence=max(_MIN_HEIGHT * level, TINY), wlen=2 * reach + 1
    )
    around = windows_at(wave, crests, reach, reach)
    # A notch in a larger wave is no blink of its own.
    distinct = found["prominences"] > 0.2 * np.ptp(around, axis=1)
    crests, around = crests[distinct], around[distinct]
    room = np.diff(crests, prepend=-reach, append=wave.size + reach)
    rise = _follow(around[:, reach::-1], room[:-1])
    fall = _follow(around[:, reach:], room[1:])
    size = np.minimum(rise.height, fall.height)
    return {
        "at": crests,
        "spans": np.column_stack([crests - rise.length + 1, crests + fall.length]),
        "size": size,
        "rise": rise.steepness,
        "fall": fall.steepness,
        # The trough between two blinks is as deep as they are tall, but lies nearer to zero, and
        # the lid closes faster than it opens.
        "vote": np.minimum(wave[crests], size) * rise.steepness,
    }


def _follow(slopes: np.ndarray, room: np.ndarray) -> _Flank:
    """Follow each row from its crest down to its foot, short of the next crest."""
    slopes = np.where(np.arange(slopes.shape[1]) < room[:, None], slopes, slopes[:, :1])
    drop = slopes[:, :1] - slopes
    height = drop.max(axis=1)
    steps = np.diff(drop, prepend=0)
    steepest = np.maximum.accumulate(steps, axis=1)
    level_again = (steps < _FOOT * steepest) & (drop > 0.5 * height[:, None])
    length = np.maximum((level_again | (drop >= (1 - _FOOT) * height[:, None])).argmax(axis=1), 1)
    return _Flank(length, height, steepest[np.arange(length.size), length])


def _resemble_the_usual(table: Table) -> np.ndarray:
    # Weighted, so that many small eye movements do not set the standard for a few blinks.
    weights = np.minimum(table["vote"], np.sort(table["vote"])[-3:][0])
    alike = np.ones(weights.size, bool)
    for name, share in ("size", _MIN_SIZE), ("rise", _MIN_RISE), ("fall", _MIN_FALL):
        order = np.argsort(table[name])
        middle = np.searchsorted(np.cumsum(weights[order]), weights.sum() / 2)
        alike &= table[name] >= share * table[name][order[middle]]
    return alike
