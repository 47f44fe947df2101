"""Turn an MNE object into contiguous stretches of finite samples.

Every entry point goes through here, so awkward input is handled once::

    recording = open_recording(inst, picks, references)    # to fit
    estimator.fit(recording.get_good_stretches())

    recording = reopen_recording(inst, roles, sfreq)       # to apply
    for stretch in recording.get_stretches():
        ...                                                # estimate, then stretch.taper(...)

A `Recording` knows its samples only as a `Source`, and reads a bounded number at a time.
"""

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import mne
import numpy as np

from .._mne_private.readers import reads_in_pieces
from .._utils import spans
from .._utils.limits import MIN_DURATION, check_duration, check_sfreq
from .._utils.words import UNREPAIRABLE, Layout
from ..label._bad_channels import RAILED, find_bad_rows
from ._channels import MARKED_BAD, Roles, assign_roles, check_any_left, describe_skipped, find_rows
from ._dependence import find_subspace_projector
from ._reading import UnloadedRows
from ._stand_ins import BRIEF_SECONDS, BridgedRows, ImputedRows
from ._timeline import Rows, Source, Timeline, chain_epochs
from ._unrepairable import DEAD_REASONS, Health, examine, find_dead, find_distorted

# A channel's usual level in volts, with room for strong mains and for suppressed EEG.
_PLAUSIBLE_VOLTS = (5e-8, 5e-3)
_ALL_BUT = 0.9
_ALL_KEPT = (
    "The spans named in keep leave next to nothing to fit on, so the fit includes them. They stay "
    "as they are, but do not use this fit on other data."
)
# A repair fades out over this time beside what it must not touch, or cannot see beyond.
_FADE_SECONDS = 0.25
# What is kept on each side of an annotation that has no duration, such as a spike's.
_POINT_SECONDS = 0.25


class RecordedStretch:
    """A stretch that reads from the source on demand; `start` is its place in the recording."""

    def __init__(self, recording: "Recording", start: int, stop: int) -> None:
        self.start, self.n_times = start, stop - start
        self._barriers = recording.barriers
        self._fade = round(_FADE_SECONDS * recording.layout.sfreq)
        self._channels = self._bridge(recording.rows, recording.missing)
        self._read = self._channels.read
        if any(len(gaps) for gaps in self._channels.gaps):
            self._read = ImputedRows(self._channels, recording.layout.sfreq).read
        self._references = self._bridge(recording.reference_rows, recording.reference_dropouts)

    def _bridge(self, rows: Source, gaps: Sequence[np.ndarray]) -> BridgedRows:
        offset, n_times = self.start, self.n_times
        return BridgedRows(
            lambda start, stop: rows.read(offset + start, offset + stop),
            [spans.crop(each, offset, offset + n_times) if len(each) else each for each in gaps],
            n_times,
        )

    def read(self, start: int, stop: int) -> np.ndarray:
        """Return the channels to clean, with stand-ins for missing samples."""
        return self._read(start, min(stop, self.n_times))

    def read_references(self, start: int, stop: int) -> np.ndarray:
        """Return the references, with straight lines for missing samples."""
        return self._references.read(start, min(stop, self.n_times))

    def mask(self, start: int, artifact: np.ndarray) -> np.ndarray:
        """Return `artifact`, which begins at `start`, with zeros where samples are missing."""
        if any(len(gaps) for gaps in self._channels.gaps):
            artifact = artifact.copy()
            for values, gaps in zip(artifact, self._channels.gaps, strict=True):
                values[spans.to_indices(spans.crop(gaps, start, start + len(values)))] = 0
        return artifact

    def taper(self, start: int, artifact: np.ndarray) -> np.ndarray:
        """Mask `artifact`, and fade it out beside long gaps, joins, bad spans and kept ones."""
        artifact = self.mask(start, artifact)
        if any(len(each) for each in self._own_barriers):
            window = start, start + artifact.shape[1], self._fade
            artifact = artifact * [spans.fade_beside(each, *window) for each in self._own_barriers]
        return artifact

    @cached_property
    def _own_barriers(self) -> list[np.ndarray]:
        return self._barriers(self.start, self.start + self.n_times)


