"""The ICA classes: their settings, their fit and their files."""

import os
from copy import deepcopy
from dataclasses import asdict
from typing import Any, Self

import mne
import numpy as np
from mne.utils import logger

from .._mne_private.containers import copy_info
from .._mne_private.ica import get_span
from .._recording._channels import find_rows
from .._utils.messages import use_verbosity, warn_all
from ..augment._augmentations import AUGMENTATIONS
from ..augment._checks import check_count
from ..augment._conditioning import Conditioning
from ..augment._decomposition import DEFAULT_METHOD, Rows, fit_decomposition
from ..repair.maica._excess import EventModel
from ..separate import check_solver
from . import _fitting
from ._file import read_state, write_state
from ._labels import LabellingICA, Verbose
from ._plots import PlottingICA

_MAX_ITER = 500
# MNE spells these defaults of scikit-learn's FastICA out; ours has no other behaviour.
_IMPLIED = {"algorithm": "parallel", "fun_args": None}
_SETTINGS = ("n_components", "augmentation", "augmentation_params", "method", "fit_params")
_ARRAYS = (
    *("pre_whitener_", "pca_mean_", "pca_components_", "pca_explained_variance_"),
    *("unmixing_matrix_", "mixing_matrix_"),
)
_PLAIN = (
    *("max_iter", "allow_ref_meg", "current_fit", "n_pca_components", "exclude", "labels_"),
    *("n_components_", "n_iter_", "n_samples_", "reject_", "references_", "thresholds_"),
)


