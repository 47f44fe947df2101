"""The verdict on each channel and window, as one picture."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from .._quality._verdict import describe_channel
from .._quality._windows import BAD, FAIR, GOOD
from . import _style
from ._views import View

if TYPE_CHECKING:
    import pandas as pd

# They differ in lightness too, for print and for any kind of colour blindness.
_LOOKS = {
    BAD: ("#8c2d04", "Bad: leave out"),
    FAIR: ("#f0b545", "Fair: much repaired, or briefly damaged"),
    GOOD: ("#cde8dc", "Good"),
}
_MAX_COLUMNS = 300
_LANE_HEIGHT = 0.84


def draw_verdicts(figure: Figure, table: "pd.DataFrame", view: View) -> Figure:
    """Draw a table of quality into an empty figure. Windows that share a column are stacked."""
    channels = dict(list(table.groupby("channel", sort=False)))
    duration = view.n_times / view.sfreq
    seconds, unit = _style.choose_time_unit(duration)
    figure.set_size_inches(
        10, 1.2 + 0.3 * min(len(channels), 12) + 0.17 * max(len(channels) - 12, 0)
    )
    ax = figure.subplots()
    for lane, rows in enumerate(channels.values()):
        firsts = np.arange(0, len(rows), -(-len(rows) // _MAX_COLUMNS))
        edges = np.r_[rows["start"].to_numpy()[firsts], duration] / seconds
        bottom = np.full(len(firsts), -lane - _LANE_HEIGHT / 2)
        for verdict, (color, _) in _LOOKS.items():
            counts = np.add.reduceat((rows["verdict"] == verdict).to_numpy(int), firsts)
            top = bottom + _LANE_HEIGHT * counts / np.diff(firsts, append=len(rows))
            ax.stairs(top, edges, baseline=bottom, fill=True, color=color, lw=0, label=verdict)
            bottom = top
        where = ax.get_yaxis_transform()
        ax.text(1.01, -lane, describe_channel(rows), va="center", size="small", transform=where)
    ax.set_yticks(-np.arange(len(channels)), [_style.as_label(str(name)) for name in channels])
    ax.set(xlim=(0, duration / seconds), ylim=(0.5 - len(channels), 0.5))
    ax.set_xlabel(view.label_time(unit))
    handles = [Patch(color=color, label=label) for color, label in reversed(_LOOKS.values())]
    figure.legend(handles=handles, loc="outside upper center", ncols=3, frameon=False)
    _style.open_frames([ax])
    return figure
