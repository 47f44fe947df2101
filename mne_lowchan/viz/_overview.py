"""When artifacts were found, over a recording of any length."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from .._quality._windows import count_covered
from . import _style
from ._views import Instance, View

_N_BINS = 480
_NO_CLOCK = "These epochs have default events, so annotations cannot be placed in them"


def plot_timeline(after: Instance, *, picks: Any = None, show: bool = True) -> Figure:
    """Plot how much of the time each kind of artifact takes, over a minute or a whole night.

    Parameters
    ----------
    after : mne.io.Raw | mne.Epochs
        Data with the annotations of a cleaning. Epochs are laid end to end.
    picks : str | array-like | slice | None
        Count a span if it concerns any of these channels. None takes the good EEG channels and any
        other that was repaired.
    show : bool
        Whether to show the figure.

    Returns
    -------
    fig : matplotlib.figure.Figure
        The figure, with one axes for each kind that was found.
    """
    view = View(after, picks)
    return _style.finish(draw_timeline(_style.new_figure(), view), show)


def draw_timeline(figure: Figure, view: View) -> Figure:
    """Draw the timeline into an empty figure."""
    kinds = [kind for kind in _style.KIND_COLORS if len(view.find_spans(kind))]
    duration = view.n_times / view.sfreq
    seconds, unit = _style.choose_time_unit(duration)
    edges = np.linspace(0, view.n_times, _N_BINS + 1)

    figure.set_size_inches(10, 1.4 + 0.65 * len(kinds))
    axes = figure.subplots(max(len(kinds), 1), sharex=True, squeeze=False)[:, 0]
    for ax, kind in zip(axes, kinds, strict=False):
        percent = 100 * count_covered(view.find_spans(kind), edges) / np.diff(edges)
        ax.stairs(percent, edges / view.sfreq / seconds, fill=True, color=_style.KIND_COLORS[kind])
        top = next((top for top in (1, 5, 10, 25, 50) if percent.max() <= top), 100)
        ax.set_ylim(0, top)
        ax.set_yticks([0, top], ["0", f"{top} %"], fontsize="small")
        ax.set_ylabel(_style.KIND_NAMES[kind], rotation=0, ha="right", va="center")
    if kinds:
        title = f"Share of the time annotated, in bins of {duration / _N_BINS:.3g} s"
        axes[0].set_title(title, loc="left", fontsize="medium")
        figure.align_ylabels()
    else:
        note = "No artifact is annotated" if view.has_clock else _NO_CLOCK
        axes[0].text(0.5, 0.5, note, ha="center", transform=axes[0].transAxes)
        axes[0].set_yticks([])
    axes[-1].set(xlim=(0, duration / seconds), xlabel=view.label_time(unit))
    _style.open_frames(axes)
    return figure