class Recording:
    """An instance's channels to clean, with their joins, gaps and damage.

    Samples are counted as `timeline` counts them. `passed_through` are those of the roles'
    channels that must be left as they are.
    """

    def __init__(
        self,
        timeline: Timeline,
        roles: Roles,
        open_rows: Callable[[Sequence[str]], Source],
        healths: Sequence[Health],
        passed_through: dict[str, str],
        eeg_names: Collection[str],
    ) -> None:
        self.roles, self.passed_through = roles, passed_through
        self.timeline, self.n_times = timeline, timeline.n_times
        self.layout = Layout(
            timeline.sfreq, roles.ch_names, roles.reference_kinds, roles.references
        )
        self.rows, self.reference_rows = open_rows(roles.ch_names), open_rows(roles.references)
        self._healths = healths
        self._live = [row for row, name in enumerate(roles.ch_names) if name not in passed_through]
        self._eeg = [row for row in self._live if roles.ch_names[row] in eeg_names]
        self._joins = timeline.find_joins()
        self._bad = timeline.find_marked("bad", roles.ch_names, but=UNREPAIRABLE.lower())
        # Our own marks count as the damage that they stand for, so a second pass is cut alike.
        self._known_damage = timeline.find_marked(UNREPAIRABLE.lower(), roles.ch_names)
        self._not_acquired = timeline.find_marked("bad_acq_skip", roles.ch_names)
        self.missing = [
            health.missing if row in self._live else np.array([[0, self.n_times]])
            for row, health in enumerate(healths)
        ]
        self.reference_dropouts = []
        if roles.references:
            references = examine(self.reference_rows.read, self.n_times, timeline.sfreq)
            self.reference_dropouts = [health.dropouts for health in references]
        self.warnings = self._list_warnings()
        self.protected = spans.NO_SPANS

    def protect(self, names: Sequence[str]) -> None:
        """Keep the spans with these annotations, in all channels, out of the fit and repairs."""
        times = [self.timeline.find_times((name.lower().removesuffix("/"),)) for name in names]
        if unmatched := [name for name, each in zip(names, times, strict=True) if not len(each)]:
            known = self.timeline.list_descriptions()
            listed = ", ".join(map(repr, known[:10])) + ", …" * (len(known) > 10)
            self.warnings.append(
                f"keep names {', '.join(map(repr, unmatched))}, but no annotation begins so, and "
                f"nothing is kept for that. The recording has {listed or 'no annotations'}."
            )
        seconds, sample = np.vstack([np.empty((0, 2)), *times]), 1 / self.layout.sfreq
        # A sample more on each side covers the span however its times are rounded.
        margins = np.where(np.diff(seconds) < 1.5 * sample, _POINT_SECONDS, sample)
        self.protected = self.timeline.to_spans(seconds + margins * [-1, 1])

    def barriers(self, start: int, stop: int) -> list[np.ndarray]:
        """Return, for each channel, where a stretch's repairs must come to zero.

        Its ends count, unless they are those of the recording or of an epoch.
        """
        edges, reach = self.timeline.edges, round(_FADE_SECONDS * self.layout.sfreq)
        segment = np.searchsorted(edges, start, side="right")
        first, last = edges[segment - 1 : segment + 1]
        ends = [[at - start] * 2 for at in (start, stop) if first < at < last]
        shared = [np.array(ends, dtype=np.int64).reshape(-1, 2)]
        if len(self.protected):
            origin = max(start - reach, first)
            shared.append(spans.crop(self.protected, origin, min(stop + reach, last)))
            shared[-1] += origin - start
        return [
            spans.unite([*shared, spans.crop(gaps, start, stop)] if len(gaps) else shared)
            for gaps in self._long_gaps
        ]

    @cached_property
    def bad_channels(self) -> dict[str, str]:
        """The EEG channels that are cleaned, but hold no usable EEG, each with its fault."""
        if not self._eeg:
            return {}
        faults = find_bad_rows(
            lambda start, stop: self.rows.read(start, stop)[self._eeg],
            self.n_times,
            self.layout.sfreq,
            self.timeline.segment_length,
        )
        for index, row in enumerate(self._eeg):
            clipped = spans.unite([self._healths[row].clipped], round(self.layout.sfreq))
            if spans.get_lengths(clipped).sum() > _ALL_BUT * self.n_times:
                faults.setdefault(index, RAILED)
        return {self.roles.ch_names[self._eeg[index]]: why for index, why in faults.items()}

    @cached_property
    def projector(self) -> np.ndarray | None:
        """What keeps exact relations between the channels through a repair, if there are any."""
        if self.passed_through:
            return None
        return find_subspace_projector(self.rows.read, self.n_times)

    def get_stretches(self) -> list[RecordedStretch]:
        """Return everything that can be cleaned. A span marked bad is a stretch of its own."""
        return self._to_stretches(self._split(self._outages))

    def get_good_stretches(self, *, min_duration: float = MIN_DURATION) -> list[RecordedStretch]:
        """Return what to fit on: no bad spans and, if enough is left, no damaged ones."""
        usable = self._split(self._outages, self._bad)
        n_usable, sfreq = spans.get_lengths(usable).sum(), self.layout.sfreq
        check_duration(
            n_usable / sfreq, "data outside gaps and spans annotated as bad", min_duration
        )
        left_out = [self._outages, self._bad]
        if len(self.protected):
            free = self._split(*left_out, self.protected)
            if (n_free := spans.get_lengths(free).sum()) >= max(min_duration * sfreq, 1):
                usable, n_usable, left_out = free, n_free, [*left_out, self.protected]
            elif _ALL_KEPT not in self.warnings:
                self.warnings.append(_ALL_KEPT)
        gaps = [self._long_gaps[row] for row in self._live]
        known = self._drop_brief(self._known_damage)
        intact = self._split(*left_out, known, *gaps, *self._distorted)
        enough = spans.get_lengths(intact).sum() >= max(n_usable / 2, min_duration * sfreq)
        return self._to_stretches(intact if enough else usable)

    def find_unrepairable(self) -> list[np.ndarray]:
        """Return each channel's spans of dropout, flat signal, clipping or loose contact.

        Of a channel that is bad as a whole, only the dropouts: the rest would cost every epoch.
        """
        found = [spans.NO_SPANS] * len(self.missing)
        for row in self._live:
            damage = spans.unite([self.missing[row], self._distorted[row]])
            if self.roles.ch_names[row] in self.bad_channels and self._is_mostly(damage):
                damage = self._healths[row].dropouts
            found[row] = spans.remove(damage, self._not_acquired, self.n_times)
        return found

    @cached_property
    def _distorted(self) -> list[np.ndarray]:
        found = find_distorted(self.rows.read, self._healths, self.layout.sfreq, self._bad)
        return [each if row in self._live else spans.NO_SPANS for row, each in enumerate(found)]

    @cached_property
    def _outages(self) -> np.ndarray:
        """The spans, too long to bridge, in which no channel has a signal."""
        present = spans.unite(spans.invert(gaps, self.n_times) for gaps in self.missing)
        outages = self._drop_brief(spans.invert(present, self.n_times))
        return spans.unite([outages, self._not_acquired])

    @cached_property
    def _long_gaps(self) -> list[np.ndarray]:
        return [self._drop_brief(gaps) for gaps in self.missing]

    def _is_mostly(self, damage: np.ndarray) -> bool:
        """Whether few epochs would be left between the damaged spans."""
        closed = spans.unite([damage], round(MIN_DURATION * self.layout.sfreq))
        return bool(2 * spans.get_lengths(closed).sum() > self.n_times)

    def _drop_brief(self, gaps: np.ndarray) -> np.ndarray:
        return gaps[spans.get_lengths(gaps) > BRIEF_SECONDS * self.layout.sfreq]

    def _split(self, *leave_out: np.ndarray) -> np.ndarray:
        cuts = np.r_[self._joins, self._bad.ravel()]
        pieces = spans.split(self.n_times, cuts, spans.unite(leave_out))
        if not all(len(gaps) for gaps in self.missing):
            return pieces
        # A brief gap that is annotated as bad has become a piece, with nothing in it.
        present = spans.unite(spans.invert(gaps, self.n_times) for gaps in self.missing)
        return pieces[[len(spans.crop(present, *piece)) > 0 for piece in pieces]]

    def _to_stretches(self, pieces: np.ndarray) -> list[RecordedStretch]:
        return [RecordedStretch(self, start, stop) for start, stop in pieces.tolist()]

    def _list_warnings(self) -> list[str]:
        messages = []
        faulty = {
            name: why
            for name, why in self.roles.skipped.items()
            if why in (MARKED_BAD, *DEAD_REASONS)
        }
        if faulty := faulty | self.passed_through:
            messages.append(f"Passed through unchanged: {describe_skipped(faulty)}.")
        levels = [level for row in self._eeg if (level := self._healths[row].usual_level) > 0]
        if levels and not _PLAUSIBLE_VOLTS[0] < np.median(levels) < _PLAUSIBLE_VOLTS[1]:
            messages.append(
                f"The EEG's usual amplitude is {np.median(levels):.2g} V, so its unit is probably "
                "not volts (µV or ADC counts, perhaps). Cleaning does not depend on the unit, but "
                "MNE's plots and thresholds do: rescale the data to volts."
            )
        return messages


