"""Muscle bursts, pops and movements last as long as the removed signal changes quickly."""

import numpy as np
from scipy import ndimage

from ..._utils.filters import running_mean
from ..._utils.spans import find_spans, get_lengths, merge_spans
from ._detector import Detector, Events, Table

_EDGE = 0.2  # of the strongest moment within 2 s
_PIECE_SECONDS = 0.5


class _BurstDetector(Detector):
    """Find where each channel's envelope is near its crest. A burst may outlast many windows."""

    lag_seconds: float
    smoothing_seconds: float
    pause_seconds: float  # a shorter one does not end the event
    shortest_seconds: float
    min_crest: float  # in usual changes of the EEG

    def detect(self, removed: np.ndarray, level: np.ndarray) -> Table:
        """Return the active samples in short pieces, which each belong to one window."""
        lag = self.samples(self.lag_seconds)
        padded = np.pad(removed, [(0, 0), (lag - lag // 2, lag // 2)], mode="edge")
        change = np.abs(padded[:, lag:] - padded[:, :-lag])
        envelope = running_mean(change, self.smoothing_seconds, self.sfreq)
        crest = ndimage.maximum_filter1d(envelope, self.samples(4))
        active = (envelope > _EDGE * crest) & (crest > self.min_crest * level[:, None])
        active &= removed != 0
        busy = active.any(axis=0)
        busy[:: self.samples(_PIECE_SECONDS)] = False
        spans = find_spans(busy)
        if not len(spans):
            return {}
        channels = np.logical_or.reduceat(active, spans[:, 0], axis=1).T
        return {"at": spans.sum(axis=1) // 2, "spans": spans, "channels": channels}

    def choose(self, table: Table) -> Events:
        """Join the pieces, but not across a join in the recording."""
        pause = self.samples(self.pause_seconds)
        # Each run is moved out of reach of the one before, and its number kept in the high digits.
        stride = int(table["spans"].max()) + pause + 1
        apart = table["spans"] + stride * table["run"][:, None]
        spans, channels = merge_spans(apart, table["channels"], pause)
        lasting = get_lengths(spans) >= self.samples(self.shortest_seconds)
        return Events(spans[lasting] % stride, channels[lasting])


class MuscleDetector(_BurstDetector):
    """Find bursts of muscle. Steady tone is one long event."""

    lag_seconds, smoothing_seconds, pause_seconds, shortest_seconds = 0.008, 0.08, 0.15, 0.06
    min_crest = 0.4


class MotionDetector(_BurstDetector):
    """Find electrode pops and movements."""

    lag_seconds, smoothing_seconds, pause_seconds, shortest_seconds = 0.03, 0.05, 0.4, 0.03
    min_crest = 0.7
