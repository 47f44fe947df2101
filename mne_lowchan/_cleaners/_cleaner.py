"""Fit a cleaning method to Raw or Epochs, and subtract what it finds."""

import inspect
import pkgutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from numbers import Real
from typing import Any, ClassVar, Self, TypeVar

import mne
from mne.utils import logger

from .._mne_private.containers import get_buffer
from .._recording._annotations import Ledger, add_annotations, get_orig_time
from .._recording._removal import Sink, estimate_artifacts, subtract_afterwards
from .._recording._stretches import Recording, check_instance, open_recording, reopen_recording
from .._recording._summary import Summary
from .._recording._timeline import Rows
from .._utils.messages import collect_warnings, use_verbosity, warn_all
from .._utils.threads import check_n_jobs, count_jobs, single_blas_thread
from .._utils.words import EXTENTS, KINDS, PRESERVED, PRESETS, Layout
from ..repair._base import Estimator

Instance = TypeVar("Instance", mne.io.BaseRaw, mne.BaseEpochs)
Verbose = bool | str | int | None

METHODS = {
    "gate": "mne_lowchan.repair.gate:GateEstimator",
    "maica": "mne_lowchan.repair.maica._estimator:MaicaEstimator",
    "segmented": "mne_lowchan.repair.segmented._estimator:SegmentedEstimator",
    "regression": "mne_lowchan.repair.reference._regression:RegressionEstimator",
    "nlms": "mne_lowchan.repair.reference._adaptive:NlmsEstimator",
    "rls": "mne_lowchan.repair.reference._adaptive:RlsEstimator",
}

_PARAMETERS = """method : str
        ``"gate"``, the default, needs no reference channel and is the most accurate.
        ``"maica"`` subtracts labelled moving-average ICA components where they are active.
        ``"segmented"`` is Zima's three-offset reconstruction. ``"regression"``, ``"nlms"`` and
        ``"rls"`` subtract what the reference channels predict.
    artifacts : list of str | None
        The kinds to remove, from ``"blink"``, ``"saccade"``, ``"ecg"``, ``"muscle"`` and
        ``"motion"``. None removes all that the method knows.
    picks : str | array-like | slice | None
        The channels to clean, as in MNE. None takes the good EEG channels, except those whose
        name shows them to be something else, such as ``"ECG EKG-Ref"``.
    references : str | array-like | None
        Channels that record the artifacts; they are never changed. None takes the good EOG, ECG
        and EMG channels, known by type or name, and ``[]`` takes none.
    caution : float
        From 0, which removes most, to 1, which keeps most.
    preset : str | None
        What you know of the person. ``"clinical"``: a patient whose EEG may hold discharges; only
        the heartbeat, muscle and sharp pops are removed. ``"awake"``: a healthy, waking person; the
        most is removed. ``"neonatal"`` keeps the bursts of discontinuous EEG. Not for the methods
        that use references.
    keep : str | list of str | None
        Annotations whose spans stay bit-identical and out of the fit, such as ``["seizure"]``.
        They are matched as MNE matches ``BAD``: by their beginning, in any case.
    preserve : "waveform" | "power"
        What a repair is to get right: the samples, for ERPs, or the power in each band, for
        spectra. ``"power"`` is for ``method="gate"``.
    n_jobs : int | None
        The number of threads of ``method="gate"``, as in MNE: -1 is one for each core. The result
        does not depend on it.{annotate}
    verbose : bool | str | int | None
        The log level, as in MNE. The summary and the progress bar show at ``"INFO"``.
    **options
        Options of the method."""
_ANNOTATE = """
    annotate : bool
        Whether to annotate repairs as ``lowchan/<kind>`` and what is beyond repair as
        ``BAD_lowchan``. New descriptions can renumber :func:`mne.events_from_annotations`."""


def _fill_doc(function: Any) -> Any:
    if function.__doc__:
        annotate = _ANNOTATE if "annotate" in inspect.signature(function).parameters else ""
        text = _PARAMETERS.format(annotate=annotate).replace("\n    ", "\n")
        function.__doc__ = inspect.cleandoc(function.__doc__).replace("%(parameters)s", text)
    return function