def open_recording(
    inst: Any,
    picks: Any = None,
    references: Any = None,
    *,
    min_duration: float = MIN_DURATION,
    chain: bool = False,
) -> Recording:
    """Choose the channels of `inst` to fit on, leaving out dead ones; refuse what is past a limit.

    With `chain`, epochs that continue one another are one stretch. The caller passes the
    recording's `warnings` on to the user.
    """
    roles = choose_channels(inst, picks, references, min_duration)
    timeline, open_rows = _open_samples(inst, roles, chain)
    healths, dead = _examine(timeline, open_rows(roles.ch_names), roles)
    alive = [each for name, each in zip(roles.ch_names, healths, strict=True) if name not in dead]
    roles = roles.without(dead)
    check_any_left(roles)
    return Recording(timeline, roles, open_rows, alive, {}, _list_eeg(inst.info))


def reopen_recording(inst: Any, roles: Roles, sfreq: float, *, chain: bool = False) -> Recording:
    """Find a fitted model's channels in `inst` by name. Those now bad or dead are left alone."""
    check_instance(inst)
    if not np.isclose(inst.info["sfreq"], sfreq, rtol=1e-4):
        raise ValueError(
            f"The data are sampled at {inst.info['sfreq']:g} Hz, but the fit was at {sfreq:g} Hz. "
            "Resample them, or fit on these data."
        )
    timeline, open_rows = _open_samples(inst, roles, chain)
    healths, dead = _examine(timeline, open_rows(roles.ch_names), roles)
    newly_bad = set(inst.info["bads"]) - set(roles.picked_bads)
    dead |= {name: MARKED_BAD for name in roles.ch_names if name in newly_bad}
    skipped = {name: why for name, why in roles.skipped.items() if name in inst.ch_names}
    roles = replace(roles, skipped=skipped)
    return Recording(timeline, roles, open_rows, healths, dead, _list_eeg(inst.info))


