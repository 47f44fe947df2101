"""Spectra before and after cleaning."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from scipy.signal import periodogram

from . import _style
from ._views import Comparison, Instance, View

_WINDOW_SECONDS = 2.0
_MAX_BLOCKS = 128
_MAX_COLUMNS = 4


def plot_spectra(
    before: Instance,
    after: Instance,
    *,
    picks: Any = None,
    fmin: float = 0.0,
    fmax: float = np.inf,
    show: bool = True,
) -> Figure:
    """Plot each channel's power spectrum before and after cleaning.

    The spectra are means over Hann windows of 2 s, or of one epoch if that is shorter. Windows
    with missing samples are left out. Of many hours, blocks spread evenly over them are used.

    Parameters
    ----------
    before : mne.io.Raw | mne.Epochs
        The data before cleaning.
    after : mne.io.Raw | mne.Epochs
        The cleaned data.
    picks : str | array-like | slice | None
        The channels, as in MNE. None takes the good EEG channels and any other that was repaired.
    fmin, fmax : float
        The range of frequencies, in Hz.
    show : bool
        Whether to show the figure.

    Returns
    -------
    fig : matplotlib.figure.Figure
        The figure, with one axes for each channel.
    """
    comparison = Comparison(before, after, picks)
    if not fmin < min(fmax, comparison.after.sfreq / 2):
        raise ValueError(f"fmin must be below fmax and half the sampling rate, not {fmin!r}.")
    return _style.finish(draw_spectra(_style.new_figure(), comparison, fmin, fmax), show)


def draw_spectra(
    figure: Figure, comparison: Comparison, fmin: float = 0.0, fmax: float = np.inf
) -> Figure:
    """Draw the spectra into an empty figure."""
    ch_names = comparison.after.ch_names
    freqs, before = compute_spectra(comparison.before)
    _, after = compute_spectra(comparison.after)
    shown = (freqs >= fmin) & (freqs <= fmax)
    n_rows = -(-len(ch_names) // _MAX_COLUMNS)
    n_columns = -(-len(ch_names) // n_rows)

    figure.set_size_inches(min(10, 2 + 4 * n_columns), 1 + 2.2 * n_rows)
    axes = figure.subplots(n_rows, n_columns, sharey=True, squeeze=False).ravel()
    for ax, name, old, new in zip(axes, ch_names, before, after, strict=False):
        for label, power, color in (
            ("Before", old, _style.BEFORE_COLOR),
            ("After", new, _style.AFTER_COLOR),
        ):
            decibels = to_decibels(power[shown] * _style.MICROVOLTS**2)
            ax.plot(freqs[shown], decibels, color=color, linewidth=1, label=label)
        ax.set_title(_style.as_label(name))
        ax.margins(x=0)
    for ax in axes[len(ch_names) :]:
        ax.remove()
    axes[0].legend(frameon=False)
    figure.supxlabel("Frequency (Hz)", fontsize="medium")
    figure.supylabel("Power (dB re 1 µV²/Hz)", fontsize="medium")
    _style.open_frames(figure.axes)
    return figure


def compute_spectra(view: View) -> tuple[np.ndarray, np.ndarray]:
    """Return frequencies above 0 and mean power densities; NaN for a channel with no window."""
    length = min(round(_WINDOW_SECONDS * view.sfreq), view.segment_length)
    per_segment = view.segment_length // length
    n_windows = view.n_times // view.segment_length * per_segment
    at_once = max(view.block_length // (2 * length), 1)
    firsts = range(0, n_windows, at_once)
    total, count = 0.0, 0
    for first in firsts[:: -(-len(firsts) // _MAX_BLOCKS)]:
        segments, within = np.divmod(np.arange(first, min(first + at_once, n_windows)), per_segment)
        starts = segments * view.segment_length + within * length
        block = view.read(starts[0], starts[-1] + length)
        windows = np.array([block[:, start : start + length] for start in starts - starts[0]])
        whole = np.isfinite(windows).all(axis=-1, keepdims=True)
        freqs, power = periodogram(np.where(whole, windows, 0), view.sfreq, "hann")
        total, count = total + power.sum(axis=0), count + whole.sum(axis=0)
    return freqs[1:], (total / np.where(count, count, np.nan))[:, 1:]


def to_decibels(power: np.ndarray) -> np.ndarray:
    """Return decibels, with NaN, which is not drawn, for no power at all."""
    return 10 * np.log10(np.where(power > 0, power, np.nan))
