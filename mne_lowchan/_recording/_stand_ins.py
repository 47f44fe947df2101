"""Stand-ins for missing samples, so that one channel's dropout does not stop the others.

Estimators see the stand-ins, but nothing is ever subtracted from a missing sample. A stand-in
depends only on the data around its gap, never on the window that is read.
"""

from collections.abc import Callable, Sequence

import numpy as np

from .._utils.spans import crop, get_lengths, to_indices

BRIEF_SECONDS = 0.1
_DONOR_SECONDS = 10.0
_READ_SAMPLES = 2**14


class BridgedRows:
    """Rows whose gaps are crossed by straight lines."""

    def __init__(
        self,
        read: Callable[[int, int], np.ndarray],
        gaps: Sequence[np.ndarray],
        n_times: int,
    ) -> None:
        self._read, self.gaps, self.n_times = read, gaps, n_times
        self._banks = {}
        for row, spans in enumerate(gaps):
            if len(spans):
                banks = (spans - np.array([1, 0])).ravel()
                banks = banks[(banks >= 0) & (banks < n_times)]
                values = _take(read, row, banks) if banks.size else np.zeros(1)
                self._banks[row] = (banks if banks.size else np.zeros(1)).astype(float), values

    def read(self, start: int, stop: int) -> np.ndarray:
        """Return finite samples, in a new array."""
        data = self._read(start, stop)
        for row, (banks, values) in self._banks.items():
            missing = to_indices(crop(self.gaps[row], start, stop))
            data[row, missing] = np.interp(start + missing, banks, values)
        return data


def _take(read: Callable[[int, int], np.ndarray], row: int, indices: np.ndarray) -> np.ndarray:
    """Return single samples of one row, at sorted `indices`, from few and bounded reads."""
    groups = np.split(indices, np.flatnonzero(np.diff(indices // _READ_SAMPLES)) + 1)
    return np.hstack([read(int(at[0]), int(at[-1]) + 1)[row, at - at[0]] for at in groups])


class ImputedRows:
    """Rows whose long gaps are filled with something like the channel's own signal.

    A straight line would drag down the channel's quiet level and upset spatial filters. The
    stand-in is what the other channels predict, plus a mirror image of what they fail to predict
    next to the gap: it has the right level, and shared artifacts where the others have them.
    """

    def __init__(self, rows: BridgedRows, sfreq: float) -> None:
        self._rows, self._donor_length = rows, round(_DONOR_SECONDS * sfreq)
        self._brief = BRIEF_SECONDS * sfreq
        self._gaps = [spans[get_lengths(spans) > self._brief] for spans in rows.gaps]

    def read(self, start: int, stop: int) -> np.ndarray:
        """Return finite samples, in a new array."""
        data = self._rows.read(start, stop)
        additions = []
        for row, spans in enumerate(self._gaps):
            first = int(np.searchsorted(spans[:, 1], start, side="right"))
            for index, (a, b) in enumerate(crop(spans, start, stop), first):
                additions.append((row, a, b, self._impute(row, index, data[:, a:b], start + a)))
        for row, a, b, addition in additions:
            data[row, a:b] += addition
        return data

    def _impute(self, row: int, index: int, data: np.ndarray, start: int) -> np.ndarray:
        """Return what to add to the straight line, in the part `data` of one gap."""
        first, stop = self._gaps[row][index]
        donor_start, donor_stop = self._find_donor(row, index)
        if donor_stop - donor_start <= self._brief:
            donor_start, donor_stop = first, stop
        reach = min(first, donor_start), max(stop, donor_stop)
        live = [other for other, gaps in enumerate(self._gaps) if not len(crop(gaps, *reach))]
        if donor_start == first:  # nothing to learn from
            weights, residual = np.ones(len(live)) / max(len(live), 1), np.zeros(2)
        else:
            donor = self._rows.read(donor_start, donor_stop)
            weights, residual = _regress(donor[row], donor[live])

        def make(predictors: np.ndarray, times: np.ndarray) -> np.ndarray:
            period = 2 * (len(residual) - 1)
            phase = (times - donor_start) % period
            return weights @ predictors[live] + residual[np.minimum(phase, period - phase)]

        ends = np.array([first, stop - 1])
        at_ends = make(np.hstack([self._rows.read(end, end + 1) for end in ends]), ends)
        times = start + np.arange(data.shape[1])
        return make(data, times) - np.interp(times, ends, at_ends)

    def _find_donor(self, row: int, index: int) -> tuple[int, int]:
        """Return the longer of the channel's good spans on either side of a gap."""
        gaps = self._gaps[row]
        first, stop = gaps[index]
        earliest = gaps[index - 1, 1] if index else 0
        latest = gaps[index + 1, 0] if index + 1 < len(gaps) else self._rows.n_times
        before = max(earliest, first - self._donor_length), first
        after = stop, min(latest, stop + self._donor_length)
        return max(before, after, key=lambda span: span[1] - span[0])


def _regress(target: np.ndarray, predictors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return weights and residual, with offsets and linear drift left out of both."""
    rows = np.vstack([target, predictors])
    ramp = np.linspace(-1, 1, rows.shape[1])
    rows -= rows.mean(axis=1, keepdims=True)
    rows -= np.outer(rows @ ramp / (ramp @ ramp), ramp)
    scales = np.linalg.norm(rows[1:], axis=1)
    scales[scales == 0] = 1
    weights = np.linalg.lstsq(rows[1:].T / scales, rows[0], rcond=0.03)[0] / scales
    return weights, rows[0] - weights @ rows[1:]
