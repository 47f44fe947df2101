"""Independent components, with the evidence for their labels."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import mne
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from . import _style
from ._spectra import compute_spectra, to_decibels
from ._views import Instance, View

if TYPE_CHECKING:
    from .._ica import LowChannelICA

_LABEL_COLORS = {
    "eog": _style.KIND_COLORS["blink"],
    "ecg": _style.KIND_COLORS["ecg"],
    "muscle": _style.KIND_COLORS["muscle"],
    "motion": _style.KIND_COLORS["motion"],
}
_N_SHOWN = 8


def plot_components(
    ica: "LowChannelICA",
    inst: Instance,
    *,
    picks: int | Sequence[int] | None = None,
    start: float = 0.0,
    duration: float | None = 10.0,
    show: bool = True,
) -> Figure:
    """Plot each component's trace, spectrum, channel weights, label and the scores behind it.

    A component gets a label where its score passes the dashed threshold. If `ica` has not been
    labelled yet, the plot shows what ``label_components(inst)`` would find; `ica` is not changed.

    Parameters
    ----------
    ica : mne_lowchan.LowChannelICA
        The fitted decomposition, such as a :class:`~mne_lowchan.MAICA`.
    inst : mne.io.Raw | mne.Epochs
        The data to decompose. Epochs are laid end to end.
    picks : int | list of int | None
        The components. None takes all labelled ones, and the first others up to eight in all.
    start : float
        Where the traces start, in seconds from the first sample.
    duration : float | None
        The length of the traces in seconds. None shows everything from `start` on.
    show : bool
        Whether to show the figure.

    Returns
    -------
    fig : matplotlib.figure.Figure
        The figure, with one row of four axes for each component.
    """
    if not hasattr(ica, "label_components"):
        raise TypeError(f"ica must be a MAICA or LowChannelICA, not {type(ica).__name__}.")
    with mne.use_log_level("warning"):
        weights = ica.get_components()
        ica = _with_all_scores(ica, inst)
        chosen = _choose_components(ica.labels_, weights.shape[1], picks)
        sources = View(ica.get_sources(inst), chosen)
    first, last = sources.to_window(start, duration)
    times, traces = np.arange(first, last) / sources.sfreq, sources.read(first, last)
    freqs, spectra = compute_spectra(sources)

    figure = _style.new_figure()
    figure.set_size_inches(11, 1.1 + 0.95 * len(chosen))
    grid = figure.subplots(len(chosen), 4, sharex="col", squeeze=False, width_ratios=(5, 2, 2, 1.6))
    for axes, index, trace, power in zip(grid, chosen, traces, spectra, strict=True):
        labels = [kind for kind in _LABEL_COLORS if index in ica.labels_.get(kind, ())]
        color = _LABEL_COLORS[labels[0]] if labels else _style.AFTER_COLOR
        _style.draw_trace(axes[0], times, trace, color)
        name = f"ICA{index:03d}\n{', '.join(labels) or 'no label'}"
        axes[0].set_ylabel(name, rotation=0, ha="right", va="center", color=color)
        axes[0].set(yticks=[], xlim=(first / sources.sfreq, last / sources.sfreq))
        axes[1].semilogx(freqs, to_decibels(power), color=color, linewidth=0.8)
        axes[1].xaxis.set_major_formatter("{x:g}")
        _draw_weights(axes[2], weights[:, index], ica.ch_names, color)
        _draw_scores(axes[3], ica, index)
    titles = ("Trace", "Power (dB)", "Channel weights", "Scores")
    for ax, title in zip(grid[0], titles, strict=True):
        ax.set_title(title, fontsize="medium")
    grid[-1, 0].set_xlabel(sources.label_time())
    grid[-1, 1].set_xlabel("Frequency (Hz)")
    _style.open_frames(grid.ravel())
    return _style.finish(figure, show)


def _with_all_scores(ica: Any, inst: Instance) -> Any:
    """Return a copy with the scores that are missing; labels that the user set stay."""
    if all(kind in getattr(ica, "scores_", {}) for kind in _LABEL_COLORS):
        return ica
    scored = ica.copy()
    scored.label_components(inst)
    for name in ("labels_", "scores_", "thresholds_"):
        getattr(scored, name).update(getattr(ica, name, {}))
    return scored


def _choose_components(labels: dict[str, list[int]], n_components: int, picks: Any) -> list[int]:
    if picks is None:
        labelled = sorted({index for kind in _LABEL_COLORS for index in labels.get(kind, ())})
        others = [index for index in range(n_components) if index not in labelled]
        return labelled + others[: max(_N_SHOWN - len(labelled), 0)]
    chosen = np.atleast_1d(picks).tolist()
    if not chosen or any(index not in range(n_components) for index in chosen):
        raise ValueError(f"picks must be components from 0 to {n_components - 1}, not {picks!r}.")
    return list(dict.fromkeys(map(int, chosen)))


def _draw_weights(ax: Axes, weights: np.ndarray, ch_names: Sequence[str], color: str) -> None:
    positions = np.arange(len(weights))
    ax.bar(positions, weights / (np.abs(weights).max() or 1), color=color)
    ax.axhline(0, color="black", linewidth=0.5)
    ax.set_xticks(positions, [_style.as_label(name) for name in ch_names], rotation=90)
    ax.set(ylim=(-1.05, 1.05), yticks=[])


def _draw_scores(ax: Axes, ica: Any, index: int) -> None:
    kinds = [kind for kind in _LABEL_COLORS if kind in ica.scores_]
    positions = np.arange(len(kinds))
    scores = [abs(ica.scores_[kind][index]) for kind in kinds]
    thresholds = np.array([ica.thresholds_[kind] for kind in kinds])
    # The kinds score in different units, so each bar is drawn relative to its own threshold.
    heights = np.clip(scores / np.maximum(thresholds, 1e-12), 0, 2)
    bars = ax.bar(positions, heights, color=[_LABEL_COLORS[kind] for kind in kinds])
    ax.bar_label(bars, [f"{ica.scores_[kind][index]:.2f}" for kind in kinds], fontsize=8)
    ax.axhline(1, color="black", linewidth=0.7, linestyle="--")
    names = [f"{kind} > {ica.thresholds_[kind]:.2g}" for kind in kinds]
    ax.set_xticks(positions, names, rotation=90)
    ax.set(ylim=(0, 2.6), yticks=[])
