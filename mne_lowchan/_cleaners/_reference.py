"""Cleaners that subtract what EOG, ECG or EMG channels predict."""

from collections.abc import Sequence
from typing import Any, ClassVar

import mne
import numpy as np
from numpy.typing import ArrayLike

from .._mne_private.containers import copy_info
from .._recording._channels import find_rows
from .._recording._stretches import Recording
from ..repair.reference._adaptive import AdaptiveEstimator, RunningFilter
from ._cleaner import Cleaner
from ._settings import METHODS, Verbose


class RegressionCleaner(Cleaner):
    """Regress each channel on the references, anew in every window, and subtract the fit.

    The windows overlap by half and are cross-faded, so the result has no steps.

    Parameters
    ----------
    references : str | array-like | None
        The channels that record the artifacts; they are never changed. None takes the good EOG,
        ECG and EMG channels, known by type or name.
    window : float
        The window in seconds. A longer one takes less brain activity with it and finds weaker
        artifacts; a shorter one follows a changing coupling.
    artifacts : list of str | None
        Subtract only what the references of these kinds predict. None takes all.
    picks : str | array-like | slice | None
        The channels to clean. None takes the good EEG channels.
    caution : float
        0 subtracts the fit in every window, as published. Towards 1, the references must explain
        ever more than chance would.
    keep : str | list of str | None
        Annotations whose spans stay bit-identical and out of the fit, as in :class:`Cleaner`.
    annotate : bool
        Whether to annotate the repairs.
    info : mne.Info | None
        Describes the rows when the data are an array, as in a scikit-learn pipeline.
    verbose : bool | str | int | None
        The log level, as in MNE.

    See Also
    --------
    Cleaner : The methods and attributes.
    AdaptiveCleaner : Causal, and allows for a delay between a reference and the EEG.
    """

    def __init__(
        self,
        references: Any = None,
        *,
        window: float = 1.0,
        artifacts: Sequence[str] | None = None,
        picks: Any = None,
        caution: float = 0.5,
        keep: str | Sequence[str] | None = None,
        annotate: bool = True,
        info: mne.Info | None = None,
        verbose: Verbose = None,
    ) -> None:
        super().__init__(
            "regression",
            references=references,
            window=window,
            artifacts=artifacts,
            picks=picks,
            caution=caution,
            keep=keep,
            annotate=annotate,
            info=info,
            verbose=verbose,
        )


class AdaptiveCleaner(Cleaner):
    """Subtract the references through an adaptive filter, from a recording or chunk by chunk.

    :meth:`apply` starts from the fitted state every time. :meth:`process` carries the state from
    one chunk to the next.

    Parameters
    ----------
    method : "rls" | "nlms"
        Recursive least squares, or normalised least mean squares.
    references : str | array-like | None
        The channels that record the artifacts; they are never changed. None takes the good EOG,
        ECG and EMG channels, known by type or name.
    n_taps : int
        The number of lags of each reference, from 0 samples up.
    forgetting : float
        For RLS, the weight that the past keeps at each sample, from 0.9 to 1.
    step : float | None
        For NLMS, the step size, between 0 and 2. Large steps cancel slow brain activity too. None
        is 0.005 at 256 Hz, and adapts as fast per second at other rates.
    warm_start : bool
        Whether to start from the least-squares weights of the fit, or from zero as published.
    artifacts : list of str | None
        Subtract only what the references of these kinds predict. None takes all.
    picks : str | array-like | slice | None
        The channels to clean. None takes the good EEG channels.
    caution : float
        0 subtracts the prediction everywhere, as published. Towards 1, it must stand out ever
        more from the channel's background.
    keep : str | list of str | None
        Annotations whose spans stay bit-identical and out of the fit, as in :class:`Cleaner`.
    annotate : bool
        Whether :meth:`apply` annotates the repairs.
    info : mne.Info | None
        Describes the rows when the data are an array, as in a scikit-learn pipeline.
    verbose : bool | str | int | None
        The log level, as in MNE.

    See Also
    --------
    Cleaner : The other methods, and the attributes.
    """

    _methods: ClassVar[dict[str, str]] = {name: METHODS[name] for name in ("rls", "nlms")}
    _running: RunningFilter | None
    estimator_: AdaptiveEstimator

    def __init__(
        self,
        method: str = "rls",
        *,
        references: Any = None,
        n_taps: int = 8,
        forgetting: float = 0.99999,
        step: float | None = None,
        warm_start: bool = True,
        artifacts: Sequence[str] | None = None,
        picks: Any = None,
        caution: float = 0.5,
        keep: str | Sequence[str] | None = None,
        annotate: bool = True,
        info: mne.Info | None = None,
        verbose: Verbose = None,
    ) -> None:
        self.forgetting, self.step = forgetting, step  # the unused one too, for get_params
        rate: dict[str, Any] = {"step": step} if method == "nlms" else {"forgetting": forgetting}
        super().__init__(
            method,
            references=references,
            n_taps=n_taps,
            warm_start=warm_start,
            artifacts=artifacts,
            picks=picks,
            caution=caution,
            keep=keep,
            annotate=annotate,
            info=info,
            verbose=verbose,
            **rate,
        )

    def process(self, chunk: ArrayLike) -> np.ndarray:
        """Clean the next samples with no delay, and keep adapting.

        The result does not depend on how the recording is cut into chunks.

        Parameters
        ----------
        chunk : array, shape (n_channels, n_times)
            Every channel of the data that were fitted, in their order; any number of samples.
            A sample at which a reference or a cleaned channel is NaN is passed through.

        Returns
        -------
        cleaned : ndarray, shape (n_channels, n_times)
            A cleaned copy.
        """
        if not hasattr(self, "estimator_"):
            raise RuntimeError("This AdaptiveCleaner is not fitted. Call fit first.")
        cleaned = np.array(chunk, dtype=float)
        if cleaned.ndim != 2 or len(cleaned) != len(self._info.ch_names):
            raise ValueError(
                f"chunk must be channels × samples, with the {len(self._info.ch_names)} channels "
                f"of the fitted data, references included; got shape {cleaned.shape}."
            )
        rows = find_rows(self._info, self.ch_names_)
        data, references = cleaned[rows], cleaned[find_rows(self._info, self.references_)]
        finite = np.isfinite(data).all(axis=0) & np.isfinite(references).all(axis=0)
        if finite.any() and self.estimator_.kinds:
            if self._running is None:
                self._running = RunningFilter(self.estimator_)
            artifacts = self._running.push(data[:, finite], references[:, finite])
            cleaned[np.ix_(rows, finite)] -= sum(artifacts.values())
        return cleaned

    def reset(self) -> None:
        """Make :meth:`process` start from the fitted state again, as for a new recording."""
        self._running = None

    def _open(self, inst: Any) -> Recording:
        recording = super()._open(inst)
        self._opened_info = copy_info(inst.info)
        return recording

    def _fit(self, recording: Recording) -> None:
        super()._fit(recording)
        self._info = self._opened_info
        self.reset()
