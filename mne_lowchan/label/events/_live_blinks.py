"""Tell each blink of a stream as soon as the lid is half open again."""

from collections import deque
from collections.abc import Iterator

import numpy as np
from scipy import ndimage

_SMOOTHING_SECONDS = 0.018  # the standard deviation of a Gaussian, which leaves no mains
_REACH_SECONDS = 0.4  # from the crest to a foot
_GAP_SECONDS = 0.12
_LEAD_FADING = 0.99  # with each window that holds a blink
_MIN_HEIGHT = 2.5  # of the removed wave, in amplitudes of the quiet EEG
_MIN_REMOVED = 0.25  # of the whole wave's height
_MIN_SIZE = 0.35  # of the usual blink's height
_N_RECENT = 20


class LiveBlinks:
    """Find blinks in overlapping windows, each blink once.

    The method's removal says that a wave is a blink. The signal itself says when, because the
    removal is least sure at a window's end.
    """

    def __init__(self, sfreq: float) -> None:
        self._sfreq = sfreq
        self._activity: np.ndarray | float = 0.0
        self._recent: deque[np.ndarray] = deque(maxlen=_N_RECENT)
        self._judged = self._stop = 0

    def find(
        self, first: int, data: np.ndarray, removed: np.ndarray, size: np.ndarray
    ) -> Iterator[tuple[int, int, np.ndarray]]:
        """Yield the start, stop and channels of the new blinks in a window from sample `first`.

        `data` swings about zero, `removed` is its part that was taken for blinks, and `size` is
        each channel's amplitude in quiet EEG.
        """
        self._activity = _LEAD_FADING * self._activity + np.abs(removed).max(axis=1) / size
        lead, gap = int(np.argmax(self._activity)), round(_GAP_SECONDS * self._sfreq)
        wave = ndimage.gaussian_filter1d(data[lead], _SMOOTHING_SECONDS * self._sfreq)
        # Only waves that stand out in the removal count, and not the troughs beside them.
        taken = np.abs(removed[lead])
        tall = taken > 0.6 * ndimage.maximum_filter1d(taken, 4 * gap + 1)
        signs = np.sign(removed[lead])
        crests = tall & (signs * wave == ndimage.maximum_filter1d(signs * wave * tall, 2 * gap + 1))
        for crest in np.flatnonzero(crests).tolist():
            if first + crest < self._judged or not (
                shape := self._measure(signs[crest] * wave, crest)
            ):
                continue
            start, stop, height = shape
            if taken[crest] < max(_MIN_HEIGHT * size[lead], _MIN_REMOVED * height):
                continue
            self._judged = first + crest + gap
            if self._is_usual(removed[:, crest], lead):
                start, self._stop = max(first + start, min(self._stop, first + crest)), first + stop
                yield start, self._stop, removed[:, crest] != 0

    def _measure(self, wave: np.ndarray, crest: int) -> tuple[int, int, float] | None:
        """Return the feet and height of a crest, if both its flanks have come halfway down."""
        reach = round(_REACH_SECONDS * self._sfreq)
        rise, fall = (wave[crest] - x[: reach + 1] for x in (wave[crest::-1], wave[crest:]))
        height = rise.max()
        if height <= 0 or fall.max() < 0.5 * height:
            return None
        # A foot lies nearly twice as far from the crest as the middle of its flank.
        before, after = (round(1.8 * np.argmax(x >= 0.5 * height)) for x in (rise, fall))
        return max(crest - before, 0), crest + after, height

    def _is_usual(self, field: np.ndarray, lead: int) -> bool:
        """Say whether a wave has the sign, and much of the size, of the recent ones."""
        self._recent.append(field.copy())
        heights = np.array(self._recent)[:, lead]
        # Weighted, so that many small eye movements do not set the standard for a few blinks.
        weights = np.minimum(np.abs(heights), np.quantile(np.abs(heights), 0.85, method="higher"))
        usual = np.quantile(heights, 0.5, weights=weights + 1e-300, method="inverted_cdf")
        return bool(field[lead] * usual >= _MIN_SIZE * usual**2)
