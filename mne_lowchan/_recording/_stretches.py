"""Turn an MNE object into contiguous stretches of finite samples, and put the repairs back.

Every entry point goes through here, so awkward input is handled once::

    recording = open_recording(inst, picks, references)    # to fit
    estimator.fit(recording.get_good_stretches())

    recording = reopen_recording(inst, roles, sfreq)       # to apply
    for stretch in recording.get_stretches():
        ...                                                # estimate, then stretch.mask(...)
    recording.rows.subtract(stretch.start + start, artifact)
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import mne
import numpy as np

from .._utils import spans
from .._utils.limits import MIN_DURATION, check_duration, check_sfreq
from .._utils.words import UNREPAIRABLE, Layout
from ._channels import MARKED_BAD, Roles, assign_roles, check_any_left, describe_skipped, find_rows
from ._stand_ins import BRIEF_SECONDS, BridgedRows, ImputedRows
from ._timeline import Rows, Timeline
from ._unrepairable import DEAD_REASONS, Health, examine, find_dead, find_distorted

# A channel's usual level in volts, with room for strong mains and for suppressed EEG.
_PLAUSIBLE_VOLTS = (5e-8, 5e-3)


class RecordedStretch:
    """A stretch that reads from the instance on demand; `start` is its place in the recording."""

    def __init__(self, recording: "Recording", start: int, stop: int) -> None:
        self.start, self.n_times = start, stop - start
        self._protected = spans.crop(recording.protected, start, stop)
        self._channels = self._bridge(recording.rows, recording.missing)
        self._read = self._channels.read
        if any(len(gaps) for gaps in self._channels.gaps):
            self._read = ImputedRows(self._channels, recording.layout.sfreq).read
        self._references = self._bridge(recording.reference_rows, recording.reference_dropouts)

    def _bridge(self, rows: Rows, gaps: Sequence[np.ndarray]) -> BridgedRows:
        offset, n_times = self.start, self.n_times
        return BridgedRows(
            lambda start, stop: rows.read(offset + start, offset + stop),
            lambda row, indices: rows.take(row, offset + indices),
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
        if len(self._protected) or any(len(gaps) for gaps in self._channels.gaps):
            artifact = artifact.copy()
            protected = spans.crop(self._protected, start, start + artifact.shape[1])
            artifact[:, spans.to_indices(protected)] = 0
            for values, gaps in zip(artifact, self._channels.gaps, strict=True):
                values[spans.to_indices(spans.crop(gaps, start, start + len(values)))] = 0
        return artifact


class Recording:
    """An instance's channels to clean, with their joins, gaps and damage.

    Samples are counted from the start of a Raw or Evoked; epochs are laid end to end.
    `passed_through` are those of the roles' channels that must be left as they are.
    """

    def __init__(
        self, inst: Any, roles: Roles, healths: Sequence[Health], passed_through: dict[str, str]
    ) -> None:
        self.roles, self.passed_through = roles, passed_through
        self.timeline = timeline = Timeline(inst)
        self.n_times = timeline.n_times
        self.layout = Layout(
            timeline.sfreq, roles.ch_names, roles.reference_kinds, roles.references
        )
        self.rows, self.reference_rows = Rows(inst, roles.ch_names), Rows(inst, roles.references)
        self._healths = healths
        self._live = [row for row, name in enumerate(roles.ch_names) if name not in passed_through]
        self._joins = timeline.find_joins()
        self._bad = timeline.find_marked("bad", roles.ch_names, but=UNREPAIRABLE.lower())
        # Our own marks count as the damage that they stand for, so a second pass is cut alike.
        self._known_damage = timeline.find_marked(UNREPAIRABLE.lower(), roles.ch_names)
        self._not_acquired = timeline.find_marked("bad_acq_skip", roles.ch_names)
        self.missing = [
            health.missing if row in self._live else np.array([[0, self.n_times]])
            for row, health in enumerate(healths)
        ]
        references = examine(self.reference_rows.read, self.n_times, timeline.sfreq)
        self.reference_dropouts = [health.dropouts for health in references]
        self.warnings = self._list_warnings(inst.info)
        self.protected = spans.NO_SPANS

    def protect(self, names: Sequence[str]) -> None:
        """Keep the spans with these annotations out of the fit and of every repair."""
        found = [self.timeline.find_marked(name.lower(), self.roles.ch_names) for name in names]
        self.protected = spans.unite(found)

    def get_stretches(self) -> list[RecordedStretch]:
        """Return everything that can be cleaned. A span marked bad is a stretch of its own."""
        return self._to_stretches(self._split(self._outages))

    def get_good_stretches(self, *, min_duration: float = MIN_DURATION) -> list[RecordedStretch]:
        """Return what to fit on: no bad spans and, if enough is left, no damaged ones."""
        usable = self._split(self._outages, self._bad, self.protected)
        n_usable, sfreq = spans.get_lengths(usable).sum(), self.layout.sfreq
        check_duration(
            n_usable / sfreq, "data outside gaps and spans annotated as bad", min_duration
        )
        gaps = [self._drop_brief(self.missing[row]) for row in self._live]
        known = self._drop_brief(self._known_damage)
        intact = self._split(
            self._outages, self._bad, self.protected, known, *gaps, *self._distorted
        )
        enough = spans.get_lengths(intact).sum() >= max(n_usable / 2, min_duration * sfreq)
        return self._to_stretches(intact if enough else usable)

    def find_unrepairable(self) -> list[np.ndarray]:
        """Return each channel's spans of dropout, flat signal, clipping or loose contact."""
        found = [spans.NO_SPANS] * len(self.missing)
        for row in self._live:
            damage = spans.unite([self.missing[row], self._distorted[row]])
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

    def _list_warnings(self, info: mne.Info) -> list[str]:
        messages = []
        faulty = {
            name: why
            for name, why in self.roles.skipped.items()
            if why in (MARKED_BAD, *DEAD_REASONS)
        }
        if faulty := faulty | self.passed_through:
            messages.append(f"Passed through unchanged: {describe_skipped(faulty)}.")
        types = dict(zip(info.ch_names, info.get_channel_types(), strict=True))
        eeg = [row for row in self._live if types[self.roles.ch_names[row]] == "eeg"]
        levels = [level for row in eeg if (level := self._healths[row].usual_level) > 0]
        if levels and not _PLAUSIBLE_VOLTS[0] < np.median(levels) < _PLAUSIBLE_VOLTS[1]:
            messages.append(
                f"The EEG's usual amplitude is {np.median(levels):.2g} V, so its unit is probably "
                "not volts (µV or ADC counts, perhaps). Cleaning does not depend on the unit, but "
                "MNE's plots and thresholds do: rescale the data to volts."
            )
        return messages


