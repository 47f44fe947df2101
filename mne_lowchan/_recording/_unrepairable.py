"""Find what no method can repair: dropouts, flat spans, clipping and loose electrodes.

No threshold is in volts, so the result is the same in any unit.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from .._utils.spans import NO_SPANS, find_spans, get_lengths, remove, unite
from ._placeholders import blank_placeholders

Reader = Callable[[int, int], np.ndarray]

DEAD_REASONS = _FLAT, _RAILED, _MISSING = "flat", "railed", "samples missing"

_CHUNK_VALUES = 2**19
_FLAT_SECONDS = 0.5
_PLATEAU_SECONDS = 0.02
_CLIPPING_HOLE_SECONDS = 0.25
_LOOSE_SECONDS = 4
# Multiples of a channel's usual level. A seizure can pass the first two, so they also need a
# spectrum that is not the brain's. Nothing from the brain reaches the third.
_LOOSE_RATIO, _LOOSE_RATIO_ALONE, _IMPOSSIBLE_RATIO = 12.0, 40.0, 200.0
_BRAIN_BAND = (0.8, 30.0)


@dataclass(frozen=True)
class Health:
    """One channel's faults as spans, its range, and its standard deviation second by second."""

    dropouts: np.ndarray
    flat: np.ndarray
    clipped: np.ndarray
    low: float
    high: float
    levels: np.ndarray

    @property
    def missing(self) -> np.ndarray:
        """The spans that hold no signal."""
        return unite([self.dropouts, self.flat])

    @property
    def usual_level(self) -> float:
        """The median level of the seconds that hold signal; NaN if none does."""
        return _get_usual(self.levels)


def _get_usual(levels: np.ndarray) -> float:
    levels = levels[levels > 0]
    return float(np.median(levels)) if levels.size else np.nan


