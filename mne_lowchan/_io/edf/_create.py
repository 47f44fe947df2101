"""Write EDF+ and BDF+ from another format.

MNE's exporter refuses NaN and long names, pads every length to whole seconds and rescales
trigger codes. edfio wants all samples in memory, so it makes only the header.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any

import edfio
import mne
import numpy as np
from mne.utils import warn

from ..._recording._channels import get_kinds
from ..._recording._reading import get_block_length, make_reader
from ..._recording._stand_ins import BridgedRows
from ..._utils.blocks import Reader
from ..._utils.spans import crop, get_lengths, unite
from .._export import (
    Mark,
    get_marks,
    get_start,
    make_unique,
    report_bads,
    report_changes,
    to_ascii,
)
from .._filtering import Filters
from .._gaps import GAP, annotate_gaps, find_gaps
from ._notes import spell_text, spell_time
from ._room import NewNotes
from ._structure import Fields, Structure, pack_header, read_structure

_LARGEST_FIELD = 9_999_999  # header numbers have 8 characters
_COARSE_STEP = 0.5e-6


def write_edf(raw: mne.io.BaseRaw, path: Path, units: list[str | None], filters: Filters) -> None:
    """Write each channel with its own range, and warn of all that the format changes."""
    name = path.suffix[1:].upper()
    n_per_record, record_seconds = _choose_record(raw.n_times, raw.info["sfreq"])
    sfreq = n_per_record / record_seconds
    if not math.isclose(sfreq, raw.info["sfreq"], rel_tol=1e-9):
        warn(f"{name} cannot hold a rate of {raw.info['sfreq']:.9g} Hz: wrote {sfreq:.9g} Hz.")
    labels = make_unique((to_ascii(text).replace("@@", "@") for text in raw.ch_names), 16)
    report_changes(f"{name} channel names are 16 ASCII characters at most", raw.ch_names, labels)
    report_bads(raw, name)

    marks, gaps = get_marks(raw), find_gaps(raw, raw.ch_names)
    if bridged := [label for label, each in zip(labels, gaps, strict=True) if len(each)]:
        marks += _mark_gaps(raw, marks)
        warn(
            f"{name} cannot hold NaN: gaps in {', '.join(bridged)} are bridged by straight lines, "
            "and those in biosignals are annotated as bad."
        )
    read = BridgedRows(make_reader(raw, raw.ch_names), gaps, raw.n_times).read
    n_padded = -raw.n_times % n_per_record
    if n_padded:
        marks.append(Mark(raw.n_times / raw.info["sfreq"], n_padded / raw.info["sfreq"], GAP))
        warn(
            f"{name} holds whole records: the end is padded with {n_padded / sfreq:.3g} s of the "
            f"last value, annotated {GAP}."
        )
    start = _fit_start(get_start(raw), name)
    signals, scales = _make_signals(raw, read, labels, units, filters, sfreq, n_per_record, name)
    (edfio.Bdf if name == "BDF" else edfio.Edf)(
        signals,
        patient=_make_patient(raw.info["subject_info"] or {}),
        recording=edfio.Recording(startdate=start.date() if start else None),
        starttime=start.time() if start else None,
        data_record_duration=record_seconds,
        annotations=[],
    ).write(path)
    structure = replace(read_structure(path), n_records=(raw.n_times + n_padded) // n_per_record)
    renamed = dict(zip(raw.ch_names, labels, strict=True))
    marks = _adapt_marks(marks, renamed, raw.info["sfreq"] / sfreq, name)

    def read_physical(first: int, stop: int) -> np.ndarray:
        data = read(first * n_per_record, min(stop * n_per_record, raw.n_times)) * scales
        return np.pad(data, ((0, 0), (0, -data.shape[1] % n_per_record)), mode="edge")

    _write_records(structure, read_physical, marks, start.microsecond / 1e6 if start else 0.0)


def _write_records(structure: Structure, read: Reader, marks: list[Mark], offset: float) -> None:
    """Replace a file of one blank record by the whole. `read` takes the numbers of records."""
    *signals, clock = structure.signals
    seconds, sample_bytes = structure.record_seconds, structure.sample_bytes
    n_samples = -(-len(f"+{structure.n_records * seconds + 1:.7f}\x14\x14") // sample_bytes)
    notes = NewNotes(structure, marks, "utf8", n_own_samples=n_samples)
    header = [*signals, Fields(clock)]
    notes.make_room(structure.fields, header)
    with structure.path.open("wb") as file:
        file.write(pack_header(structure.fields, header, structure.n_records))
        for first, stop in structure.batches():
            content = []
            for signal, values in zip(signals, read(first, stop), strict=True):
                (step, zero), limits = signal.scaling, map(signal.number, ("bottom", "top"))
                digital = np.rint((values - zero) / step).clip(*limits)
                content.append(structure.encode(digital, stop - first))
            times = [f"{spell_time(offset + at * seconds)}\x14\x14" for at in range(first, stop)]
            content.append(np.array(times, bytes).view(np.uint8).reshape(stop - first, -1))
            notes.insert(content, first, stop)
            file.write(np.hstack(content).tobytes())


def _choose_record(n_times: int, sfreq: float) -> tuple[int, float]:
    """Return the samples and seconds of a record: exact in rate, then in length, then near 1 s."""

    def cost(record: tuple[int, float]) -> tuple[bool, float, bool, float]:
        n_samples, seconds = record
        # edfio finds the number of records by this division, and wants it exact.
        is_inexact = n_samples / (n_samples / seconds) / seconds != 1
        rate_error = round(abs(n_samples / seconds / sfreq - 1), 10)
        return is_inexact, rate_error, n_times % n_samples > 0, abs(math.log(seconds))

    # Sixty-fourths fit the header's 8 characters and add up without rounding.
    return min(((max(1, round(sfreq * n / 64)), n / 64) for n in range(8, 641)), key=cost)


def _fit_start(start: datetime | None, name: str) -> datetime | None:
    if start is None:
        warn(f"{name} needs a start time and the recording has none: it will read as 1985-01-01.")
    elif not 1985 <= start.year <= 2084:
        warn(f"{name} cannot hold the date {start:%Y-%m-%d}: it will read as 1985-01-01.")
        return None
    elif start.microsecond:
        warn(f"MNE reads {name} start times to the second, not as {start:%H:%M:%S.%f}.")
    return start


def _make_patient(subject: dict[str, Any]) -> edfio.Patient:
    def field(*keys: str) -> str:
        words = " ".join(subject.get(key) or "" for key in keys).split()
        return to_ascii("_".join(words))[:32] or "X"

    sex: Any = {1: "M", 2: "F"}.get(subject.get("sex", 0), "X")
    name = field("first_name", "middle_name", "last_name")
    return edfio.Patient(
        code=field("his_id"), sex=sex, birthdate=subject.get("birthday"), name=name
    )


def _mark_gaps(raw: mne.io.BaseRaw, marks: list[Mark]) -> list[Mark]:
    """Annotate the gaps that no bad span covers yet, since the NaN that show them will go."""
    sfreq = raw.info["sfreq"]
    bad = [each[:2] for each in marks if each.description.upper().startswith("BAD")]
    covered = unite([np.rint(np.reshape(bad, (-1, 2)).cumsum(axis=1) * sfreq).astype(np.int64)])

    def is_covered(onset: float, duration: float) -> bool:
        start, stop = round(onset * sfreq), round((onset + duration) * sfreq)
        return get_lengths(crop(covered, start, stop)).sum() == stop - start

    gaps = annotate_gaps(raw)
    return [
        Mark(onset, duration, str(text), names)
        for onset, duration, text, names in zip(
            gaps.onset, gaps.duration, gaps.description, gaps.ch_names, strict=True
        )
        if not is_covered(onset, duration)
    ]


def _adapt_marks(
    marks: list[Mark], labels: dict[str, str], stretch: float, name: str
) -> list[Mark]:
    """Return the marks at the file's rate, and with its names for the channels."""
    texts = list(dict.fromkeys(mark.description for mark in marks))
    report_changes(
        f"{name} annotations cannot hold line breaks or '@@'", texts, map(spell_text, texts)
    )
    named = {each: tuple(map(labels.__getitem__, each)) for each in {m.ch_names for m in marks}}
    return [
        Mark(onset * stretch, duration * stretch, text, named[ch_names])
        for onset, duration, text, ch_names in marks
    ]


