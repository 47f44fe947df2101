"""Keep account of the repairs, and turn the account into annotations and a summary."""

from collections.abc import Sequence
from itertools import compress

import numpy as np

from .._utils.spans import find_spans, get_lengths, merge_spans, unite
from .._utils.words import KEPT, KINDS, PREFIX, UNREPAIRABLE
from ..label._bad_channels import describe_bad_channels
from ..label._runs import SLOW_KINDS, RunFinder, Runs, describe_taken
from ..label.events import EventFinder, Events, heart_rate
from ..repair._base import Block
from ._annotations import Marks
from ._stretches import RecordedStretch, Recording
from ._summary import KindSummary, Summary

# Repairs are annotated one sample wider on each side, so that they stay covered however their
# times are rounded. Those that then touch become one.
_PAD = 1
_MANY_SPANS = 50  # in a block; they are merged at once, to save memory
_BEAT_SECONDS = 0.1  # R peaks nearer than this are one beat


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
    """The account of one pass over a recording. It grows with the repairs, not the samples.

    `kinds` are those that may be removed. With `extent="event"` the annotations are of events.
    Without `rates`, the summary does not count blinks and heartbeats, which saves time.
    """

    def __init__(
        self,
        recording: Recording,
        kinds: Sequence[str],
        preset: str | None,
        *,
        extent: str,
        rates: bool,
    ) -> None:
        self._recording, self._preset, self._extent = recording, preset, extent
        self._ch_names, sfreq = recording.roles.ch_names, recording.layout.sfreq
        self._tallies: dict[str, _Tally] = {}
        self._energy, self._n_examined = np.zeros(len(self._ch_names)), 0
        damage = recording.find_unrepairable()
        rows = np.repeat(np.arange(len(damage)), [len(spans) for spans in damage])
        self._unrepairable = merge_spans(
            np.concatenate(damage), np.eye(len(damage), dtype=bool)[rows]
        )
        self._run_finder = RunFinder(sfreq, len(damage))
        self._watches_runs = preset != "awake" and not set(kinds).isdisjoint(SLOW_KINDS)
        self._counted = [kind for kind in ("blink", "ecg") if rates and kind in kinds]
        self._event_finder = EventFinder(sfreq, KINDS if extent == "event" else self._counted)
        self._events: dict[str, Events] = {}

    def enter(self, stretch: RecordedStretch, block: Block) -> np.ndarray | None:
        """Enter the next block, and return all that it removes, if anything."""
        first, data = stretch.start + block.start, stretch.read(block.start, block.stop)
        if block.start == 0:
            self._run_finder.begin(first)
            self._event_finder.end_stretch()
        centred = data - data.mean(axis=1, keepdims=True)
        self._energy += np.vecdot(centred, centred)
        self._n_examined += data.shape[1]
        artifacts = {k: x for k, x in block.artifacts.items() if self._add_repair(k, first, x)}
        self._event_finder.add(first, data, artifacts)
        if self._watches_runs:
            slow = _add_up([artifacts[kind] for kind in SLOW_KINDS if kind in artifacts])
            self._run_finder.add(data - artifacts["ecg"] if "ecg" in artifacts else data, slow)
        return _add_up(list(artifacts.values()))

    def close(self) -> list[str]:
        """End the pass, and return the warnings about the channels and what was removed."""
        recording = self._recording
        self._events = self._event_finder.finish()
        left, taken = self._run_finder.finish()
        # A preset has decided already, and so has the user of what is in `keep` or damaged.
        decided = unite([recording.protected, self._unrepairable[0]])
        self._kept = left.without(decided, recording.layout.sfreq)
        if self._preset is not None:
            self._kept = Runs(left.spans[:0], left.channels[:0])
        live = [name not in recording.passed_through for name in self._ch_names]
        self._kept.channels[:] &= live
        seconds, channels = self._to_seconds(*taken)
        names = [self._ch_names[row] for row in np.flatnonzero(channels.any(axis=0))]
        warnings = describe_taken(seconds - recording.timeline.first_time, names, self._preset)
        if recording.bad_channels:
            warnings.append(describe_bad_channels(recording.bad_channels))
        return warnings

    def _add_repair(self, kind: str, start: int, artifact: np.ndarray) -> bool:
        """Enter a block of one kind's estimate, and return whether it removes anything."""
        touched = artifact != 0
        spans = find_spans(touched.any(axis=0))
        if not len(spans):
            return False
        channels = np.logical_or.reduceat(touched, spans[:, 0], axis=1).T
        if len(spans) > _MANY_SPANS:
            spans, channels = merge_spans(spans, channels, 2 * _PAD)
        if kind not in self._tallies:
            self._tallies[kind] = _Tally(len(artifact))
        tally = self._tallies[kind]
        tally.spans.append(start + spans)
        tally.channels.append(channels)
        tally.samples += [np.count_nonzero(row) for row in touched]
        tally.energy += np.vecdot(artifact, artifact)
        return True

    def list_marks(self) -> list[Marks]:
        """Return what to annotate, on the clock of ``inst.annotations``."""
        groups = []
        if self._extent == "event":
            for kind, (spans, channels) in self._events.items():
                seconds, origin = self._recording.timeline.to_seconds(spans)
                marks = Marks(PREFIX + kind, seconds, channels[origin])
                if len(seconds) and len(self._recording.timeline.edges) > 2:
                    marks = _drop_repeats(marks, _BEAT_SECONDS if kind == "ecg" else 0.0)
                groups.append(marks)
        else:
            for kind, tally in self._tallies.items():
                gap = np.inf if kind == "ecg" else 0.0
                groups.append(Marks(PREFIX + kind, *self._to_seconds(*tally.merge(), _PAD, gap)))
        groups.append(Marks(KEPT, *self._to_seconds(*self._kept)))
        return [*groups, Marks(UNREPAIRABLE, *self._to_seconds(*self._unrepairable))]

    def _to_seconds(
        self, spans: np.ndarray, channels: np.ndarray, pad: int = 0, gap: float = 0.0
    ) -> tuple[np.ndarray, np.ndarray]:
        seconds, origin = self._recording.timeline.to_seconds(spans, pad)
        # Epochs can overlap, and then hold the same artifact more than once.
        return merge_spans(seconds, channels[origin], gap)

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
        blinks, beats = self._events.get("blink"), self._events.get("ecg")
        minutes = self._n_examined / sfreq / 60
        n_blinks = 0 if blinks is None else len(blinks.spans)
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
            kept_count=len(self._kept.spans),
            kept_seconds=float(get_lengths(self._kept.spans).sum() / sfreq),
            blinks_per_minute=n_blinks / minutes if minutes and "blink" in self._counted else None,
            heart_rate=None if beats is None else heart_rate(beats, sfreq),
        )


def _add_up(artifacts: list[np.ndarray]) -> np.ndarray | None:
    if len(artifacts) < 2:
        return artifacts[0] if artifacts else None
    total = artifacts[0] + artifacts[1]
    for artifact in artifacts[2:]:
        total += artifact
    return total


def _drop_repeats(marks: Marks, least_distance: float) -> Marks:
    """Keep one of each event that overlapping epochs have in common."""
    order = np.argsort(marks.seconds[:, 0], kind="stable")
    onsets, ends = marks.seconds[order].T
    reach = np.maximum.accumulate(np.maximum(ends, onsets + least_distance))
    first = order[np.r_[True, onsets[1:] > reach[:-1] - 1e-9]]
    return Marks(marks.description, marks.seconds[first], marks.channels[first])
