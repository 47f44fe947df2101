"""Subtract components from a recording: everywhere, or only where their artifact is."""

import copy
from collections.abc import Iterator
from functools import partial, reduce
from typing import Any

import mne
import numpy as np
from mne.utils import logger

from .._mne_private.containers import get_buffer
from .._recording._annotations import add_annotations, get_orig_time
from .._recording._channels import get_kinds
from .._recording._removal import subtract_afterwards
from .._recording._stretches import RecordedStretch, Recording
from .._recording._timeline import Rows
from .._utils.messages import warn_all
from .._utils.spans import find_spans, merge_spans
from .._utils.words import UNREPAIRABLE, Layout
from ..augment._decomposition import count_for_share
from ..label._runs import SLOW_KINDS, RunFinder, describe_taken
from ..repair._base import Block
from ..repair.heartbeat._estimator import Heartbeat
from ..repair.maica._blocks import blend_blocks
from ..repair.maica._excess import EventModel, EventRepair
from ._evidence import prepare, without_filters
from ._model import ModelICA, read_chunks

_WHERE = ("auto", "everywhere")
# The kinds of event that each label stands for.
_EVENTS = {
    "eog": ("blink", "saccade"),
    "ecg": ("ecg",),
    "muscle": ("muscle",),
    "motion": ("motion",),
}
_LEAST_HEART_SECONDS = 15.0


