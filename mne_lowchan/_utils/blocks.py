"""Samples that are too many for memory: read in blocks, and kept in a file."""

import tempfile
from collections.abc import Callable
from functools import lru_cache
from pathlib import Path

import numpy as np

Reader = Callable[[int, int], np.ndarray]

_N_REMEMBERED = 3


def read_by_blocks(read: Reader, n_rows: int, n_times: int, length: int) -> Reader:
    """Return a reader that asks `read` only for whole blocks, and remembers the last few.

    Small reads so become cheap, and a sample's value cannot depend on what is read with it.
    """

    @lru_cache(_N_REMEMBERED)
    def read_block(first: int) -> np.ndarray:
        return read(first, min(first + length, n_times))

    def read_any(start: int, stop: int) -> np.ndarray:
        stop = min(stop, n_times)
        data = np.empty((n_rows, max(stop - start, 0)))
        for first in range(start - start % length, stop, length) if data.size else ():
            part = read_block(int(first))[:, max(start - first, 0) : stop - first]
            data[:, max(first - start, 0) :][:, : part.shape[1]] = part
        return data

    return read_any


class Spool:
    """Rows of samples in a nameless file in `folder`, which even a kill cannot leave behind.

    What was never written is zero. The file is not mapped, since mapped pages count as memory.
    """

    def __init__(self, folder: Path, n_rows: int, dtype: type = np.float64) -> None:
        self._n_rows, self._dtype = n_rows, np.dtype(dtype)
        self._file = tempfile.TemporaryFile(dir=folder)  # noqa: SIM115 (see close)

    def close(self) -> None:
        """Give the space back."""
        self._file.close()

    def write(self, start: int, data: np.ndarray) -> None:
        """Store (n_rows, n_times) from sample `start` on."""
        self._seek(start)
        self._file.write(np.ascontiguousarray(data.T, self._dtype).data)

    def read(self, start: int, stop: int) -> np.ndarray:
        """Return a new array, (n_rows, stop - start)."""
        data = np.zeros((stop - start, self._n_rows), self._dtype)
        self._seek(start)
        self._file.readinto(data.data)
        return data.T

    def _seek(self, sample: int) -> None:
        self._file.seek(int(sample) * self._n_rows * self._dtype.itemsize)
