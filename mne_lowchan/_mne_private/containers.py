"""Private parts of Raw, Epochs, Evoked and Info."""

from copy import deepcopy
from typing import Any

import mne
import numpy as np
from mne._fiff.pick import _picks_to_idx


def get_buffer(inst: Any) -> np.ndarray:
    """Return the array that holds a loaded instance's samples, not a copy."""
    return inst._data


def copy_info(info: mne.Info) -> mne.Info:
    """Return a copy that shares nothing: ``Info.copy`` shares the projectors' lists of names."""
    copied = info.copy()
    for projector in copied["projs"]:
        projector["data"] = deepcopy(projector["data"])
    return copied


def resolve_picks(info: mne.Info, picks: Any) -> list[int]:
    """Return the rows that `picks` means in MNE: bad channels count only if named or indexed."""
    return _picks_to_idx(info, picks, exclude="bads", allow_empty=True).tolist()


def get_event_times(epochs: mne.BaseEpochs) -> np.ndarray:
    """Return the events' times on the annotations' clock, which decimation does not change."""
    return epochs.events[:, 0] / epochs._raw_sfreq


def replace_annotations(inst: Any, annotations: mne.Annotations) -> None:
    """Set annotations as they are; ``set_annotations`` would shift, round and crop them."""
    inst._annotations = annotations
