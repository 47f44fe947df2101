"""The colours, words and drawing steps that all plots share."""

from collections.abc import Iterable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._utils.words import KEPT, UNREPAIRABLE

MICROVOLTS = 1e6
BEFORE_COLOR, AFTER_COLOR = "#8c8c8c", "#14213d"
# Okabe and Ito's palette, which readers with any kind of colour blindness can tell apart.
KIND_COLORS = {
    "blink": "#0072b2",
    "saccade": "#009e73",
    "ecg": "#cc79a7",
    "muscle": "#e69f00",
    "motion": "#d55e00",
    KEPT: "#56b4e9",
    UNREPAIRABLE: "#555555",
}
KIND_NAMES = {
    "blink": "Blinks",
    "saccade": "Eye movements",
    "ecg": "Heartbeat",
    "muscle": "Muscle",
    "motion": "Motion",
    KEPT: "Kept: may be brain",
    UNREPAIRABLE: "Beyond repair",
}

_MAX_POINTS = 6000
_MAX_LABEL_LENGTH = 24
_UNITS = ((7200, 3600, "h"), (600, 60, "min"), (0, 1, "s"))  # from this duration on, in seconds


def new_figure() -> Figure:
    """Return an empty figure that pyplot manages."""
    import matplotlib.pyplot as plt

    return plt.figure(layout="constrained")


def finish(figure: Figure, show: bool) -> Figure:
    """Show the figure if asked to, and if the backend has windows."""
    import matplotlib.pyplot as plt

    if show and plt.get_backend().lower() != "agg":
        plt.show()
    return figure


def as_label(text: str) -> str:
    """Return a user's text, short enough for an axis and safe from being read as a formula."""
    if len(text) > _MAX_LABEL_LENGTH:
        text = f"{text[: _MAX_LABEL_LENGTH // 2]}…{text[-_MAX_LABEL_LENGTH // 2 + 1 :]}"
    return text.replace("$", r"\$")


def choose_time_unit(duration: float) -> tuple[int, str]:
    """Return the seconds in, and the name of, the unit that suits a time axis."""
    return next((size, unit) for least, size, unit in _UNITS if duration >= least)


def open_frames(axes: Iterable[Axes]) -> None:
    """Remove the top and right edges."""
    for ax in axes:
        ax.spines[["top", "right"]].set_visible(False)


def draw_trace(ax: Axes, times: np.ndarray, trace: np.ndarray, color: str) -> None:
    """Draw a trace; of a long one only the local extremes, which look the same."""
    if len(trace) > _MAX_POINTS:
        edges = np.linspace(0, len(trace), _MAX_POINTS // 2, endpoint=False).astype(int)
        extremes = np.fmin.reduceat(trace, edges), np.fmax.reduceat(trace, edges)
        times, trace = np.repeat(times[edges], 2), np.column_stack(extremes).ravel()
    ax.plot(times, trace, color=color, linewidth=0.6)
