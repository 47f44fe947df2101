"""Make room for new annotations in the records of an EDF or BDF file."""

import re
from array import array
from collections.abc import Sequence
from datetime import datetime

import numpy as np
from mne.utils import warn

from ..._utils.memory import release_memory
from .._export import Mark
from ._notes import RecordTimes, make_lists, spell_time
from ._structure import SIGNAL_FIELDS, Fields, Structure

_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_DATE = rf"(X|\d\d-({'|'.join(_MONTHS)})-\d{{4}})"
_PLUS_FIELDS = {"patient": rf"\S+ [MFX] {_DATE} \S+", "recording": rf"Startdate {_DATE}( \S+){{3}}"}


class NewNotes:
    """New annotations, which go after those of the first annotation signal, or into a new one.

    `n_own_samples` is the room for those that are there, if the header states too little.
    """

    def __init__(
        self, structure: Structure, marks: Sequence[Mark], encoding: str, n_own_samples: int = 0
    ) -> None:
        self._structure = structure
        held = [index for index, each in enumerate(structure.signals) if each.is_annotations]
        self._index = held[0] if held else None
        release_memory()
        # Days of repairs make a million lists, so they are kept as one text.
        self._text, records, sizes = bytearray(), array("i"), array("i")
        for record, text in make_lists(marks, RecordTimes(structure), encoding):
            self._text += text
            records.append(record)
            sizes.append(len(text))
        # Every record is as long as the fullest, so a crowd spills into the next ones.
        room = max(max(sizes, default=0), 2 * sum(sizes) // structure.n_records)
        while (filled := _spread(records, sizes, room, structure.n_records)) is None:
            room *= 2
        self._edges = np.r_[0, np.cumsum(filled, dtype=np.int64)]
        if held:
            n_own_samples = max(n_own_samples, structure.signals[held[0]].n_samples)
            room += n_own_samples * structure.sample_bytes + 1
        else:
            room += len(f"+{structure.n_records * structure.record_seconds:.7f}") + 3
        self._n_samples = -(-room // structure.sample_bytes)

    def make_room(self, fields: Fields, signals: list[Fields]) -> None:
        """Change the header to match."""
        if self._index is None:
            top = 2 ** (8 * self._structure.sample_bytes - 1) - 1
            added = Fields.fromkeys(SIGNAL_FIELDS, b"")
            added |= {"label": f"{self._structure.format} Annotations".encode()}
            added |= {"low": b"-1", "high": b"1", "bottom": b"%d" % (-top - 1), "top": b"%d" % top}
            signals.append(Fields(added))
            _declare_plus(fields, self._structure.format)
        signals[-1 if self._index is None else self._index]["n_samples"] = b"%d" % self._n_samples

    def insert(self, content: list[np.ndarray], first: int, stop: int) -> None:
        """Put the annotations into the signals' bytes of some records."""
        size = self._n_samples * self._structure.sample_bytes
        rows = []
        for record in range(first, stop):
            if self._index is None:
                own = f"{spell_time(record * self._structure.record_seconds)}\x14\x14".encode()
            else:
                own = content[self._index][record - first].tobytes().rstrip(b"\0")
            added = self._text[self._edges[record] : self._edges[record + 1]]
            rows.append((own + b"\0" + added).ljust(size, b"\0"))
        block = np.frombuffer(b"".join(rows), np.uint8).reshape(-1, size)
        if self._index is None:
            content.append(block)
        else:
            content[self._index] = block


def _spread(
    records: Sequence[int], sizes: Sequence[int], room: int, n_records: int
) -> Sequence[int] | None:
    """Return how many bytes each record gets, or None if the last ones overflow."""
    filled, record = array("i", [0]) * n_records, 0
    for own, size in zip(records, sizes, strict=True):
        record = max(record, own)
        record += filled[record] + size > room
        if record == n_records:
            return None
        filled[record] += size
    return filled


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
