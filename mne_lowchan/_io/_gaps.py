"""Gaps in a recording."""

from collections.abc import Iterable, Sequence

import mne
import numpy as np

from .._utils.spans import NO_SPANS, find_spans, invert, remove, unite
from ._export import Mark, read_blocks

GAP = "BAD_ACQ_SKIP"
BIOSIGNALS = ("eeg", "eog", "ecg", "emg")


def mark_joins(onsets: Iterable[float]) -> list[Mark]:
    """Mark places where the recording does not continue, as MNE marks joined runs."""
    return [Mark(at, 0.0, f"{word} boundary") for at in onsets for word in ("BAD", "EDGE")]


def find_gaps(raw: mne.io.BaseRaw, ch_names: Sequence[str]) -> list[np.ndarray]:
    """Return the spans in which each channel is not finite."""
    found: list[list[np.ndarray]] = [[] for _ in ch_names]
    start, rows = 0, [raw.ch_names.index(name) for name in ch_names]
    for block in read_blocks(raw, rows) if rows else ():
        is_lost = ~np.isfinite(block)
        for row in np.flatnonzero(is_lost.any(axis=1)):
            found[row].append(start + find_spans(is_lost[row]))
        start += block.shape[1]
    return [unite(each) for each in found]


def annotate_gaps(raw: mne.io.BaseRaw) -> mne.Annotations:
    """Mark NaN in all biosignals as a gap, and in only some as MNE's ``BAD_NAN``.

    Onsets count from the first sample.
    """
    types = zip(raw.ch_names, raw.get_channel_types(), strict=True)
    names, n_times = [name for name, kind in types if kind in BIOSIGNALS], int(raw.n_times)
    lost = find_gaps(raw, names)
    gaps = invert(unite(invert(each, n_times) for each in lost), n_times) if lost else NO_SPANS
    in_some: dict[tuple[int, int], list[str]] = {}
    for name, spans in zip(names, lost, strict=True):
        for start, stop in remove(spans, gaps, n_times):
            in_some.setdefault((start, stop), []).append(name)
    seconds = np.reshape([*gaps, *in_some], (-1, 2)) / raw.info["sfreq"]
    return mne.Annotations(
        seconds[:, 0],
        seconds[:, 1] - seconds[:, 0],
        [GAP] * len(gaps) + ["BAD_NAN"] * len(in_some),
        ch_names=[[]] * len(gaps) + list(in_some.values()),
    )
