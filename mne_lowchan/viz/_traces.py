"""Traces before and after cleaning."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from .._utils.spans import crop
from . import _style
from ._backdrop import find_hum, fit_lines
from ._views import Comparison, Instance, View

_SHADE_ALPHA = 0.25
_HEARTBEAT_HEIGHT = 0.05
_HUM_NOTE = "Strong mains hum is in the data, before and after, but is not drawn"


def plot_cleaning(
    before: Instance,
    after: Instance,
    *,
    picks: Any = None,
    start: float | None = 0.0,
    duration: float | None = 20.0,
    show: bool = True,
) -> Figure:
    """Plot the signal before and after cleaning, and what was removed, on one scale.

    Repaired spans are shaded by kind, as are runs that were kept because they may be brain. The
    heartbeat, which is one long span, is a line under the removed signal. Offsets and linear drift
    are not drawn, nor is mains hum that would hide the EEG; the figure says when there is such hum.

    Parameters
    ----------
    before : mne.io.Raw | mne.Epochs
        The data before cleaning. Epochs are laid end to end.
    after : mne.io.Raw | mne.Epochs
        The cleaned data, whose annotations give the shading.
    picks : str | array-like | slice | None
        The channels, as in MNE. None takes the good EEG channels and any other that was repaired.
    start : float | None
        Seconds from the first sample. None takes the window from which most was removed.
    duration : float | None
        The length of the window in seconds. None shows everything from `start` on.
    show : bool
        Whether to show the figure.

    Returns
    -------
    fig : matplotlib.figure.Figure
        The figure, with the axes "Before", "After" and "Removed".
    """
    comparison = Comparison(before, after, picks)
    if start is None:
        window = comparison.find_busiest_window(duration)
    else:
        window = comparison.after.to_window(start, duration)
    return _style.finish(draw_cleaning(_style.new_figure(), comparison, *window), show)


def draw_cleaning(figure: Figure, comparison: Comparison, start: int, stop: int) -> Figure:
    """Draw samples `start` to `stop` into an empty figure."""
    view = comparison.after
    before, after = comparison.before.read(start, stop), view.read(start, stop)
    trend = fit_lines(after)
    hum = find_hum(after - trend, view, start)
    hidden = trend + hum
    panels = {"Before": before - hidden, "After": after - hidden, "Removed": before - after}
    spacing = choose_spacing(panels["Before"], panels["After"])
    times = np.arange(start, stop) / view.sfreq
    lanes = np.arange(len(view.ch_names))

    figure.set_size_inches(10, 1.2 + 3 * max(1.2, 0.45 * min(len(lanes), 16)))
    axes = figure.subplots(3, sharex=True, sharey=True)
    for ax, (title, traces) in zip(axes, panels.items(), strict=True):
        color = _style.AFTER_COLOR if title == "After" else "#444444"
        for lane, trace in enumerate(traces):
            _style.draw_trace(ax, times, trace / spacing - lane, color)
        ax.set_title(title, loc="left", fontweight="bold")
        draw_epoch_edges(ax, view, start, stop)
    if hum.any():
        axes[0].set_title(_HUM_NOTE, loc="right", fontsize="small")
    handles = _shade_repairs(axes, view, start, stop)
    if handles:
        figure.legend(handles=handles, loc="outside upper center", ncols=7, frameon=False)
    axes[0].set_yticks(-lanes, [_style.as_label(name) for name in view.ch_names])
    overshoot = np.nan_to_num([panels["Before"][0], -panels["Before"][-1]]).max(axis=1) / spacing
    above, below = np.clip(overshoot + 0.05, 0.6, 1.6)
    axes[0].set(xlim=(start / view.sfreq, stop / view.sfreq), ylim=(-lanes[-1] - below, above))
    axes[-1].set_xlabel(view.label_time())
    axes[-1].ticklabel_format(axis="x", useOffset=False)
    draw_scale_bar(axes[0], spacing)
    _style.open_frames(axes)
    return figure


def choose_spacing(before: np.ndarray, after: np.ndarray) -> float:
    """Keep the artifacts mostly in their lanes, but never flatten the EEG to do so."""
    known = np.isfinite(before) & np.isfinite(after)
    if not known.any():
        return 1 / _style.MICROVOLTS
    wanted = 1.6 * np.percentile(np.abs(before[known]), 99.8)
    typical = np.median(np.abs(after[known]))
    return float(np.clip(wanted, 10 * typical, 50 * typical) or wanted or 1 / _style.MICROVOLTS)


def _shade_repairs(axes: np.ndarray, view: View, start: int, stop: int) -> list[Patch]:
    boxes: dict[str, list[np.ndarray]] = {kind: [] for kind in _style.KIND_COLORS}
    for lane, name in enumerate(view.ch_names):
        spans = {kind: crop(view.find_spans(kind, name), start, stop) + start for kind in boxes}
        layers = _share_lane({"ecg": spans.pop("ecg")}, _HEARTBEAT_HEIGHT) | _share_lane(spans, 1)
        for kind, corners in layers.items():
            boxes[kind] += list(corners / [view.sfreq, 1] - [0, lane + 0.5])
    handles = []
    for kind, shapes in boxes.items():
        if shapes:
            color, label = _style.KIND_COLORS[kind], _style.KIND_NAMES[kind]
            alpha = 0.9 if kind == "ecg" else _SHADE_ALPHA
            style: dict[str, Any] = {"facecolor": color, "alpha": alpha, "label": label}
            for ax in axes[-1:] if kind == "ecg" else axes:
                ax.add_collection(PolyCollection(shapes, linewidth=0, **style))
            handles.append(Patch(**style))
    return handles


def _share_lane(spans: dict[str, np.ndarray], height: float) -> dict[str, np.ndarray]:
    """Return each kind's boxes, (n_boxes, 4, 2). Kinds that overlap are stacked, not blended."""
    edges = np.unique(np.concatenate(list(spans.values())))
    left, right = edges[:-1], edges[1:]
    active = np.array([np.searchsorted(each.ravel(), left, "right") % 2 for each in spans.values()])
    step = height / np.maximum(active.sum(axis=0), 1)
    boxes = {}
    for kind, is_active, top in zip(spans, active, active.cumsum(axis=0) * step, strict=True):
        corners = np.array([[left, top - step], [right, top - step], [right, top], [left, top]])
        boxes[kind] = corners.transpose(2, 0, 1)[is_active == 1]
    return boxes


def draw_epoch_edges(ax: Axes, view: View, start: int, stop: int) -> None:
    edges = np.arange(0, stop, view.segment_length)
    if len(edges := edges[edges > start]):
        ax.vlines(edges / view.sfreq, 0, 1, "#bbbbbb", ":", transform=ax.get_xaxis_transform())


def draw_scale_bar(ax: Axes, spacing: float) -> None:
    lane = spacing * _style.MICROVOLTS
    steps = 10 ** np.floor(np.log10(lane)) * np.array([0.5, 1, 2, 5])
    length = steps[steps <= lane][-1]
    where = ax.get_yaxis_transform()
    heights = [-length / lane / 2, length / lane / 2]
    ax.plot([1.01, 1.01], heights, color="black", transform=where, clip_on=False)
    ax.text(1.02, 0, f"{length:g} µV", va="center", transform=where)
