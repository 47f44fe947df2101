"""The file of a fitted ICA: a FIF of its measurement info, whose description holds the model.

The model is JSON, which keeps every bit of a float and any channel name, and runs no code.
"""

import json
import os
import re
from pathlib import Path
from typing import Any

import mne
import numpy as np

from .._mne_private.containers import copy_info
from .._utils.atomic import atomic_write
from .._utils.messages import warn_all

FORMAT = "mne-lowchan ICA"
VERSION = 2
_ENDINGS = ("-ica.fif", "-ica.fif.gz", "_ica.fif", "_ica.fif.gz")
_PREFIX = json.dumps({"format": FORMAT})[:-1]


def write_state(
    fname: str | os.PathLike[str], info: mne.Info, state: dict[str, Any], *, overwrite: bool
) -> None:
    """Write the info and a dictionary of numbers, text and arrays, whole or not at all."""
    mne.utils.check_fname(fname, "ICA", _ENDINGS)
    header = {"format": FORMAT, "version": VERSION}
    names = {"ch_names": info.ch_names, "description": info["description"]}
    names["projectors"] = [each["data"]["col_names"] for each in info["projs"]]
    # FIF cannot hold every name, so it gets numbers.
    stored = copy_info(info)
    _rename(stored, _number(info.ch_names), list(map(_number, names["projectors"])))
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
    if content.get("version") not in range(1, VERSION + 1):
        raise ValueError(
            f"{path} is in version {content.get('version')} of the {FORMAT} format, and this "
            f"release reads versions up to {VERSION}. Upgrade mne-lowchan."
        )
    if content["version"] == 1:
        content = _migrate(content, info, path)
    _rename(info, content["ch_names"], content["projectors"])
    info["description"] = content["description"]
    return info, content["state"]


def _migrate(content: dict[str, Any], info: mne.Info, path: Path) -> dict[str, Any]:
    """Bring version 1 up to date. Its projectors name the fitted channels by their numbers."""
    known = dict(zip(info.ch_names, content["ch_names"], strict=True))
    projectors = []
    for projector in info["projs"]:
        names = projector["data"]["col_names"]
        # Saving a model of more channels first left that model's numbers in a shared projector.
        if any(re.fullmatch(r"#\d+", name) and name not in known for name in names):
            warn_all(
                [
                    f"{path} has lost the channel names of the projector {projector['desc']!r}. "
                    "The ICA does not use it; take it from the recording if you need it."
                ]
            )
        else:
            names = [known.get(name, name) for name in names]
        projectors.append(list(names))
    state = content["state"] | {"events": None, "steady": {}, "from_version_1": True}
    return content | {"projectors": projectors, "state": state}


def _number(names: list[str]) -> list[str]:
    return [f"#{index}" for index in range(len(names))]


def _rename(info: mne.Info, ch_names: list[str], projectors: list[list[str]]) -> None:
    mne.rename_channels(info, dict(zip(info.ch_names, ch_names, strict=True)), verbose="error")
    for projector, names in zip(info["projs"], projectors, strict=True):
        projector["data"]["col_names"] = names


def _to_plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, range | set):
        return list(value)
    return getattr(value, "__name__", type(value).__name__)  # a solver's option; not needed again
