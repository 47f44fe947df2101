"""EDF+ annotations, and the pauses that EDF+D has between its records."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from .._export import Mark, printable
from ._structure import Structure

_LIST = re.compile(rb"([+-]\d+\.?\d*)(?:\x15(\d+\.?\d*))?\x14([^\0]*)")
_RECORD_TIME = re.compile(rb"(?<=\0)[+-][\d.]+\x14\x14\0")  # never the first, which MNE needs


class RecordTimes:
    """Converts between a file's own times and seconds of stored samples, which have no pauses."""

    def __init__(self, structure: Structure) -> None:
        self._seconds = structure.record_seconds
        self._onsets = np.arange(structure.n_records) * self._seconds
        self.pauses = np.empty((0, 2))  # the stored time and the length of each
        if not any(signal.is_annotations for signal in structure.signals):
            return
        if not structure.is_interrupted:  # it may still start within a second
            first = _LIST.match(next(_read_lists(replace(structure, n_records=1)))[0])
            self._onsets += float(first[1]) if first and first[3].startswith(b"\x14") else 0
            return
        found = [_LIST.match(lists[0]) for lists in _read_lists(structure)]
        if None in found:
            raise ValueError(f"its record {found.index(None) + 1} does not state when it starts")
        self._onsets = np.array([float(each[1]) for each in found if each])
        lengths = np.diff(self._onsets) - self._seconds
        tolerance = self._seconds / max(signal.n_samples for signal in structure.signals) / 2
        if np.any(lengths <= -self._seconds):
            raise ValueError("its records are not in order of time")
        rows = np.flatnonzero(lengths > tolerance)
        self.pauses = np.column_stack([(rows + 1) * self._seconds, lengths[rows]])

    def to_stored(self, time: float) -> float:
        """Return the stored time. One within a pause becomes the join."""
        record = max(0, int(np.searchsorted(self._onsets, time, side="right")) - 1)
        return record * self._seconds + min(max(time - self._onsets[record], 0), self._seconds)

    def to_own(self, stored: float, *, is_end: bool = False) -> tuple[int, float]:
        """Return the record and the file's time. An end at a join comes before the pause."""
        record = int((stored + (-1e-7 if is_end else 1e-7)) // self._seconds)
        record = min(max(record, 0), len(self._onsets) - 1)
        return record, self._onsets[record] + stored - record * self._seconds


def read_marks(
    structure: Structure, times: RecordTimes, ch_names: Sequence[str], encoding: str
) -> list[Mark]:
    """Return the annotations in stored time. MNE ties one to a channel by "@@" and its name."""
    marks: list[Mark] = []
    tied: dict[tuple[float, float, str], tuple[str, ...]] = {}
    for lists in _read_lists(structure):
        for onset, duration, texts in _LIST.findall(b"\0".join(lists)):
            for text in filter(None, texts.decode(encoding).split("\x14")):
                start = times.to_stored(float(onset))
                length = times.to_stored(float(onset) + float(duration or 0)) - start
                description, _, channel = text.partition("@@")
                if channel in ch_names:
                    key = (start, length, description)
                    tied[key] = (*tied.get(key, ()), channel)
                else:
                    marks.append(Mark(start, length, text))
    return marks + [Mark(*key, names) for key, names in tied.items()]


def read_bare_lists(structure: Structure) -> bytes:
    """Return the annotation signals without their padding, and without most records' own times."""
    indices = [index for index, each in enumerate(structure.signals) if each.is_annotations]
    parts = []
    for first, stop in structure.batches() if indices else ():
        content = structure.read(first, stop)
        text = np.hstack([content[index] for index in indices]).tobytes()
        parts.append(_RECORD_TIME.sub(b"", re.sub(rb"\0+", b"\0", text)))
    return b"".join(parts)


def make_lists(
    marks: Sequence[Mark], times: RecordTimes, encoding: str
) -> Iterator[tuple[int, bytes]]:
    """Yield annotations as the file stores them, each with the record in which it starts."""
    for mark in sorted(marks):
        record, onset = times.to_own(mark.onset)
        end = times.to_own(mark.onset + mark.duration, is_end=True)[1]
        timing = f"{spell_time(onset)}\x15{spell_time(max(end - onset, 0))[1:]}"
        text = spell_text(mark.description)
        for suffix in [f"@@{name}" for name in mark.ch_names] or [""]:
            yield record, f"{timing}\x14{text}{suffix}\x14\0".encode(encoding, "replace")


def spell_text(description: str) -> str:
    """Return a description without what would end it, or tie it to a channel."""
    return printable(description).replace("@@", "@ @") or " "


def spell_time(seconds: float) -> str:
    """Return a time with its sign, to 100 ns."""
    return f"{seconds:+.7f}".rstrip("0").rstrip(".")


def _read_lists(structure: Structure) -> Iterator[list[bytes]]:
    """Yield the bytes of each record's annotation signals."""
    indices = [index for index, each in enumerate(structure.signals) if each.is_annotations]
    for first, stop in structure.batches():
        content = structure.read(first, stop)
        for row in range(stop - first):
            yield [content[index][row].tobytes() for index in indices]
