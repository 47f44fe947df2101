"""Correct what MNE reads wrongly from EDF and BDF: units, types, and the pauses of EDF+D."""

import mne
from mne.io.constants import FIFF
from mne.utils import warn

from ..._mne_private.readers import get_edf_indices, get_edf_scales
from ..._utils.limits import MIN_SFREQ
from ..._utils.sites import guess_kind, parse_sites
from .._export import make_annotations
from .._gaps import mark_joins
from .._units import VOLTS, is_unstated, unit_key
from ._notes import RecordTimes, read_marks
from ._structure import Structure


def correct_channels(raw: mne.io.BaseRaw, structure: Structure) -> None:
    """Scale every spelling of a voltage, and make ``misc`` of the signals that cannot be EEG.

    MNE knows four spellings and calls all signals EEG. `raw` must not be loaded yet.
    """
    indices, scales = get_edf_indices(raw), get_edf_scales(raw)
    units = [structure.signals[index].text("unit") for index in indices]
    rates = [structure.get_rate(index) for index in indices]
    states_volts = any(unit_key(unit) in VOLTS for unit in units)
    others = {}
    for row, (name, kind) in enumerate(zip(raw.ch_names, raw.get_channel_types(), strict=True)):
        is_voltage = unit_key(units[row]) in VOLTS
        if is_voltage and kind != "stim":
            scales[row] = VOLTS[unit_key(units[row])]
        if kind != "eeg":
            continue
        if is_voltage:
            is_other = guess_kind(name) == "eeg" and rates[row] < MIN_SFREQ <= max(rates)  # a trend
        elif is_unstated(units[row]):
            is_named = parse_sites(name) or "eeg" in name.lower() or guess_kind(name) != "eeg"
            is_other = states_volts and not is_named and scales[row] == 1
        else:
            is_other = True
        if is_other:
            others[name] = "misc"
    raw.set_channel_types(others, on_unit_change="ignore", verbose="warning")
    for channel, unit in zip(raw.info["chs"], units, strict=True):
        if channel["ch_name"] in others and unit_key(unit) in VOLTS:
            channel["unit"] = FIFF.FIFF_UNIT_V


def close_pauses(raw: mne.io.BaseRaw, structure: Structure, encoding: str) -> None:
    """Mark each pause as a join, and move the annotations with their samples."""
    times = RecordTimes(structure)
    marks = read_marks(structure, times, raw.ch_names, encoding)
    raw.set_annotations(make_annotations(marks + mark_joins(times.pauses[:, 0])))
    if len(times.pauses):
        warn(
            f"The recording has {len(times.pauses)} pause(s), {times.pauses[:, 1].sum():g} s in "
            "all. Its parts were joined and the joins annotated."
        )


def get_other_units(structure: Structure) -> list[str | None]:
    """Return the unit of each signal, or None for a voltage."""
    units = (signal.text("unit") for signal in structure.signals if not signal.is_annotations)
    return [None if unit_key(unit) in VOLTS else unit for unit in units]
