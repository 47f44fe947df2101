"""The opening of the report: which channels and minutes can be trusted."""

from matplotlib.figure import Figure

from .._quality._assess import list_electrodes
from .._quality._verdict import describe_quality
from .._quality._windows import DEFAULT_WINDOW_SECONDS, tabulate_quality
from .._recording._summary import Summary
from .._utils.words import KINDS
from ..viz._verdicts import draw_verdicts
from ..viz._views import Instance, View
from . import _html

_NOT_ANNOTATED = "The repairs are not annotated, so the verdict counts their time as clean."


def show_quality(before: Instance, after: Instance, summary: Summary) -> dict[str, str | Figure]:
    """Return the verdict in a sentence and as a picture, dead channels included."""
    left_out = {name for name, why in summary.skipped.items() if why in ("not picked", "reference")}
    electrodes = set(list_electrodes(after.info)) & set(before.ch_names) - left_out
    names = [name for name in after.ch_names if name in electrodes or name in summary.ch_names]
    names = names or [name for name in after.ch_names if name in summary.skipped]
    samples, marks = View(before, names), View(after, names)
    table = tabulate_quality(
        samples.read, samples.timeline, names, marks.find_spans, DEFAULT_WINDOW_SECONDS
    )
    text = describe_quality(table)
    if summary.kinds and not any(len(marks.find_spans(kind)) for kind in KINDS):
        text += f" {_NOT_ANNOTATED}"
    picture = draw_verdicts(Figure(layout="constrained"), table, marks)
    return {"Verdict": _html.paragraph(text), "By channel and time": picture}
