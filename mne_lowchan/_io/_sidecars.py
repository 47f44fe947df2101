"""What the sidecars of a BIDS data set say of a recording."""

import re
from pathlib import Path
from typing import Any

import mne
from mne.utils import warn

from .._utils.messages import collect_warnings
from ._export import get_marks, make_annotations
from ._extras import import_extra

DESCRIPTION = "dataset_description.json"
_NAME = re.compile(r"sub-[a-zA-Z0-9]+(_[a-z]+-[a-zA-Z0-9+]+)*_eeg\.(edf|bdf|vhdr|set)", re.I)
_OWN_MARKS = ("bad", "edge", "lowchan/")


def is_bids_recording(path: Path) -> bool:
    """Tell by its name and place whether a file is an EEG recording in a BIDS data set."""
    folders = path.absolute().parts[-4:-1]
    is_placed = folders[-1:] == ("eeg",) and any(name.startswith("sub-") for name in folders)
    return is_placed and _NAME.fullmatch(path.name) is not None


def find_sidecar(path: Path, suffix: str, extension: str) -> Path | None:
    """Return the sidecar that applies to a recording, which may be inherited from above."""
    found = _locate(path).find_matching_sidecar(suffix, extension, on_error="ignore")
    return None if found is None else Path(found)


def apply_sidecars(raw: mne.io.BaseRaw, path: Path) -> None:
    """Take over channel types, bad channels, positions, events and the mains frequency."""
    try:
        with collect_warnings([]):  # they repeat the reader's, or miss optional sidecars
            described = _import_mne_bids().read_raw_bids(_locate(path), verbose="error")
            has_events = find_sidecar(path, "events", ".tsv") is not None
    except Exception as error:  # the recording itself was read, and is of use without them
        warn(f"The BIDS sidecars were not read. {' '.join(str(error).split())}")
        return
    stated = dict(zip(described.ch_names, described.get_channel_types(), strict=True))
    # Where the file rules EEG out by its unit, it stays ruled out.
    types = {name: kind for name, kind in stated.items() if name in raw.ch_names and kind != "eeg"}
    raw.set_channel_types(types, on_unit_change="ignore", verbose="warning")
    raw.info["bads"] = [name for name in described.info["bads"] if name in raw.ch_names]
    raw.info["line_freq"] = described.info["line_freq"]
    if (montage := described.get_montage()) is not None:
        raw.set_montage(montage, on_missing="ignore", verbose="error")
    if has_events:  # they stand in for the file's events, as in MNE-BIDS
        own = [each for each in get_marks(raw) if each.description.lower().startswith(_OWN_MARKS)]
        known = {mark.identify(raw.info["sfreq"]) for mark in own}
        events = [
            each for each in get_marks(described) if each.identify(raw.info["sfreq"]) not in known
        ]
        raw.set_annotations(make_annotations(own + events), emit_warning=False)


def _import_mne_bids() -> Any:
    return import_extra("mne_bids", "bids", "BIDS")


def _locate(path: Path) -> Any:
    return _import_mne_bids().get_bids_path_from_fname(
        path.absolute(), check=False, verbose="error"
    )
