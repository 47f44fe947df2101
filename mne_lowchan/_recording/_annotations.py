"""Keep account of the repairs, and turn the account into annotations and a summary."""

from collections.abc import Sequence
from itertools import compress
from typing import Any

import mne
import numpy as np

from .._mne_private.containers import replace_annotations
from .._utils.spans import find_spans, get_lengths, merge_spans
from .._utils.words import KINDS, PREFIX, UNREPAIRABLE
from ._stretches import Recording
from ._summary import KindSummary, Summary

# Repairs are annotated one sample wider on each side, so that they stay covered however their
# times are rounded. Those that then touch become one.
_PAD = 1


class _Tally:
    """The repairs of one kind: their spans, and the channels that each touched."""

    def __init__(self, n_channels: int) -> None:
        self.spans: list[np.ndarray] = []
        self.channels: list[np.ndarray] = []
        self.samples = np.zeros(n_channels, dtype=np.int64)
        self.energy = np.zeros(n_channels)

    def merge(self) -> tuple[np.ndarray, np.ndarray]:
        return merge_spans(np.concatenate(self.spans), np.concatenate(self.channels), 2 * _PAD)


class Ledger:
    """The account of one pass over a recording. It grows with the repairs, not the samples."""

    def __init__(self, recording: Recording) -> None:
        self._recording = recording
        self._ch_names = recording.roles.ch_names
        self._tallies: dict[str, _Tally] = {}
        self._energy = np.zeros(len(self._ch_names))
        damage = recording.find_unrepairable()
        rows = np.repeat(np.arange(len(damage)), [len(spans) for spans in damage])
        self._unrepairable = merge_spans(
            np.concatenate(damage), np.eye(len(damage), dtype=bool)[rows]
        )

    def add_signal(self, data: np.ndarray) -> None:
        """Count the energy of a block before cleaning."""
        self._energy += data.var(axis=1) * data.shape[1]

    def add_repair(self, kind: str, start: int, artifact: np.ndarray) -> bool:
        """Enter a block of one kind's estimate, and return whether it removes anything."""
        touched = artifact != 0
        spans = find_spans(touched.any(axis=0))
        if not len(spans):
            return False
        channels = np.logical_or.reduceat(touched, spans[:, 0], axis=1).T
        spans, channels = merge_spans(spans, channels, 2 * _PAD)
        if kind not in self._tallies:
            self._tallies[kind] = _Tally(len(artifact))
        tally = self._tallies[kind]
        tally.spans.append(start + spans)
        tally.channels.append(channels)
        tally.samples += [np.count_nonzero(row) for row in touched]
        tally.energy += np.vecdot(artifact, artifact)
        return True

    def to_annotations(self, orig_time: Any, shift: float = 0.0) -> mne.Annotations:
        """Return the annotations, on the clock of ``inst.annotations`` less `shift` seconds."""
        timeline = self._recording.timeline
        entries = [(PREFIX + kind, *tally.merge(), _PAD) for kind, tally in self._tallies.items()]
        times, descriptions, ch_names = [], [], []
        for description, spans, channels, pad in [*entries, (UNREPAIRABLE, *self._unrepairable, 0)]:
            seconds, origin = timeline.to_seconds(spans, pad)
            # Epochs can overlap, and then hold the same artifact more than once.
            gap = np.inf if description == PREFIX + "ecg" else 0.0
            seconds, channels = merge_spans(seconds, channels[origin], gap)
            times.append(seconds)
            descriptions += [description] * len(seconds)
            ch_names += [tuple(compress(self._ch_names, flags)) for flags in channels.tolist()]
        onsets, ends = np.concatenate(times).T
        onsets, durations = onsets - shift, ends - onsets
        order = np.lexsort((durations, onsets))  # MNE's own, so that the names below line up
        marks = mne.Annotations(
            onsets[order], durations[order], [descriptions[index] for index in order], orig_time
        )
        # The constructor would check each name of each span, which takes longer than all else.
        marks.ch_names[:] = np.fromiter(ch_names, dtype=object, count=len(ch_names))[order]
        return marks

    def summarize(self, method: str, warnings: Sequence[str]) -> Summary:
        """Return the totals."""
        recording, sfreq = self._recording, self._recording.layout.sfreq
        cleaned = [name not in recording.passed_through for name in self._ch_names]

        def by_channel(values: np.ndarray) -> dict[str, float]:
            return dict(compress(zip(self._ch_names, values.tolist(), strict=True), cleaned))

        kinds = {}
        for kind in sorted(self._tallies, key=KINDS.index):
            tally = self._tallies[kind]
            spans, _ = tally.merge()
            if kind == "ecg":
                spans = np.array([[spans[0, 0], spans[-1, 1]]])
            removed = tally.energy.sum()
            kinds[kind] = KindSummary(
                count=len(spans),
                seconds=float(get_lengths(spans).sum() / sfreq),
                power_share=float(removed / max(self._energy[cleaned].sum(), removed, 1e-300)),
                channel_seconds=by_channel(tally.samples / sfreq),
                channel_energy=by_channel(tally.energy),
            )
        return Summary(
            method=method,
            duration=recording.n_times / sfreq,
            ch_names=tuple(compress(self._ch_names, cleaned)),
            references=recording.roles.references,
            skipped={**recording.roles.skipped, **recording.passed_through},
            kinds=kinds,
            channel_energy=by_channel(self._energy),
            unrepairable_count=len(self._unrepairable[0]),
            unrepairable_seconds=float(get_lengths(self._unrepairable[0]).sum() / sfreq),
            warnings=tuple(warnings),
        )


def get_orig_time(inst: Any) -> Any:
    """Return the origin of the clock that the annotations of `inst` are on."""
    return inst.info["meas_date"] if inst.annotations is None else inst.annotations.orig_time


def add_annotations(inst: Any, new: mne.Annotations) -> None:
    """Hand `new` over to `inst`, except what an earlier cleaning has put there already."""
    old = inst.annotations
    if old is not None and set(old.description.tolist()) & set(new.description.tolist()):
        known = set(_identify(old, inst.info["sfreq"]))
        new = new[np.array([key not in known for key in _identify(new, inst.info["sfreq"])])]
    if not len(new):
        return
    if type(old) is mne.Annotations:
        new += old  # copies and checks only the old ones, which are usually far fewer
    elif old is not None:
        new = old + new
    replace_annotations(inst, new)


def _identify(marks: mne.Annotations, sfreq: float) -> list[tuple[Any, ...]]:
    samples = np.round(np.array([marks.onset, marks.onset + marks.duration]) * sfreq).tolist()
    channels = map(frozenset, marks.ch_names)
    return list(zip(*samples, marks.description.tolist(), channels, strict=True))
