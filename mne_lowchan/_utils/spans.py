"""Sets of samples, as sorted (n_spans, 2) arrays of starts and exclusive stops."""

from collections.abc import Iterable

import numpy as np

NO_SPANS = np.empty((0, 2), dtype=np.int64)


def find_spans(mask: np.ndarray) -> np.ndarray:
    """Return the runs of True."""
    padded = np.zeros(len(mask) + 2, bool)
    padded[1:-1] = mask
    return np.flatnonzero(padded[1:] != padded[:-1]).reshape(-1, 2)


def get_lengths(spans: np.ndarray) -> np.ndarray:
    """Return the number of samples in each span."""
    return spans[:, 1] - spans[:, 0]


def merge_spans(
    spans: np.ndarray, flags: np.ndarray, gap: float = 0
) -> tuple[np.ndarray, np.ndarray]:
    """Join spans at most `gap` apart, and combine their rows of boolean `flags`."""
    if not len(spans):
        return spans, flags
    order = np.argsort(spans[:, 0], kind="stable")
    starts, reach = spans[order, 0], np.maximum.accumulate(spans[order, 1])
    first = np.flatnonzero(np.r_[True, starts[1:] > reach[:-1] + gap])
    merged = np.column_stack([starts[first], reach[np.r_[first[1:], len(starts)] - 1]])
    return merged, np.logical_or.reduceat(flags[order], first, axis=0)


def unite(sets: Iterable[np.ndarray], gap: int = 0) -> np.ndarray:
    """Return the samples in any of the sets, with holes of at most `gap` closed."""
    spans = np.concatenate([NO_SPANS, *sets])
    if len(spans) < 2:
        return spans
    return merge_spans(spans, np.ones(len(spans), dtype=bool), gap)[0]


def split(n_times: int, cuts: np.ndarray, leave_out: np.ndarray) -> np.ndarray:
    """Return what lies outside the united spans `leave_out`, divided at `cuts`."""
    edges = np.unique(np.clip(np.r_[0, cuts, leave_out.ravel(), n_times], 0, n_times))
    pieces = np.column_stack([edges[:-1], edges[1:]]).astype(np.int64)
    return pieces[np.searchsorted(leave_out.ravel(), pieces[:, 0], side="right") % 2 == 0]


def invert(spans: np.ndarray, n_times: int) -> np.ndarray:
    """Return the samples outside the united `spans`."""
    return split(n_times, NO_SPANS.ravel(), spans)


def remove(spans: np.ndarray, others: np.ndarray, n_times: int) -> np.ndarray:
    """Return the samples of `spans` that are not in `others`."""
    if not len(spans):
        return NO_SPANS
    return invert(unite([invert(spans, n_times), others]), n_times)


def crop(spans: np.ndarray, start: int, stop: int) -> np.ndarray:
    """Return the parts of the united `spans` within a window, counted from its start."""
    first = np.searchsorted(spans[:, 1], start, side="right")
    last = np.searchsorted(spans[:, 0], stop, side="left")
    return np.clip(spans[first:last], start, stop) - start


def to_indices(spans: np.ndarray) -> np.ndarray:
    """Return every sample of the spans."""
    lengths = get_lengths(spans)
    return np.arange(lengths.sum()) + np.repeat(spans[:, 1] - np.cumsum(lengths), lengths)


def fade_beside(spans: np.ndarray, start: int, stop: int, length: int) -> np.ndarray:
    """Return gains for a window: 0 in the united `spans`, rising smoothly to 1 `length` away.

    A span may be empty, and then stands for the point between two samples.
    """
    first = np.searchsorted(spans[:, 1], start - length)
    last = np.searchsorted(spans[:, 0], stop + length)
    distances = np.full(stop - start, float(length))
    for a, b in spans[first:last].tolist():
        times = np.arange(max(a - length, start), min(b + length, stop))
        away = np.maximum(np.maximum(a - 1 - times, times - b), 0)
        distances[times - start] = np.minimum(distances[times - start], away)
    return np.sin(np.pi / 2 * distances / length) ** 2
