"""The filters that finish a cleaned recording, and how a header states them."""

import math
from dataclasses import dataclass

import mne
import numpy as np

from .._recording._reading import get_block_length, make_reader, replace_rows
from .._recording._stand_ins import BridgedRows
from .._recording._timeline import Timeline
from .._utils.blocks import read_by_blocks
from .._utils.spans import crop, get_lengths, split, to_indices, unite
from ._gaps import find_gaps

_PAD = "reflect"  # keeps an offset from ringing in a short part
_NOTCH_SECONDS = 7  # MNE's takes 6.6


@dataclass(frozen=True)
class Filters:
    """Frequencies in Hz, and the channels that they apply to."""

    highpass: float | None = None
    lowpass: float | None = None
    notch: tuple[float, ...] = ()
    ch_names: tuple[str, ...] = ()

    def __bool__(self) -> bool:
        return bool(self._list())

    def __str__(self) -> str:
        return " ".join(f"{kind}:{hertz:g}Hz" for kind, hertz in self._list())  # as EDF+ has it

    def _list(self) -> list[tuple[str, float]]:
        pairs = [("HP", self.highpass), ("LP", self.lowpass), *(("N", each) for each in self.notch)]
        return [(kind, hertz) for kind, hertz in pairs if hertz]

    def describe(self) -> str:
        """Return a sentence for a header."""
        return f"Filtered by mne-lowchan after cleaning: {self} on {', '.join(self.ch_names)}."

    def check(self, sfreq: float = math.inf) -> None:
        """Refuse frequencies that make no filter at this sampling rate."""
        asked = [("highpass", self.highpass), ("lowpass", self.lowpass)]
        for name, hertz in [*asked, *(("notch", each) for each in self.notch)]:
            if hertz is not None and not 0 < hertz < math.inf:
                raise ValueError(f"--{name} must be a positive number of Hz, not {hertz:g}.")
            # MNE's notch is 1/200 of its frequency wide, with half a hertz of slope on each side.
            if hertz and (hertz * 1.0025 + 0.5 if name == "notch" else hertz) >= sfreq / 2:
                raise ValueError(
                    f"--{name} {hertz:g} must stay below half the sampling rate, {sfreq / 2:g} Hz."
                )
        if self.highpass and self.lowpass and self.highpass >= self.lowpass:
            raise ValueError("--highpass must be below --lowpass.")

    def apply(self, raw: mne.io.BaseRaw) -> mne.io.BaseRaw:
        """Return a Raw that filters each piece as it is read, as MNE would filter the whole.

        The filters are MNE's zero-phase FIR ones. Each part between joins is filtered alone, and
        gaps stay as they are.
        """
        if not self:
            return raw
        sfreq, n_times, names = raw.info["sfreq"], int(raw.n_times), self.ch_names
        gaps, parts = find_gaps(raw, names), _find_parts(raw)
        bridged = BridgedRows(make_reader(raw, names), gaps, n_times)  # a filter would spread NaN
        band = mne.filter.create_filter(None, sfreq, self.highpass, self.lowpass, verbose="error")
        reach = len(band) + round(_NOTCH_SECONDS * sfreq) * bool(self.notch)
        longest = get_lengths(parts).max(initial=0)

        def filter_block(start: int, stop: int) -> np.ndarray:
            origin = max(start - reach, 0)
            data = bridged.read(origin, min(stop + reach, n_times))
            for first, last in crop(parts, origin, origin + data.shape[1]).tolist():
                if origin + first < stop and origin + last > start:
                    # Only if even the longest part is too short for a filter is MNE to say so.
                    with mne.use_log_level("warning" if last - first == longest else "error"):
                        data[:, first:last] = self._filter(data[:, first:last], sfreq)
            data = data[:, start - origin : stop - origin]
            for values, lost in zip(data, gaps, strict=True):
                values[to_indices(crop(lost, start, stop))] = np.nan
            return data

        length = max(get_block_length(raw), 4 * reach)
        read = read_by_blocks(filter_block, len(names), n_times, length)
        filtered = replace_rows(raw, names, read)
        filtered.info = self._state_in(raw.info)
        return filtered

    def _filter(self, data: np.ndarray, sfreq: float) -> np.ndarray:
        if self.notch:
            data = mne.filter.notch_filter(data, sfreq, list(self.notch), pad=_PAD)
        if self.highpass or self.lowpass:
            data = mne.filter.filter_data(data, sfreq, self.highpass, self.lowpass, pad=_PAD)
        return data

    def _state_in(self, info: mne.Info) -> mne.Info:
        """Return a copy with the description, and with the band as MNE would note it."""
        blank = mne.io.RawArray(np.zeros((len(info.ch_names), 2)), info.copy(), verbose="error")
        if self.highpass or self.lowpass:
            rows = [info.ch_names.index(name) for name in self.ch_names]
            blank.filter(self.highpass, self.lowpass, rows, verbose="error")
        blank.info["description"] = " ".join(filter(None, [info["description"], self.describe()]))
        return blank.info


NO_FILTERS = Filters()


def _find_parts(raw: mne.io.BaseRaw) -> np.ndarray:
    """Return the spans between MNE's ``EDGE`` annotations."""
    seconds = Timeline(raw).find_times(("edge",)) - raw.first_time
    edges = np.rint(seconds * raw.info["sfreq"]).astype(np.int64)
    return split(int(raw.n_times), edges.ravel(), unite([edges[get_lengths(edges) > 0]]))
