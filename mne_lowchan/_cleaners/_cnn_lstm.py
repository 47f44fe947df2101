"""The CNN-LSTM with MNE's fit and apply."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, ClassVar, Self, cast

import mne
import numpy as np

from .._recording._channels import Roles
from .._recording._stretches import Recording
from .._utils.atomic import check_target
from .._utils.words import Layout
from ..repair._base import Estimator
from ..repair.cnn_lstm._estimator import CnnLstmEstimator, Examples, require_torch
from ..repair.cnn_lstm._format import read_estimator, write_estimator
from ._cleaner import Cleaner, Instance, Verbose


class CNNLSTMCleaner(Cleaner):
    """Remove muscle artifacts with Jurczak's CNN-LSTM, trained for your montage.

    The network maps a window of one EEG channel and the references to the clean EEG. Channels are
    cleaned one by one, in half-overlapping, cross-faded windows. Band-pass the data first, and
    remove the mains. It needs the ``torch`` extra.

    Parameters
    ----------
    references : str | array-like | None
        The channels that record the artifacts; they are never changed. None takes the good EOG,
        ECG and EMG channels, known by type or name.
    window : float | None
        The window in seconds. None is the published 256 samples, at any rate.
    n_examples : int
        The number of examples that :meth:`fit` generates if it is given none. 18 % of them are
        for validation.
    max_epochs : int
        The most passes over the training examples.
    patience : int
        Training stops after this many passes without a better validation loss, and the best
        weights are restored.
    batch_size : int
        The examples per update.
    rng : int | numpy.random.Generator | None
        The seed of the examples, their order and the initial weights.
    picks : str | array-like | slice | None
        The channels to clean. None takes the good EEG channels.
    caution : float
        0 takes the network's output everywhere, as published. Above, it is taken only where the
        references explain more of the EEG than chance would, as in :class:`RegressionCleaner`.
        It may be changed after training.
    keep : str | list of str | None
        Annotations whose spans stay bit-identical and out of the fit, as in :class:`Cleaner`.
    annotate : bool
        Whether to annotate the repairs.
    info : mne.Info | None
        Describes the rows when the data are an array, as in a scikit-learn pipeline.
    verbose : bool | str | int | None
        The log level, as in MNE. The progress bar shows at ``"INFO"``.

    See Also
    --------
    Cleaner : The other methods and attributes.
    read_cnn_lstm : Load a saved network.
    """

    _methods: ClassVar[dict[str, str]] = {
        "cnn-lstm": "mne_lowchan.repair.cnn_lstm._estimator:CnnLstmEstimator"
    }
    estimator_: CnnLstmEstimator

    def __init__(
        self,
        references: Any = None,
        *,
        window: float | None = None,
        n_examples: int = 68_000,
        max_epochs: int = 50,
        patience: int = 3,
        batch_size: int = 32,
        rng: int | np.random.Generator | None = 0,
        picks: Any = None,
        caution: float = 0.5,
        keep: str | Sequence[str] | None = None,
        annotate: bool = True,
        info: mne.Info | None = None,
        verbose: Verbose = None,
    ) -> None:
        require_torch()
        super().__init__(
            "cnn-lstm",
            references=references,
            picks=picks,
            caution=caution,
            keep=keep,
            annotate=annotate,
            info=info,
            verbose=verbose,
            window=window,
            n_examples=n_examples,
            max_epochs=max_epochs,
            patience=patience,
            batch_size=batch_size,
            rng=rng,
        )

    @property
    def history_(self) -> np.ndarray:
        """The training and validation loss of each epoch, shape (n_epochs, 2).

        The loss is the mean squared error divided by the variance of the clean EEG.
        """
        return np.array(self.estimator_.history)

    @property
    def n_parameters_(self) -> int:
        """The number of trainable parameters."""
        return sum(each.numel() for each in self.estimator_.network.parameters())

    def fit(
        self,
        inst: Any,
        y: Any = None,
        *,
        examples: Examples | None = None,
        validation: Examples | None = None,
        checkpoint: str | Path | None = None,
        verbose: Verbose = None,
    ) -> Self:
        """Train the network, with early stopping.

        Parameters
        ----------
        inst : mne.io.Raw | mne.Epochs | array
            A recording with the EEG channels and the references. It is not changed. An array has
            the shape (n_epochs, n_channels, n_times), and needs ``info``.
        y : None
            Ignored; a scikit-learn pipeline passes it.
        examples : tuple of ndarray | None
            Inputs and targets from :func:`~mne_lowchan.simulate.simulate_training_data`, at the
            rate and in the units of `inst`, with the references in this cleaner's order. None
            generates them from `inst`: from the EEG where the references are quiet, from the
            references, and from the weights with which they appear in the EEG.
        validation : tuple of ndarray | None
            Examples for early stopping, best made from other people. None keeps back the last
            18 % of `examples`.
        checkpoint : path-like | None
            A new file in which the best network so far is kept, for :func:`read_cnn_lstm`.
        verbose : bool | str | int | None
            The log level for this call.

        Returns
        -------
        self : CNNLSTMCleaner
            The trained cleaner.
        """
        if validation is not None and examples is None:
            raise ValueError("validation goes with examples. Pass both, or neither.")
        path = None if checkpoint is None else check_target(checkpoint, overwrite=False)
        self._training = examples, validation, path
        try:
            return super().fit(inst, verbose=verbose)
        finally:
            del self._training

    def save(self, fname: str | Path, *, overwrite: bool = False) -> None:
        """Write the trained network and its channel names to a safetensors file.

        Parameters
        ----------
        fname : path-like
            The file, by convention ending in ``.safetensors``.
        overwrite : bool
            Whether an existing file may be replaced.
        """
        if not hasattr(self, "estimator_"):
            raise RuntimeError("This CNNLSTMCleaner is not fitted. Call fit first.")
        self._update_caution()
        write_estimator(fname, self.estimator_, annotate=self.annotate, overwrite=overwrite)

    def _make_estimator(self, layout: Layout) -> Estimator:
        estimator = cast(CnnLstmEstimator, super()._make_estimator(layout))
        estimator.examples, estimator.validation, path = self._training
        if path is not None:
            estimator.on_best = lambda: write_estimator(
                path, estimator, annotate=self.annotate, overwrite=True
            )
        return estimator

    def _reopen(self, inst: Instance) -> Recording:
        self._update_caution()
        recording = super()._reopen(inst)
        self.estimator_.check_units(recording.get_stretches())
        return recording

    def _update_caution(self) -> None:
        self._check_parameters()
        self.estimator_.caution = float(self.caution)


def read_cnn_lstm(fname: str | Path) -> CNNLSTMCleaner:
    """Load a network written by :meth:`CNNLSTMCleaner.save`. The file holds no code.

    Parameters
    ----------
    fname : path-like
        The file.

    Returns
    -------
    cleaner : CNNLSTMCleaner
        The trained cleaner, ready to apply to data with the same channel names and rate.
    """
    require_torch()
    estimator, annotate = read_estimator(Path(fname).expanduser())
    layout = estimator.layout
    cleaner = CNNLSTMCleaner(
        list(layout.reference_names),
        window=estimator.length / layout.sfreq,
        picks=list(layout.ch_names),
        caution=estimator.caution,
        annotate=annotate,
    )
    cleaner.estimator_, cleaner.sfreq_ = estimator, layout.sfreq
    cleaner.ch_names_, cleaner.references_ = list(layout.ch_names), list(layout.reference_names)
    cleaner._roles = Roles(layout.ch_names, layout.reference_names, layout.reference_kinds)
    cleaner._fit_warnings, cleaner._already_warned = [], []
    return cleaner
