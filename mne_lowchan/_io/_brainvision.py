"""Write BrainVision: a source's own header again, or a new one through pybv.

Markers are written here, because pybv knows three types, turns all else into comments, and repeats
a marker per channel.
"""

import re
import warnings
from collections.abc import Sequence
from pathlib import Path

import mne
import numpy as np
import pybv
from mne.utils import warn

from .._recording._channels import get_kinds
from ._export import (
    Mark,
    get_marks,
    get_start,
    make_unique,
    printable,
    read_blocks,
    report_bads,
    report_changes,
)
from ._filtering import Filters
from ._headers import read_brainvision_fields, read_brainvision_text


def write_brainvision(
    raw: mne.io.BaseRaw, path: Path, units: list[str | None], filters: Filters
) -> None:
    """Write the ``.vhdr`` at `path`, and the ``.vmrk`` and ``.eeg`` beside it."""
    names = make_unique(map(_field, raw.ch_names))
    report_changes("BrainVision channel names are plain text on one line", raw.ch_names, names)
    report_bads(raw, "BrainVision")
    kinds = get_kinds(raw.info).values()
    spelled = [_spell_unit(*pair) for pair in zip(units, kinds, strict=True)]
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Encountered unsupported non-voltage units")
        pybv.write_brainvision(
            data=np.zeros((len(names), 1)),  # for the header; pybv takes no blocks
            sfreq=raw.info["sfreq"],
            ch_names=names,
            fname_base=path.stem,
            folder_out=path.parent,
            resolution=1.0,
            unit=spelled,
        )
    _write_samples(raw, path, np.array([1e-6 if unit == "µV" else 1.0 for unit in spelled]))
    path.write_text(_add_filters(read_brainvision_text(path), filters), encoding="utf-8")
    _write_markers(path, [_mark_start(raw), *_make_markers(raw, get_marks(raw))])


def can_rewrite(source: Path) -> bool:
    """Tell whether a file is the header of binary BrainVision data."""
    if source.suffix.lower() != ".vhdr":
        return False
    return read_brainvision_fields(source).get("dataformat", "").upper() == "BINARY"


def rewrite_brainvision(
    raw: mne.io.BaseRaw, path: Path, source: Path, marks: Sequence[Mark], filters: Filters
) -> None:
    """Write `raw` under the header and markers of `source`, with `marks` added.

    Each channel keeps its reference, unit and resolution. `raw` need not be loaded.
    """
    settings = {"Codepage": "UTF-8", "DataFile": f"{path.stem}.eeg"}
    settings |= {"MarkerFile": f"{path.stem}.vmrk", "DataOrientation": "MULTIPLEXED"}
    head, title, comment = read_brainvision_text(source).partition("[Comment]")
    head = re.sub(rf"(?im)^({'|'.join(settings)})\s*=.*\n", "", head)
    lines = "".join(f"\n{key}={value}" for key, value in settings.items())
    head = re.sub(r"(?im)^\[Common Infos\]", lambda found: found[0] + lines, head)
    head = re.sub(r"(?im)^(BinaryFormat)\s*=.*", r"\1=IEEE_FLOAT_32", head)
    path.write_text(_add_filters(head + title + comment, filters), encoding="utf-8")
    _write_samples(raw, path, np.array([each["cal"] * each["range"] for each in raw.info["chs"]]))
    named = source.parent / read_brainvision_fields(source).get("markerfile", "")
    found = [each for each in (named, source.with_suffix(".vmrk")) if each.is_file()]
    own = re.findall(r"(?im)^Mk\d+=(.*)", read_brainvision_text(found[0])) if found else []
    markers = (own or [_mark_start(raw)]) + _make_markers(raw, marks)
    _write_markers(path, sorted(markers, key=lambda marker: int(marker.split(",")[2])))


def _write_samples(raw: mne.io.BaseRaw, path: Path, steps: np.ndarray) -> None:
    with path.with_suffix(".eeg").open("wb") as file:
        for block in read_blocks(raw, range(len(steps))):
            file.write((block.T / steps).astype("<f4").tobytes())


def _add_filters(header: str, filters: Filters) -> str:
    if not filters:
        return header
    head, _, comment = header.partition("[Comment]")
    return f"{head.rstrip()}\n\n[Comment]\n{printable(filters.describe())}\n{comment}"


def _mark_start(raw: mne.io.BaseRaw) -> str:
    start = get_start(raw)
    return "New Segment,,1,1,0" + (f",{start:%Y%m%d%H%M%S%f}" if start else "")


def _write_markers(path: Path, markers: Sequence[str]) -> None:
    lines = [
        "Brain Vision Data Exchange Marker File, Version 1.0",
        "",
        "[Common Infos]",
        "Codepage=UTF-8",
        f"DataFile={path.stem}.eeg",
        "",
        "[Marker Infos]",
        *(f"Mk{number}={marker}" for number, marker in enumerate(markers, 1)),
    ]
    path.with_suffix(".vmrk").write_text("\n".join(lines) + "\n", encoding="utf-8")


def _spell_unit(unit: str | None, kind: str) -> str:
    if unit is None or kind == "eeg":  # with any other unit, MNE would not read it as EEG
        return "µV"
    is_rescaled = unit in ("nV", "uS", "µS")  # by readers of BrainVision, but not of EDF
    return "n/a" if is_rescaled else printable(unit).replace(",", ".") or "n/a"


def _field(text: str) -> str:
    return printable(text).replace("\\1", "\\ 1")  # \1 stands for a comma


def _add_type(text: str) -> str:
    """Keep BAD and EDGE in front, where MNE looks for them."""
    own_type = re.match("bad|edge", text, re.IGNORECASE)
    return f"{text}/" if own_type else f"Comment/{text}"


def _make_markers(raw: mne.io.BaseRaw, marks: Sequence[Mark]) -> list[str]:
    """MNE reads a marker as "type/description", so that is how we split an annotation."""
    markers = []
    texts = [_field(mark.description) for mark in marks]
    texts = [text if "/" in text else _add_type(text) for text in texts]
    report_changes(
        "BrainVision markers are a type and a description on one line",
        (mark.description for mark in marks),
        texts,
    )
    if any(mark.ch_names for mark in marks):
        warn(
            "A BrainVision marker applies to one channel or to all, and MNE reads each as applying "
            "to all. FIF and EDF keep the channels of annotations."
        )
    for mark, text in zip(marks, texts, strict=True):
        kind, _, description = text.replace(",", "\\1").partition("/")
        first = min(max(0, round(mark.onset * raw.info["sfreq"])), raw.n_times - 1)
        size = min(round(mark.duration * raw.info["sfreq"]), raw.n_times - first)
        channel = raw.ch_names.index(mark.ch_names[0]) + 1 if len(mark.ch_names) == 1 else 0
        markers.append(f"{kind},{description},{first + 1},{size},{channel}")
    return markers
