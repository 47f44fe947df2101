"""What can be told of a cleaning from the data before and after it."""

from typing import NamedTuple

import numpy as np

from .._recording._annotations import UNREPAIRABLE
from .._recording._summary import KindSummary, Summary
from .._utils.spans import crop, get_lengths, to_indices
from .._utils.words import KINDS
from ..viz._views import Comparison

UNLABELLED = "unlabelled"

# The heartbeat's span covers everything, so it gets only what no other kind claims.
_EVENT_KINDS = tuple(kind for kind in KINDS if kind != "ecg")


class Repair(NamedTuple):
    """One annotated span; `peak` is the largest amplitude removed in it."""

    kind: str
    start: int
    stop: int
    ch_names: list[str]
    peak: float


def find_largest_repairs(comparison: Comparison, count: int) -> list[Repair]:
    """Return the spans that lost most energy; of overlapping ones only the largest."""
    view = comparison.after
    spans = [
        (kind, start, stop)
        for kind in _EVENT_KINDS
        for start, stop in view.find_spans(kind).tolist()
    ]
    energy = comparison.energy_until
    repairs: list[Repair] = []
    for kind, start, stop in sorted(spans, key=lambda span: energy[span[1]] - energy[span[2]]):
        if len(repairs) == count:
            break
        if any(start < other.stop and other.start < stop for other in repairs):
            continue
        names = [ch for ch in view.ch_names if len(crop(view.find_spans(kind, ch), start, stop))]
        peak = max(np.abs(removed).max() for *_, removed in comparison.iter_blocks(start, stop))
        repairs.append(Repair(kind, start, stop, names, float(peak)))
    return repairs


def summarize(comparison: Comparison) -> Summary:
    """Stand in for the cleaner's own account, by giving each changed sample to one kind."""
    view = comparison.after
    kinds = (UNLABELLED, "ecg", *_EVENT_KINDS)
    samples, energy = np.zeros((2, len(kinds), len(view.ch_names)))
    any_channel, signal = np.zeros(len(kinds)), np.zeros(len(view.ch_names))
    for start, before, removed in comparison.iter_blocks():
        owners = np.zeros(removed.shape, dtype=int)
        for row, name in enumerate(view.ch_names):
            for code, kind in enumerate(kinds[1:], 1):
                spans = crop(view.find_spans(kind, name), start, start + removed.shape[1])
                owners[row, to_indices(spans)] = code
            if (known := before[row, np.isfinite(before[row])]).size:
                signal[row] += known.var() * known.size
        for code in range(len(kinds)):
            owned = (owners == code) & (removed != 0)
            samples[code] += owned.sum(axis=1)
            energy[code] += np.square(removed).sum(axis=1, where=owned)
            any_channel[code] += owned.any(axis=0).sum()

    def by_channel(values: np.ndarray) -> dict[str, float]:
        return dict(zip(view.ch_names, values.tolist(), strict=True))

    found = {}
    for kind in (*KINDS, UNLABELLED):
        if any_channel[code := kinds.index(kind)]:
            spans = view.find_spans(kind)
            found[kind] = KindSummary(
                count=len(spans),
                seconds=float(get_lengths(spans).sum() or any_channel[code]) / view.sfreq,
                power_share=float(energy[code].sum() / max(signal.sum(), energy[code].sum())),
                channel_seconds=by_channel(samples[code] / view.sfreq),
                channel_energy=by_channel(energy[code]),
            )
    damage = view.find_spans(UNREPAIRABLE)
    return Summary(
        method="",
        duration=view.n_times / view.sfreq,
        ch_names=tuple(view.ch_names),
        references=(),
        skipped={},
        kinds=found,
        channel_energy=by_channel(signal),
        unrepairable_count=len(damage),
        unrepairable_seconds=float(get_lengths(damage).sum() / view.sfreq),
        warnings=(),
    )
