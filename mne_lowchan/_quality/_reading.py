"""Read bounded pieces of a recording, whether or not it is loaded."""

from collections.abc import Sequence
from typing import Any

import mne
import numpy as np

from .._recording._channels import find_rows
from .._recording._timeline import Rows
from ..label._bad_channels import Reader


def make_reader(inst: Any, ch_names: Sequence[str]) -> Reader:
    """Return ``read(start, stop)`` for a Raw or loaded Epochs; it gives a new array each time."""
    if inst.preload:
        return Rows(inst, ch_names).read
    rows = find_rows(inst.info, ch_names)

    def read(start: int, stop: int) -> np.ndarray:
        with mne.use_log_level("error"):
            return inst.get_data(rows, start, stop)

    return read
