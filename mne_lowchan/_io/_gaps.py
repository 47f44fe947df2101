"""Gaps in a recording."""

from collections.abc import Iterable

import mne
import numpy as np

from .._utils.spans import find_spans
from ._export import Mark

GAP = "BAD_ACQ_SKIP"
BIOSIGNALS = ("eeg", "eog", "ecg", "emg")


def mark_joins(onsets: Iterable[float]) -> list[Mark]:
    """Mark places where the recording does not continue, as MNE marks joined runs."""
    return [Mark(at, 0.0, f"{word} boundary") for at in onsets for word in ("BAD", "EDGE")]


def annotate_gaps(raw: mne.io.BaseRaw) -> mne.Annotations:
    """Mark NaN in all biosignals as a gap, and in only some as MNE's ``BAD_NAN``.

    Onsets count from the first sample.
    """
    is_lost = {
        raw.ch_names[index]: ~np.isfinite(raw.get_data([index])[0])
        for index, kind in enumerate(raw.get_channel_types())
        if kind in BIOSIGNALS
    }
    in_all = np.all(list(is_lost.values()), axis=0) if is_lost else np.zeros(0, bool)
    in_some: dict[tuple[int, int], list[str]] = {}
    for name, mask in is_lost.items():
        for start, stop in find_spans(mask & ~in_all):
            in_some.setdefault((start, stop), []).append(name)
    gaps = find_spans(in_all)
    seconds = np.reshape([*gaps, *in_some], (-1, 2)) / raw.info["sfreq"]
    return mne.Annotations(
        seconds[:, 0],
        seconds[:, 1] - seconds[:, 0],
        [GAP] * len(gaps) + ["BAD_NAN"] * len(in_some),
        ch_names=[[]] * len(gaps) + list(in_some.values()),
    )
