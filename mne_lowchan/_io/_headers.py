"""Check that a file holds what its header promises. MNE would read a shortened one as it is."""

import os
import re
import struct
from pathlib import Path

import mne
from mne.io.constants import FIFF

_BRAINVISION_BYTES = {"INT_16": 2, "UINT_16": 2, "INT_32": 4, "IEEE_FLOAT_32": 4}
_NOT_CONTINUOUS = {
    FIFF.FIFFB_MNE_EPOCHS: "epochs",
    FIFF.FIFFB_EVOKED: "an evoked response",
    FIFF.FIFFB_MNE_ICA: "an ICA solution",
}


def check_header(path: Path) -> None:
    """Refuse a truncated BrainVision or FIF recording."""
    suffix = path.suffix.lower()
    if suffix == ".vhdr":
        _check_brainvision(path)
    elif suffix == ".fif":
        _check_fif(path)


def refuse_content(content: str) -> ValueError:
    """Return the error for a whole file that holds something else than a recording."""
    return ValueError(
        f"it holds {content}, not a continuous recording. Give the recording that it was made "
        "from, or read it with MNE; mne_lowchan.clean takes Epochs too"
    )


def find_later_parts(path: Path) -> list[Path]:
    """Return the files that continue a split FIF recording."""
    if not path.name.lower().endswith((".fif", ".fif.gz")):
        return []
    try:
        raw = mne.io.read_raw_fif(path, on_split_missing="ignore", verbose="error")
    except Exception:  # reading it for cleaning will say why
        return []
    return [Path(part) for part in raw.filenames[1:]]


def companions(path: Path) -> list[Path]:
    """Return the other files that a recording is kept in."""
    if path.suffix.lower() == ".set":
        return [path.with_suffix(".fdt")]
    if path.suffix.lower() not in (".vhdr", ".ahdr") or not _is_readable(path):
        return []
    fields = read_brainvision_fields(path)
    return [path.parent / fields[key] for key in ("datafile", "markerfile") if fields.get(key)]


def _is_readable(path: Path) -> bool:
    return path.is_file() and os.access(path, os.R_OK)


def read_brainvision_text(path: Path) -> str:
    """Return a header or marker file, which is UTF-8 or, if older, in Windows' code page."""
    content = path.read_bytes()
    try:
        return content.decode("utf-8-sig").replace("\r\n", "\n")
    except UnicodeDecodeError:
        return content.decode("cp1252", "replace").replace("\r\n", "\n")


def read_brainvision_fields(path: Path) -> dict[str, str]:
    """Return the settings in a header, by their names in lower case."""
    with path.open("rb") as file:
        content = file.read(1 << 20)
    try:
        text = content.decode("utf-8")
    except UnicodeDecodeError:
        text = content.decode("latin-1")
    pairs = re.findall(r"^(\w+)\s*=(.*)$", text.partition("[Comment]")[0], re.MULTILINE)
    return {key.lower(): value.strip() for key, value in pairs}


def _check_brainvision(path: Path) -> None:
    fields = read_brainvision_fields(path)
    if "datafile" not in fields or not fields.get("numberofchannels", "").isdigit():
        raise ValueError("it is not a whole BrainVision header")
    n_channels = int(fields["numberofchannels"])
    if f"ch{n_channels}" not in fields:
        raise ValueError(f"its header promises {n_channels} channels but does not list them all")
    data = path.parent / fields["datafile"]
    sample_bytes = _BRAINVISION_BYTES.get(fields.get("binaryformat", ""))
    if sample_bytes is None or not data.is_file():
        return  # MNE deals with text data and with renamed files
    n_held, n_spare = divmod(data.stat().st_size, sample_bytes * n_channels)
    n_promised = int(fields["datapoints"]) if fields.get("datapoints", "").isdigit() else 1
    if n_held < n_promised:
        raise ValueError(
            f"it is truncated: {data.name} holds {n_held} samples, not {n_promised}. Copy it again"
        )
    if n_spare and "datapoints" not in fields:
        raise ValueError(f"it is truncated: {data.name} ends within a sample. Copy it again")


def _check_fif(path: Path) -> None:
    """Follow the chain of tags; every block that opens must close."""
    depth = position = 0
    with path.open("rb") as file:
        while len(tag := file.read(16)) == 16:
            kind, _, n_bytes, following = struct.unpack(">4i", tag)
            if n_bytes < 0 or (position == 0 and kind != FIFF.FIFF_FILE_ID):
                raise ValueError("it is not a valid FIF file")
            if kind == FIFF.FIFF_BLOCK_START and (
                content := _NOT_CONTINUOUS.get(int.from_bytes(file.read(4)))
            ):
                raise refuse_content(content)
            depth += (kind == FIFF.FIFF_BLOCK_START) - (kind == FIFF.FIFF_BLOCK_END)
            if following < 0:
                return
            position = file.seek(max(following, position + 16 + n_bytes))
    if depth > 0:
        raise ValueError("it is truncated: it ends within its data. Copy it again")
