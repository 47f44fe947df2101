"""Find long rhythmic or periodic runs, and tell whether a cleaning took them or left them.

Such a run may be eye flutter, or a patient's discharges, and a few channels cannot always tell
which. Whatever the method decided, the user should hear of it.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import fft, ndimage

from .._utils.spans import crop, find_spans, get_lengths, invert, merge_spans

# The repairs that can be mistaken for such a run.
SLOW_KINDS = ("blink", "saccade", "motion")

_RATE = 32.0
# Lengths in frames, which last about a second.
_WINDOW, _SHORTEST, _REACH, _HOLE = 9, 8, 12, 3
_CHUNK, _MARGIN = 900, 36
_LONGEST_CYCLE_SECONDS, _FASTEST_TRAIN_HZ, _RHYTHM_HZ = 2.3, 6.0, (2.0, 7.0)
# Regularity, from 0 to 1. Resting, sleeping and anaesthetised EEG stay under the last two, and a
# run is followed outwards for as long as it is above the first.
_CONTINUES, _WORTH_A_WARNING, _WORTH_A_MARK = 0.42, 0.55, 0.62
_MUCH = 0.3
# Above this mean frequency a run, such as theta or a heartbeat, is nothing like the eyes.
_SLOW_HZ = 5.5
_TINY = 1e-30
_TIMES_NAMED = 3


class Runs(NamedTuple):
    """Spans of samples, (n_runs, 2), and the channels that hold each, (n_runs, n_channels)."""

    spans: np.ndarray
    channels: np.ndarray

    def without(self, others: np.ndarray, sfreq: float) -> "Runs":
        """Return the parts outside the united spans `others`, where they are still long."""
        parts, rows = [self.spans[:0]], []
        for row, (start, stop) in enumerate(self.spans.tolist()):
            free = start + invert(crop(others, start, stop), stop - start)
            parts.append(free[get_lengths(free) >= min(_SHORTEST * sfreq, stop - start)])
            rows += [row] * len(parts[-1])
        return Runs(np.vstack(parts), self.channels[rows])


class RunFinder:
    """Watch a cleaning block by block. Memory grows with the runs found, not with the samples."""

    def __init__(self, sfreq: float, n_channels: int) -> None:
        self._factor = max(1, round(sfreq / _RATE))
        self._rate = sfreq / self._factor
        self._frame = round(self._rate)
        self._n_channels = n_channels
        self._found: dict[str, list[tuple[int, int, int]]] = {"left": [], "taken": []}
        self._waiting: list[np.ndarray]
        self._restart(0)

    def begin(self, start: int) -> None:
        """Say that the next block begins at sample `start`, and does not continue the last."""
        if self._n_waiting >= _SHORTEST * self._frame:
            self._judge(np.concatenate(self._waiting, axis=2), None)
        self._restart(start)

    def add(self, data: np.ndarray, removed: np.ndarray | None) -> None:
        """Take the next block before cleaning, and what went as one of `SLOW_KINDS`, if any.

        Both are (n_channels, n_times) and finite. Subtract a known heartbeat from `data` first.
        """
        small = self._decimate(0, data)
        gone = self._decimate(1, np.zeros(data.shape) if removed is None else removed)
        self._waiting.append(np.array([small, gone]))
        self._n_waiting += small.shape[1]
        while self._n_waiting >= (_CHUNK + 2 * _MARGIN) * self._frame:
            pair = np.concatenate(self._waiting, axis=2)
            self._judge(pair[..., : (_CHUNK + 2 * _MARGIN) * self._frame], _CHUNK + _MARGIN)
            self._waiting = [pair[..., _CHUNK * self._frame :]]
            self._n_waiting -= _CHUNK * self._frame
            self._start += _CHUNK * self._frame * self._factor
            self._n_judged = _MARGIN

    def finish(self) -> tuple[Runs, Runs]:
        """Return the slow runs that were left, and the runs of which repairs took much."""
        self.begin(0)
        return self._gather(self._found["left"]), self._gather(self._found["taken"])

    def _restart(self, start: int) -> None:
        self._start, self._n_waiting, self._n_judged = start, 0, 0
        self._waiting = []
        self._rest = [np.empty((self._n_channels, 0))] * 2

    def _decimate(self, which: int, x: np.ndarray) -> np.ndarray:
        """Sum each few samples; those left over wait for the next block."""
        head = min(-self._rest[which].shape[1] % self._factor, x.shape[1])
        first = np.hstack([self._rest[which], x[:, :head]])
        if first.shape[1] % self._factor:
            self._rest[which] = first
            return x[:, :0]
        stop = x.shape[1] - (x.shape[1] - head) % self._factor
        self._rest[which] = x[:, stop:].copy()
        ones = np.ones(self._factor)
        parts = [part.reshape(len(x), -1, self._factor) @ ones for part in (first, x[:, head:stop])]
        return np.hstack(parts)

    def _judge(self, pair: np.ndarray, stop: int | None) -> None:
        """Enter what the frames from the last call's `stop` to this one's hold."""
        frame, n_frames = self._frame, pair.shape[2] // self._frame
        data, removed = pair[..., : n_frames * frame]
        broad = _high_pass(data, frame)
        x = _smooth(broad)
        scales = np.abs(x).max(axis=1, keepdims=True) + _TINY
        regularity = measure_regularity((x / scales).astype(np.float32), self._rate)
        for row in np.flatnonzero(regularity.max(axis=1) > _WORTH_A_WARNING):
            gone = _smooth(_high_pass(removed[row : row + 1], frame))[0]
            steps = np.diff(broad[row], prepend=broad[row, 0])
            products = np.array([x[row] * gone, x[row] ** 2, steps**2, broad[row] ** 2])
            sums = products.reshape(4, n_frames, frame).sum(axis=2)
            shared, power, step_power, broad_power = ndimage.uniform_filter1d(sums, _WINDOW)
            taken = shared > _MUCH * power
            slow = step_power < (2 * np.sin(np.pi * _SLOW_HZ / self._rate)) ** 2 * broad_power
            best = ndimage.maximum_filter1d(regularity[row], 2 * _REACH + 1)
            going = regularity[row] > np.maximum(_CONTINUES, 0.58 * best)
            verdicts = {
                "taken": taken & going & (best > _WORTH_A_WARNING),
                "left": ~taken & going & (best > _WORTH_A_MARK) & slow,
            }
            for verdict, holds in verdicts.items():
                spans = find_spans(holds)
                sure = _WORTH_A_MARK if verdict == "left" else _WORTH_A_WARNING
                for a, b in spans[get_lengths(spans) >= _SHORTEST].tolist():
                    first, last = max(a, self._n_judged), min(b, stop or n_frames)
                    if first < last and regularity[row, a:b].max() > sure:
                        a, b = (self._start + at * frame * self._factor for at in (first, last))
                        self._found[verdict].append((int(row), a, b))

    def _gather(self, found: list[tuple[int, int, int]]) -> Runs:
        rows, spans = np.split(np.array(found, dtype=np.int64).reshape(-1, 3), [1], axis=1)
        channels = np.eye(self._n_channels, dtype=bool)[rows[:, 0]]
        gap = _HOLE * self._frame * self._factor
        return Runs(*merge_spans(spans, channels, gap))


def describe_taken(seconds: np.ndarray, ch_names: Sequence[str], preset: str | None) -> list[str]:
    """Return the warning, if one is due, for runs at `seconds`, (n_runs, 2), that repairs took."""
    if preset == "awake" or not len(seconds):
        return []
    longest = np.sort(np.argsort(-get_lengths(seconds), kind="stable")[:_TIMES_NAMED])
    times = ", ".join(f"{start:.0f} to {stop:.0f} s" for start, stop in seconds[longest])
    if more := len(seconds) - len(longest):
        times += f" and {more} more"
    remedy = (
        "annotate it and name the annotation in keep"
        if preset == "clinical"
        else "clean with preset='clinical'; if the person is healthy and awake, preset='awake' "
        "says so"
    )
    return [
        f"Repairs took much of a long, regular run in {', '.join(ch_names)}, at {times}. It may be "
        "blinks in a row, or periodic discharges or a seizure: look at it. If it may be brain "
        f"activity, {remedy}."
    ]


def measure_regularity(x: np.ndarray, rate: float) -> np.ndarray:
    """Return how regular band-limited rows of whole frames are, (n_rows, n_frames)."""
    trains = _measure_trains(np.vstack([x, -x]), rate)
    return np.maximum(np.maximum(*np.split(trains, 2)), _measure_rhythm(x, rate) - 0.1)


def _high_pass(x: np.ndarray, frame: int) -> np.ndarray:
    size = frame // 2 * 2 + 1
    return x - ndimage.uniform_filter1d(ndimage.uniform_filter1d(x, size), size)


def _smooth(x: np.ndarray) -> np.ndarray:
    x = x.copy()
    x[:, 1:-1] = (x[:, :-2] + x[:, 2:]) / 4 + x[:, 1:-1] / 2
    return x


def _measure_trains(x: np.ndarray, rate: float) -> np.ndarray:
    """Score how alike each two tall peaks in a row are, less how much their pace varies."""
    frame, n_times = round(rate), x.shape[1]
    n_frames, flat = n_times // frame, x.ravel()
    peaks = _find_tall_peaks(x, frame)
    if len(peaks) < 3:
        return np.zeros((len(x), n_frames))
    cycles = np.diff(peaks)
    valid = (cycles < _LONGEST_CYCLE_SECONDS * rate) & (cycles > rate / _FASTEST_TRAIN_HZ)
    # The time before a row's first peak and after its last has no say.
    inside = np.diff(peaks // n_times) == 0
    valid &= inside
    around = np.outer(np.arange(_LONGEST_CYCLE_SECONDS * rate), np.linspace(-0.5, 0.5, 13))
    places = peaks[:-1][valid, None] + np.rint(around).astype(np.intp)[cycles[valid]]
    a, b = flat.take(places, mode="clip"), flat.take(places + cycles[valid, None], mode="clip")
    alike = 2 * np.vecdot(a, b) / (np.vecdot(a, a) + np.vecdot(b, b))
    changes = np.pad(np.abs(np.diff(np.log(cycles))), 1, mode="edge")
    scores = np.full(len(cycles), -0.3)
    scores[valid] = alike.clip(0) - 0.3 * np.minimum((changes[1:] + changes[:-1])[valid] / 2, 1)
    edges = np.arange(len(x) * n_frames + 1) * frame
    totals = (np.r_[0, np.cumsum(cycles * inside * each)] for each in (scores, 1))
    score, weight = (
        ndimage.uniform_filter1d(
            np.diff(np.interp(edges, peaks, total)).reshape(len(x), n_frames), _WINDOW
        )
        for total in totals
    )
    return score / np.maximum(weight, 0.8 * frame)


def _find_tall_peaks(x: np.ndarray, frame: int) -> np.ndarray:
    """Return the flat index of each positive wave's top, if half as tall as its neighbours'."""
    flat, n_times = x.ravel(), x.shape[1]
    tops = np.maximum.reduceat(x, np.arange(0, n_times, 2 * frame), axis=1)
    usual = ndimage.median_filter(tops, (1, 5))
    positive = flat > 0
    starts = np.r_[0, np.flatnonzero(positive[1:] & ~positive[:-1]) + 1]
    heights = np.maximum.reduceat(flat, starts)
    peaks = np.flatnonzero(flat == np.repeat(heights, np.diff(starts, append=flat.size)))
    rows, times = np.divmod(peaks, n_times)
    return peaks[flat[peaks] > np.maximum(usual[rows, times // (2 * frame)] / 2, 1e-9)]


def _measure_rhythm(x: np.ndarray, rate: float) -> np.ndarray:
    """Return the share of the power within 0.6 Hz of one frequency, whatever the waves' heights."""
    frame = round(rate)
    windows = np.lib.stride_tricks.sliding_window_view(x, 4 * frame, axis=1)[:, :: 2 * frame]
    spectra = fft.rfft(windows * np.hanning(4 * frame).astype(x.dtype))
    power = spectra.real**2 + spectra.imag**2
    bins = np.arange(power.shape[2])
    centres = np.arange(*np.rint(np.array(_RHYTHM_HZ) * 4 * frame / rate + [0, 1]))
    near = (np.abs(bins[:, None] - centres) <= 2).astype(x.dtype)
    shares = (power @ near).max(axis=2) / (power.sum(axis=2) + _TINY)
    shares = ndimage.uniform_filter1d(shares, 4)
    return shares.take(np.arange(x.shape[1] // frame) // 2, axis=1, mode="clip")
