"""What can be told of a cleaning from the data before and after it."""

from typing import NamedTuple

import numpy as np

from .._recording._summary import KindSummary, Summary
from .._utils.spans import crop, get_lengths, remove, to_indices, unite
from .._utils.words import KEPT, KINDS, UNREPAIRABLE
from ..viz._views import Comparison, View

UNLABELLED = "unlabelled"

# The heartbeat's span covers everything, so it gets only what no other kind claims.
_EVENT_KINDS = tuple(kind for kind in KINDS if kind != "ecg")
_LONGEST_SECONDS = 20.0


class Repair(NamedTuple):
    """One annotated span, and the `part` of it that is looked at: all, unless it is long.

    `peak` is the largest amplitude removed in that part.
    """

    kind: str
    start: int
    stop: int
    part: tuple[int, int]
    ch_names: list[str]
    peak: float


def find_largest_repairs(comparison: Comparison, count: int) -> list[Repair]:
    """Return the spans that lost most energy, but none that lies mostly within a larger one."""
    view = comparison.after
    candidates = [_divide(view, kind) for kind in _EVENT_KINDS]
    kinds = np.repeat(_EVENT_KINDS, [len(spans) for spans, _ in candidates])
    spans, parts = (np.concatenate(each) for each in zip(*candidates, strict=True))
    energy = comparison.measure_energy(parts) if len(parts) else np.zeros(0)
    repairs: list[Repair] = []
    for index in np.argsort(-energy, kind="stable"):
        if len(repairs) == count or not energy[index]:
            break
        kind, (start, stop) = str(kinds[index]), spans[index].tolist()
        first, last = parts[index].tolist()
        if any(
            (other.kind, other.start) == (kind, start)
            or 2 * (min(last, other.part[1]) - max(first, other.part[0])) > last - first
            for other in repairs
        ):
            continue
        names = [ch for ch in view.ch_names if len(crop(view.find_spans(kind, ch), first, last))]
        peak = max(np.abs(removed).max() for *_, removed in comparison.iter_blocks(first, last))
        repairs.append(Repair(kind, start, stop, (first, last), names, float(peak)))
    return repairs


def _divide(view: View, kind: str) -> tuple[np.ndarray, np.ndarray]:
    """Return a kind's spans and their parts, row by row.

    A long span, such as steady muscle, must not hide the brief repairs within it, so it has many
    parts, and they lie between those.
    """
    longest = view.to_length(_LONGEST_SECONDS)
    spans = view.find_spans(kind)
    is_long = get_lengths(spans) > longest
    brief = unite(each[get_lengths(each) <= longest] for each in map(view.find_spans, _EVENT_KINDS))
    rest = remove(spans[is_long], brief, view.n_times)
    cut = [
        (first, min(first + longest, stop))
        for start, stop in rest.tolist()
        for first in range(start, stop, longest)
    ]
    parts = np.r_[spans[~is_long], np.array(cut, dtype=np.int64).reshape(-1, 2)]
    return spans[np.searchsorted(spans[:, 0], parts[:, 0], side="right") - 1], parts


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
    damage, kept = view.find_spans(UNREPAIRABLE), view.find_spans(KEPT)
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
        kept_count=len(kept),
        kept_seconds=float(get_lengths(kept).sum() / view.sfreq),
    )
