"""Write BrainVision: header and data through pybv, markers here.

pybv knows three marker types, turns all else into comments, and repeats a marker per channel.
"""

import re
import warnings
from pathlib import Path

import mne
import pybv
from mne.utils import warn

from .._recording._channels import get_kinds
from ._export import (
    get_marks,
    get_start,
    make_unique,
    printable,
    report_bads,
    report_changes,
)


def write_brainvision(raw: mne.io.BaseRaw, path: Path, units: list[str | None]) -> None:
    """Write the ``.vhdr`` at `path`, and the ``.vmrk`` and ``.eeg`` beside it."""
    names = make_unique(map(_field, raw.ch_names))
    report_changes("BrainVision channel names are plain text on one line", raw.ch_names, names)
    report_bads(raw, "BrainVision")
    kinds = get_kinds(raw.info).values()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Encountered unsupported non-voltage units")
        pybv.write_brainvision(
            data=raw.get_data(),
            sfreq=raw.info["sfreq"],
            ch_names=names,
            fname_base=path.stem,
            folder_out=path.parent,
            resolution=1.0,
            unit=[_spell_unit(*pair) for pair in zip(units, kinds, strict=True)],
        )
    lines = [
        "Brain Vision Data Exchange Marker File, Version 1.0",
        "",
        "[Common Infos]",
        "Codepage=UTF-8",
        f"DataFile={path.stem}.eeg",
        "",
        "[Marker Infos]",
        *(f"Mk{number}={marker}" for number, marker in enumerate(_make_markers(raw), 1)),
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


def _make_markers(raw: mne.io.BaseRaw) -> list[str]:
    """MNE reads a marker as "type/description", so that is how we split an annotation."""
    start = get_start(raw)
    markers = ["New Segment,,1,1,0" + (f",{start:%Y%m%d%H%M%S%f}" if start else "")]
    marks = get_marks(raw)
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
