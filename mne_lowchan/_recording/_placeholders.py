"""Samples that a device wrote before it had a signal, or in place of one.

A Cyton's first row is zeros, and its next is at up to 60 mV. Every filter would ring at that.
"""

import numpy as np

from .._utils.filters import windows_at
from .._utils.spans import find_spans, get_lengths, to_indices

_LONGEST_SECONDS = 0.5  # from here on, zeros are a flat span
_START_UP_SECONDS = 0.1
# How far from the signal beside it such a sample lies, in multiples of that signal's range.
_FAR = 10


def blank_placeholders(chunk: np.ndarray, sfreq: float, *, is_first: bool) -> None:
    """Make them NaN in place: zeros far from the signal, and wild samples at the very start."""
    zeros = chunk == 0
    rows = np.flatnonzero(zeros.any(axis=1))
    if rows.size:
        found = np.concatenate([_find_far_zeros(chunk[row], zeros[row], sfreq) for row in rows])
        # A channel with little offset is not far from zero, but its sample is no truer.
        chunk[:, found] = np.where(zeros[:, found], np.nan, chunk[:, found])
    lead = round(_START_UP_SECONDS * sfreq)
    if is_first and (settled := chunk[:, lead : lead + round(sfreq)]).shape[1] > lead:
        low, high = np.fmin.reduce(settled, axis=1), np.fmax.reduce(settled, axis=1)
        for x, bottom, top in zip(chunk[:, :lead], low, high, strict=True):
            if np.isfinite([bottom, top]).all() and bottom < top:
                wild = np.maximum(bottom - x, x - top) > _FAR * (top - bottom)
                if wild.any() and (wild[0] or np.isnan(x[0])) and not wild[-1]:
                    x[: np.flatnonzero(wild)[-1] + 1] = np.nan


def _find_far_zeros(x: np.ndarray, zeros: np.ndarray, sfreq: float) -> np.ndarray:
    spans = find_spans(zeros)
    spans = spans[get_lengths(spans) < _LONGEST_SECONDS * sfreq]
    signal = np.pad(np.where(zeros | np.isinf(x), np.nan, x), 1, constant_values=np.nan)
    reach, far = max(round(_START_UP_SECONDS * sfreq), 16), np.zeros(len(spans), bool)
    for side in (
        windows_at(signal, spans[:, 0], reach, 0),
        windows_at(signal, spans[:, 1] + 1, 0, reach),
    ):
        low, high = np.fmin.reduce(side, axis=1), np.fmax.reduce(side, axis=1)
        enough = (np.isfinite(side).sum(axis=1) > reach / 2) & (low < high)
        far |= enough & (np.maximum(low, -high) > _FAR * (high - low))
    return to_indices(spans[far])