def _measure(raw: mne.io.BaseRaw, read: Reader) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return each channel's least and greatest value, and whether all are whole numbers."""
    length, found = get_block_length(raw), []
    for start in range(0, raw.n_times, length):
        data = read(start, min(start + length, raw.n_times))
        found.append([data.min(axis=1), data.max(axis=1), (data == data.round()).all(axis=1)])
    lows, highs, wholes = np.swapaxes(found, 0, 1)
    return lows.min(axis=0), highs.max(axis=0), wholes.all(axis=0)


def _make_signals(
    raw: mne.io.BaseRaw,
    read: Reader,
    labels: list[str],
    units: Sequence[str | None],
    filters: Filters,
    sfreq: float,
    n_per_record: int,
    name: str,
) -> tuple[list[Any], np.ndarray]:
    """Return signals of one blank record, and the factors from MNE's units to theirs."""
    top = 2**23 - 1 if name == "BDF" else 2**15 - 1
    kinds = get_kinds(raw.info)
    beginning = read(0, min(get_block_length(raw), raw.n_times))
    signals, scales, coarse = [], [], []
    for ch_name, label, other, data, least, most, is_whole in zip(
        raw.ch_names, labels, units, beginning, *_measure(raw, read), strict=True
    ):
        unit, scale = _choose_unit(max(-least, most), other, label)
        is_whole = is_whole and other is not None
        low, high = choose_range(least * scale, most * scale, is_whole, top)
        step = (high - low) / (2 * top + 1) / scale
        if (is_whole and step > 1) or (kinds[ch_name] == "eeg" and _is_coarse(step, data)):
            coarse.append(f"{label} ({step * scale:.2g} {unit}".strip() + ")")
        scales.append([scale])
        signals.append(
            (edfio.BdfSignal if name == "BDF" else edfio.EdfSignal)(
                np.full(n_per_record, float(low)),
                sfreq,
                label=label,
                physical_dimension=unit,
                physical_range=(low, high),
                digital_range=(-top - 1, top),
                prefiltering=_describe_filters(raw.info, ch_name, filters),
            )
        )
    if coarse:
        warn(f"A wide range leaves coarse {name} steps in {', '.join(coarse)}. FIF is finer.")
    return signals, np.array(scales)