@_fill_doc
class Cleaner:
    """Remove artifacts from EEG with few channels, with MNE's ``fit`` and ``apply``.

    Parameters
    ----------
    %(parameters)s

    Attributes
    ----------
    ch_names_ : list of str
        The channels that are cleaned.
    references_ : list of str
        The reference channels.
    sfreq_ : float
        The sampling rate of the fit.
    estimator_ : object
        The fitted method, which works on arrays.
    summary_ : object
        What the last :meth:`apply` or :meth:`get_removed` found. Print it, or read its fields.

    See Also
    --------
    clean : Fit and apply in one call, to a copy.
    """

    _methods: ClassVar[dict[str, str]] = METHODS
    summary_: Summary

    def __init__(
        self,
        method: str = "gate",
        *,
        artifacts: Sequence[str] | None = None,
        picks: Any = None,
        references: Any = None,
        caution: float = 0.5,
        preset: str | None = None,
        keep: str | Sequence[str] | None = None,
        preserve: str = "waveform",
        n_jobs: int | None = None,
        annotate: bool = True,
        verbose: Verbose = None,
        **options: Any,
    ) -> None:
        self.method = method
        self.artifacts = artifacts
        self.picks = picks
        self.references = references
        self.caution = caution
        self.preset = preset
        self.keep = keep
        self.preserve = preserve
        self.n_jobs = n_jobs
        self.annotate = annotate
        self.verbose = verbose
        self.options = options
        self._check_parameters()

    def __repr__(self) -> str:
        fitted = hasattr(self, "estimator_")
        state = f"fitted on {', '.join(self.ch_names_)}" if fitted else "not fitted"
        return f"<{type(self).__name__} | method {self.method}, {state}>"

    def fit(self, inst: Instance, *, verbose: Verbose = None) -> Self:
        """Learn the recording's background and artifacts, from outside its bad spans.

        Parameters
        ----------
        inst : mne.io.Raw | mne.Epochs
            The data, which are not changed and need not be loaded.
        verbose : bool | str | int | None
            The log level for this call.

        Returns
        -------
        self : Cleaner
            The fitted cleaner.
        """
        with self._working(verbose):
            self._fit(self._open(inst))
        return self

    def apply(self, inst: Instance, *, verbose: Verbose = None) -> Instance:
        """Subtract the artifacts in place. After an error the samples are as they were.

        Parameters
        ----------
        inst : mne.io.Raw | mne.Epochs
            Data with the fit's sampling rate and channels, in any order. They are loaded if need
            be.
        verbose : bool | str | int | None
            The log level for this call.

        Returns
        -------
        inst : mne.io.Raw | mne.Epochs
            The same object, cleaned.
        """
        with self._working(verbose):
            self._check_fitted(inst)
            self._subtract_in_place(self._reopen(_load(inst)), inst)
        return inst

    def get_removed(self, inst: Instance, *, verbose: Verbose = None) -> Instance:
        """Return the signal that :meth:`apply` would subtract.

        Parameters
        ----------
        inst : mne.io.Raw | mne.Epochs
            The data before cleaning, which are not changed.
        verbose : bool | str | int | None
            The log level for this call.

        Returns
        -------
        removed : mne.io.Raw | mne.Epochs
            A copy that holds the artifacts, and zeros in every channel that is not cleaned.
        """
        with self._working(verbose):
            self._check_fitted(inst)
            recording = self._reopen(inst)
            removed = _load(inst.copy())
            get_buffer(removed).fill(0)
            rows = Rows(removed, self.ch_names_)
            ledger = self._estimate(recording, lambda start, block: rows.subtract(start, -block))
            self._add_annotations(ledger, removed)
        return removed

    @contextmanager
    def _working(self, verbose: Verbose = None) -> Iterator[None]:
        with use_verbosity(self.verbose if verbose is None else verbose), single_blas_thread():
            yield

    def _check_parameters(self) -> None:
        if not isinstance(self.method, str) or self.method not in self._methods:
            raise ValueError(f"method must be one of {_quote(self._methods)}, not {self.method!r}.")
        if not isinstance(self.caution, Real) or not 0 <= float(self.caution) <= 1:
            raise ValueError(f"caution must be a number from 0 to 1, not {self.caution!r}.")
        if unknown := [kind for kind in self._get_kinds() or () if kind not in KINDS]:
            raise ValueError(f"artifacts must be among {_quote(KINDS)}, not {_quote(unknown)}.")
        if self.preset not in (None, *PRESETS):
            raise ValueError(
                f"preset must be None or one of {_quote(PRESETS)}, not {self.preset!r}."
            )
        if self.preserve not in PRESERVED:
            raise ValueError(f"preserve must be one of {_quote(PRESERVED)}, not {self.preserve!r}.")
        check_n_jobs(self.n_jobs)
        for name, value in self._get_special_options().items():
            if name not in inspect.signature(self._get_estimator_class()).parameters:
                raise ValueError(
                    f"{name}={value!r} does not work with method={self.method!r}. Use "
                    "method='gate' for that."
                )

    def _get_special_options(self) -> dict[str, Any]:
        """Return the settings that only some methods take, unless they are the defaults."""
        usual = {"preset": None, "preserve": "waveform"}
        return {name: getattr(self, name) for name in usual if getattr(self, name) != usual[name]}

    def _get_keep(self) -> list[str]:
        return [self.keep] if isinstance(self.keep, str) else list(self.keep or ())

    def _get_kinds(self) -> tuple[str, ...] | None:
        if self.artifacts is None:
            return None
        kinds = [self.artifacts] if isinstance(self.artifacts, str) else self.artifacts
        return tuple(dict.fromkeys(kinds))

    def _get_estimator_class(self) -> type[Estimator]:
        return pkgutil.resolve_name(self._methods[self.method])

    def _make_estimator(self, layout: Layout) -> Estimator:
        estimator_class = self._get_estimator_class()
        kinds, supported = self._get_kinds(), estimator_class.supported_kinds
        if unsupported := [kind for kind in kinds or () if kind not in supported]:
            raise ValueError(
                f"method={self.method!r} removes {_quote(supported)}, but not "
                f"{_quote(unsupported)}. Use method='gate' for that."
            )
        options = self.options | self._get_special_options()
        parameters = inspect.signature(estimator_class).parameters
        if "n_jobs" in parameters:
            options["n_jobs"] = count_jobs(self.n_jobs)
        own = [name for name in parameters if name not in ("layout", "kinds", "caution")]
        takes_any = any(each.kind is each.VAR_KEYWORD for each in parameters.values())
        if not takes_any and (unknown := [name for name in options if name not in own]):
            raise TypeError(
                f"method={self.method!r} has no option {_quote(unknown)}. Its options are: "
                f"{_quote(own) or 'none'}."
            )
        return estimator_class(layout, kinds=kinds, caution=float(self.caution), **options)

    def _open(self, inst: Instance) -> Recording:
        self._check_parameters()
        _check_raw_or_epochs(inst)
        recording = open_recording(inst, self.picks, self.references)
        recording.protect(self._get_keep())
        return recording

    def _fit(self, recording: Recording) -> None:
        estimator = self._make_estimator(recording.layout)
        stretches = recording.get_good_stretches()
        warnings: list[str] = []
        if estimator.kinds:
            with collect_warnings(warnings):
                estimator.fit(stretches)
        warn_all(recording.warnings + warnings)
        self._roles, self._fit_warnings = recording.roles, warnings
        self._already_warned = recording.warnings + warnings
        self.estimator_, self.sfreq_ = estimator, recording.layout.sfreq
        self.ch_names_ = list(recording.roles.ch_names)
        self.references_ = list(recording.roles.references)
        vars(self).pop("summary_", None)

    def _check_fitted(self, inst: Instance) -> None:
        if not hasattr(self, "estimator_"):
            raise RuntimeError(f"This {type(self).__name__} is not fitted. Call fit first.")
        _check_raw_or_epochs(inst)

    def _reopen(self, inst: Instance) -> Recording:
        recording = reopen_recording(inst, self._roles, self.sfreq_)
        recording.protect(self._get_keep())
        return recording

    def _estimate(self, recording: Recording, sink: Sink | None) -> Ledger:
        warnings = recording.warnings + self._fit_warnings
        ledger = estimate_artifacts(self.estimator_, recording, sink, warnings)
        warn_all(message for message in warnings if message not in self._already_warned)
        self.summary_ = ledger.summarize(self.method, warnings)
        return ledger

    def _subtract_in_place(self, recording: Recording, inst: Instance) -> None:
        if not get_buffer(inst).flags.writeable:
            raise ValueError("The data are read-only. Apply to inst.copy(), or use clean.")
        with subtract_afterwards(recording.rows) as sink:
            ledger = self._estimate(recording, sink)
        self._finish(ledger, inst)

    def _finish(self, ledger: Ledger, cleaned: Instance) -> None:
        self._add_annotations(ledger, cleaned)
        text = str(self.summary_)
        if self.summary_.kinds and getattr(cleaned, "baseline", None) is not None:
            text += " Repairs can shift the baseline: call apply_baseline again."
        logger.info(text)

    def _add_annotations(self, ledger: Ledger, inst: Instance) -> None:
        if self.annotate:
            add_annotations(inst, ledger.to_annotations(get_orig_time(inst)))

    def _clean_copy(self, inst: Instance) -> Instance:
        """Fit and apply with one examination of the data, and no buffer beside the copy."""
        with self._working():
            recording = self._open(inst)
            self._fit(recording)
            if not inst.preload:  # let go of the fit's channels before loading all of them
                del recording
                return self.apply(inst.copy())
            cleaned = inst.copy()
            self._finish(self._estimate(recording, Rows(cleaned, self.ch_names_).subtract), cleaned)
        return cleaned

    def _find_annotations(self, inst: Instance) -> mne.Annotations:
        with self._working():
            recording = self._open(inst)
            self._fit(recording)
            ledger = self._estimate(recording, None)
        orig_time = get_orig_time(inst)
        # Without a date, Raw.set_annotations counts from the first sample that is left.
        undated_raw = orig_time is None and isinstance(inst, mne.io.BaseRaw)
        return ledger.to_annotations(orig_time, inst.first_time if undated_raw else 0.0)


