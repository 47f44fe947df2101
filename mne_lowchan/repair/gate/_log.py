"""What a stream's cleaning has repaired, told as it goes."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ...label.events._live_blinks import LiveBlinks

# Repairs of one kind that are closer than this are one. A heartbeat's pause between beats.
_PAUSE_SECONDS, _HEART_PAUSE_SECONDS = 0.25, 3


@dataclass
class Repair:
    """Samples `start` to `stop` of some `channels`. The last two grow while the repair lasts."""

    kind: str
    start: int
    stop: int
    channels: np.ndarray


class RepairLog:
    """Tell each blink from its own start to its own end, and each other repair as it begins.

    Attributes
    ----------
    news : list of Repair
        The repairs that the caller has not yet taken.
    """

    def __init__(self, sfreq: float) -> None:
        self._sfreq = sfreq
        self.news: list[Repair] = []
        self._open: dict[str, Repair] = {}
        self._blinks = LiveBlinks(sfreq)
        self._last_blink_stop = 0

    def add_repairs(self, start: int, n_times: int, artifacts: Mapping[str, np.ndarray]) -> None:
        """Take what is subtracted from the next samples."""
        for kind, artifact in artifacts.items():
            if not (touched := np.flatnonzero(artifact.any(axis=0))).size:
                continue
            channels = np.asarray(artifact.any(axis=1))
            if kind not in self._open:
                self._open[kind] = Repair(kind, start + touched[0], 0, channels)
                if kind != "blink":
                    self.news.append(self._open[kind])
            repair = self._open[kind]
            repair.stop = start + touched[-1] + 1
            repair.channels = repair.channels | channels
        for kind, repair in list(self._open.items()):
            pause = _HEART_PAUSE_SECONDS if kind == "ecg" else _PAUSE_SECONDS
            if start + n_times - repair.stop >= pause * self._sfreq:
                self._close(kind)

    def join(self) -> None:
        """End all repairs."""
        for kind in list(self._open):
            self._close(kind)

    def _close(self, kind: str) -> None:
        repair = self._open.pop(kind)
        # No repair goes untold, and none without the shape of a blink may pass for a command.
        if kind == "blink" and self._last_blink_stop <= repair.start:
            repair.kind = "saccade"
            self.news.append(repair)

    def add_blinks(
        self, first: int, data: np.ndarray, removed: np.ndarray, size: np.ndarray
    ) -> None:
        """Take the newest window and its blinks, which may not even be subtracted yet."""
        for start, stop, channels in self._blinks.find(first, data, removed, size):
            self.news.append(Repair("blink", start, stop, channels))
            self._last_blink_stop = stop
