"""scikit-learn transformers that decompose every trial by itself."""

from collections.abc import Iterator
from typing import Any, Self

import mne
import numpy as np
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils.validation import check_is_fitted

from .._recording._channels import assign_roles, find_rows, pick_names
from ..augment._augmentations import MovingAverage
from ..separate import Separation, check_solver, separate_batch
from ._rules import check_rule, correlations, demixing_weights, find_common, pair

_BATCH_VALUES = 2**21
_LEAST_SAMPLES = 16
_MAX_ITER = 200


class _PerTrial(TransformerMixin, BaseEstimator):
    """Finds the channels in Epochs or arrays, and fixes the windows on the first trial."""

    picks: Any
    info: mne.Info | None
    windows: Any
    solver: str
    fit_params: dict[str, Any] | None

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.two_d_array, tags.input_tags.three_d_array = False, True
        return tags

    def _fit(self, X: Any, *, targets_only: bool) -> None:
        check_solver(self.solver, self.fit_params or {})
        data, info = _as_array(X)
        info = self.info if info is None else info
        if info is None:
            info = mne.create_info([f"#{row}" for row in range(data.shape[1])], 1000, "eeg")
            if any(isinstance(pick, str) for pick in np.ravel(np.array(self.picks, object))):
                raise ValueError("An array has no channel names. Pass info, or row numbers.")
            self._has_names = False
        else:
            self._has_names = True
        _check_rows(data, info["nchan"])
        if self.picks is None:
            targets = used = list(assign_roles(info).ch_names)
        else:
            targets = pick_names(info, self.picks, "picks")
            if not targets:
                raise ValueError(f"picks={self.picks!r} matches no channel.")
            others = [] if targets_only else assign_roles(info, "data").ch_names
            used = [*targets, *(name for name in others if name not in targets)]
        self._used, self._rows, self._n_rows = used, find_rows(info, used), info["nchan"]
        self._sfreq = info["sfreq"]
        windows = () if self.windows is None else self.windows
        first = _check_finite(data[:1, self._rows])[0]
        self.windows_ = MovingAverage.for_data([first], self._sfreq, windows=windows).windows
        self.picks_ = self._rows[: len(targets)]

    def _read(self, X: Any) -> np.ndarray:
        """Return a new array of the used channels, the targets first."""
        check_is_fitted(self)
        data, info = _as_array(X)
        if info is None or not self._has_names:
            _check_rows(data, self._n_rows)
            return _check_finite(data[:, self._rows])
        if self.windows_ and not np.isclose(info["sfreq"], self._sfreq, rtol=1e-4):
            raise ValueError(
                f"The windows were chosen at {self._sfreq:g} Hz, not at {info['sfreq']:g} Hz. "
                "Resample the data, or fit on them."
            )
        return _check_finite(data[:, find_rows(info, self._used)])

    def _decompose(self, problems: np.ndarray) -> Iterator[tuple[Separation, np.ndarray]]:
        """Yield the separation and the sources of each (n_channels, n_times) array."""
        augmentation = MovingAverage(self.windows_)
        size = max(_BATCH_VALUES // (problems[0].size * (1 + len(self.windows_))), 1)
        options: dict[str, Any] = {"max_iter": _MAX_ITER, **(self.fit_params or {})}
        for first in range(0, len(problems), size):
            batch = [augmentation.rows(each) for each in problems[first : first + size]]
            for rows, found in zip(
                batch, separate_batch(batch, self.solver, **options), strict=True
            ):
                yield found, found.unmixing @ (rows - found.mean[:, None])


class PairedComponents(_PerTrial):
    """Fit an ICA to every trial, and return the components paired with some channels.

    Each component comes with the sign and scale that it has on its channel. Put it in a pipeline
    before band power, and compare with the plain channels, which decoded better on our real trials.

    Parameters
    ----------
    picks : str | array-like | None
        The target channels: names, or row numbers. None takes all good EEG channels. The ICA is
        fitted on all good EEG channels either way.
    info : mne.Info | None
        Describes the rows when the data are an array.
    method : "demixing" | "correlation" | "greedy"
        The rule, as in :func:`pair_components`.
    windows : None | "auto" | list of int
        None is plain ICA. Otherwise MAICA, with "auto" choosing on the first trial of the fit.
    solver : str
        The solver, as ``method`` of :class:`LowChannelICA`.
    fit_params : dict | None
        The solver's options.

    Attributes
    ----------
    picks_ : list of int
        The rows of the targets in the fitted data.
    windows_ : tuple of int
        The lengths of the moving averages in samples.
    """

    def __init__(
        self,
        picks: Any = None,
        *,
        info: mne.Info | None = None,
        method: str = "demixing",
        windows: Any = None,
        solver: str = "fastica",
        fit_params: dict[str, Any] | None = None,
    ) -> None:
        self.picks = picks
        self.info = info
        self.method = method
        self.windows = windows
        self.solver = solver
        self.fit_params = fit_params

    def fit(self, X: Any, y: Any = None) -> Self:
        """Find the channels and choose the windows; nothing else is learned across trials.

        Parameters
        ----------
        X : mne.Epochs | array, shape (n_trials, n_channels, n_times)
            The trials, band-passed as they would be for the features.
        y : None
            Not used.

        Returns
        -------
        self : PairedComponents
            The fitted transformer.
        """
        check_rule(self.method)
        self._fit(X, targets_only=False)
        return self

    def transform(self, X: Any) -> np.ndarray:
        """Decompose and pair each trial.

        Parameters
        ----------
        X : mne.Epochs | array, shape (n_trials, n_channels, n_times)
            The trials. Epochs are matched by channel name.

        Returns
        -------
        components : array, shape (n_trials, n_picks, n_times)
            In the order of `picks` and the unit of `X`. A channel for which a trial has no
            component left, such as a flat one, is returned as it is, less its mean.
        """
        trials = self._read(X)
        targets = range(len(self.picks_))
        paired = trials[:, targets] - trials[:, targets].mean(axis=2, keepdims=True)
        for trial, out, (found, sources) in zip(
            trials, paired, self._decompose(trials), strict=True
        ):
            patterns = found.mixing[: len(trial)]
            if self.method == "correlation":
                weights = correlations(sources, trial)
            else:
                weights = demixing_weights(patterns)
            weights[:, np.ptp(trial, axis=1) == 0] = 0
            for target, component in pair(weights, targets, self.method).items():
                out[target] = patterns[target, component] * sources[component]
        return paired


class CommonComponentRejection(_PerTrial):
    """Remove from two channels, trial by trial, what both hold alike.

    Each channel gets a MAICA of its own. A source that is equal on both sides says nothing about
    left against right, so pairs of components with one waveform and one weight are subtracted.

    Parameters
    ----------
    picks : array-like | None
        The two channels: names, or row numbers. None if the data have just two EEG channels.
    info : mne.Info | None
        Describes the rows when the data are an array.
    correlation : float
        Two components have one waveform if they correlate above this.
    tolerance : float
        They have one weight if their weights differ by at most this share of the larger.
    windows : "auto" | list of int
        The lengths of the moving averages; "auto" chooses on the first trial of the fit.
    solver : str
        The solver, as ``method`` of :class:`LowChannelICA`. "cca" is quick enough for online use;
        Górski used "fastica".
    fit_params : dict | None
        The solver's options.

    Attributes
    ----------
    picks_ : list of int
        The rows of the two channels in the fitted data.
    windows_ : tuple of int
        The lengths of the moving averages in samples.
    """

    def __init__(
        self,
        picks: Any = None,
        *,
        info: mne.Info | None = None,
        correlation: float = 0.9,
        tolerance: float = 0.1,
        windows: Any = "auto",
        solver: str = "cca",
        fit_params: dict[str, Any] | None = None,
    ) -> None:
        self.picks = picks
        self.info = info
        self.correlation = correlation
        self.tolerance = tolerance
        self.windows = windows
        self.solver = solver
        self.fit_params = fit_params

    def fit(self, X: Any, y: Any = None) -> Self:
        """Find the channels and choose the windows; nothing else is learned across trials.

        Parameters
        ----------
        X : mne.Epochs | array, shape (n_trials, n_channels, n_times)
            The trials, band-passed as they would be for the features.
        y : None
            Not used.

        Returns
        -------
        self : CommonComponentRejection
            The fitted transformer.
        """
        if not (0 < self.correlation <= 1 and self.tolerance >= 0):
            raise ValueError(
                "correlation must lie between 0 and 1, and tolerance must not be negative; got "
                f"{self.correlation!r} and {self.tolerance!r}."
            )
        self._fit(X, targets_only=True)
        if (count := len(self.picks_)) != 2:
            del self.picks_, self.windows_
            raise ValueError(f"Two channels are compared, not {count}. Name them in picks.")
        return self

    def transform(self, X: Any) -> np.ndarray:
        """Subtract each trial's common components.

        Parameters
        ----------
        X : mne.Epochs | array, shape (n_trials, n_channels, n_times)
            The trials. Epochs are matched by channel name.

        Returns
        -------
        cleaned : array, shape (n_trials, 2, n_times)
            The two channels. A trial with nothing in common is bit-identical to its input.
        """
        trials = self._read(X)
        results = self._decompose(trials.reshape(-1, 1, trials.shape[2]).copy())
        for trial in trials:
            sides = [next(results), next(results)]
            weights, sources = [found.mixing[0] for found, _ in sides], [each for _, each in sides]
            common = find_common(sources, weights, self.correlation, self.tolerance)
            for side, chosen in enumerate(common):
                if chosen.any():
                    trial[side] -= weights[side][chosen] @ sources[side][chosen]
        return trials


def _as_array(X: Any) -> tuple[np.ndarray, mne.Info | None]:
    # scikit-learn's cross-validation hands Epochs on as a list of single epochs.
    parts = X if isinstance(X, list | tuple) else [X]
    info = None
    if parts and all(isinstance(part, mne.BaseEpochs) for part in parts):
        info = parts[0].info
        X = np.concatenate([part.get_data(info.ch_names, verbose="warning") for part in parts])
    if isinstance(X, mne.io.BaseRaw | mne.Evoked) or np.iscomplexobj(X):
        raise TypeError("X must be Epochs, or a real array of trials.")
    data = np.asarray(X, float)
    if data.ndim != 3 or not data.size or data.shape[2] < _LEAST_SAMPLES:
        raise ValueError(
            "X must be Epochs or an array of shape (n_trials, n_channels, n_times), with at least "
            f"one trial of {_LEAST_SAMPLES} samples; got shape {data.shape}."
        )
    return data, info


def _check_rows(data: np.ndarray, n_rows: int) -> None:
    if data.shape[1] != n_rows:
        raise ValueError(f"X has {data.shape[1]} channels, but {n_rows} are expected.")


def _check_finite(trials: np.ndarray) -> np.ndarray:
    if (broken := np.flatnonzero(~np.isfinite(trials).all(axis=(1, 2)))).size:
        raise ValueError(f"Trial {broken[0]} holds NaN or infinite values. Drop such trials first.")
    return trials