def open_recording(
    inst: Any, picks: Any = None, references: Any = None, *, min_duration: float = MIN_DURATION
) -> Recording:
    """Choose the channels of `inst` to fit on, leaving out dead ones; refuse what is past a limit.

    The caller passes the recording's `warnings` on to the user.
    """
    check_instance(inst)
    roles = assign_roles(inst.info, picks, references)
    check_sfreq(inst.info["sfreq"])
    if isinstance(inst, mne.io.BaseRaw):
        check_duration(inst.n_times / inst.info["sfreq"], minimum=min_duration)
    inst = _load(inst, roles)
    healths, dead = _examine(inst, roles)
    alive = [each for name, each in zip(roles.ch_names, healths, strict=True) if name not in dead]
    roles = roles.without(dead)
    check_any_left(roles)
    return Recording(inst, roles, alive, {})


def reopen_recording(inst: Any, roles: Roles, sfreq: float) -> Recording:
    """Find a fitted model's channels in `inst` by name. Those now bad or dead are left alone."""
    check_instance(inst)
    if not np.isclose(inst.info["sfreq"], sfreq, rtol=1e-4):
        raise ValueError(
            f"The data are sampled at {inst.info['sfreq']:g} Hz, but the fit was at {sfreq:g} Hz. "
            "Resample them, or fit on these data."
        )
    inst = _load(inst, roles)
    healths, dead = _examine(inst, roles)
    newly_bad = set(inst.info["bads"]) - set(roles.picked_bads)
    dead |= {name: MARKED_BAD for name in roles.ch_names if name in newly_bad}
    skipped = {name: why for name, why in roles.skipped.items() if name in inst.ch_names}
    return Recording(inst, replace(roles, skipped=skipped), healths, dead)


def check_instance(inst: Any) -> None:
    """Refuse anything but Raw, Epochs and Evoked."""
    if not isinstance(inst, mne.io.BaseRaw | mne.BaseEpochs | mne.Evoked):
        raise TypeError(
            f"inst must be an MNE Raw or Epochs, not {type(inst).__name__}. Open a file with "
            "read_raw, or wrap an array in mne.io.RawArray."
        )


def _load(inst: Any, roles: Roles) -> Any:
    """Return `inst` if it is loaded, and else a loaded copy."""
    if not getattr(inst, "preload", True):
        rows = find_rows(inst.info, roles.ch_names + roles.references)
        inst = inst.copy()
        with mne.use_log_level("error"):
            if isinstance(inst, mne.io.BaseRaw) and not inst.info["projs"]:
                inst.pick(sorted(set(rows)))
            inst.load_data()
    if isinstance(inst, mne.BaseEpochs) and not len(inst):
        raise ValueError("There are no epochs: all were dropped. See epochs.drop_log.")
    return inst


def _examine(inst: Any, roles: Roles) -> tuple[list[Health], dict[str, str]]:
    timeline = Timeline(inst)
    healths = examine(Rows(inst, roles.ch_names).read, timeline.n_times, timeline.sfreq)
    dead = find_dead(healths, timeline.n_times)
    return healths, {roles.ch_names[row]: reason for row, reason in dead.items()}
