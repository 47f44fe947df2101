"""Read the signals of an EDF or BDF file at one chosen rate, in pieces of any size.

MNE brings all to the highest rate, which may be the ECG's, and then gives other values for a piece
than for the whole.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction

import mne
import numpy as np
from scipy.signal import resample_poly

from ..._mne_private.readers import LazyRaw, get_edf_indices, get_edf_scales, set_sfreq
from .._export import get_marks, make_annotations
from ._structure import Structure

_REACH = 10  # of resample_poly's filter, in samples at the lower rate


def open_at_one_rate(
    raw: mne.io.BaseRaw, structure: Structure, ch_names: Sequence[str]
) -> mne.io.BaseRaw:
    """Return an unloaded Raw like MNE's reader `raw`, at the highest rate among `ch_names`."""
    indices, scales = get_edf_indices(raw), get_edf_scales(raw)
    counts = [structure.signals[index].n_samples for index in indices]
    if len(set(counts)) == 1:
        return raw
    n_wanted = max(counts[raw.ch_names.index(name)] for name in ch_names)

    def read_signal(row: int, first: int, stop: int) -> np.ndarray:
        step, zero = structure.signals[indices[row]].scaling
        digital = structure.decode(structure.read(first, stop)[indices[row]])
        return (digital * step + zero) * scales[row]

    # Without its offset, a signal is resampled without ripple.
    offsets = [read_signal(row, 0, 1).mean() for row in range(len(indices))]

    def read_resampled(row: int, first: int, stop: int) -> np.ndarray:
        if counts[row] == n_wanted:
            return read_signal(row, first, stop)
        return offsets[row] + resample_records(
            lambda *records: read_signal(row, *records) - offsets[row],
            (first, stop, structure.n_records),
            counts[row],
            n_wanted,
        )

    def read(rows: np.ndarray, start: int, stop: int) -> np.ndarray:
        first, last = start // n_wanted, -(-stop // n_wanted)
        data = np.empty((len(rows), (last - first) * n_wanted))
        for begin, end in structure.batches(first, last):
            for target, row in zip(data, rows, strict=True):
                span = slice((begin - first) * n_wanted, (end - first) * n_wanted)
                target[span] = read_resampled(row, begin, end)
        return data[:, start - first * n_wanted : stop - first * n_wanted]

    info = raw.info.copy()
    set_sfreq(info, n_wanted / structure.record_seconds)
    opened = LazyRaw(info, structure.n_records * n_wanted, read)
    return opened.set_annotations(make_annotations(get_marks(raw)), emit_warning=False)


def resample_records(
    read: Callable[[int, int], np.ndarray], records: tuple[int, int, int], n_old: int, n_new: int
) -> np.ndarray:
    """Resample from `n_old` to `n_new` samples a record, as if the whole signal had been.

    `records` holds the first, the stop and the total; ``read(first, stop)`` returns their samples.
    """
    first, stop, total = records
    margin = -(-_REACH // min(n_old, n_new))
    begin, end = max(0, first - margin), min(total, stop + margin)
    ratio = Fraction(n_new, n_old)
    values = resample_poly(read(begin, end), ratio.numerator, ratio.denominator, padtype="edge")
    return values[(first - begin) * n_new : (stop - begin) * n_new]
