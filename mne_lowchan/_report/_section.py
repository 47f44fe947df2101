"""Put the parts of the account into a report."""

from collections.abc import Mapping
from typing import Any

import mne
from matplotlib.figure import Figure

from .._cleaners._cleaner import Cleaner
from .._recording._summary import Summary
from .._utils.memory import release_memory
from ..viz._backdrop import Filters
from ..viz._overlay import draw_overlay
from ..viz._overview import draw_timeline
from ..viz._spectra import draw_spectra
from ..viz._views import Comparison, Instance
from . import _html, _measure, _provenance, _trust, _wording

_N_REPAIRS = 10
_CONTEXT_SECONDS = 4.0
_TAGS = ("lowchan",)
_NO_CLEANER = (
    "This report was made from the data before and after alone. The cleaner's warnings and "
    "parameters are unknown, and where kinds overlap, the change is counted for one of them. Pass "
    "cleaner= to add_to_report for the full account."
)


def add_to_report(
    report: mne.Report,
    before: Instance,
    after: Instance,
    *,
    cleaner: Cleaner | None = None,
    title: str = "Artifact removal",
    filters: Mapping[str, Any] | None = None,
) -> None:
    """Add the account of a cleaning to a report.

    The section opens with a verdict on the recording, by channel and time. Then come a summary in
    plain words, warnings, the time and power affected by kind and channel, a timeline, spectra, the
    ten largest repairs before and after, parameters and versions, and a paragraph with citations
    for a methods section. Saved as HTML it needs no other file and no network.

    Parameters
    ----------
    report : mne.Report
        The report, changed in place.
    before : mne.io.Raw | mne.Epochs
        The data before cleaning. A Raw need not be loaded, and is read in pieces.
    after : mne.io.Raw | mne.Epochs
        The cleaned data, with no filter applied since.
    cleaner : Cleaner | None
        The cleaner whose latest ``apply`` made `after`. Without it the figures are measured from
        the data, and warnings and parameters are missing.
    title : str
        The title of the section. Give each recording in a report its own.
    filters : dict | None
        The filters that you go on to apply, in Hz, such as ``dict(highpass=1, lowpass=40,
        notch=[50])``. The report states them, and leaves what they remove out of its traces.
    """
    if not isinstance(report, mne.Report):
        raise TypeError(f"report must be an mne.Report, not {type(report).__name__}.")
    applied = Filters.from_mapping(filters or {})
    summary, comparison = _open(before, after, cleaner)
    warnings = [_NO_CLEANER] if cleaner is None else summary.warnings
    parts = _trust.show_quality(before, after, summary)
    parts["Summary"] = _wording.write_summary(summary, applied)
    parts["Warnings"] = _html.bullets(warnings) if warnings else _html.paragraph("None.")
    if summary.kinds:
        parts["By kind and channel"] = _wording.write_channel_tables(summary)
    # Figures made without pyplot open no window and need no closing.
    parts["Timeline"] = draw_timeline(Figure(layout="constrained"), comparison.after)
    release_memory()
    parts["Spectra"] = draw_spectra(Figure(layout="constrained"), comparison)
    parts |= _show_repairs(comparison, applied)
    parts["Parameters and versions"] = _provenance.write_settings(cleaner)
    parts["For a methods section"] = _provenance.write_methods(summary, cleaner, applied)

    release_memory()
    for name, part in parts.items():
        add = report.add_html if isinstance(part, str) else report.add_figure
        add(part, name, section=title, tags=_TAGS)


def _open(before: Instance, after: Instance, cleaner: Cleaner | None) -> tuple[Summary, Comparison]:
    if cleaner is None:
        comparison = Comparison(before, after)
        return _measure.summarize(comparison), comparison
    if not isinstance(cleaner, Cleaner):
        raise TypeError(f"cleaner must be a Cleaner or None, not {type(cleaner).__name__}.")
    if not hasattr(cleaner, "summary_"):
        raise ValueError("The cleaner has not been applied. Call cleaner.apply(inst) first.")
    comparison = Comparison(before, after, cleaner.ch_names_)
    view = comparison.after
    if round(cleaner.summary_.duration * view.sfreq) != view.n_times:
        raise ValueError(
            "The cleaner was last applied to other data. Add each recording to the report right "
            "after cleaning it, or leave cleaner out."
        )
    return cleaner.summary_, comparison


def _show_repairs(comparison: Comparison, filters: Filters) -> dict[str, str | Figure]:
    view = comparison.after

    def draw(part: tuple[int, int], context: int) -> Figure:
        return draw_overlay(Figure(layout="constrained"), comparison, part, context, filters)

    repairs = _measure.find_largest_repairs(comparison, _N_REPAIRS)
    if not repairs:
        return {"Traces": draw(comparison.find_busiest_window(2 * _CONTEXT_SECONDS), 0)}
    parts: dict[str, str | Figure] = {"Largest repairs": _wording.write_repairs(repairs, view)}
    for rank, repair in enumerate(repairs, 1):
        name = f"Repair {rank}, at {_wording.locate(repair.start, view)}"
        if repair.part != (repair.start, repair.stop):
            name += f", shown from {_wording.locate(repair.part[0], view)}"
        name += f": {_wording.NAMES[repair.kind].lower()}"
        parts[name] = draw(repair.part, view.to_length(_CONTEXT_SECONDS))
    return parts