@_fill_doc
def clean(
    inst: Instance,
    *,
    method: str = "gate",
    artifacts: Sequence[str] | None = None,
    picks: Any = None,
    references: Any = None,
    caution: float = 0.5,
    preset: str | None = None,
    keep: str | Sequence[str] | None = None,
    preserve: str = "waveform",
    n_jobs: int | None = None,
    annotate: bool = True,
    verbose: Verbose = None,
    **options: Any,
) -> Instance:
    """Return a copy of the data with the artifacts removed and annotated.

    Parameters
    ----------
    inst : mne.io.Raw | mne.Epochs
        The data, filtered or not. They are not changed and need not be loaded.
    %(parameters)s

    Returns
    -------
    cleaned : mne.io.Raw | mne.Epochs
        The cleaned copy. Outside the ``lowchan/<kind>`` annotations, and in channels that they do
        not name, every sample is bit-identical to the input.

    See Also
    --------
    Cleaner : Fit once, apply in place, and get the removed signal.
    annotate_artifacts : Mark the artifacts without removing them.
    """
    common = {"picks": picks, "references": references, "caution": caution, "preset": preset}
    common |= {"keep": keep, "preserve": preserve, "n_jobs": n_jobs}
    cleaner = Cleaner(
        method, artifacts=artifacts, annotate=annotate, verbose=verbose, **common, **options
    )
    return cleaner._clean_copy(inst)


