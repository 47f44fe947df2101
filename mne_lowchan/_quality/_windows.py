"""The table of quality, with a row for each channel and window."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from .._recording._timeline import Timeline
from .._utils.spans import get_lengths, remove, unite
from .._utils.threads import single_blas_thread
from .._utils.words import KEPT, KINDS, PREFIX
from ..label._bad_channels import FLOATING, Findings, Reader, examine_rows

if TYPE_CHECKING:
    import pandas as pd

# Takes an annotation's lower-case prefix and a channel, and returns the spans so marked.
SpanFinder = Callable[[str, str], np.ndarray]

DEFAULT_WINDOW_SECONDS = 30.0
VERDICTS = GOOD, FAIR, BAD = "good", "fair", "bad"

_BAD_DAMAGE, _FAIR_DAMAGE, _FAIR_REPAIRED = 0.25, 0.02, 0.5  # shares of a window
_SAME_LEVEL_RATIO = 1.5
_MAX_VALUES_AT_ONCE = 2**21


def tabulate_quality(
    read: Reader, timeline: Timeline, ch_names: Sequence[str], find_spans: SpanFinder, window: float
) -> "pd.DataFrame":
    """Return the table of :func:`assess_quality`, from the samples before cleaning."""
    import pandas as pd

    edges = _find_edges(timeline, window)
    with single_blas_thread():
        faults, hum = _examine_windows(read, timeline, edges)
    tables = []
    for row, name in enumerate(ch_names):
        shares = _measure_shares(find_spans, name, edges, faults[row] != "")
        damage, repaired = shares["beyond_repair"], shares["repaired"]
        verdicts = np.select(
            [damage >= _BAD_DAMAGE, (damage > _FAIR_DAMAGE) | (repaired > _FAIR_REPAIRED)],
            [BAD, FAIR],
            GOOD,
        )
        times = {"start": edges[:-1] / timeline.sfreq, "stop": edges[1:] / timeline.sfreq}
        findings = {"mains": hum[row], "fault": faults[row], "verdict": verdicts}
        tables.append(pd.DataFrame({"channel": name} | times | shares | findings))
    return pd.concat(tables, ignore_index=True)


def count_covered(spans: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """Return how many samples between successive `edges` lie in the spans."""
    spans = unite([spans])
    if not len(spans):
        return np.zeros(len(edges) - 1)
    totals = np.r_[0, np.repeat(np.cumsum(get_lengths(spans)), 2)[:-1]]
    return np.diff(np.interp(edges, spans.ravel(), totals))


def _find_edges(timeline: Timeline, window: float) -> np.ndarray:
    step, epoch = min(window * timeline.sfreq, timeline.n_times), timeline.segment_length
    if epoch < timeline.n_times:
        step = max(round(step / epoch), 1) * epoch
    return np.unique(np.r_[np.arange(0, timeline.n_times, step).round(), timeline.n_times]).astype(
        np.int64
    )


def _examine_windows(
    read: Reader, timeline: Timeline, edges: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the faults and the mains hum, each (n_channels, n_windows)."""
    whole = examine_rows(read, timeline.n_times, timeline.sfreq, timeline.segment_length)
    faults = np.full((len(whole.levels), len(edges) - 1), "", dtype=object)
    hum = np.empty(faults.shape)
    for index, (start, stop) in enumerate(pairwise(edges.tolist())):
        # A ragged last window is examined together with what precedes it.
        found = _examine(read, timeline, min(start, stop - int(edges[1])), stop, whole)
        hum[:, index] = found.hum
        for row, fault in found.faults.items():
            faults[row, index] = fault
        # A window can be too short to show what the whole does: that this level is noise.
        for row, fault in whole.faults.items():
            levels = found.levels[row], whole.levels[row]
            if fault == FLOATING and np.max(levels) < _SAME_LEVEL_RATIO * np.min(levels):
                faults[row, index] = FLOATING
    return faults, hum


def _examine(read: Reader, timeline: Timeline, start: int, stop: int, whole: Findings) -> Findings:
    length = stop - start
    data = read(start, stop) if length * len(whole.levels) <= _MAX_VALUES_AT_ONCE else None

    def read_window(first: int, last: int) -> np.ndarray:
        return read(start + first, start + last) if data is None else data[:, first:last]

    epoch = min(timeline.segment_length, length)
    return examine_rows(read_window, length, timeline.sfreq, epoch, whole.levels)


def _measure_shares(
    find_spans: SpanFinder, name: str, edges: np.ndarray, is_faulty: np.ndarray
) -> dict[str, np.ndarray]:
    faulty = np.column_stack([edges[:-1], edges[1:]])[is_faulty]
    damage = unite([find_spans("bad", name), faulty])

    def measure(spans: np.ndarray) -> np.ndarray:
        return count_covered(remove(spans, damage, edges[-1]), edges) / np.diff(edges)

    kinds = {kind: find_spans(PREFIX + kind, name) for kind in KINDS}
    # The heartbeat's one span covers the whole recording, and takes next to nothing from the EEG.
    repaired = unite(spans for kind, spans in kinds.items() if kind != "ecg")
    return {
        "clean": measure(remove(np.array([[0, edges[-1]]]), repaired, edges[-1])),
        "repaired": measure(repaired),
        "beyond_repair": count_covered(damage, edges) / np.diff(edges),
        **{kind: measure(spans) for kind, spans in kinds.items()},
        "kept": measure(find_spans(KEPT, name)),
    }
