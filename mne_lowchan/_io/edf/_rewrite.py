"""Write a cleaned EDF or BDF file as a copy of its source in which only the cleaning differs."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Self

import mne
import numpy as np
from mne.utils import warn

from ..._recording._reading import make_reader
from ..._utils.blocks import Spool
from .._export import Mark
from .._filtering import NO_FILTERS, Filters
from .._units import VOLTS, unit_key
from ._create import choose_range
from ._one_rate import resample_records
from ._room import NewNotes
from ._structure import SIGNAL_FIELDS, Fields, Structure, pack_header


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
        self._changes = Spool(folder, len(ch_names), np.float32)
        self._read_original = make_reader(original, ch_names)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._changes.close()

    def add(self, cleaned: np.ndarray) -> None:
        """Take the next samples of the named channels, (n_channels, n_times), in volts."""
        start, self._n_times = self._n_times, self._n_times + cleaned.shape[1]
        self._changes.write(start, cleaned - self._read_original(start, self._n_times))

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
        notes = NewNotes(structure, marks, encoding) if marks else None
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
        return self._changes.read(first * self._n_per_record, stop * self._n_per_record)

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
