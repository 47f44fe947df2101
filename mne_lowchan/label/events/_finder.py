"""From the blocks of any cleaning method to its events."""

from collections.abc import Iterable, Mapping

import numpy as np

from ..._utils.filters import spread
from ..._utils.words import KINDS
from ._blinks import BlinkDetector
from ._bursts import MotionDetector, MuscleDetector
from ._detector import Detector, Events
from ._heartbeats import HeartbeatDetector
from ._saccades import SaccadeDetector

# In the order in which kinds may claim an onset.
_DETECTORS: dict[str, type[Detector]] = {
    "ecg": HeartbeatDetector,
    "blink": BlinkDetector,
    "saccade": SaccadeDetector,
    "motion": MotionDetector,
    "muscle": MuscleDetector,
}
_LEVEL_POINTS = 500


class EventFinder:
    """Find the events of `kinds` in what a method removes, block by block.

    Memory grows with the events, not the samples. A heartbeat's span is the one sample of its
    R peak. No two events start at the same sample, because `mne.Epochs` refuses that.
    """

    def __init__(self, sfreq: float, kinds: Iterable[str] = KINDS) -> None:
        wanted = set(kinds)
        self._lag = max(round(0.1 * sfreq), 1)
        self._detectors = {
            kind: new(kind, sfreq) for kind, new in _DETECTORS.items() if kind in wanted
        }

    def add(self, start: int, data: np.ndarray, artifacts: Mapping[str, np.ndarray]) -> None:
        """Take the block that begins at sample `start`; blocks come in order.

        `data` is the finite signal before cleaning, (n_channels, n_times), and `artifacts` is what
        is removed from it, by kind. A kind may be left out where it is zero. Nothing is changed.
        """
        if data.shape[1] < 2:
            return
        needed = any(detector.needs_level for detector in self._detectors.values())
        level = self._measure_level(data, artifacts) if needed else np.zeros(len(data))
        for detector in self._detectors.values():
            if (rows := detector.prepare(data, artifacts)) is not None:
                detector.add(start, rows, level)

    def end_stretch(self) -> None:
        """Say that the next block does not follow on in time, even if its samples do."""
        for detector in self._detectors.values():
            detector.flush()

    def finish(self) -> dict[str, Events]:
        """Return the events of each kind that has any."""
        found: dict[str, Events] = {}
        taken = np.empty(0, int)
        for kind, detector in self._detectors.items():
            if (events := detector.finish()) is None:
                continue
            starts, stops = events.spans.T
            while (clash := np.isin(starts, taken)).any():
                starts[clash] += 1
            lasting = starts < stops
            found[kind] = Events(events.spans[lasting], events.channels[lasting])
            taken = np.r_[taken, starts]
        return found

    def _measure_level(self, data: np.ndarray, artifacts: Mapping[str, np.ndarray]) -> np.ndarray:
        """Return each cleaned channel's usual change in 0.1 s, which holds no offset or mains."""
        lag = min(self._lag, data.shape[1] - 1)
        step = (data.shape[1] - lag) // _LEVEL_POINTS + 1
        change = data[:, lag::step] - data[:, :-lag:step]
        for artifact in artifacts.values():
            change -= artifact[:, lag::step] - artifact[:, :-lag:step]
        return spread(change)
