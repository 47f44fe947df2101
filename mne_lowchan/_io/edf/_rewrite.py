"""Write a cleaned EDF or BDF file as a copy of its source in which only the cleaning differs."""

import re
import tempfile
from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path
from typing import Self

import mne
import numpy as np
from mne.utils import warn

from .._export import Mark
from .._filtering import NO_FILTERS, Filters
from .._units import VOLTS, unit_key
from ._create import choose_range
from ._notes import RecordTimes, make_lists, spell_time
from ._one_rate import resample_records
from ._structure import SIGNAL_FIELDS, Fields, Structure, pack_header

_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_DATE = rf"(X|\d\d-({'|'.join(_MONTHS)})-\d{{4}})"
_PLUS_FIELDS = {"patient": rf"\S+ [MFX] {_DATE} \S+", "recording": rf"Startdate {_DATE}( \S+){{3}}"}


class EdfRewriter:
    """Take cleaned signals block by block, then write them into a copy of their file.

    `original` is the whole file as it was read for cleaning, and need not be loaded. What the
    cleaning changed waits in a nameless file in `folder`, because the header depends on all of it.
    Memory use is that of one block and the annotations.
    """

    def __init__(
        self, structure: Structure, original: mne.io.BaseRaw, ch_names: Sequence[str], folder: Path
    ) -> None:
        self._structure, self._original = structure, original
        self._rows = [original.ch_names.index(name) for name in ch_names]
        indices = [i for i, signal in enumerate(structure.signals) if not signal.is_annotations]
        self._indices = [indices[row] for row in self._rows]
        self._n_per_record = original.n_times // structure.n_records
        self._n_times = 0
        self._changes = tempfile.TemporaryFile(dir=folder)  # noqa: SIM115 (closed on exit)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._changes.close()

    def add(self, cleaned: np.ndarray) -> None:
        """Take the next samples of the named channels, (n_channels, n_times), in volts."""
        start, self._n_times = self._n_times, self._n_times + cleaned.shape[1]
        change = cleaned - self._original.get_data(self._rows, start, self._n_times)
        self._changes.write(change.T.astype(np.float32).tobytes())

    def write(
        self,
        path: Path,
        marks: Sequence[Mark],
        *,
        filters: Filters = NO_FILTERS,
        encoding: str = "utf8",
    ) -> None:
        """Write the file with `marks` added, and `filters` stated in the prefiltering."""
        if self._n_times != self._original.n_times:
            raise ValueError(f"Got {self._n_times} of {self._original.n_times} cleaned samples.")
        structure = self._structure
        fields, signals = Fields(structure.fields), [Fields(each) for each in structure.signals]
        self._fit_ranges(signals)
        for row, index in zip(self._rows, self._indices, strict=True):
            if filters and self._original.ch_names[row] in filters.ch_names:
                _add_filters(signals[index], str(filters))
        notes = _Notes(structure, marks, encoding) if marks else None
        if notes:
            notes.make_room(fields, signals)
        with path.open("wb") as file:
            file.write(pack_header(fields, signals, structure.n_records))
            for first, stop in structure.batches():
                content = structure.read(first, stop)
                for index, values in self._read_cleaned(content, first, stop).items():
                    digital = _digitize(values, structure.signals[index], signals[index])
                    content[index] = structure.encode(digital, stop - first)
                if notes:
                    notes.insert(content, first, stop)
                file.write(np.hstack(content).tobytes())

    def _read_changes(self, first: int, stop: int) -> np.ndarray:
        size = 4 * len(self._rows) * self._n_per_record
        self._changes.seek(first * size)
        content = self._changes.read((stop - first) * size)
        return np.frombuffer(content, np.float32).reshape(-1, len(self._rows)).T

    def _read_cleaned(
        self, content: list[np.ndarray], first: int, stop: int
    ) -> dict[int, np.ndarray]:
        """Return each cleaned signal on its source's digital scale, not yet rounded or clipped."""
        changes, cleaned = self._read_changes(first, stop), {}
        for row, index in enumerate(self._indices):
            signal = self._structure.signals[index]
            change = changes[row]
            if signal.n_samples != self._n_per_record:
                change = self._resample(row, change, first, stop, signal.n_samples)
            step = signal.scaling[0] * VOLTS.get(unit_key(signal.text("unit")), 1.0)
            cleaned[index] = self._structure.decode(content[index]) + change.astype(float) / step
        return cleaned

    def _resample(
        self, row: int, change: np.ndarray, first: int, stop: int, n_samples: int
    ) -> np.ndarray:
        """Bring a change to a slower signal's rate without letting it spread."""
        resampled = resample_records(
            lambda *records: self._read_changes(*records)[row].astype(float),
            (first, stop, self._structure.n_records),
            self._n_per_record,
            n_samples,
        )
        nearest = np.arange(len(resampled)) * self._n_per_record // n_samples
        is_changed = (change[nearest] != 0) | (
            change[np.minimum(nearest + 1, len(change) - 1)] != 0
        )
        return np.where(is_changed, resampled, 0)

    def _fit_ranges(self, signals: list[Fields]) -> None:
        """Give a new range to each signal that the cleaning took out of its own."""
        structure = self._structure
        extremes: dict[int, list[float]] = defaultdict(list)
        moved = set()
        for first, stop in structure.batches():
            content = structure.read(first, stop)
            for index, values in self._read_cleaned(content, first, stop).items():
                extremes[index] += [values.min(), values.max()]
                bottom, top = sorted(map(signals[index].number, ("bottom", "top")))
                is_outside = (values < bottom - 1) | (values > top + 1)
                if np.any(values[is_outside] != structure.decode(content[index])[is_outside]):
                    moved.add(index)
        top = 2 ** (8 * structure.sample_bytes - 1) - 1
        for index in moved:
            step, zero = signals[index].scaling
            physical = np.array(extremes[index]) * step + zero
            low, high = choose_range(physical.min(), physical.max(), False, top)
            limits = {"low": low, "high": high, "bottom": -top - 1, "top": top}
            signals[index] |= {key: b"%.8g" % value for key, value in limits.items()}
            if max(len(signals[index][key]) for key in limits) > 8:
                raise ValueError(f"{structure.format} cannot state a range of {low:g} to {high:g}.")
        if moved:
            names = ", ".join(signals[index].text("label") for index in sorted(moved))
            warn(f"The result leaves the physical range of {names}, so the header has a new one.")


