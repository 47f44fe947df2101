"""Open text that may be gzipped or zipped, and refuse what is too large."""

import gzip
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import Any

from ..._utils.limits import MAX_TEXT_BYTES

TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
MAX_TEXT_VALUES = 500 * 10**6  # samples × channels, 4 GB in memory

_GZIP, _ZIP = b"\x1f\x8b", b"PK\x03\x04"
_DEFLATE_RATIO = 1032  # the most that deflate can pack
_REPETITIVE_RATIO = 200  # recordings pack 3 to 30 times
_TRIAL_BYTES = 1 << 27


def check_text_size(n_bytes: float) -> None:
    """Refuse text beyond the limit."""
    if n_bytes > MAX_TEXT_BYTES:
        raise ValueError(
            f"it is too large: it holds over {MAX_TEXT_BYTES / 2**30:g} GiB of text. Split it"
        )


def check_n_values(n_values: float) -> None:
    """Refuse a table that would not fit in memory."""
    if n_values > MAX_TEXT_VALUES:
        raise ValueError(
            f"it is too large: it makes over {MAX_TEXT_VALUES / 1e6:g} million values. Split it"
        )


def holds_one_table(path: Path) -> bool:
    """Tell whether a zip file holds exactly one file that is named like a table."""
    try:
        with zipfile.ZipFile(path) as archive:
            return len(_list_tables(archive)) == 1
    except (OSError, zipfile.BadZipFile):
        return False


@contextmanager
def open_bytes(path: Path) -> Iterator[Any]:
    """Open a file, unpacking it if its first bytes show a gzip or zip file."""
    with path.open("rb") as file, _unpack(file) as content:
        yield content


def check_unpacked_size(path: Path) -> None:
    """Refuse a packed file that is too large, before any of it is kept in memory.

    Gzip does not state its size reliably, so it is counted.
    """
    n_packed = path.stat().st_size
    check_text_size(n_packed)
    if n_packed * _DEFLATE_RATIO <= min(MAX_TEXT_BYTES, 2 * MAX_TEXT_VALUES):
        return
    with path.open("rb") as file, _unpack(file) as content:
        n_bytes = n_rows = 0
        while content is not file and (piece := content.read(1 << 22)):
            n_bytes += len(piece)
            n_rows += piece.count(b"\n")
            # Such repetition is no recording, so we judge the whole by its start.
            is_repetitive = n_bytes > max(_TRIAL_BYTES, _REPETITIVE_RATIO * file.tell())
            share = file.tell() / n_packed if is_repetitive else 1
            check_text_size(n_bytes / share)
            check_n_values(n_rows / share)


@contextmanager
def _unpack(file: Any) -> Iterator[Any]:
    start = file.read(4)
    file.seek(0)
    if start.startswith(_GZIP):
        with gzip.open(file) as content:
            yield content
    elif start == _ZIP:
        with zipfile.ZipFile(file) as archive, archive.open(_choose_table(archive)) as member:
            yield member
    else:
        yield file


def _list_tables(archive: zipfile.ZipFile) -> list[zipfile.ZipInfo]:
    return [
        member
        for member in archive.infolist()
        if member.filename.lower().endswith(TEXT_SUFFIXES)
        and not PurePosixPath(member.filename).name.lower().startswith((".", "readme"))
    ]


def _choose_table(archive: zipfile.ZipFile) -> zipfile.ZipInfo:
    tables = _list_tables(archive)
    if len(tables) != 1:
        raise ValueError(
            f"it is a zip file with {len(tables)} tables ({', '.join(TEXT_SUFFIXES)}), not one. "
            "Unpack it"
        )
    (table,) = tables
    if table.flag_bits & 1:
        raise ValueError("it is a zip file with a password. Unpack it")
    # Python unpacks the other methods without a bound on memory, or not at all.
    if table.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise ValueError("it is a zip file with an unusual compression method. Unpack it")
    check_text_size(table.file_size)
    return table
