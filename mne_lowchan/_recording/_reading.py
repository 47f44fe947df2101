"""Read bounded pieces of a recording, whether or not it is loaded."""

from collections.abc import Sequence
from typing import Any

import mne
import numpy as np

from .._mne_private.readers import LazyRaw, imitate
from .._utils.blocks import Reader, read_by_blocks
from ._channels import find_rows
from ._timeline import Rows, check_real

_BLOCK_VALUES = 2**18


class UnloadedRows:
    """Some channels of a Raw, found by name and left in its file."""

    def __init__(self, raw: mne.io.BaseRaw, names: Sequence[str]) -> None:
        rows = find_rows(raw.info, names)

        def read_file(start: int, stop: int) -> np.ndarray:
            # Not get_data, which in MNE 1.10 makes the times of the whole recording at each call.
            with mne.use_log_level("error"):
                return check_real(raw[rows, start:stop][0])

        self._read = read_by_blocks(read_file, len(rows), int(raw.n_times), get_block_length(raw))

    def read(self, start: int, stop: int) -> np.ndarray:
        """Return a new float64 array, (n_rows, stop - start)."""
        return self._read(start, stop)


def get_block_length(raw: mne.io.BaseRaw) -> int:
    """Return how many samples to handle at a time."""
    return max(_BLOCK_VALUES // len(raw.ch_names), 1)


def make_reader(inst: Any, ch_names: Sequence[str]) -> Reader:
    """Return ``read(start, stop)`` for a Raw or loaded Epochs; it gives a new array each time."""
    return (Rows if inst.preload else UnloadedRows)(inst, ch_names).read


def replace_rows(raw: mne.io.BaseRaw, ch_names: Sequence[str], read: Reader) -> LazyRaw:
    """Return an unloaded Raw like `raw`, whose named channels come from `read`.

    It has an Info of its own, and shares the annotations.
    """
    others = [name for name in raw.ch_names if name not in ch_names]
    parts = [
        (find_rows(raw.info, names), reader)
        for names, reader in ((ch_names, read), (others, make_reader(raw, others)))
    ]

    def read_rows(wanted: np.ndarray, start: int, stop: int) -> np.ndarray:
        data = np.empty((len(wanted), stop - start))
        for rows, reader in parts:
            targets, sources = np.nonzero(np.equal.outer(wanted, rows))
            if len(targets):
                data[targets] = reader(start, stop)[sources]
        return data

    return imitate(raw, read_rows)