@_fill_doc
def annotate_artifacts(
    inst: Instance,
    *,
    method: str = "gate",
    artifacts: Sequence[str] | None = None,
    picks: Any = None,
    references: Any = None,
    caution: float = 0.5,
    preset: str | None = None,
    keep: str | Sequence[str] | None = None,
    preserve: str = "waveform",
    n_jobs: int | None = None,
    extent: str = "repair",
    verbose: Verbose = None,
    **options: Any,
) -> mne.Annotations:
    """Return the annotations that :func:`clean` would add, and change nothing.

    Parameters
    ----------
    inst : mne.io.Raw | mne.Epochs
        The data, filtered or not. They need not be loaded.
    %(parameters)s

    Returns
    -------
    annotations : mne.Annotations
        ``lowchan/<kind>`` and ``BAD_lowchan`` spans with their channels, ready for
        ``inst.set_annotations``.
    """
    common = {"picks": picks, "references": references, "caution": caution, "preset": preset}
    common |= {"keep": keep, "preserve": preserve, "n_jobs": n_jobs}
    if extent not in EXTENTS:
        raise ValueError(f"extent must be one of {_quote(EXTENTS)}, not {extent!r}.")
    if extent == "event":
        raise NotImplementedError("extent='event' is not available yet.")
    cleaner = Cleaner(method, artifacts=artifacts, verbose=verbose, **common, **options)
    return cleaner._find_annotations(inst)


def _check_raw_or_epochs(inst: Any) -> None:
    check_instance(inst)
    if isinstance(inst, mne.Evoked):
        raise TypeError("An average has no artifacts left to find. Clean the Raw or the Epochs.")


def _load(inst: Instance) -> Instance:
    with mne.use_log_level("warning"):
        return inst.load_data()


def _quote(names: Any) -> str:
    return ", ".join(map(repr, names))
