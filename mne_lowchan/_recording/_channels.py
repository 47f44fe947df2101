"""Which channels are cleaned, which serve as references, and which are passed through."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import mne

from .._mne_private.containers import resolve_picks
from .._utils.limits import check_channel_count
from .._utils.sites import guess_kind

REFERENCE_KINDS = ("eog", "ecg", "emg")
MARKED_BAD = "marked bad"


@dataclass(frozen=True)
class Roles:
    """Channels by name.

    `skipped` maps those that might have been cleaned to why they are not. `picked_bads` are
    marked bad, but cleaned because the user named them.
    """

    ch_names: tuple[str, ...]
    references: tuple[str, ...] = ()
    reference_kinds: tuple[str, ...] = ()
    skipped: Mapping[str, str] = field(default_factory=dict)
    picked_bads: tuple[str, ...] = ()

    def without(self, reasons: Mapping[str, str]) -> "Roles":
        """Return the roles with more channels skipped."""
        ch_names = tuple(name for name in self.ch_names if name not in reasons)
        return replace(self, ch_names=ch_names, skipped={**self.skipped, **reasons})


def get_kinds(info: mne.Info) -> dict[str, str]:
    """Return each channel's kind: "eeg", "eog", "ecg", "emg" or "other".

    The name decides where the type says EEG or misc, as it does for every channel of an EDF file.
    """
    kinds = {}
    for name, ch_type in zip(info.ch_names, info.get_channel_types(), strict=True):
        kind = guess_kind(name) if ch_type in ("eeg", "misc", "bio") else ch_type
        kinds[name] = kind if kind in REFERENCE_KINDS or kind == ch_type == "eeg" else "other"
    return kinds


def assign_roles(info: mne.Info, picks: Any = None, references: Any = None) -> Roles:
    """Choose the channels to clean and the references; None chooses by type and name."""
    kinds = get_kinds(info)
    good = [name for name in info.ch_names if name not in info["bads"]]
    if picks is None:
        chosen = [name for name in good if kinds[name] == "eeg"]
    else:
        chosen = pick_names(info, picks, "picks")
    if references is None:
        helpers = [name for name in good if kinds[name] in REFERENCE_KINDS and name not in chosen]
    else:
        helpers = pick_names(info, references, "references")
    chosen = [name for name in chosen if name not in helpers]

    skipped = {}
    for name, ch_type in zip(info.ch_names, info.get_channel_types(), strict=True):
        if ch_type != "eeg" or name in chosen:
            continue
        if name in info["bads"] and name not in helpers:
            skipped[name] = MARKED_BAD
        elif kinds[name] != "eeg":
            skipped[name] = "not EEG" if kinds[name] == "other" else kinds[name].upper()
        else:
            skipped[name] = "reference" if name in helpers else "not picked"
    helper_kinds = [kinds[name] if kinds[name] in REFERENCE_KINDS else "other" for name in helpers]
    picked_bads = tuple(name for name in chosen if name in info["bads"])
    roles = Roles(tuple(chosen), tuple(helpers), tuple(helper_kinds), skipped, picked_bads)
    check_any_left(roles)
    check_channel_count(len(chosen))
    return roles


def check_any_left(roles: Roles) -> None:
    """Refuse a recording in which nothing can be cleaned."""
    if not roles.ch_names:
        why = f": {describe_skipped(roles.skipped)}" if roles.skipped else ""
        raise ValueError(
            f"There is no EEG channel to clean{why}. If another channel holds EEG, name it in "
            "picks."
        )


def describe_skipped(skipped: Mapping[str, str]) -> str:
    """Return text such as "Fp1, Fp2 (flat); EKG (ECG)"."""
    by_reason: dict[str, list[str]] = {}
    for name, reason in skipped.items():
        by_reason.setdefault(reason, []).append(name)
    return "; ".join(f"{', '.join(names)} ({reason})" for reason, names in by_reason.items())


def find_rows(info: mne.Info, names: Sequence[str]) -> list[int]:
    """Return the rows of the channels that a model was fitted on, in the model's order."""
    if missing := [name for name in names if name not in info.ch_names]:
        raise ValueError(
            f"The data lack channels that were used in the fit: {', '.join(missing)}. Channels "
            "are matched by name: rename them, or fit on these data."
        )
    return [info.ch_names.index(name) for name in names]


def pick_names(info: mne.Info, picks: Any, argument: str) -> list[str]:
    """Return the channels that `picks` means; an error calls it by the name `argument`."""
    if isinstance(picks, list | tuple) and not picks:
        return []
    items = [picks] if isinstance(picks, str) else picks if isinstance(picks, list | tuple) else []
    known = {*info.ch_names, *mne.io.get_channel_type_constants(), "all", "data"}
    if unknown := [item for item in items if isinstance(item, str) and item not in known]:
        raise ValueError(
            f"{argument} names channels that the recording does not have: {', '.join(unknown)}. "
            f"It has {', '.join(info.ch_names)}."
        )
    if items and all(item in info.ch_names for item in items):  # even one named "ecg" or "eeg"
        return list(dict.fromkeys(map(str, items)))
    return list(dict.fromkeys(info.ch_names[row] for row in resolve_picks(info, picks)))
