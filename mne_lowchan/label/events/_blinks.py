"""A blink is a wave of one sign that rises steeply and is back within a second."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy import ndimage, signal

from ..._utils.filters import TINY, spread, windows_at
from ._detector import Detector, Events, Table, keep_apart, select, sum_runs

_RATE = 50.0  # the least that a blink's outline needs
_REACH_SECONDS = 0.6  # from the crest to either foot
_GAP_SECONDS = 0.12
_MEMORY_SECONDS = 300.0  # of which channel leads
_FOOT = 0.1  # of a flank's height, or of its steepest slope
_MIN_HEIGHT = 4.0  # in usual changes of the smoothed EEG
_NEIGHBOURS = 101  # the candidates that show what this person's blinks are like
_MIN_SIZE, _MIN_RISE, _MIN_FALL = 0.35, 0.2, 0.3  # shares of the usual blink's
# For waves that the method left:
_STRICTER = 1.5
_MIN_EXAMPLES = 5
_MOST_LEFT = 4  # for each removed blink


class _Flank(NamedTuple):
    length: np.ndarray
    height: np.ndarray
    steepness: np.ndarray


class BlinkDetector(Detector):
    """Collect crests of both signs; the whole recording then says which sign blinks have.

    The removed blinks show what this person's are like. Waves that the method left count too, if
    they are much like those: it may leave a small blink that a count must not miss.
    """

    needs_level = False
    _activity: np.ndarray | float = 0.0
    _lead: int | None = None
    _channels = np.empty(0, bool)  # those that blinks were last removed from

    def prepare(self, data: np.ndarray, artifacts: Mapping[str, np.ndarray]) -> np.ndarray | None:
        """Return the lead channel's removed blinks, what was left, and what other kinds took."""
        blinks = artifacts.get(self.kind)
        if blinks is not None:
            # Plain sizes, not squares, so that one huge wave does not choose the channel.
            activity = np.abs(np.diff(blinks[:, :: self.samples(0.1)])).sum(axis=1)
            reached = activity > 0
            memory = np.exp(-data.shape[1] / self.samples(_MEMORY_SECONDS))
            self._activity = activity = memory * self._activity + activity
            if activity.max() > (0 if self._lead is None else 1.5 * activity[self._lead]):
                self.flush()
                self._lead = int(activity.argmax())
            if reached.any():
                self._channels = reached
        if self._lead is None:
            return None
        rows = np.zeros((3, data.shape[1]))
        own, left, others = rows
        left[:] = data[self._lead]
        for kind, artifact in artifacts.items():
            left -= artifact[self._lead]
            if kind == self.kind:
                own[:] = artifact[self._lead]
            elif kind in ("saccade", "motion"):
                others += artifact[self._lead]
        return rows

    def detect(self, removed: np.ndarray, level: np.ndarray) -> Table:
        """Measure the crests and troughs of the channel that shows the eyes best."""
        step, lead = max(int(self.sfreq // _RATE), 1), self._lead or 0
        rate = self.sfreq / step
        if removed.shape[1] < self.samples(0.25):
            return {}
        # A mean over 0.1 s holds no mains of either frequency.
        left = ndimage.uniform_filter1d(removed[1], self.samples(0.1))
        wave = sum_runs(removed[0] + removed[2], step) / step
        wave += left[step // 2 :: step][: wave.size]
        wave = ndimage.gaussian_filter1d(wave, 0.018 * rate, truncate=2.5)
        noise = float(spread(np.diff(left[:: self.samples(0.1)])))
        tables = [_measure(sign * wave, rate, noise) for sign in (1, -1)]
        table = {name: np.concatenate([each[name] for each in tables]) for name in tables[0]}
        at, size = table["at"] * step + step // 2, table["size"]
        sign = np.repeat([1, -1], [len(each["at"]) for each in tables])
        own, others = sign * removed[0, at], sign * removed[2, at]
        claimed = (own > 0.15 * size) & (own > 0.5 * others)
        table |= {
            "at": at,
            "spans": table["spans"] * step,
            "channels": np.tile(self._channels, (at.size, 1)),
            "lead": np.full(at.size, lead),
            "sign": sign,
            "claimed": claimed,
            # The trough between two blinks is as deep as they are tall, but lies nearer to zero,
            # and the lid closes faster than it opens.
            "vote": np.minimum(own, size) * table["rise"] * claimed,
        }
        return select(table, claimed | (others < 0.15 * size))

    def choose(self, table: Table) -> Events:
        """Keep the crests that have the sign, and much of the size and speed, of the usual one."""
        blinks = np.zeros(len(table["at"]), bool)
        for lead in np.unique(table["lead"][table["claimed"]]):
            rows = np.flatnonzero(table["lead"] == lead)
            votes = table["vote"][rows]
            cap = np.quantile(votes[votes > 0], 0.9, method="higher")
            lean = np.minimum(votes, cap) @ table["sign"][rows]
            rows = rows[table["sign"][rows] == np.sign(lean)]
            claimed = np.flatnonzero(table["claimed"][rows])
            groups = np.array_split(claimed, claimed.size // _NEIGHBOURS + 1)
            for part in np.split(rows, [group[0] for group in groups[1:]]) if claimed.size else ():
                blinks[part] = _resemble_the_usual(select(table, part))
        return keep_apart(select(table, blinks), self.samples(_GAP_SECONDS))


def _measure(wave: np.ndarray, rate: float, noise: float) -> Table:
    reach = round(_REACH_SECONDS * rate)
    crests, found = signal.find_peaks(wave, prominence=_MIN_HEIGHT * noise, wlen=2 * reach + 1)
    around = windows_at(wave, crests, reach, reach)
    # A notch in a larger wave is no blink of its own.
    distinct = found["prominences"] > 0.2 * np.ptp(around, axis=1)
    crests, around = crests[distinct], around[distinct]
    room = np.diff(crests, prepend=-reach, append=wave.size + reach)
    rise = _follow(around[:, reach::-1], room[:-1])
    fall = _follow(around[:, reach:], room[1:])
    return {
        "at": crests,
        "spans": np.column_stack([crests - rise.length + 1, crests + fall.length]),
        "size": np.minimum(rise.height, fall.height),
        "rise": rise.steepness,
        "fall": fall.steepness,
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
    weights = np.minimum(table["vote"], np.sort(table["vote"][table["claimed"]])[-3:][0])
    shares = []
    for name in "size", "rise", "fall":
        order = np.argsort(table[name])
        middle = np.searchsorted(np.cumsum(weights[order]), weights.sum() / 2)
        shares.append(table[name] / (table[name][order[middle]] + TINY))
    least = np.min(np.array(shares).T / (_MIN_SIZE, _MIN_RISE, _MIN_FALL), axis=1)
    blinks = table["claimed"] & (least >= 1)
    left = ~table["claimed"] & (least >= _STRICTER)
    # A few removed waves among many that were left are more likely brain than the reverse.
    trusted = blinks.sum() >= max(_MIN_EXAMPLES, left.sum() / _MOST_LEFT)
    return blinks | (left & trusted)
