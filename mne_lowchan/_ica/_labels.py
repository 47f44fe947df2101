"""Label components with MNE's ``find_bads_*`` methods, with or without reference channels."""

from numbers import Real
from typing import Any

import numpy as np
from mne.utils import logger

from .._mne_private.ica import get_span
from .._recording._channels import get_kinds
from .._recording._stretches import check_instance
from .._utils.messages import use_verbosity, warn_all
from ..repair._sample import sample_pieces
from ._evidence import Evidence
from ._fitting import select
from ._subtracting import SubtractingICA

Verbose = bool | str | int | None
_REFERENCE_KINDS = {"eog": "eog", "ecg": "ecg", "muscle": "emg"}
_MNE_MEASURES = ("zscore", "correlation")
_SAMPLE_VALUES = 4_000_000
_LEAST_SECONDS = 60
_PIECE_SECONDS = 30
_NEAR_BEST, _LEAST_SHARE = 0.9, 0.2


class LabellingICA(SubtractingICA):
    """The part of `LowChannelICA` that says what its components are."""

    scores_: dict[str, np.ndarray]
    thresholds_: dict[str, float]

    def label_components(
        self,
        inst: Any,
        *,
        start: int | float | None = None,
        stop: int | float | None = None,
        reject_by_annotation: bool = True,
        verbose: Verbose = None,
    ) -> dict[str, list[int]]:
        """Find the eye, heart, muscle and motion components, and fill ``labels_``.

        This is the three ``find_bads_*`` methods at their defaults, and a label for electrode
        motion and pops. Nothing is excluded yet.

        Parameters
        ----------
        inst : mne.io.Raw | mne.Epochs | mne.Evoked
            The data. Their EOG, ECG and EMG channels are used if there are any.
        start, stop : int | float | None
            For Raw: the first sample and the end, in samples if int and in seconds if float.
        reject_by_annotation : bool
            Whether to leave out the spans annotated as bad.
        verbose : bool | str | int | None
            The log level for this call.

        Returns
        -------
        labels : dict
            The components of ``"eog"`` (blinks and saccades), ``"ecg"``, ``"muscle"`` and
            ``"motion"``, highest score first.
        """
        with use_verbosity(verbose):
            names = {kind: _find_references(inst, kind, None) for kind in _REFERENCE_KINDS}
            every = [name for each in names.values() for name in each]
            evidence = self._gather(inst, every, start, stop, reject_by_annotation)
            evidence.eyes, names["motion"] = names["eog"], []
            return {kind: self._label(kind, evidence, names[kind])[0] for kind in names}

    def find_bads_eog(
        self,
        inst: Any,
        ch_name: str | list[str] | None = None,
        threshold: float | str = "auto",
        start: int | float | None = None,
        stop: int | float | None = None,
        l_freq: float = 1,
        h_freq: float = 10,
        reject_by_annotation: bool = True,
        measure: str = "auto",
        verbose: Verbose = None,
    ) -> tuple[list[int], Any]:
        """Find the ocular components, each by an absolute criterion.

        Parameters
        ----------
        inst : mne.io.Raw | mne.Epochs | mne.Evoked
            The data.
        ch_name : str | list of str | None
            Channels that record the eyes. None takes the good EOG channels, known by type or
            name; with none of those, or with ``[]``, blinks and saccades are found by their
            waveform.
        threshold : float | "auto"
            The score above which a component is labelled. "auto" is the measure's own.
        start, stop : int | float | None
            For Raw: the first sample and the end, in samples if int and in seconds if float.
        l_freq, h_freq : float
            The band of MNE's measures; the others do not use it.
        reject_by_annotation : bool
            Whether to leave out the spans annotated as bad.
        measure : "auto" | "rak" | "zscore" | "correlation"
            "auto" is the share of a component's variance that the eyes supply, from 0 to 1.
            "rak" is the P coefficient of Rak et al., which uses no channel. The last two are
            MNE's, and need one.
        verbose : bool | str | int | None
            The log level for this call.

        Returns
        -------
        indices : list of int
            The components, highest score first. They are also put in ``labels_["eog"]``.
        scores : array, shape (n_components,) | list of array
            As in MNE, one array per EOG channel if there are several.
        """
        _check_choice("measure", measure, ("auto", "rak", *_MNE_MEASURES))
        names = [] if measure == "rak" else _find_references(inst, "eog", ch_name)
        with use_verbosity(verbose):
            evidence = self._gather(inst, names, start, stop, reject_by_annotation)
            evidence.eyes = names
            if measure in _MNE_MEASURES:
                self._hand_to_mne("eog", names)
                band = (l_freq, h_freq, reject_by_annotation)
                found, scores = super().find_bads_eog(
                    inst, names, threshold, start, stop, *band, measure
                )
                self._learn_events("eog", evidence, by_events=False)
                return list(found), scores
            return self._label("eog", evidence, names, threshold, measure)

    def find_bads_ecg(
        self,
        inst: Any,
        ch_name: str | None = None,
        threshold: float | str = "auto",
        start: int | float | None = None,
        stop: int | float | None = None,
        l_freq: float = 8,
        h_freq: float = 16,
        method: str = "auto",
        reject_by_annotation: bool = True,
        measure: str = "auto",
        verbose: Verbose = None,
    ) -> tuple[list[int], np.ndarray]:
        """Find the cardiac components, each by an absolute criterion.

        Parameters
        ----------
        inst : mne.io.Raw | mne.Epochs | mne.Evoked
            The data.
        ch_name : str | None
            A channel that records the heart. None takes the good ECG channels, known by type or
            name; with none of those, beats are found by their regularity and similarity.
        threshold : float | "auto"
            The score above which a component is labelled. "auto" is the method's own.
        start, stop : int | float | None
            For Raw: the first sample and the end, in samples if int and in seconds if float.
        l_freq, h_freq : float
            The band of MNE's methods; "auto" does not use it.
        method : "auto" | "ctps" | "correlation"
            "auto" scores the share of a component's variance that the heart supplies, from 0 to
            1. The others are MNE's, and need an ECG channel.
        reject_by_annotation : bool
            Whether to leave out the spans annotated as bad.
        measure : "auto" | "zscore" | "correlation"
            For ``method="correlation"``, which the last two imply. "auto" is then "correlation",
            since no z-score reaches 3 among fewer than 11 components.
        verbose : bool | str | int | None
            The log level for this call.

        Returns
        -------
        indices : list of int
            The components, highest score first. They are also put in ``labels_["ecg"]``.
        scores : array, shape (n_components,)
            Every component's score.
        """
        _check_choice("method", method, ("auto", "ctps", "correlation"))
        _check_choice("measure", measure, ("auto", *_MNE_MEASURES))
        names = _find_references(inst, "ecg", ch_name)
        with use_verbosity(verbose):
            evidence = self._gather(inst, names, start, stop, reject_by_annotation)
            if method == measure == "auto":
                return self._label("ecg", evidence, names, threshold)
            self._hand_to_mne("ecg", names)
            if measure == "auto":  # a threshold that no correlation reaches is a z-score
                is_z = isinstance(threshold, Real) and float(threshold) > 1
                measure = "zscore" if is_z else "correlation"
            options = ("correlation" if method == "auto" else method, reject_by_annotation, measure)
            band = (l_freq, h_freq)
            found, scores = super().find_bads_ecg(
                inst, names[0], threshold, start, stop, *band, *options
            )
            self._learn_events("ecg", evidence, by_events=False)
            return list(found), scores

    def find_bads_muscle(
        self,
        inst: Any,
        threshold: float | str = "auto",
        start: int | float | None = None,
        stop: int | float | None = None,
        l_freq: float = 7,
        h_freq: float = 45,
        sphere: Any = None,
        verbose: Verbose = None,
        *,
        ch_name: str | list[str] | None = None,
        reject_by_annotation: bool = True,
    ) -> tuple[list[int], np.ndarray]:
        """Find the muscle components by their spectrum and bursts; no positions are needed.

        Parameters
        ----------
        inst : mne.io.Raw | mne.Epochs | mne.Evoked
            The data.
        threshold : float | "auto"
            The share of a component's variance, from 0 to 1, that muscle must supply.
        start, stop : int | float | None
            For Raw: the first sample and the end, in samples if int and in seconds if float.
        l_freq, h_freq, sphere
            Accepted so that calls written for MNE run, and not used.
        verbose : bool | str | int | None
            The log level for this call.
        ch_name : str | list of str | None
            Channels that record the muscles. None takes the good EMG channels, if any.
        reject_by_annotation : bool
            Whether to leave out the spans annotated as bad.

        Returns
        -------
        indices : list of int
            The components, highest score first. They are also put in ``labels_["muscle"]``.
        scores : array, shape (n_components,)
            Every component's score.
        """
        names = _find_references(inst, "muscle", ch_name)
        with use_verbosity(verbose):
            evidence = self._gather(inst, names, start, stop, reject_by_annotation)
            return self._label("muscle", evidence, names, threshold)

    def _gather(
        self, inst: Any, names: list[str], start: Any, stop: Any, reject_by_annotation: bool
    ) -> Evidence:
        recording, model = self._open(inst, tuple(names)), self._get_decomposition(inst.info)
        sfreq = recording.layout.sfreq
        excerpts = select(recording, get_span(inst, start, stop), reject_by_annotation)
        n_samples = max(_SAMPLE_VALUES // max(len(model.mean), 16), round(_LEAST_SECONDS * sfreq))
        pieces = sample_pieces(excerpts, n_samples, round(_PIECE_SECONDS * sfreq))
        if not pieces:
            raise ValueError("There are no samples to score. Check the time range and bad spans.")
        leads = [piece.read_references(0, piece.n_times) for piece in pieces]
        references = {name: [each[row] for each in leads] for row, name in enumerate(names)}
        cleaned = ~np.isin(self.ch_names, self.references_)
        data = [piece.data for piece in pieces]
        return Evidence(model, data, references, sfreq, self.ch_names, cleaned)

    def _label(
        self,
        kind: str,
        evidence: Evidence,
        names: list[str],
        threshold: float | str = "auto",
        measure: str = "auto",
    ) -> tuple[list[int], Any]:
        if threshold != "auto" and not isinstance(threshold, Real):
            raise ValueError(f"threshold must be a number or 'auto', got {threshold!r}.")
        # MNE scores each EOG channel by itself, and its plots expect a label for each.
        groups = [[name] for name in names] if kind == "eog" and names else [names]
        scored = [evidence.score(kind, group, measure) for group in groups]
        scores = [each for each, _ in scored]
        limit = scored[0][1] if threshold == "auto" else float(threshold)
        by_events = measure == "auto" and not names
        if threshold == "auto" and by_events and self._why_always_linear() is None:
            # Such a label costs brain activity only during the events, so the best share will do.
            limit = float(np.clip(_NEAR_BEST * scores[0].max(), _LEAST_SHARE, limit))
        if measure == "auto" and limit > 1:
            warn_all([f"No score reaches threshold={limit:g}: they run from 0 to 1."])

        self._forget(kind)
        self.scores_[kind], self.thresholds_[kind] = np.max(scores, axis=0), limit
        self.labels_[kind] = _above(self.scores_[kind], limit)
        if kind == "eog":
            for index, name in enumerate(names):
                self.labels_[f"eog/{index}/{name}"] = _above(scores[index], limit)
        elif kind == "ecg" and names:
            self.labels_[f"ecg/{names[0]}"] = list(self.labels_[kind])
        self._learn_events(kind, evidence, by_events=by_events)
        basis = ", ".join(names) or "the waveforms"
        logger.info(f"{kind} components, from {basis}: {self.labels_[kind] or 'none'}")
        return list(self.labels_[kind]), scores if len(scores) > 1 else scores[0]

    def _learn_events(self, kind: str, evidence: Evidence, *, by_events: bool) -> None:
        """Keep what `apply` needs to find this kind's events, in these or in other data."""
        if kind == "eog" or self._events is None:
            self._events = evidence.events
        self._steady[kind] = evidence.find_steady(kind, self.labels_[kind], by_events=by_events)

    def _hand_to_mne(self, kind: str, names: list[str]) -> None:
        self._check_fitted()
        if not names:
            raise ValueError(
                f"MNE's measures need an {kind.upper()} channel, and there is none. Name one in "
                "ch_name, or use the default, which needs none."
            )
        self._forget(kind)

    def _forget(self, kind: str) -> None:
        for table in (self.labels_, self.scores_, self.thresholds_, self._steady):
            for key in [key for key in table if key.split("/")[0] == kind]:
                del table[key]


def _find_references(inst: Any, kind: str, ch_name: str | list[str] | None) -> list[str]:
    check_instance(inst)
    if ch_name is None:
        kinds = get_kinds(inst.info).items()
        wanted = _REFERENCE_KINDS[kind]
        return [name for name, each in kinds if each == wanted and name not in inst.info["bads"]]
    names = [ch_name] if isinstance(ch_name, str) else list(dict.fromkeys(ch_name))
    if missing := [name for name in names if name not in inst.ch_names]:
        raise ValueError(f"ch_name {missing[0]!r} is not among {', '.join(inst.ch_names)}.")
    return names


def _above(scores: np.ndarray, threshold: float) -> list[int]:
    order = np.argsort(-scores, kind="stable")
    return order[scores[order] > threshold].tolist()


def _check_choice(name: str, value: str, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}, got {value!r}.")
