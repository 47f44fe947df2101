"""The file of a fitted ICA: a FIF of its measurement info, whose description holds the model.

The model is JSON, which keeps every bit of a float and any channel name, and runs no code.
"""

import json
import os
from pathlib import Path
from typing import Any

import mne
import numpy as np

from .._utils.atomic import atomic_write

FORMAT = "mne-lowchan ICA"
VERSION = 1
_ENDINGS = ("-ica.fif", "-ica.fif.gz", "_ica.fif", "_ica.fif.gz")
_PREFIX = json.dumps({"format": FORMAT})[:-1]


def write_state(
    fname: str | os.PathLike[str], info: mne.Info, state: dict[str, Any], *, overwrite: bool
) -> None:
    """Write the info and a dictionary of numbers, text and arrays, whole or not at all."""
    mne.utils.check_fname(fname, "ICA", _ENDINGS)
    header = {"format": FORMAT, "version": VERSION}
    names = {"ch_names": info.ch_names, "description": info["description"]}
    stored = info.copy()
    _rename(stored, [f"#{index}" for index in range(info["nchan"])])
    stored["description"] = json.dumps(header | names | {"state": state}, default=_to_plain)
    with atomic_write(fname, overwrite=overwrite) as draft:
        mne.io.write_info(draft, stored)


def read_state(fname: str | os.PathLike[str]) -> tuple[mne.Info, dict[str, Any]] | None:
    """Return what `write_state` wrote, with lists for arrays, or None for another kind of FIF."""
    path = Path(fname).expanduser()
    if not path.is_file():
        raise FileNotFoundError(f"There is no file {path}.")
    try:
        info = mne.io.read_info(path, verbose="error")
        if not (info["description"] or "").startswith(_PREFIX):
            return None
        content = json.loads(info["description"])
    except PermissionError:
        raise
    except Exception as error:  # MNE's reader fails in many ways on a damaged file
        raise ValueError(f"{path} is damaged, or is not a FIF file of an ICA.") from error
    if content.get("version") != VERSION:
        raise ValueError(
            f"{path} is in version {content.get('version')} of the {FORMAT} format, and this "
            f"release reads version {VERSION}. Upgrade mne-lowchan."
        )
    _rename(info, content["ch_names"])
    info["description"] = content["description"]
    return info, content["state"]


def _rename(info: mne.Info, names: list[str]) -> None:
    """FIF cannot hold every name, so the channels are stored under numbers."""
    mne.rename_channels(info, dict(zip(info.ch_names, names, strict=True)), verbose="error")


def _to_plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, range | set):
        return list(value)
    return getattr(value, "__name__", type(value).__name__)  # a solver's option; not needed again
