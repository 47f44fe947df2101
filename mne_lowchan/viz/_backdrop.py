"""What is left out of a drawing because it would hide the EEG: offset, drift and mains hum.

It is measured after cleaning and taken from both traces, so what was removed is drawn whole.
"""

from collections.abc import Mapping
from numbers import Real
from typing import Any, NamedTuple, Self

import numpy as np

from .._utils.filters import band, condition
from .._utils.spans import NO_SPANS, split
from ._views import View

_PIECE_SECONDS = 60
_HUM_LEAST_STEPS = 0.5  # of the squared steps between samples, which slow waves hardly add to


class Filters(NamedTuple):
    """The filters that follow a cleaning, in Hz."""

    highpass: float | None = None
    lowpass: float | None = None
    notch: tuple[float, ...] = ()

    @classmethod
    def from_mapping(cls, filters: Mapping[str, Any]) -> Self:
        """Check and convert the user's ``filters``."""
        if isinstance(filters, Mapping) and set(filters) <= set(cls._fields):
            edges, notch = (filters.get("highpass"), filters.get("lowpass")), filters.get("notch")
            notch = () if notch is None else tuple(np.ravel(notch).tolist())
            freqs = [*(hz for hz in edges if hz is not None), *notch]
            if all(isinstance(hz, Real) and float(hz) > 0 for hz in freqs):
                return cls(*edges, notch)
        raise ValueError(
            "filters must map 'highpass', 'lowpass' and 'notch' to positive frequencies, not "
            f"{filters!r}."
        )


def fit_lines(traces: np.ndarray) -> np.ndarray:
    """Return each row's straight line, fitted to the samples that it has."""
    samples, lines = np.arange(traces.shape[1]), np.nan_to_num(traces)
    for line, known in zip(lines, np.isfinite(traces), strict=True):
        if known.sum() > 1:
            line[:] = np.polyval(np.polyfit(samples[known], line[known], 1), samples)
    return lines


def find_hum(after: np.ndarray, view: View, start: int, *, always: bool = False) -> np.ndarray:
    """Return the mains of the channels where it would hide the EEG, and zeros for the others."""
    after, hum = np.nan_to_num(after), np.zeros_like(after)
    for first, last in _find_pieces(view, start, after.shape[1]):
        piece = after[:, first:last]
        if last - first < view.sfreq / 2:
            continue
        found = piece - fit_lines(piece) - condition(piece, view.sfreq, 1e-6)
        steps, all_steps = (np.square(np.diff(x)).sum(axis=1) for x in (found, piece))
        hides = always | (steps > _HUM_LEAST_STEPS * all_steps)
        hum[:, first:last] = found * hides[:, np.newaxis]
    return hum


def find_outside_band(
    after: np.ndarray, view: View, start: int, low: float, high: float | None
) -> np.ndarray:
    """Return what lies below `low` and above `high` Hz."""
    after, outside = np.nan_to_num(after), np.zeros_like(after)
    for first, last in _find_pieces(view, start, after.shape[1]):
        piece = after[:, first:last]
        outside[:, first:last] = piece - band(piece, view.sfreq, low, high)
    return outside


def _find_pieces(view: View, start: int, length: int) -> np.ndarray:
    epochs = np.arange(0, start + length, view.segment_length) - start
    minutes = np.arange(0, length, view.to_length(_PIECE_SECONDS))
    return split(length, np.r_[epochs, minutes], NO_SPANS)