class LowChannelICA(LabellingICA, PlottingICA):
    """ICA for few channels, which it augments with filtered or shifted copies of themselves.

    This is an :class:`mne.preprocessing.ICA`. It works down to one channel, and needs neither
    positions nor reference channels.

    Parameters
    ----------
    n_components : int | float | None
        A count, which may exceed the number of channels; a share of the variance of the
        augmented rows; or None for all that are numerically independent.
    augmentation : "moving_average" | "delays" | "blocks" | "wavelet" | "eemd" | None
        How the rows are made. None is plain ICA. "wavelet" and "eemd" need the extras of those
        names.
    augmentation_params : dict | None
        For "moving_average", the options of :class:`MAICA`. For "delays", ``n_delays=8`` and
        ``delay=2`` samples. For "blocks", ``n_blocks=5``. For "wavelet", ``wavelet="sym17"`` and
        ``levels=4``. For "eemd", ``n_modes=4``, ``noise=0.2`` and ``n_pairs=5``.
    method : str
        The solver: "fastica", "picard", "infomax", "sobi", "jade", "cca", "robustica", "efica",
        "wasobi", "bgsep" or "barbi".
    fit_params : dict | None
        The solver's options.
    max_iter : int | "auto"
        The most iterations; "auto" is 500.
    rng, random_state : int | numpy.random.Generator | None
        The seed, for Infomax and for ``fit_params={"start": "random"}``. Otherwise the solvers
        start from SOBI's solution and need none. None is 0, so every fit is repeatable.
    noise_cov : mne.Covariance | None
        Its diagonal scales the channels before the PCA. None scales them by type.
    allow_ref_meg : bool
        As in MNE.
    verbose : bool | str | int | None
        The log level while the object is made.

    Attributes
    ----------
    labels_ : dict
        The components of each kind, from :meth:`label_components` and ``find_bads_*``.
    scores_, thresholds_ : dict
        Per kind, each component's score, and the score above which it was labelled.
    references_ : list of str
        The fitted EOG, ECG, EMG and misc channels, which :meth:`apply` leaves unchanged.
    pre_whitener_, pca_mean_, pca_components_, unmixing_matrix_, mixing_matrix_ : array
        As in MNE, but over the augmented rows, of which the fitted channels are the first.

    See Also
    --------
    MAICA : The same with moving averages, and their options spelled out.
    """

    def __init__(
        self,
        n_components: int | float | None = None,
        *,
        augmentation: str | None = "moving_average",
        augmentation_params: dict[str, Any] | None = None,
        method: str = DEFAULT_METHOD,
        fit_params: dict[str, Any] | None = None,
        max_iter: int | str = "auto",
        rng: Any = None,
        random_state: Any = None,
        noise_cov: mne.Covariance | None = None,
        allow_ref_meg: bool = False,
        verbose: Verbose = None,
    ) -> None:
        # MNE's constructor knows four solvers and refuses one component, so those are set after.
        # So are the seeds, since it has no rng before MNE 1.13.
        if rng is not None and random_state is not None:
            raise TypeError("Specify only one of rng or random_state.")
        super().__init__(noise_cov=noise_cov, allow_ref_meg=allow_ref_meg, verbose=verbose)
        self.noise_cov, self.rng, self.random_state = deepcopy(noise_cov), rng, random_state
        self.n_components, self.method = n_components, method
        self.augmentation = augmentation
        self.augmentation_params = deepcopy(augmentation_params or {})
        self.max_iter = _MAX_ITER if max_iter == "auto" else max_iter
        self.fit_params = {"max_iter": self.max_iter, **deepcopy(fit_params or {})}
        self.scores_, self.thresholds_, self._steady = {}, {}, {}
        self._check_settings()

    def __repr__(self) -> str:
        name = f"<{type(self).__name__} | augmentation: {self.augmentation},"
        return super().__repr__().replace("<ICA |", name, 1)

    def copy(self) -> Self:
        """Return a copy that shares nothing with this ICA.

        Returns
        -------
        ica : LowChannelICA
            The copy.
        """
        copied = super().copy()
        if self.info is not None:
            copied.info = copy_info(self.info)
        return copied

    def fit(
        self,
        inst: Any,
        picks: Any = None,
        start: int | float | None = None,
        stop: int | float | None = None,
        decim: int | None = None,
        reject: dict[str, float] | None = None,
        flat: dict[str, float] | None = None,
        tstep: float = 2.0,
        reject_by_annotation: bool = True,
        verbose: Verbose = None,
    ) -> Self:
        """Fit on a bounded sample spread over the data, and clear ``exclude`` and ``labels_``.

        The data need not be filtered: drift is left out of the components, and strong mains gets
        components of its own. Nothing is smoothed across a join, a gap or the end of an epoch.

        Parameters
        ----------
        inst : mne.io.Raw | mne.Epochs
            The data, which are not changed and need not be loaded.
        picks : str | array-like | slice | None
            The channels, as in MNE. None takes the good EEG channels, except those whose name
            shows them to be something else. Flat channels are left out. EOG, ECG and EMG channels
            may be added, as in ``["eeg", "emg"]``: they help the fit, and are never changed.
        start, stop : int | float | None
            For Raw: the first sample and the end, in samples if int and in seconds if float.
        decim : int | None
            Use only every `decim`-th sample, taken after the augmentation.
        reject, flat : dict | None
            For Raw: the largest and smallest peak-to-peak amplitude per channel type, such as
            ``{"eeg": 200e-6}``. Steps outside these are left out. A key that is no channel type
            is refused.
        tstep : float
            The length of those steps in seconds.
        reject_by_annotation : bool
            Whether to leave out spans that are annotated as bad, clipped or loose.
        verbose : bool | str | int | None
            The log level for this call.

        Returns
        -------
        self : LowChannelICA
            The fitted ICA. After an error, an earlier fit is still in place.
        """
        with use_verbosity(verbose):
            self._check_settings()
            check_count("decim", 1 if decim is None else decim, 1)
            _fitting.check_limits(reject=reject, flat=flat)
            recording = _fitting.open_for_fit(inst, picks)
            rows = find_rows(inst.info, recording.roles.ch_names)
            info = mne.pick_info(copy_info(inst.info), rows, copy=False)
            excerpts = _fitting.select(recording, get_span(inst, start, stop), reject_by_annotation)
            is_raw, messages, dropped = isinstance(inst, mne.io.BaseRaw), recording.warnings, None
            if is_raw and (reject or flat):
                limits = (reject or {}, flat or {}, tstep)
                excerpts, dropped = _fitting.drop_by_amplitude(excerpts, info, *limits)
            elif not is_raw and any(each is not None for each in (start, stop, reject, flat)):
                messages.append("start, stop, reject and flat are ignored for Epochs.")
            self._fit_pieces(_fitting.read_sample(excerpts, info, self.augmentation), info, decim)

            self.current_fit = "raw" if is_raw else "epochs"
            self.reject_ = deepcopy(reject if is_raw else inst.reject)
            self._picked_bads = recording.roles.picked_bads
            self.__dict__.pop("drop_inds_", None)
            if dropped is not None:
                self.drop_inds_ = dropped
            # MNE's Infomax reports max_iter even when it has converged.
            if self.method != "infomax" and self.n_iter_ >= self._get_solver_options()["max_iter"]:
                messages.append(
                    f"{self.method} did not converge in {self.n_iter_} iterations. Raise max_iter, "
                    "or ask for fewer components."
                )
            logger.info(f"Fitted {self.n_components_} components to {', '.join(self.ch_names)}")
            warn_all(messages)
        return self

    def save(
        self, fname: str | os.PathLike[str], *, overwrite: bool = False, verbose: Verbose = None
    ) -> Self:
        """Write the fit, its labels, their events and ``exclude`` for :func:`mne_lowchan.read_ica`.

        MNE's own ``read_ica`` refuses the file, as it could not apply the model.

        Parameters
        ----------
        fname : path-like
            The file, whose name should end in ``-ica.fif`` or ``-ica.fif.gz``.
        overwrite : bool
            Whether an existing file may be replaced.
        verbose : bool | str | int | None
            The log level for this call.

        Returns
        -------
        self : LowChannelICA
            The same object.
        """
        self._check_fitted()
        seed = self.rng if self.random_state is None else self.random_state
        state = {name: getattr(self, name) for name in (*_SETTINGS, *_ARRAYS, *_PLAIN, "scores_")}
        state |= {
            "class": "MAICA" if isinstance(self, MAICA) else "LowChannelICA",
            "rng": seed if isinstance(seed, int | np.integer) else None,
            "picked_bads": self._picked_bads,
            "band": self._band,
            "events": self._events and self._events.to_plain(),
            "steady": self._steady,
            "from_version_1": self._from_version_1,
            "conditioning": asdict(self._rows.conditioning),
            "rows": [self._rows.augmentation.name, asdict(self._rows.augmentation)],
        }
        with use_verbosity(verbose):
            logger.info(f"Writing ICA solution to {fname}")
            write_state(fname, self.info, state, overwrite=overwrite)
        return self

    def _check_settings(self) -> None:
        if not isinstance(self.augmentation, str | None) or self.augmentation not in AUGMENTATIONS:
            choices = ", ".join(map(repr, AUGMENTATIONS))
            raise ValueError(f"augmentation must be one of {choices}, got {self.augmentation!r}.")
        AUGMENTATIONS[self.augmentation].check_options(self.augmentation_params)
        check_solver(self.method, self._get_solver_options())
        if not isinstance(self.n_components, float | np.floating | None):
            check_count("n_components", self.n_components, 1)
        elif self.n_components is not None and not 0 < self.n_components < 1:
            raise ValueError(
                "As a share of the variance, n_components must lie between 0 and 1, got "
                f"{self.n_components!r}. For a count, pass an int."
            )

    def _get_solver_options(self) -> dict[str, Any]:
        options = {"max_iter": self.max_iter, **self.fit_params}
        if self.method == "infomax":
            # Among near-Gaussian rows the signs never settle, and each estimate of them is slow.
            options.setdefault("ext_blocks", 200)
        return {k: v for k, v in options.items() if k not in _IMPLIED or v != _IMPLIED[k]}

    def _fit_pieces(self, pieces: list[np.ndarray], info: mne.Info, decim: int | None) -> None:
        options = self._get_solver_options()
        found = fit_decomposition(
            pieces,
            info["sfreq"],
            augmentation=self.augmentation,
            options=self.augmentation_params,
            method=self.method,
            n_components=self.n_components,
            rng=self.rng if self.random_state is None else self.random_state,
            max_iter=options.pop("max_iter"),
            fit_params=options,
            detrend=None,
            keep_mains=True,
            scales=_fitting.get_scales(pieces, info, self.noise_cov),
            decim=decim or 1,
        )
        self._set_decomposition(found)
        self.info, self.ch_names = info, list(info["ch_names"])
        self._band = (info["highpass"], info["lowpass"])
        self.references_ = _fitting.find_references(info)
        self.scores_, self.thresholds_, self._steady = {}, {}, {}
        self._events, self._from_version_1 = None, False
        self.exclude: list[int] = []
        self.labels_: dict[str, list[int]] = {}

    def _restore(self, info: mne.Info, state: dict[str, Any]) -> None:
        LowChannelICA.__init__(self, rng=state["rng"], **{name: state[name] for name in _SETTINGS})
        self.__dict__.update({name: state[name] for name in _PLAIN})
        self.__dict__.update({name: np.array(state[name], float) for name in _ARRAYS})
        self.scores_ = {kind: np.array(scores) for kind, scores in state["scores_"].items()}
        self.info, self.ch_names = info, list(info["ch_names"])
        self._picked_bads, self._band = tuple(state["picked_bads"]), tuple(state["band"])
        filters, (name, settings) = state["conditioning"], state["rows"]
        conditioning = Conditioning(**filters | {"lines": tuple(filters["lines"])})
        self._rows = Rows(conditioning, AUGMENTATIONS[name](**settings), keep_mains=True)
        self._events = state["events"] and EventModel.from_plain(state["events"])
        self._steady, self._from_version_1 = state["steady"], state["from_version_1"]
        self._name_components()