def read_chunks(
    read: Reader, n_times: int, *, multiple: int = 1, overlap: int = 0
) -> Iterator[tuple[int, int, np.ndarray]]:
    """Yield (start, length, data) of bounded chunks; the data run on by `overlap` samples."""
    step = max(1, _CHUNK_VALUES // max(1, len(read(0, 1))) // multiple) * multiple
    for start in range(0, n_times, step):
        yield start, min(step, n_times - start), read(start, min(start + step + overlap, n_times))


def examine(read: Reader, n_times: int, sfreq: float) -> list[Health]:
    """Return the health of each channel, from one pass over the data, or two if it clips."""
    second = max(1, round(sfreq))
    exams = [_Examination(sfreq) for _ in read(0, 1)]
    for start, length, chunk in read_chunks(read, n_times, multiple=second, overlap=second):
        blank_placeholders(chunk, sfreq, is_first=start == 0)
        for exam, x in zip(exams, chunk, strict=True):
            exam.add(x, start, length)
    if railed := [(row, exam) for row, exam in enumerate(exams) if exam.get_rails()]:
        for start, _, chunk in read_chunks(read, n_times):
            for row, exam in railed:
                exam.clipped.append(start + find_spans(np.isin(chunk[row], exam.get_rails())))
    return [exam.conclude() for exam in exams]


class _Examination:
    """What has been seen of one channel so far."""

    def __init__(self, sfreq: float) -> None:
        self.second = max(1, round(sfreq))
        self.flat_length = max(4, round(_FLAT_SECONDS * sfreq))
        self.plateau_length = max(4, round(_PLATEAU_SECONDS * sfreq))
        self.dropouts: list[np.ndarray] = []
        self.flat: list[np.ndarray] = []
        self.clipped: list[np.ndarray] = []
        self.levels: list[np.ndarray] = []
        self.low = self.lowest_plateau = np.inf
        self.high = self.highest_plateau = -np.inf

    def add(self, x: np.ndarray, start: int, length: int) -> None:
        finite = np.isfinite(x)
        if not finite.all():
            self.dropouts.append(start + find_spans(~finite))
            x = np.where(finite, x, np.nan)
        self.low = np.fmin(self.low, np.fmin.reduce(x))
        self.high = np.fmax(self.high, np.fmax.reduce(x))
        seconds = x[: length // self.second * self.second].reshape(-1, self.second)
        self.levels.append((seconds - seconds[:, :1]).std(axis=1))  # exactly 0 where flat

        held = find_spans(x[1:] == x[:-1]) + np.array([0, 1])
        plateaus = x[held[get_lengths(held) >= self.plateau_length, 0]]
        self.lowest_plateau = plateaus.min(initial=self.lowest_plateau)
        self.highest_plateau = plateaus.max(initial=self.highest_plateau)
        self.flat.append(start + held[get_lengths(held) >= self.flat_length])

    def get_rails(self) -> list[float]:
        """Return the extremes that the signal rests on, which a natural peak does not."""
        pairs = (self.low, self.lowest_plateau), (self.high, self.highest_plateau)
        return [
            extreme for extreme, plateau in pairs if extreme == plateau and self.low < self.high
        ]

    def conclude(self) -> Health:
        spans = unite(self.dropouts), unite(self.flat), unite(self.clipped)
        return Health(*spans, float(self.low), float(self.high), np.concatenate(self.levels))


def find_dead(healths: Sequence[Health], n_times: int) -> dict[int, str]:
    """Return the rows that hold too little signal to be cleaned, each with the reason."""
    ranges = [max(health.high - health.low, 0.0) for health in healths]
    present = [n_times - get_lengths(health.missing).sum() for health in healths]
    # Time in which every channel is out is the link's fault, not an electrode's.
    most = max(present)
    loudest = np.nan_to_num([health.usual_level for health in healths]).max()
    dead = {}
    for row, health in enumerate(healths):
        rounding = max(1e-11 * abs(health.high), 1e-9 * loudest)
        brief_clips = get_lengths(remove(health.clipped, health.flat, n_times)).sum()
        if health.low > health.high:
            dead[row] = _MISSING
        elif ranges[row] <= rounding:
            dead[row] = _FLAT
        elif 2 * (present[row] - brief_clips) <= most and (
            2 * get_lengths(health.clipped).sum() >= most
        ):
            dead[row] = _RAILED
        elif 10 * present[row] <= most:
            mostly_flat = get_lengths(health.flat).sum() > get_lengths(health.dropouts).sum()
            dead[row] = _FLAT if mostly_flat else _MISSING
    return dead


def find_distorted(
    read: Reader, healths: Sequence[Health], sfreq: float, ignore: np.ndarray
) -> list[np.ndarray]:
    """Return, for each channel, the spans in which it clips or its electrode is loose.

    The spans `ignore` are known to be bad, and have no say in what is usual or loose.
    """
    hole = round(_CLIPPING_HOLE_SECONDS * sfreq)
    second = max(1, round(sfreq))
    levels = np.array([health.levels for health in healths])
    for start, stop in ignore:
        levels[:, start // second : -(-stop // second)] = 0
    ratios = np.nan_to_num([each / _get_usual(each) for each in levels])
    return [
        unite([unite([health.clipped], hole), _find_loose(read, ratios, row, sfreq)])
        for row, health in enumerate(healths)
    ]


def _find_loose(read: Reader, ratios: np.ndarray, row: int, sfreq: float) -> np.ndarray:
    """Find seconds on end in which one channel alone is huge with hum, hiss or slow swings."""
    ratio, second = ratios[row], max(1, round(sfreq))
    if not (ratio > _LOOSE_RATIO).any():
        return NO_SPANS
    if len(ratios) == 1:
        suspect = ratio > _LOOSE_RATIO_ALONE
    else:  # bursts and clenched jaws raise the other channels too
        others = np.quantile(np.delete(ratios, row, axis=0), 0.5, axis=0, method="lower")
        suspect = ratio > _LOOSE_RATIO * np.maximum(others / 2, 1)
    spans = unite([find_spans(suspect | (ratio > _IMPOSSIBLE_RATIO))], gap=1)
    loose = []
    for first, last in spans[get_lengths(spans) >= _LOOSE_SECONDS]:
        starts = np.unique(np.linspace(first, last - _LOOSE_SECONDS, 8).astype(int)) * second
        windows = np.array([read(at, at + _LOOSE_SECONDS * second)[row] for at in starts])
        if np.median(ratio[first:last]) > _IMPOSSIBLE_RATIO or not _is_brain_like(windows, sfreq):
            # It came loose, and settled, somewhere in the neighbouring seconds.
            first -= first > 0 and ratio[first - 1] > _LOOSE_RATIO / 4
            last += last < len(ratio) and ratio[last] > _LOOSE_RATIO / 4
            loose.append(np.array([[first, last]]) * second)
    return unite(loose)


def _is_brain_like(windows: np.ndarray, sfreq: float) -> bool:
    windows = np.nan_to_num(windows - windows.mean(axis=1, keepdims=True), posinf=0, neginf=0)
    power = np.sum(np.abs(np.fft.rfft(windows * np.hanning(windows.shape[1]))) ** 2, axis=0)
    freqs = np.fft.rfftfreq(windows.shape[1], 1 / sfreq)
    # At low rates the band would otherwise hold most of plain white noise.
    in_band = (freqs >= _BRAIN_BAND[0]) & (freqs <= min(_BRAIN_BAND[1], sfreq / 5))
    return bool(power[in_band].sum() >= 0.5 * power.sum())
