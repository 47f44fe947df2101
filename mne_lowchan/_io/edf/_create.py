"""Write EDF+ and BDF+ from another format.

MNE's exporter refuses NaN and long names, pads every length to whole seconds and rescales
trigger codes, so we drive edfio ourselves.
"""

import math
from datetime import datetime
from pathlib import Path
from typing import Any

import edfio
import mne
import numpy as np
from mne.utils import warn

from ..._recording._channels import get_kinds
from .._export import (
    Mark,
    get_marks,
    get_start,
    make_unique,
    printable,
    report_bads,
    report_changes,
    to_ascii,
)
from .._filtering import Filters
from .._gaps import GAP, annotate_gaps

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

    marks = get_marks(raw)
    marks += _mark_gaps(raw, marks)
    n_padded = -raw.n_times % n_per_record
    if n_padded:
        marks.append(Mark(raw.n_times / raw.info["sfreq"], n_padded / raw.info["sfreq"], GAP))
        warn(
            f"{name} holds whole records: the end is padded with {n_padded / sfreq:.3g} s of the "
            f"last value, annotated {GAP}."
        )
    start = _fit_start(get_start(raw), name)
    (edfio.Bdf if name == "BDF" else edfio.Edf)(
        _make_signals(raw, labels, units, filters, sfreq, n_padded, name),
        patient=_make_patient(raw.info["subject_info"] or {}),
        recording=edfio.Recording(startdate=start.date() if start else None),
        starttime=start.time() if start else None,
        data_record_duration=record_seconds,
        annotations=_make_annotations(
            marks, dict(zip(raw.ch_names, labels, strict=True)), raw.info["sfreq"] / sfreq, name
        ),
    ).write(path)


def _choose_record(n_times: int, sfreq: float) -> tuple[int, float]:
    """Return the samples and seconds of a record: exact in rate, then in length, then near 1 s."""

    def cost(record: tuple[int, float]) -> tuple[bool, float, bool, float]:
        n_samples, seconds = record
        n_records = math.ceil(n_times / n_samples)
        # edfio finds the number of records by this division, and wants it exact.
        is_inexact = n_records * n_samples / (n_samples / seconds) / seconds != n_records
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
    is_covered = np.zeros(raw.n_times, bool)
    for mark in marks:
        if mark.description.upper().startswith("BAD"):
            stop = round((mark.onset + mark.duration) * sfreq)
            is_covered[max(0, round(mark.onset * sfreq)) : stop] = True
    gaps = annotate_gaps(raw)
    return [
        Mark(onset, duration, str(text), names)
        for onset, duration, text, names in zip(
            gaps.onset, gaps.duration, gaps.description, gaps.ch_names, strict=True
        )
        if not is_covered[round(onset * sfreq) : round((onset + duration) * sfreq)].all()
    ]


def _make_annotations(
    marks: list[Mark], labels: dict[str, str], stretch: float, name: str
) -> list[edfio.EdfAnnotation]:
    texts = [printable(mark.description).replace("@@", "@ @") or " " for mark in marks]
    report_changes(
        f"{name} annotations cannot hold line breaks or '@@'",
        (mark.description for mark in marks),
        texts,
    )
    # "@@" and a channel's name is how MNE ties an EDF annotation to a channel.
    return [
        edfio.EdfAnnotation(
            round(mark.onset * stretch, 9), round(mark.duration * stretch, 9), text + suffix
        )
        for mark, text in zip(marks, texts, strict=True)
        for suffix in [f"@@{labels[channel]}" for channel in mark.ch_names] or [""]
    ]


def _make_signals(
    raw: mne.io.BaseRaw,
    labels: list[str],
    units: list[str | None],
    filters: Filters,
    sfreq: float,
    n_padded: int,
    name: str,
) -> list[Any]:
    top = 2**23 - 1 if name == "BDF" else 2**15 - 1
    kinds = get_kinds(raw.info)
    signals, bridged, coarse = [], [], []
    for index, (channel, label) in enumerate(zip(raw.info["chs"], labels, strict=True)):
        data = raw.get_data([index])[0]
        is_known = np.isfinite(data)
        if not is_known.all():
            bridged.append(label)
            known = np.flatnonzero(is_known)
            data = (
                np.interp(np.arange(len(data)), known, data[known]) if len(known) else 0 * is_known
            )
        unit, scale = _choose_unit(np.abs(data).max(), units[index], label)
        data = np.pad(data * scale, (0, n_padded), mode="edge")
        is_whole = units[index] is not None and np.array_equal(data, data.round())
        low, high = choose_range(data.min(), data.max(), is_whole, top)
        step = (high - low) / (2 * top + 1) / scale
        if (is_whole and step > 1) or (
            kinds[channel["ch_name"]] == "eeg" and _is_coarse(step, data / scale)
        ):
            coarse.append(f"{label} ({step * scale:.2g} {unit}".strip() + ")")
        signals.append(
            (edfio.BdfSignal if name == "BDF" else edfio.EdfSignal)(
                data.clip(low, high),  # by a rounding error at most
                sfreq,
                label=label,
                physical_dimension=unit,
                physical_range=(low, high),
                digital_range=(-top - 1, top),
                prefiltering=_describe_filters(raw.info, channel["ch_name"], filters),
            )
        )
    if bridged:
        warn(
            f"{name} cannot hold NaN: gaps in {', '.join(bridged)} are bridged by straight lines, "
            "and those in biosignals are annotated as bad."
        )
    if coarse:
        warn(f"A wide range leaves coarse {name} steps in {', '.join(coarse)}. FIF is finer.")
    return signals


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
    return step > _COARSE_STEP and step > 0.1 * np.median(np.abs(np.diff(volts[:100_000]))) > 0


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