def _digitize(values: np.ndarray, old: Fields, new: Fields) -> np.ndarray:
    bottom, top = sorted(map(new.number, ("bottom", "top")))
    if new.scaling == old.scaling:  # whole values are the source's, which may ignore its limits
        return np.where(values % 1 == 0, values, np.rint(values).clip(bottom, top))
    (step, zero), (new_step, new_zero) = old.scaling, new.scaling
    return np.rint((values * step + zero - new_zero) / new_step).clip(bottom, top)


def _add_filters(signal: Fields, filters: str) -> None:
    text = (signal["prefiltering"].strip(b" \0") + b" " + filters.encode()).strip()
    if len(text) > SIGNAL_FIELDS["prefiltering"]:
        warn(f"The prefiltering field of {signal.text('label')} has no room for {filters}.")
    else:
        signal["prefiltering"] = text


class _Notes:
    """New annotations, which go after those of the first annotation signal, or into a new one."""

    def __init__(self, structure: Structure, marks: Sequence[Mark], encoding: str) -> None:
        self._structure = structure
        held = [index for index, each in enumerate(structure.signals) if each.is_annotations]
        self._index = held[0] if held else None
        lists = make_lists(marks, RecordTimes(structure), encoding)
        sizes = [len(text) for _, text in lists]
        # Every record is as long as the fullest, so a crowd spills into the next ones.
        room = max(*sizes, 2 * sum(sizes) // structure.n_records)
        while max(by_record := _spread(lists, room)) >= structure.n_records:
            room *= 2
        self._by_record = by_record
        if held:
            room += structure.signals[held[0]].n_samples * structure.sample_bytes + 1
        else:
            room += len(f"+{structure.n_records * structure.record_seconds:.7f}") + 3
        self._n_samples = -(-room // structure.sample_bytes)

    def make_room(self, fields: Fields, signals: list[Fields]) -> None:
        if self._index is None:
            top = 2 ** (8 * self._structure.sample_bytes - 1) - 1
            added = Fields.fromkeys(SIGNAL_FIELDS, b"")
            added |= {"label": f"{self._structure.format} Annotations".encode()}
            added |= {"low": b"-1", "high": b"1", "bottom": b"%d" % (-top - 1), "top": b"%d" % top}
            signals.append(Fields(added))
            _declare_plus(fields, self._structure.format)
        signals[-1 if self._index is None else self._index]["n_samples"] = b"%d" % self._n_samples

    def insert(self, content: list[np.ndarray], first: int, stop: int) -> None:
        size = self._n_samples * self._structure.sample_bytes
        rows = []
        for record in range(first, stop):
            if self._index is None:
                own = f"{spell_time(record * self._structure.record_seconds)}\x14\x14".encode()
            else:
                own = content[self._index][record - first].tobytes().rstrip(b"\0")
            rows.append((own + b"\0" + self._by_record.get(record, b"")).ljust(size, b"\0"))
        block = np.frombuffer(b"".join(rows), np.uint8).reshape(-1, size)
        if self._index is None:
            content.append(block)
        else:
            content[self._index] = block


def _spread(lists: list[tuple[int, bytes]], room: int) -> dict[int, bytes]:
    by_record: dict[int, bytes] = {}
    record = 0
    for own, text in lists:
        record = max(record, own)
        record += len(by_record.get(record, b"")) + len(text) > room
        by_record[record] = by_record.get(record, b"") + text
    return by_record


def _declare_plus(fields: Fields, format: str) -> None:
    """Put the subfields that EDF+ demands before free text. Without room it stays plain EDF."""
    try:
        date = datetime.strptime(fields.text("date"), "%d.%m.%y")
        year = 1985 + (date.year - 1985) % 100
        day = f"{date.day:02}-{_MONTHS[date.month - 1]}-{year}"
    except ValueError:
        day = "X"
    starts = {"patient": "X X X X ", "recording": f"Startdate {day} X X X "}
    changed = {
        key: (starts[key].encode() + fields[key].strip(b" \0")).strip()
        for key, pattern in _PLUS_FIELDS.items()
        if not re.match(pattern, fields.text(key))
    }
    if all(len(text) <= 80 for text in changed.values()):
        fields |= changed | {"reserved": f"{format}+C".encode()}
    else:
        warn(
            f"The patient or recording field is too full for {format}+, so the file stays plain "
            f"{format}. MNE reads its annotations, but other programs may show them as a signal."
        )