class SubtractingICA(ModelICA):
    """The part of `LowChannelICA` that cleans."""

    # From the labelling: how to find events, and per label the components that have none.
    _events: EventModel | None = None
    _steady: dict[str, list[int]]
    _from_version_1 = False
    _where = "auto"

    def apply(
        self,
        inst: Any,
        include: Any = None,
        exclude: Any = None,
        n_pca_components: int | float | None = None,
        start: Any = None,
        stop: Any = None,
        *,
        on_baseline: str = "warn",
        verbose: bool | str | int | None = None,
        where: str = "auto",
    ) -> Any:
        """Subtract components in place. With none to subtract, no bit changes.

        Reference channels, and channels that are bad or flat in `inst`, stay as they are. Gaps
        stay NaN and are annotated ``BAD_lowchan``. If components labelled as eyes or motion take
        much of a long, regular run, which may be a patient's discharges, there is a warning.

        Parameters
        ----------
        inst : mne.io.Raw | mne.Epochs | mne.Evoked
            Data with the fitted channels, in any order. They are loaded if need be.
        include : array-like of int | None
            The components to keep. If given, all others are subtracted.
        exclude : array-like of int | None
            Components to subtract, besides those in ``self.exclude``.
        n_pca_components : int | float | None
            Also subtract the principal components beyond this count or share of the variance.
        start, stop : int | float | None
            For Raw: the first sample and the end, in samples if int and in seconds if float.
        on_baseline : "warn" | "raise" | "ignore" | "reapply"
            What to do if `inst` is baseline-corrected, as in MNE.
        verbose : bool | str | int | None
            The log level for this call.
        where : "auto" | "everywhere"
            "auto" subtracts a component in ``labels_`` only during its artifact's events, along
            with what those events leak into other components. "everywhere" is MNE's linear
            projection, which takes the component's frequency band from the whole recording.
            "auto" falls back to it for components without a label or without events, for Evoked,
            for plain ICA and blocks, and for a fit from a version 1 file. The log says which.

        Returns
        -------
        inst : mne.io.Raw | mne.Epochs | mne.Evoked
            The same object, cleaned.
        """
        self._check_fitted()
        if not isinstance(where, str) or where not in _WHERE:
            raise ValueError(f"where must be 'auto' or 'everywhere', got {where!r}.")
        # MNE's apply passes on no argument of ours, so a shallow copy carries it.
        carrier = copy.copy(self)
        carrier._where = where
        arguments = (inst, include, exclude, n_pca_components, start, stop)
        return super(SubtractingICA, carrier).apply(
            *arguments, on_baseline=on_baseline, verbose=verbose
        )

    def _remove(
        self, inst: Any, include: Any, exclude: Any, n_pca_components: Any, span: slice
    ) -> Any:
        components = self._choose_removed(include, exclude)
        residual = range(self._count_kept(n_pca_components), len(self.pca_components_))
        if not getattr(inst, "preload", True):
            inst.load_data()
        shares, linear = self._plan(inst, components)
        linear += residual
        leads = _find_heart_leads(inst) if "ecg" in shares else ()
        recording = self._open(inst, leads)
        if not (shares or linear):
            return inst
        if not get_buffer(inst).flags.writeable:
            raise ValueError("The data are read-only. Apply to inst.copy().")
        if recording.passed_through:
            warn_all(recording.warnings)
        runs = RunFinder(recording.layout.sfreq, len(self.ch_names))
        cleaned = ~np.isin(self.ch_names, self.references_)[:, None]
        slow = {*self.labels_.get("eog", ()), *self.labels_.get("motion", ())} & {*components}
        with subtract_afterwards(recording.rows) as subtract:
            sources = (
                (self._project(inst, recording, linear, slow, span), False),
                (self._repair(inst, recording, shares, span), True),
            )
            for blocks, is_local in sources:
                reached = None
                for stretch, (start, stop, artifacts) in blocks:
                    shape = stretch.taper if is_local else stretch.mask
                    if is_local and recording.projector is not None:  # gains differ by channel
                        artifacts = {k: recording.projector @ x for k, x in artifacts.items()}
                    parts = {kind: shape(start, cleaned * each) for kind, each in artifacts.items()}
                    if parts:
                        subtract(stretch.start + start, reduce(np.add, parts.values()))
                    if slow:
                        if reached != (stretch.start, start):
                            runs.begin(stretch.start + start)
                        reached = (stretch.start, stop)
                        gone = [each for kind, each in parts.items() if kind in SLOW_KINDS]
                        runs.add(stretch.read(start, stop), np.sum(gone, axis=0) if gone else None)
            warn_all(_describe_runs(recording, runs))
        if not isinstance(inst, mne.Evoked):
            _annotate_gaps(inst, recording)
        return inst

    def _why_always_linear(self) -> str | None:
        """Return why this fit subtracts no component at its events alone, if that is so."""
        if self._from_version_1:
            return "as the fit is from a version 1 file"
        if self._rows.augmentation.name == "blocks":
            return "as blocks tie distant moments together"
        return None if self._rows.augmentation.margin else "as the model is not augmented"

    def _why_linear(self, inst: Any) -> str | None:
        if self._where == "everywhere":
            return "as asked"
        if isinstance(inst, mne.Evoked):
            return "as an average has no events left"
        return self._why_always_linear()

    def _plan(self, inst: Any, components: list[int]) -> tuple[dict[str, np.ndarray], list[int]]:
        """Return each component's share in each kind of event, and what goes everywhere."""
        logger.info(f"    Subtracting {len(components)} of {self.n_components_} components")
        reason = self._why_linear(inst)
        timed = {} if reason else self._find_timed(inst)
        local = {index for each in timed.values() for index in each} & set(components)
        linear = [index for index in components if index not in local]
        power = np.sum(self.get_components() ** 2, axis=0)
        shares: dict[str, np.ndarray] = {}
        for label, labelled in timed.items():
            if chosen := sorted(local.intersection(labelled)):
                logger.info(f"    Only during {label} events: {chosen}")
                # What leaks into the other components goes as far as the labelled ones do.
                share = np.full(self.n_components_, power[chosen].sum() / power[labelled].sum())
                share[labelled + linear], share[chosen] = 0, 1
                shares |= dict.fromkeys(_EVENTS[label], share)
        if linear:
            reason = reason or "as they have no label, or no events to follow"
            logger.info(f"    Everywhere, {reason}: {linear}")
        return shares, linear

    def _find_timed(self, inst: Any) -> dict[str, list[int]]:
        """Return, for each label, the components whose artifact comes in events."""
        steady = {
            index
            for label, each in self._steady.items()
            for index in each
            if index in self.labels_.get(label, ())
        }
        timed = {
            label: sorted(self._check_components(self.labels_.get(label), "ica.labels_") - steady)
            for label in _EVENTS
            if label in self._steady
        }
        n_stretches = len(inst) if isinstance(inst, mne.BaseEpochs) else 1
        if n_stretches * len(inst.times) < _LEAST_HEART_SECONDS * inst.info["sfreq"]:
            timed.pop("ecg", None)  # too few beats to be found
        return timed

    def _project(
        self, inst: Any, recording: Recording, components: list[int], slow: set[int], span: slice
    ) -> Iterator[tuple[RecordedStretch, Block]]:
        """Yield the linear projection, as a blink if some of the components are `slow`."""
        if not components:
            return
        model = self._get_decomposition(inst.info, residual=True)
        for stretch, data, keep, start in read_chunks(recording, model, span):
            whole = model.project(data, components)[:, keep]
            yield (
                stretch,
                Block(
                    start,
                    start + whole.shape[1],
                    {"blink" if slow.intersection(components) else "other": whole},
                ),
            )

    def _repair(
        self, inst: Any, recording: Recording, shares: dict[str, np.ndarray], span: slice
    ) -> Iterator[tuple[RecordedStretch, Block]]:
        """Yield the artifacts at their events. No sample's result depends on `span`."""
        if not shares or self._events is None:
            return
        model, sfreq = self._get_decomposition(inst.info), recording.layout.sfreq
        repair, heartbeat = EventRepair(without_filters(model), self._events, sfreq), None
        if "ecg" in shares:
            layout = Layout(sfreq, tuple(self.ch_names), ("ecg",) * len(recording.roles.references))
            heartbeat = Heartbeat(layout).fit(recording.get_stretches())

        def estimate(stretch: RecordedStretch, start: int, stop: int) -> dict[str, np.ndarray]:
            data, found = stretch.read(start, stop), {}
            if heartbeat:
                heart = heartbeat.artifact(data, stretch.read_references(start, stop))
                if heart is not None:
                    found["ecg"], data = repair.take_share(heart, shares["ecg"]), data - heart
            if shares.keys() - {"ecg"}:
                found |= repair.estimate(prepare(model, data, sfreq), shares)
            return found

        first, last, _ = span.indices(recording.n_times)
        for stretch in recording.get_stretches():
            a, b = np.clip(
                (first - stretch.start, last - stretch.start), 0, stretch.n_times
            ).tolist()
            if a == b:
                continue
            for start, stop, found in blend_blocks(
                stretch.n_times, sfreq, partial(estimate, stretch), slice(a, b)
            ):
                if (begin := max(start, a)) < (end := min(stop, b)):
                    cut = {
                        kind: each[:, begin - start : end - start] for kind, each in found.items()
                    }
                    yield stretch, Block(begin, end, cut)

    def _choose_removed(self, include: Any, exclude: Any) -> list[int]:
        kept = self._check_components(include, "include")
        if kept:
            return sorted(set(range(self.n_components_)) - kept)
        marked = self._check_components(self.exclude, "ica.exclude")
        return sorted(marked | self._check_components(exclude, "exclude"))

    def _count_kept(self, n_pca_components: int | float | None) -> int:
        wanted = self.n_pca_components if n_pca_components is None else n_pca_components
        most = len(self.pca_components_)
        if isinstance(wanted, float) and 0 < wanted < 1:
            wanted = count_for_share(self.pca_explained_variance_, wanted)
        elif wanted is None:
            wanted = most
        elif not isinstance(wanted, int | np.integer) or wanted > most:
            raise ValueError(
                f"n_pca_components must be a share between 0 and 1, or a count of at most {most}, "
                f"got {wanted!r}."
            )
        return max(int(wanted), self.n_components_)


