"""One repair, with the signal after cleaning drawn over the signal before."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from . import _style
from ._backdrop import Filters, find_hum, find_outside_band, fit_lines
from ._traces import choose_spacing, draw_epoch_edges, draw_scale_bar
from ._views import Comparison

_MAX_LANES = 4
_DRIFT_HZ = 0.3
_MARGIN_SECONDS = 8  # read beyond what is drawn, for the filters to settle in
_BEFORE_COLOR = "#e0763a"


def draw_overlay(
    figure: Figure, comparison: Comparison, part: tuple[int, int], context: int, filters: Filters
) -> Figure:
    """Draw the channels that lost most in `part`, and `context` samples on each side of it."""
    view = comparison.after
    start, stop = max(part[0] - context, 0), min(part[1] + context, view.n_times)
    margin = view.to_length(_MARGIN_SECONDS)
    first, last = max(start - margin, 0), min(stop + margin, view.n_times)
    after = view.read(first, last)
    removed = comparison.before.read(first, last) - after
    energy = np.nansum(np.square(removed[:, part[0] - first : part[1] - first]), axis=1)
    rows = np.sort(np.argsort(-energy, kind="stable")[:_MAX_LANES])

    low = filters.highpass or _DRIFT_HZ
    after = after[rows] - fit_lines(after[rows])
    hum = find_hum(after, view, first, always=bool(filters.notch))
    after -= hum + find_outside_band(after - hum, view, first, low, filters.lowpass)
    before, after = np.array([after + removed[rows], after])[..., start - first : stop - first]
    spacing = choose_spacing(before, after)

    figure.set_size_inches(10, 1.3 + 0.6 * max(len(rows), 2))
    ax, times = figure.subplots(), np.arange(start, stop) / view.sfreq
    for traces, color in ((before, _BEFORE_COLOR), (after, _style.AFTER_COLOR)):
        for lane, trace in enumerate(traces):
            _style.draw_trace(ax, times, trace / spacing - lane, color)
    if context:
        ax.axvspan(part[0] / view.sfreq, part[1] / view.sfreq, color="#f2f2f2", zorder=0)
    draw_epoch_edges(ax, view, start, stop)
    lanes = np.arange(len(rows))
    heights = np.nan_to_num(before) / spacing - lanes[:, np.newaxis]
    above, below = np.clip([heights.max() + 0.05, 0.05 - heights.min() - lanes[-1]], 0.6, 2.5)
    ax.set(xlim=(start / view.sfreq, stop / view.sfreq), ylim=(-lanes[-1] - below, above))
    ax.set_yticks(-lanes, [_style.as_label(view.ch_names[row]) for row in rows])
    ax.set_xlabel(view.label_time())
    ax.ticklabel_format(axis="x", useOffset=False)

    hidden = [f"below {low:g} Hz"]
    hidden += [f"above {filters.lowpass:g} Hz"] if filters.lowpass else []
    hidden += ["of mains hum"] if hum.any() else []
    ax.set_title(
        f"Not drawn: what cleaning left {', '.join(hidden)}", loc="right", fontsize="small"
    )
    colors = {"Before": _BEFORE_COLOR, "After": _style.AFTER_COLOR}
    handles = [Line2D([], [], color=color, label=label) for label, color in colors.items()]
    ax.legend(handles=handles, loc="lower left", bbox_to_anchor=(0, 0.97), ncols=2, frameon=False)
    draw_scale_bar(ax, spacing)
    _style.open_frames([ax])
    return figure
