"""Private parts of MNE's readers."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import mne
import numpy as np
from mne.io.edf import edf

Read = Callable[[np.ndarray, int, int], np.ndarray]


class LazyRaw(mne.io.BaseRaw):
    """A Raw that gets its samples from ``read(rows, start, stop)`` when they are asked for."""

    def __init__(
        self, info: mne.Info, n_times: int, read: Read, first_samp: int = 0, double: bool = False
    ) -> None:
        super().__init__(
            info,
            first_samps=[first_samp],
            last_samps=[first_samp + n_times - 1],
            raw_extras=[{"read": read, "rows": np.arange(info["nchan"]), "first": first_samp}],
            orig_format="double" if double else "single",
            verbose="warning",
        )

    def _read_segment_file(
        self, data: np.ndarray, idx: Any, fi: int, start: int, stop: int, cals: Any, mult: Any
    ) -> None:
        extras = self._raw_extras[fi]
        first = extras["first"]
        values = extras["read"](extras["rows"][idx], int(start - first), int(stop - first))
        data[:] = values if mult is None else mult @ values


class _RawToSave(LazyRaw):
    """``Raw.save`` makes all the times, 0.5 GB for three days, to use their count and the first."""

    @property
    def times(self) -> np.ndarray:
        return np.broadcast_to(0.0, self.n_times)


def imitate(raw: mne.io.BaseRaw, read: Read, kind: type[LazyRaw] = LazyRaw) -> LazyRaw:
    """Return a Raw with other samples, a copy of the Info and the very same annotations."""
    made = kind(raw.info.copy(), int(raw.n_times), read, int(raw.first_samp), is_double(raw))
    made._annotations = raw.annotations
    return made


def is_double(raw: mne.io.BaseRaw) -> bool:
    """Tell whether the samples come from a FIF file in double precision."""
    return isinstance(raw, mne.io.Raw | LazyRaw) and raw.orig_format == "double"


def save_in_pieces(raw: mne.io.BaseRaw, *args: Any, **kwargs: Any) -> None:
    """Do what ``raw.save`` does, in memory that does not grow with the samples."""
    view = imitate(raw, lambda rows, a, b: raw._getitem((rows, slice(a, b)), False), _RawToSave)
    view.save(*args, **kwargs)


def reads_in_pieces(raw: mne.io.BaseRaw) -> bool:
    """Tell whether an unloaded Raw is known to give any piece quickly, and as it is in the whole.

    MNE resamples each piece of an EDF with several rates alone, and reads text and gzip from the
    start each time.
    """
    match type(raw).__name__:
        case "RawEDF" | "RawBDF":
            return all(len(set(each["n_samps"][each["sel"]])) == 1 for each in raw._raw_extras)
        case "RawBrainVision":
            return all(isinstance(each["fmt"], str) for each in raw._raw_extras)
        case "Raw":
            return all(str(name).lower().endswith(".fif") for name in raw.filenames)
    return isinstance(raw, LazyRaw)


def set_sfreq(info: mne.Info, sfreq: float) -> None:
    """State another sampling rate."""
    with info._unlock():
        info["sfreq"], info["lowpass"] = sfreq, min(info["lowpass"], sfreq / 2)


def open_edf(path: Path, lists: bytes, **options: Any) -> mne.io.BaseRaw:
    """Open an EDF or BDF file as MNE does, but take its annotations from `lists`.

    MNE would hold the annotation signals 13 times over, though they are mostly padding.
    """
    reader: Any = getattr(edf, f"Raw{path.suffix[1:].upper()}", edf.RawEDF)  # 1.10 has no RawBDF

    class Opening(reader):
        def _read_segment_file(self, data: np.ndarray, *args: Any) -> Any:
            if len(data):
                return reader._read_segment_file(self, data, *args)
            return [np.frombuffer(lists + b"\0" * (len(lists) % 2), "<u2")]

    raw = Opening(path, **options)
    raw.__class__ = reader
    return raw


def get_edf_indices(raw: Any) -> list[int]:
    """Return the signal in the file that each channel of a fresh EDF or BDF reader is."""
    return raw._raw_extras[0]["sel"].tolist()


def get_edf_scales(raw: Any) -> np.ndarray:
    """Return the array by which that reader turns each physical unit into volts, not a copy."""
    return raw._raw_extras[0]["units"]