def _describe_filters(info: mne.Info, ch_name: str, added: Filters) -> str:
    highpass, lowpass = info["highpass"], info["lowpass"]
    if ch_name not in added.ch_names:
        added = Filters()
    highpass, lowpass = max(highpass, added.highpass or 0), min(lowpass, added.lowpass or lowpass)
    return str(Filters(highpass, lowpass if lowpass < info["sfreq"] / 2 else None, added.notch))[
        :80
    ]


def _is_coarse(step: float, volts: np.ndarray) -> bool:
    """Compare with the signal too, because it may not really be in volts."""
    return step > _COARSE_STEP and step > 0.1 * np.median(np.abs(np.diff(volts))) > 0


def _choose_unit(peak: float, other: str | None, label: str) -> tuple[str, float]:
    units = (
        [("uV", 1e6), ("mV", 1e3), ("V", 1.0)] if other is None else [(to_ascii(other)[:8], 1.0)]
    )
    for unit, scale in units:
        if peak * scale < _LARGEST_FIELD:
            return unit, scale
    raise ValueError(
        f"Channel {label} reaches {peak:.3g}, more than EDF and BDF can state. "
        "Write FIF or BrainVision."
    )


def choose_range(low: float, high: float, is_whole: bool, top: int) -> tuple[float, float]:
    """Round outwards to what the header can hold. Whole numbers get steps of exactly one."""
    if is_whole and -top - 1 <= low and high <= top:
        return -top - 1, top
    if is_whole and high - low <= 2 * top + 1 and low + 2 * top < _LARGEST_FIELD:
        return low, low + 2 * top + 1
    scale = 10 ** min(4, max(0, 6 - len(str(int(max(-low, high))))))
    return math.floor(low * scale) / scale, (math.floor(high * scale) + 1) / scale
