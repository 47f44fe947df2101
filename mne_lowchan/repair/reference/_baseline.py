"""A reference's offset and drift, as a running median, which keeps a blink's shape.

References are given in standard deviations.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy import ndimage

from ._squelch import ramp

BASELINE_SECONDS = 8.0

_UPDATE_SECONDS, _RESTING_SECONDS = 0.25, 2.0
_NEGLIGIBLE = 0.25
_PLAUSIBLE = 20.0  # between an artifact and its baseline


def find_baseline(references: np.ndarray, reach: int) -> np.ndarray:
    """Return the median of the samples within `reach` of each one, as far as there are any."""
    # Alternating extremes beyond the ends leave the median to the samples that exist.
    extremes = np.resize([1e300, -1e300], reach)
    padded = (np.concatenate([extremes[::-1], row, -extremes]) for row in references)
    medians = [ndimage.median_filter(row, 2 * reach + 1)[reach:-reach] for row in padded]
    return _unless_negligible(np.array(medians))


class RunningBaseline:
    """The median of the past, renewed a few times a second and joined by straight lines.

    It starts from `resting` where that is plausible, because an epoch may begin inside an
    artifact, and else from the first sample.
    """

    def __init__(self, resting: np.ndarray, sfreq: float) -> None:
        self._resting, self._n_resting = resting, round(_RESTING_SECONDS * sfreq)
        self._hop, self._reach = round(_UPDATE_SECONDS * sfreq), round(BASELINE_SECONDS * sfreq)
        self._past = np.empty((len(resting), 0))
        self._levels: list[np.ndarray] = []
        self._phase = 0

    def push(self, references: np.ndarray) -> np.ndarray:
        """Return the baseline of the next samples."""
        if not self._levels:
            first = references[:, 0]
            if np.all(np.abs(first - self._resting) < _PLAUSIBLE):
                first = self._resting
                self._past = np.repeat(first[:, None], self._n_resting, axis=1)
            self._levels = [first, first]
        n_past, n_times = self._past.shape[1], references.shape[1]
        recent = np.hstack([self._past, references])
        for stop in range(n_past + self._hop - self._phase, recent.shape[1] + 1, self._hop):
            self._levels.append(np.median(recent[:, max(stop - self._reach, 0) : stop], axis=1))
        index, within = np.divmod(self._phase + np.arange(n_times), self._hop)
        levels = np.transpose(self._levels)
        baseline = levels[:, index] + np.diff(levels)[:, index] * within / self._hop
        self._past, self._levels = recent[:, -self._reach :], self._levels[-2:]
        self._phase = (self._phase + n_times) % self._hop
        return _unless_negligible(baseline)


def find_resting_level(pieces: Sequence[np.ndarray], sfreq: float) -> np.ndarray:
    """Return each reference's median, or NaN if it wanders."""
    medians = np.array([np.median(part, axis=1) for part in cut_parts(pieces, sfreq)])
    level = np.median(medians, axis=0)
    return np.where(np.median(np.abs(medians - level), axis=0) < _NEGLIGIBLE, level, np.nan)


def cut_parts(pieces: Sequence[np.ndarray], sfreq: float) -> Iterator[np.ndarray]:
    """Yield the pieces in parts short enough to have one baseline."""
    for piece in pieces:
        n_parts = max(round(piece.shape[1] / (BASELINE_SECONDS * sfreq)), 1)
        yield from np.array_split(piece, n_parts, axis=1)


def _unless_negligible(baseline: np.ndarray) -> np.ndarray:
    """Take a small median for the noise of the estimate; filtered data have no other."""
    return baseline * ramp(np.abs(baseline), _NEGLIGIBLE)
