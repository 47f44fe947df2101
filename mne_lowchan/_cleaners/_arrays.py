"""Trials as scikit-learn hands them on."""

from typing import Any

import mne
import numpy as np


def is_array(X: Any) -> bool:
    """Tell an array, or the list that cross-validation makes of Epochs, from an MNE object."""
    return isinstance(X, np.ndarray | list | tuple)


def to_epochs(X: Any, info: mne.Info | None) -> mne.EpochsArray:
    """Return a copy of the trials, as epochs that are too far apart to continue one another."""
    if len(X) and all(isinstance(part, mne.BaseEpochs) for part in X):
        info = X[0].info
        X = np.concatenate([part.get_data(info.ch_names, verbose="warning") for part in X])
    if info is None:
        raise TypeError(
            "An array has no channel names or sampling rate. Make the cleaner with "
            "info=epochs.info, or wrap a continuous array in mne.io.RawArray."
        )
    data = np.array(X)
    if data.ndim != 3 or not data.size or data.shape[1] != info["nchan"]:
        raise ValueError(
            f"An array must have the shape (n_epochs, {info['nchan']}, n_times), with a row for "
            f"each channel of info, but its shape is {data.shape}."
        )
    events = np.ones((len(data), 3), int)
    events[:, 0] = 2 * data.shape[2] * np.arange(len(data))
    return mne.EpochsArray(data, info, events, proj=False, verbose="warning")
