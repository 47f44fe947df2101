"""Open a recording of any supported format."""

import gzip
import math
import os
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import mne
from mne.utils import verbose, warn

from .._mne_private.readers import open_edf
from ._headers import check_header, refuse_content
from ._sidecars import apply_sidecars, is_bids_recording
from ._units import VOLTS, unit_key
from .edf._correct import close_pauses, correct_channels
from .edf._notes import read_bare_lists
from .edf._structure import read_structure
from .text._archive import TEXT_SUFFIXES

XDF_SUFFIXES = (".xdf", ".xdfz", ".xdf.gz")


@verbose
def read_raw(
    fname: str | os.PathLike[str],
    *,
    sfreq: float | None = None,
    unit: str | None = None,
    board: str | int | None = None,
    stream: str | int | None = None,
    preload: bool = True,
    verbose: bool | str | int | None = None,
    **kwargs: Any,
) -> mne.io.BaseRaw:
    """Read any format that MNE reads, XDF, or a headset's text export.

    Files ending in ``.csv``, ``.tsv`` or ``.txt``, packed or not, may come from any of the
    :doc:`known devices </files>`, or be a plain table with one column per channel. Their markers
    become annotations, lost samples become NaN under a ``BAD_ACQ_SKIP`` annotation, and auxiliary
    columns become ``misc`` channels. So do the signals of an EDF or BDF file that are not
    voltages. In a BIDS data set, the sidecars give types, bad channels, events and the mains
    frequency.

    Parameters
    ----------
    fname : path-like
        The file to read.
    sfreq : float | None
        The sampling rate of a text or XDF file, in Hz. By default it comes from the header, the
        device or the timestamps. Other formats keep their own rate.
    unit : str | None
        The unit of the numbers in a text or XDF file: ``"V"``, ``"mV"``, ``"uV"`` or ``"nV"``. By
        default it comes from the format or the column names. Failing that it is microvolts, or
        volts if the values are that small.
    board : str | int | None
        The board that a BrainFlow file is from, such as ``"crown"`` or BrainFlow's number for it.
        Needed only where boards with different EEG columns fit the file.
    stream : str | int | None
        The name or number of the stream to read from an XDF file. Needed only where it has
        several EEG streams.
    preload : bool
        Whether to load the data now. Text and XDF are always loaded.
    verbose : bool | str | int | None
        The logging level; see :func:`mne.verbose`.
    **kwargs : dict
        For text, ``encoding`` and ``decimal`` (``"."`` or ``","``), which are detected by
        default. Otherwise, options of the reader behind :func:`mne.io.read_raw`.

    Returns
    -------
    raw : instance of mne.io.Raw
        The recording, in volts.

    Raises
    ------
    ValueError
        If the file is truncated, malformed or ambiguous. The message names the cause.
    """
    path = Path(fname).expanduser()
    if sfreq is not None and not 0 < sfreq < math.inf:
        raise ValueError(f"sfreq must be a positive number of Hz, got {sfreq}.")
    if not path.exists():
        raise FileNotFoundError(f"Cannot read {path}: there is no such file.")
    try:
        if path.is_file() and path.stat().st_size == 0:
            raise ValueError("it is empty")
        if (is_text(path) or is_xdf(path)) and unit is not None and unit_key(unit) not in VOLTS:
            raise ValueError(f"unit must be 'V', 'mV', 'uV' or 'nV', got {unit!r}")
        if is_text(path):
            from .text._assemble import read_text  # pandas is slow to import

            return read_text(path, sfreq=sfreq, unit=unit, board=board, **kwargs)
        if is_xdf(path):
            from ._xdf import read_xdf

            return read_xdf(path, sfreq=sfreq, unit=unit, stream=stream, **kwargs)
        raw = open_binary(path, **kwargs)
        if is_bids_recording(path):
            apply_sidecars(raw, path)
        if preload:
            with _explaining(path):
                raw.load_data()
    except UnicodeError as error:
        raise ValueError(
            f"Cannot read {path}: its text does not decode ({error}). "
            "Give the encoding (encoding=, --encoding)."
        ) from error
    except (EOFError, zlib.error, zipfile.BadZipFile, gzip.BadGzipFile) as error:
        raise ValueError(f"Cannot read {path}: it is truncated or damaged.") from error
    except ValueError as error:
        raise ValueError(f"Cannot read {path}: {str(error).rstrip('.')}.") from error
    if sfreq is not None and not math.isclose(sfreq, raw.info["sfreq"]):
        warn(f"The file states its rate, {raw.info['sfreq']:g} Hz; {sfreq:g} Hz is ignored.")
    if unit is not None:
        warn(f"The file states its units; {unit!r} is ignored.")
    return raw


def is_text(path: Path) -> bool:
    """Tell by its name whether a file is one of our text tables."""
    if not path.name.lower().removesuffix(".gz").endswith((*TEXT_SUFFIXES, ".zip")):
        return False
    if path.suffix.lower() != ".txt" or not path.is_file():
        return True
    with path.open("rb") as file:
        return b"BOXY.EXE" not in file.read(200)  # the one .txt format that MNE reads


def is_xdf(path: Path) -> bool:
    """Tell by its name whether a file is XDF."""
    return path.name.lower().endswith(XDF_SUFFIXES)


def open_binary(path: Path, **options: Any) -> mne.io.BaseRaw:
    """Open a file that MNE reads, without loading it or looking at sidecars."""
    if path.suffix.lower() in (".edf", ".bdf"):
        return _open_edf(path, options)
    if path.suffix.lower() == ".eeg" and path.with_suffix(".vhdr").exists():
        raise ValueError(f"it is BrainVision data. Open its header, {path.stem}.vhdr")
    check_header(path)
    with _explaining(path):
        raw = mne.io.read_raw(path, **options)
        # This finds a short file before memory is set aside for all that it promises.
        raw.get_data([0], start=raw.n_times - 1)
    return raw


def _open_edf(path: Path, options: dict[str, Any]) -> mne.io.BaseRaw:
    structure = read_structure(path)
    with _explaining(path), warnings.catch_warnings():
        if structure.is_interrupted:  # MNE ignores the pauses, so late annotations seem outside
            warnings.filterwarnings("ignore", "(Omitted|Limited) .* annotation")
        raw = open_edf(path, read_bare_lists(structure), **options)
    correct_channels(raw, structure)
    if structure.is_interrupted:
        close_pauses(raw, structure, options.get("encoding", "utf8"))
    return raw


@contextmanager
def _explaining(path: Path) -> Iterator[None]:
    try:
        yield
    except (FileNotFoundError, PermissionError, ImportError, MemoryError):
        raise
    except Exception as error:  # MNE's readers fail in many ways on a damaged file
        if isinstance(error.__cause__, UnicodeError):
            raise error.__cause__ from None
        if isinstance(error, TypeError) and "keyword argument" in str(error):
            raise
        if "read_epochs" in str(error):
            raise refuse_content("epochs") from error
        if "Unsupported file type" in str(error):
            raise ValueError(
                f"MNE reads no {path.suffix or 'such'} files, and text tables end in "
                f"{', '.join(TEXT_SUFFIXES)}"
            ) from error
        detail = " ".join(str(error).split()) or type(error).__name__
        raise ValueError(f"it seems truncated or damaged (MNE says: {detail})") from error
