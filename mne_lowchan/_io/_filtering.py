"""The filters that finish a cleaned recording, and how a header states them."""

import math
from dataclasses import dataclass

import mne
import numpy as np

# Each part between joins is filtered alone. Mirroring keeps an offset from ringing in short ones.
_EDGES = {"skip_by_annotation": ("edge",), "pad": "reflect"}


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

    def apply(self, raw: mne.io.BaseRaw) -> None:
        """Filter in place with MNE's zero-phase FIR filters. Gaps stay as they are."""
        if not self:
            return
        rows = [raw.ch_names.index(name) for name in self.ch_names]
        gaps = {row: _bridge(raw, row) for row in rows}
        if self.notch:
            raw.notch_filter(list(self.notch), rows, **_EDGES)
        if self.highpass or self.lowpass:
            raw.filter(self.highpass, self.lowpass, rows, **_EDGES)
        for row, lost in gaps.items():
            if len(lost):
                data = raw.get_data([row])[0]
                data[lost] = np.nan
                raw[row, :] = data
        raw.info["description"] = " ".join(filter(None, [raw.info["description"], self.describe()]))


NO_FILTERS = Filters()


def _bridge(raw: mne.io.BaseRaw, row: int) -> np.ndarray:
    """Draw a line over each gap, whose NaN a filter would spread, and return their samples."""
    data = raw.get_data([row])[0]
    is_lost = ~np.isfinite(data)
    lost = np.flatnonzero(is_lost)
    if len(lost):
        known = np.flatnonzero(~is_lost)
        data[lost] = np.interp(lost, known, data[known]) if len(known) else 0
        raw[row, :] = data
    return lost
