"""The header and data records of an EDF or BDF file, as bytes that can be written back unchanged.

edfio loads annotation signals and BDF whole, and joins all records in memory to write them, which
a recording of days does not allow.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

# The fields in order, with their sizes in bytes.
FILE_FIELDS = {"version": 8, "patient": 80, "recording": 80, "date": 8, "time": 8}
FILE_FIELDS |= {"n_bytes": 8, "reserved": 44, "n_records": 8, "seconds": 8, "n_signals": 4}
SIGNAL_FIELDS = {"label": 16, "transducer": 80, "unit": 8, "low": 8, "high": 8}
SIGNAL_FIELDS |= {"bottom": 8, "top": 8, "prefiltering": 80, "n_samples": 8, "reserved": 32}
_BATCH_BYTES = 1 << 20


class Fields(dict[str, bytes]):
    """The fields of the file, or of one signal."""

    def text(self, key: str) -> str:
        """Return a field's words. The format wants ASCII, but units are often UTF-8 or Latin-1."""
        content = self[key].partition(b"\0")[0].strip()
        try:
            return content.decode()
        except UnicodeDecodeError:
            return content.decode("latin-1")

    def number(self, key: str) -> float:
        """Return a field's value."""
        return float(self.text(key).replace(",", "."))

    @property
    def n_samples(self) -> int:
        """A signal's samples in each record."""
        return int(self.text("n_samples"))

    @property
    def is_annotations(self) -> bool:
        """Whether a signal holds annotations."""
        return self.text("label") in ("EDF Annotations", "BDF Annotations")

    @property
    def scaling(self) -> tuple[float, float]:
        """A signal's physical step, and the physical value of digital zero."""
        low, high, bottom, top = map(self.number, ("low", "high", "bottom", "top"))
        step = ((high - low) or 1) / ((top - bottom) or 1)  # as MNE reads an empty range
        return step, low - bottom * step


@dataclass(frozen=True)
class Structure:
    """A file's header, and the way to its records."""

    path: Path
    fields: Fields
    signals: list[Fields]
    n_records: int

    @property
    def format(self) -> str:
        """Either "EDF" or "BDF"."""
        return self.path.suffix[1:].upper()

    @property
    def sample_bytes(self) -> int:
        """The size of a sample."""
        return 3 if self.format == "BDF" else 2

    @property
    def record_seconds(self) -> float:
        """The length of a record. MNE takes 0 for 1."""
        return self.fields.number("seconds") or 1.0

    @property
    def is_interrupted(self) -> bool:
        """Whether there may be pauses between records."""
        return self.fields["reserved"][3:5] == b"+D"

    def get_rate(self, index: int) -> float:
        """Return a signal's sampling rate."""
        return self.signals[index].n_samples / self.record_seconds

    def read(self, first: int, stop: int) -> list[np.ndarray]:
        """Return each signal's bytes in some records, (n_records, n_bytes)."""
        edges = np.cumsum([signal.n_samples * self.sample_bytes for signal in self.signals])
        size = int(edges[-1])
        offset = 256 * (1 + len(self.signals)) + first * size
        records = np.fromfile(self.path, np.uint8, (stop - first) * size, offset=offset)
        return np.split(records.reshape(stop - first, size), edges[:-1], axis=1)

    def batches(self, first: int = 0, stop: int | None = None) -> Iterator[tuple[int, int]]:
        """Divide records into runs that take little memory."""
        stop = self.n_records if stop is None else stop
        size = sum(signal.n_samples for signal in self.signals) * self.sample_bytes
        count = max(1, _BATCH_BYTES // size)
        return ((start, min(start + count, stop)) for start in range(first, stop, count))

    def decode(self, content: np.ndarray) -> np.ndarray:
        """Return the digital values in a signal's bytes."""
        padded = np.zeros((content.size // self.sample_bytes, 4), np.uint8)
        padded[:, -self.sample_bytes :] = content.reshape(-1, self.sample_bytes)
        return padded.view("<i4")[:, 0] >> 8 * (4 - self.sample_bytes)

    def encode(self, digital: np.ndarray, n_records: int) -> np.ndarray:
        """Return the bytes of digital values."""
        content = digital.astype("<i4").view(np.uint8).reshape(-1, 4)
        return content[:, : self.sample_bytes].reshape(n_records, -1)


def read_structure(path: Path) -> Structure:
    """Read the header, and refuse a file that does not hold what it promises."""
    invalid = ValueError(f"it has no valid {path.suffix[1:].upper()} header")
    with path.open("rb") as file:
        fields = Fields({key: file.read(size) for key, size in FILE_FIELDS.items()})
        try:
            n_promised, n_signals = int(fields.text("n_records")), int(fields.text("n_signals"))
        except ValueError:
            raise invalid from None
        if n_signals < 1:
            raise ValueError("its header lists no signals")
        n_data_bytes = path.stat().st_size - 256 * (1 + n_signals)
        if n_data_bytes <= 0:
            raise ValueError("it is truncated: nothing follows the header")
        signals = [Fields() for _ in range(n_signals)]
        for key, size in SIGNAL_FIELDS.items():
            for signal in signals:
                signal[key] = file.read(size)
    try:
        n_samples = sum(signal.n_samples for signal in signals)
    except ValueError:
        raise invalid from None
    if n_samples <= 0:
        raise ValueError("its header lists no samples")
    n_held = n_data_bytes // (n_samples * (3 if path.suffix.lower() == ".bdf" else 2))
    if n_held < max(n_promised, 1):  # -1 records means that the recorder did not count them
        raise ValueError(
            f"it is truncated: its header promises {max(n_promised, 1)} data records and it holds "
            f"{n_held}. Copy it again, or read what is left with mne.io.read_raw"
        )
    if all(signal.is_annotations for signal in signals):
        raise ValueError(
            "it holds only annotations, as a hypnogram does, and no signal. Give the recording "
            "that they belong to, or read them with mne.read_annotations"
        )
    return Structure(path, fields, signals, n_held)


def pack_header(fields: Fields, signals: list[Fields], n_records: int) -> bytes:
    """Return a header with the counts that fit its signals and records."""
    counts = {"n_bytes": 256 * (1 + len(signals)), "n_records": n_records}
    counts["n_signals"] = len(signals)
    whole = fields | {key: b"%d" % count for key, count in counts.items()}
    parts = [whole[key].ljust(size) for key, size in FILE_FIELDS.items()]
    parts += [each[key].ljust(size) for key, size in SIGNAL_FIELDS.items() for each in signals]
    return b"".join(parts)
