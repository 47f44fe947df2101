"""Clean a BIDS data set into a derivative one, with the same folders and sidecars."""

import csv
import json
import re
import shutil
from pathlib import Path
from typing import Any

import mne

from .. import __version__
from .._io._export import Mark
from .._io._extras import import_extra
from .._io._filtering import Filters
from .._io._sidecars import DESCRIPTION, find_sidecar, is_bids_recording
from .._io._write import FORMATS, get_format
from .._utils.atomic import atomic_write

_PROGRAM = "mne-lowchan"
_SHARED = ("participants.tsv", "participants.json")
_POSITIONS = ("*_electrodes.tsv", "*_electrodes.json", "*_coordsystem.json")


def find_recordings(root: Path) -> list[Path]:
    """Return the EEG recordings of a BIDS data set; none if `root` is not one."""
    if not (root / DESCRIPTION).is_file():
        return []
    paths = [*root.glob("sub-*/eeg/*"), *root.glob("sub-*/ses-*/eeg/*")]
    return sorted(filter(is_bids_recording, paths))


def plan_derivative(root: Path, folder: Path, format: str | None) -> dict[Path, Path]:
    """Map each recording to its place in `folder`, under a name with ``desc-clean``."""
    import_extra("mne_bids", "bids", "Cleaning a BIDS data set")
    if format == "fif":
        raise ValueError("BIDS has no FIF for EEG. Choose --format edf, bdf or brainvision.")
    if (folder / DESCRIPTION).exists() and not _is_ours(folder, root):
        raise ValueError(
            f"{folder} holds another BIDS data set. Choose a new folder, such as "
            f"{root / 'derivatives' / _PROGRAM}."
        )
    outputs = {}
    for source in find_recordings(root):
        stem = re.sub(r"(?:_desc-([a-zA-Z0-9]+))?_eeg$", r"_desc-\1clean_eeg", source.stem)
        suffix = FORMATS[format or get_format(source) or "brainvision"]
        outputs[source] = folder / source.parent.relative_to(root) / (stem + suffix)
    if len(set(outputs.values())) < len(outputs):
        raise ValueError(
            f"{root} holds a recording in two formats. BIDS allows one; remove the other."
        )
    return outputs


def start_derivative(root: Path, folder: Path) -> None:
    """Write the files that the recordings share, unless an earlier run has."""
    source = _read_json(root / DESCRIPTION)
    description = {
        "Name": f"{source.get('Name', root.name)}, cleaned by {_PROGRAM}",
        "BIDSVersion": source.get("BIDSVersion", "1.9.0"),
        "DatasetType": "derivative",
        "GeneratedBy": [{"Name": _PROGRAM, "Version": __version__}],
    }
    description |= {key: source[key] for key in ("License", "Authors") if key in source}
    if "DatasetDOI" in source:
        description["SourceDatasets"] = [{"DOI": source["DatasetDOI"]}]
    contents = {Path(DESCRIPTION): _to_json(description).encode(), Path(".bidsignore"): b"*.html\n"}
    shared = [root / name for name in _SHARED]
    for parent in {path.parent for path in find_recordings(root)}:
        shared += [path for pattern in _POSITIONS for path in parent.glob(pattern)]
    contents |= {path.relative_to(root): path.read_bytes() for path in shared if path.is_file()}
    for name, content in contents.items():
        if not (folder / name).exists():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            with atomic_write(folder / name) as draft:
                draft.write_bytes(content)


def write_sidecars(
    source: Path, output: Path, raw: mne.io.BaseRaw, added: list[Mark], filters: Filters
) -> None:
    """Write a recording's sidecars beside `output`, with the `added` annotations as events."""

    def beside(ending: str) -> Path:
        return output.with_name(output.stem.removesuffix("eeg") + ending)

    for suffix, extension in (("channels", ".tsv"), ("channels", ".json"), ("events", ".json")):
        if found := find_sidecar(source, suffix, extension):
            shutil.copyfile(found, beside(suffix + extension))
    found = find_sidecar(source, "eeg", ".json")
    settings = _read_json(found) if found else {"SamplingFrequency": raw.info["sfreq"]}
    settings["Description"] = f"Artifacts were removed by {_PROGRAM} {__version__}."
    if filters:
        earlier = settings.get("SoftwareFilters")
        settings["SoftwareFilters"] = earlier if isinstance(earlier, dict) else {}
        settings["SoftwareFilters"][_PROGRAM] = {"Description": filters.describe()}
    beside("eeg.json").write_text(_to_json(settings), encoding="utf-8")
    if found := find_sidecar(source, "events", ".tsv"):  # else the file's own annotations count
        _write_events(found, beside("events.tsv"), added, raw.info["sfreq"])


def _write_events(source: Path, path: Path, marks: list[Mark], sfreq: float) -> None:
    with source.open(encoding="utf-8-sig", errors="surrogateescape", newline="") as file:
        reader = csv.DictReader(file, delimiter="\t", restval="n/a")
        rows, columns = list(reader), list(reader.fieldnames or ("onset", "duration"))
    if marks and "trial_type" not in columns:  # it outranks the column that has named the events
        columns.append("trial_type")
        for row in rows:
            row["trial_type"] = row.get("stim_type") or row.get("value", "n/a")
    for onset, duration, text, _ in marks:
        added = {"onset": round(onset, 7), "duration": round(duration, 7), "trial_type": text}
        rows.append(added | {"sample": round(onset * sfreq)})
    with path.open("w", encoding="utf-8", errors="surrogateescape", newline="") as file:
        writer = csv.DictWriter(
            file, columns, "n/a", extrasaction="ignore", delimiter="\t", lineterminator="\n"
        )
        writer.writeheader()
        writer.writerows(sorted(rows, key=_get_onset))


def _get_onset(row: dict[str, Any]) -> float:
    try:
        return float(row["onset"])
    except (KeyError, ValueError):
        return float("inf")


def _is_ours(folder: Path, root: Path) -> bool:
    programs = _read_json(folder / DESCRIPTION).get("GeneratedBy", ())
    is_generated = any(isinstance(each, dict) and each.get("Name") == _PROGRAM for each in programs)
    return is_generated and not folder.samefile(root)


def _read_json(path: Path) -> dict[str, Any]:
    try:
        return dict(json.loads(path.read_text(encoding="utf-8-sig")))
    except (ValueError, TypeError) as error:
        raise ValueError(f"{path} is not the JSON object that BIDS demands: {error}.") from error


def _to_json(content: dict[str, Any]) -> str:
    return json.dumps(content, indent=2, ensure_ascii=False) + "\n"