def _find_heart_leads(inst: Any) -> tuple[str, ...]:
    kinds = get_kinds(inst.info).items()
    return tuple(name for name, kind in kinds if kind == "ecg" and name not in inst.info["bads"])


def _describe_runs(recording: Recording, runs: RunFinder) -> list[str]:
    """Return the warning that `clean` gives for regular runs that went, if there are any."""
    taken = runs.finish()[1]
    if not len(taken.spans):
        return []
    seconds = recording.timeline.to_seconds(taken.spans)[0] - recording.timeline.first_time
    names = np.array(recording.roles.ch_names)[taken.channels.any(axis=0)].tolist()
    advice = " With this ICA, leave its 'eog' and 'motion' components out of exclude."
    return [message + advice for message in describe_taken(seconds, names, None)]


def _annotate_gaps(inst: Any, recording: Recording) -> None:
    names, spans, rows = np.array(recording.roles.ch_names), [], []
    for row, name in enumerate(names):
        if name in recording.passed_through:
            continue
        channel = Rows(inst, [name])
        for start, stop in recording.missing[row].tolist():  # flat spans are among these
            spans.append(start + find_spans(~np.isfinite(channel.read(start, stop)[0])))
            rows += [row] * len(spans[-1])
    if rows:
        seconds, origin = recording.timeline.to_seconds(np.concatenate(spans))
        seconds, channels = merge_spans(seconds, np.eye(len(names), dtype=bool)[rows][origin])
        ch_names = [names[flags].tolist() for flags in channels]
        onsets, durations = seconds[:, 0], np.diff(seconds)[:, 0]
        gaps = mne.Annotations(onsets, durations, UNREPAIRABLE, get_orig_time(inst), ch_names)
        add_annotations(inst, gaps)
