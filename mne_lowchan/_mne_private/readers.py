"""Private parts of MNE's readers."""

from collections.abc import Callable
from typing import Any

import mne
import numpy as np

Read = Callable[[np.ndarray, int, int], np.ndarray]


class LazyRaw(mne.io.BaseRaw):
    """A Raw that gets its samples from ``read(rows, start, stop)`` when they are asked for."""

    def __init__(self, info: mne.Info, n_times: int, read: Read) -> None:
        extras = {"read": read, "rows": np.arange(info["nchan"])}
        super().__init__(info, last_samps=[n_times - 1], raw_extras=[extras], verbose="warning")

    def _read_segment_file(
        self, data: np.ndarray, idx: Any, fi: int, start: int, stop: int, cals: Any, mult: Any
    ) -> None:
        extras = self._raw_extras[fi]
        values = extras["read"](extras["rows"][idx], int(start), int(stop))
        data[:] = values if mult is None else mult @ values


def set_sfreq(info: mne.Info, sfreq: float) -> None:
    """State another sampling rate."""
    with info._unlock():
        info["sfreq"], info["lowpass"] = sfreq, min(info["lowpass"], sfreq / 2)


def get_edf_indices(raw: Any) -> list[int]:
    """Return the signal in the file that each channel of a fresh EDF or BDF reader is."""
    return raw._raw_extras[0]["sel"].tolist()


def get_edf_scales(raw: Any) -> np.ndarray:
    """Return the array by which that reader turns each physical unit into volts, not a copy."""
    return raw._raw_extras[0]["units"]
