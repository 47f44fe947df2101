"""Fit a cleaning method to Raw or Epochs, and subtract what it finds."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, Self, TypeVar

import mne
from mne.utils import logger

from .._recording._annotations import get_orig_time, make_annotations
from .._recording._ledger import Ledger
from .._recording._removal import (
    CleanedCopy,
    InPlace,
    Output,
    RemovedCopy,
    copy_instance,
    estimate_repairs,
    load,
)
from .._recording._stretches import (
    Recording,
    check_instance,
    choose_channels,
    open_recording,
    reopen_recording,
)
from .._recording._summary import Summary
from .._utils.messages import collect_warnings, make_progress_bar, use_verbosity, warn_all
from .._utils.threads import single_blas_thread
from ._arrays import is_array, to_epochs
from ._docs import fill_doc
from ._settings import METHODS, Settings, Verbose

__all__ = ["METHODS", "Cleaner", "Instance", "Verbose"]

Instance = TypeVar("Instance", mne.io.BaseRaw, mne.BaseEpochs)


@fill_doc
class Cleaner(Settings):
    """Remove artifacts from EEG with few channels, with MNE's ``fit`` and ``apply``.

    It is also a scikit-learn transformer.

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
        info: mne.Info | None = None,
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
        self.info = info
        self.verbose = verbose
        self.options = options
        self._check_parameters()

    def __repr__(self) -> str:
        fitted = hasattr(self, "estimator_")
        state = f"fitted on {', '.join(self.ch_names_)}" if fitted else "not fitted"
        return f"<{type(self).__name__} | method {self.method}, {state}>"

    def fit(self, inst: Any, y: Any = None, *, verbose: Verbose = None) -> Self:
        """Learn the recording's background and artifacts, from outside its bad spans.

        Parameters
        ----------
        inst : mne.io.Raw | mne.Epochs | array
            The data, which are not changed and need not be loaded. An array has the shape
            (n_epochs, n_channels, n_times), and needs ``info``.
        y : None
            Ignored; a scikit-learn pipeline passes it.
        verbose : bool | str | int | None
            The log level for this call.

        Returns
        -------
        self : Cleaner
            The fitted cleaner.
        """
        with self._working(verbose):
            self._fit(self._open(to_epochs(inst, self.info) if is_array(inst) else inst))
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
            self._run(load(inst), InPlace(inst))
            self._log(inst)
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
            output = RemovedCopy(inst)
            self._run(inst, output)
        return output.inst

    def transform(self, X: Any) -> Any:
        """Return a cleaned copy.

        Parameters
        ----------
        X : mne.io.Raw | mne.Epochs | array
            The data, which are not changed. An array has the shape (n_epochs, n_channels,
            n_times), and its rows are those of ``info``.

        Returns
        -------
        cleaned : mne.io.Raw | mne.Epochs | ndarray
            The copy, of the kind that was given.
        """
        if not is_array(X):
            return self._clean_copy(X, fit=False)
        return self._clean_copy(to_epochs(X, self.info), fit=False).get_data(copy=False)

    def fit_transform(self, X: Any, y: Any = None) -> Any:
        """Fit, and return a cleaned copy.

        Parameters
        ----------
        X : mne.io.Raw | mne.Epochs | array
            The data, as in :meth:`transform`.
        y : None
            Ignored; a scikit-learn pipeline passes it.

        Returns
        -------
        cleaned : mne.io.Raw | mne.Epochs | ndarray
            The copy, of the kind that was given.
        """
        return self.fit(X).transform(X)

    # These two stand in for scikit-learn's base classes, whose import takes longer than a cleaning.
    def __sklearn_tags__(self) -> Any:
        from sklearn.utils import InputTags, Tags, TargetTags, TransformerTags

        inputs = InputTags(two_d_array=False, three_d_array=True, allow_nan=True)
        return Tags(None, TargetTags(required=False), TransformerTags(), input_tags=inputs)

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "estimator_")

    def _run(
        self,
        inst: Any,
        output: Output,
        *,
        fit: bool = False,
        extent: str = "repair",
        rates: bool = True,
    ) -> None:
        """Clean `inst` into `output`. Between opening and annotating there are only arrays.

        A caller that hands out no summary saves time by leaving out its `rates`.
        """
        # Choose the channels.
        recording = self._open(inst) if fit else self._reopen(inst)
        if fit:
            self._fit(recording)
        estimator, warnings = self.estimator_, recording.warnings + self._fit_warnings
        ledger = Ledger(recording, estimator.kinds, self.preset, extent=extent, rates=rates)

        # Cut the stretches.
        stretches = recording.get_stretches() if estimator.kinds else []
        n_times, n_done = sum(each.n_times for each in stretches), 0
        bar = make_progress_bar(n_times, recording.layout.sfreq)

        # Estimate and subtract, block by block.
        with output.open(recording) as subtract:
            with bar, collect_warnings(warnings):
                for stretch in stretches:
                    for block in estimate_repairs(estimator, recording, stretch):
                        if (total := ledger.enter(stretch, block)) is not None:
                            subtract(stretch.start + block.start, total)
                        bar.update(block.stop - block.start)
                        n_done += block.stop - block.start
                        output.advance(n_done / n_times)
            warnings += ledger.close()
            # The user may have made warnings errors, so they come before the output is final.
            warn_all(message for message in warnings if message not in self._already_warned)

        # Annotate.
        self.summary_ = ledger.summarize(self.method, warnings)
        if self.annotate:
            names = recording.roles.ch_names
            output.annotate(make_annotations(ledger.list_marks(), names, get_orig_time(inst)))

    def _clean_copy(self, inst: Any, *, fit: bool = True) -> Any:
        with self._working():
            if fit:
                _check_raw_or_epochs(inst)
            else:
                self._check_fitted(inst)
            output: InPlace = CleanedCopy(inst)
            if not inst.preload:  # the one copy that is loaded is both read and written
                if fit:
                    choose_channels(inst, self.picks, self.references)
                inst = load(copy_instance(inst))
                output = InPlace(inst)
            self._run(inst, output, fit=fit, rates=not fit)
            self._log(output.inst)
        return output.inst

    @contextmanager
    def _working(self, verbose: Verbose = None) -> Iterator[None]:
        with use_verbosity(self.verbose if verbose is None else verbose), single_blas_thread():
            yield

    def _open(self, inst: Instance) -> Recording:
        self._check_parameters()
        _check_raw_or_epochs(inst)
        recording = open_recording(inst, self.picks, self.references, chain=True)
        recording.protect(self._get_keep())
        return recording

    def _reopen(self, inst: Instance) -> Recording:
        recording = reopen_recording(inst, self._roles, self.sfreq_, chain=True)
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

    def _log(self, cleaned: Instance) -> None:
        text = str(self.summary_)
        if self.summary_.kinds and getattr(cleaned, "baseline", None) is not None:
            text += " Repairs can shift the baseline: call apply_baseline again."
        logger.info(text)


def _check_raw_or_epochs(inst: Any) -> None:
    check_instance(inst)
    if isinstance(inst, mne.Evoked):
        raise TypeError("An average has no artifacts left to find. Clean the Raw or the Epochs.")