class MAICA(LowChannelICA):
    """Górski's moving-average ICA: each channel is joined by its zero-phase moving averages.

    Parameters
    ----------
    n_components : int | float | None
        A count, which may exceed the number of channels; a share of the variance of the
        augmented rows; or None for all that are numerically independent.
    windows : "auto" | list of int
        The lengths of the moving averages in samples. "auto" tries 1 + `step`, 1 + 2 `step` and
        so on, and judges them by the three thresholds.
    p1 : float
        Skip a window whose output correlates above this with the data, or with the last one's.
    p2 : float
        Stop when the output correlates below this with the data.
    p3 : float
        Stop when the rows are so nearly dependent that components would correlate above this.
    step : int
        The step between the lengths that are tried.
    max_windows : int | None
        Keep at most this many of the windows found. None is 8, or fewer above 14 channels.
    **options
        ``method``, ``fit_params``, ``max_iter``, ``rng`` and the others of :class:`LowChannelICA`.

    Attributes
    ----------
    windows_ : tuple of int
        The lengths that the fit used.
    """

    def __init__(
        self,
        n_components: int | float | None = None,
        *,
        windows: Any = "auto",
        p1: float = 0.97,
        p2: float = 0.4,
        p3: float = 0.6,
        step: int = 2,
        max_windows: int | None = None,
        **options: Any,
    ) -> None:
        rule = {"p1": p1, "p2": p2, "p3": p3, "step": step, "max_windows": max_windows}
        super().__init__(
            n_components,
            augmentation="moving_average",
            augmentation_params={"windows": windows, **rule},
            **options,
        )

    @property
    def windows_(self) -> tuple[int, ...]:
        """The lengths of the moving averages in samples."""
        return asdict(self._rows.augmentation)["windows"]


def read_ica(fname: str | os.PathLike[str], verbose: Verbose = None) -> Any:
    """Read an ICA that :meth:`LowChannelICA.save` or MNE wrote.

    Parameters
    ----------
    fname : path-like
        The ``-ica.fif`` or ``-ica.fif.gz`` file.
    verbose : bool | str | int | None
        The log level for this call.

    Returns
    -------
    ica : MAICA | LowChannelICA | mne.preprocessing.ICA
        An object of the class that was saved, which gives identical output.
    """
    with use_verbosity(verbose):
        if (stored := read_state(fname)) is None:
            return mne.preprocessing.read_ica(fname)
        info, state = stored
        ica = MAICA() if state["class"] == "MAICA" else LowChannelICA()
        ica._restore(info, state)
        return ica
