"""A saccade is a quick step; the gaze that is held after it is no event."""

import numpy as np
from scipy import ndimage, signal

from ._detector import Detector, Events, Table, keep_apart

_BLUR_SECONDS = 0.012
_GAP_SECONDS = 0.1
_LONGEST_SECONDS = 0.25
_MIN_SPEED = 4.0  # in usual changes of the EEG per 0.1 s


class SaccadeDetector(Detector):
    """Find the brief peaks of speed, across all channels."""

    def detect(self, removed: np.ndarray, level: np.ndarray) -> Table:
        """Return each peak, from where it reaches a fifth of its speed until it is back there."""
        velocity = ndimage.gaussian_filter1d(removed, _BLUR_SECONDS * self.sfreq, order=1)
        level = np.maximum(level, 1e-3 * np.abs(velocity).max())
        speed = np.linalg.norm(velocity * (0.1 * self.sfreq) / level[:, None], axis=0)
        # A high-pass filter turns the held gaze into a drift, which is far slower than its step.
        fastest = ndimage.maximum_filter1d(speed, self.samples(2))
        least = np.maximum(0.3 * fastest, _MIN_SPEED)
        at, found = signal.find_peaks(
            speed,
            prominence=least,
            wlen=self.samples(0.4),
            distance=self.samples(_GAP_SECONDS),
            width=(None, self.samples(_LONGEST_SECONDS)),
            rel_height=0.8,
        )
        spans = np.c_[np.ceil(found["left_ips"]), np.floor(found["right_ips"]) + 1].astype(int)
        return {"at": at, "spans": spans, "channels": removed[:, at].T != 0}

    def choose(self, table: Table) -> Events:
        """Return every saccade once."""
        return keep_apart(table, self.samples(_GAP_SECONDS))
