"""Contiguous samples with one cosine transform, which serves every filter that follows."""

from collections.abc import Sequence

import numpy as np
from scipy import fft, ndimage

from ..._utils.filters import DRIFT_HZ, band_gain, condition

_BRIEF_SECONDS = 8.0  # a notch rings at the edges, which are most of a briefer piece
_LOWEST_LINE_HZ = 35
_NOTCH_HZ = 2.5  # to either side


def decimation(sfreq: float) -> int:
    """Return the step that leaves at least 120 Hz."""
    return max(int(sfreq // 120), 1)


class Piece:
    """Rows of any unit, filtered or not. The transforms are in single precision, for speed."""

    def __init__(self, data: np.ndarray, sfreq: float) -> None:
        self.sfreq, self.n_times = sfreq, data.shape[1]
        brief = self.n_times < _BRIEF_SECONDS * sfreq
        self.data = condition(data, sfreq) if brief else data
        self._cosines: np.ndarray | None = None
        self._brief = brief
        step = decimation(sfreq)
        self._size = step * fft.next_fast_len(-(-self.n_times // step), real=True)

    def conditioned(self) -> np.ndarray:
        """Return the rows without offset, drift and mains."""
        if self._brief:
            return self.data
        cosines = self._transform().copy()
        slow = self._frequencies(20 * DRIFT_HZ)  # the gain is 1 from there on
        cosines[:, : slow.size] *= band_gain(slow, DRIFT_HZ, None).astype(np.float32)
        return fft.idct(cosines, overwrite_x=True)[:, : self.n_times] * self._unit

    def sharpen(self, gains: np.ndarray, *, summed: bool = False) -> np.ndarray:
        """Filter each row by its gains, from 0 Hz to Nyquist, and decimate; or return their sum.

        Each sample of the result lies in the middle of those that it stands for.
        """
        cosines, step = self._transform(), decimation(self.sfreq)
        size = cosines.shape[1] // step
        # Linear interpolation between the gains; np.interp would take longer than the transform.
        place = np.arange(size) * ((gains.shape[1] - 1) / cosines.shape[1])
        below = place.astype(int)
        counts = np.bincount(below, minlength=gains.shape[1] - 1)
        gains = (gains * self._unit / step).astype(np.float32)
        fine = np.diff(gains).repeat(counts, axis=1)
        fine *= (place - below).astype(np.float32)
        fine += gains[:, :-1].repeat(counts, axis=1)
        fine *= cosines[:, :size]
        rows = fft.idct(fine.sum(axis=0, keepdims=True) if summed else fine, overwrite_x=True)
        return rows[:, : -(-self.n_times // step)].astype(float)

    def _frequencies(self, below: float) -> np.ndarray:
        spacing = self.sfreq / 2 / self._size
        return np.arange(min(int(below / spacing), self._size)) * spacing

    def _transform(self) -> np.ndarray:
        if self._cosines is None:
            n_times = self.n_times
            low, high = (f(self.data, axis=1, keepdims=True) for f in (np.min, np.max))
            self._unit = high - low
            scaled = np.empty((len(low), self._size), np.float32)
            for out, row, centre, unit in zip(
                scaled, self.data, (low + high) / 2, self._unit, strict=True
            ):
                np.multiply(
                    row - centre, 1 / (unit[0] or 1), out=out[:n_times], casting="same_kind"
                )
            scaled[:, n_times:] = scaled[
                :, np.maximum(n_times - 1 - np.arange(self._size - n_times), 0)
            ]
            self._cosines = fft.dct(scaled, overwrite_x=True)
            if not self._brief:
                self._notch_lines(self._cosines)
        return self._cosines

    def _notch_lines(self, cosines: np.ndarray) -> None:
        """Take out mains, its harmonics and their aliases: whatever towers over its neighbours."""
        per_hz = round(2 * self._size / self.sfreq)
        first = _LOWEST_LINE_HZ - 4
        bins = cosines[:, first * per_hz : self._size // per_hz * per_hz]
        if bins.shape[1] <= 4 * per_hz:
            return
        bins = bins.reshape(len(bins), -1, per_hz)
        power = np.vecdot(bins, bins)
        # A steady heart makes lines too, but has another within 2 to 4 Hz.
        around = ndimage.maximum_filter(
            power, footprint=[[1, 1, 1, 0, 0, 0, 1, 1, 1]], mode="constant"
        )
        loud = (power > 4 * around + 1e-10 * per_hz * self._size)[:, 4:]
        reach = round(2 * _NOTCH_HZ * per_hz)
        for line in np.flatnonzero(loud.any(axis=0)):
            distance = np.linspace(-2, 2, 2 * reach, dtype=np.float32)
            notch = 1 - np.exp(-np.square(np.square(distance)))
            near = cosines[:, round((line + _LOWEST_LINE_HZ + 0.5) * per_hz) - reach :][
                :, : 2 * reach
            ]
            near *= notch[: near.shape[1]]


def take_glimpse(pieces: Sequence[Piece], seconds: float) -> list[Piece]:
    """Return about `seconds` in all, from all over the pieces."""
    sfreq = pieces[0].sfreq
    size = round(seconds / 4 * sfreq)
    parts = [
        piece.data[:, start : start + size]
        for piece in pieces
        for start in range(0, max(piece.n_times - size + 1, 1), size)
    ]
    count = min(round(4 * size * len(parts) / sum(part.shape[1] for part in parts)), len(parts))
    chosen = [parts[int((i + 0.5) * len(parts) / count)] for i in range(count)]
    if count > 5:
        return [Piece(part, sfreq) for part in chosen]
    # One piece is far quicker than several, and a few seams without a step mislead nothing.
    for i in range(1, count):
        chosen[i] = chosen[i] + (chosen[i - 1][:, -1:] - chosen[i][:, :1])
    return [Piece(np.hstack(chosen), sfreq)]