def choose_channels(
    inst: Any, picks: Any, references: Any, min_duration: float = MIN_DURATION
) -> Roles:
    """Return the channels' roles, and refuse what can be refused without reading a sample."""
    check_instance(inst)
    roles = assign_roles(inst.info, picks, references)
    check_sfreq(inst.info["sfreq"])
    if isinstance(inst, mne.io.BaseRaw):
        check_duration(inst.n_times / inst.info["sfreq"], minimum=min_duration)
    return roles


def check_instance(inst: Any) -> None:
    """Refuse anything but Raw, Epochs and Evoked."""
    if not isinstance(inst, mne.io.BaseRaw | mne.BaseEpochs | mne.Evoked):
        raise TypeError(
            f"inst must be an MNE Raw or Epochs, not {type(inst).__name__}. Open a file with "
            "read_raw, or wrap an array in mne.io.RawArray."
        )


def _open_samples(
    inst: Any, roles: Roles, chain: bool
) -> tuple[Timeline, Callable[[Sequence[str]], Source]]:
    """Return the timeline, and what opens channels by name: the one way to the samples."""
    names = roles.ch_names + roles.references
    if not getattr(inst, "preload", True):
        if isinstance(inst, mne.io.BaseRaw) and reads_in_pieces(inst):
            return Timeline(inst), partial(UnloadedRows, inst)
        rows = find_rows(inst.info, names)
        inst = inst.copy()
        with mne.use_log_level("error"):
            if isinstance(inst, mne.io.BaseRaw) and not inst.info["projs"]:
                inst.pick(sorted(set(rows)))
            inst.load_data()
    if isinstance(inst, mne.BaseEpochs) and not len(inst):
        raise ValueError("There are no epochs: all were dropped. See epochs.drop_log.")
    chains = chain_epochs(inst, names) if chain else None
    return Timeline(inst, chains), partial(Rows, inst, chains=chains)


def _examine(timeline: Timeline, rows: Source, roles: Roles) -> tuple[list[Health], dict[str, str]]:
    healths = examine(rows.read, timeline.n_times, timeline.sfreq)
    dead = find_dead(healths, timeline.n_times)
    return healths, {roles.ch_names[row]: reason for row, reason in dead.items()}


def _list_eeg(info: mne.Info) -> list[str]:
    types = zip(info.ch_names, info.get_channel_types(), strict=True)
    return [name for name, ch_type in types if ch_type == "eeg"]
