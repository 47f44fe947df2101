"""Put the parts of the account into a report."""

import mne
from matplotlib.figure import Figure

from .._cleaners._cleaner import Cleaner
from .._recording._summary import Summary
from ..viz._spectra import draw_spectra
from ..viz._timeline import draw_timeline
from ..viz._traces import draw_cleaning
from ..viz._views import Comparison, Instance
from . import _html, _measure, _provenance, _wording

_N_LISTED, _N_DRAWN = 10, 3
_CONTEXT_SECONDS, _LONGEST_SECONDS = 4.0, 60.0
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
) -> None:
    """Add the account of a cleaning to a report.

    The section holds a summary in plain words, warnings, the time and power affected by kind and
    channel, a timeline, spectra, the largest repairs, parameters and versions, and a paragraph
    with citations for a methods section. Saved as HTML it needs no other file and no network.

    Parameters
    ----------
    report : mne.Report
        The report, changed in place.
    before : mne.io.Raw | mne.Epochs
        The data before cleaning.
    after : mne.io.Raw | mne.Epochs
        The cleaned data.
    cleaner : Cleaner | None
        The cleaner whose latest ``apply`` made `after`. Without it the figures are measured from
        the data, and warnings and parameters are missing.
    title : str
        The title of the section. Give each recording in a report its own.
    """
    if not isinstance(report, mne.Report):
        raise TypeError(f"report must be an mne.Report, not {type(report).__name__}.")
    summary, comparison = _open(before, after, cleaner)
    warnings = [_NO_CLEANER] if cleaner is None else summary.warnings
    parts: dict[str, str | Figure] = {"Summary": _wording.write_summary(summary)}
    parts["Warnings"] = _html.bullets(warnings) if warnings else _html.paragraph("None.")
    if summary.kinds:
        parts["By kind and channel"] = _wording.write_channel_tables(summary)
    # Figures made without pyplot open no window and need no closing.
    parts["Timeline"] = draw_timeline(Figure(layout="constrained"), comparison.after)
    parts["Spectra"] = draw_spectra(Figure(layout="constrained"), comparison)
    parts |= _show_repairs(comparison)
    parts["Parameters and versions"] = _provenance.write_settings(cleaner)
    parts["For a methods section"] = _provenance.write_methods(summary, cleaner)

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


def _show_repairs(comparison: Comparison) -> dict[str, str | Figure]:
    view = comparison.after
    repairs = _measure.find_largest_repairs(comparison, _N_LISTED)
    if not repairs:
        window = comparison.find_busiest_window(2 * _CONTEXT_SECONDS)
        return {"Traces": draw_cleaning(Figure(layout="constrained"), comparison, *window)}
    parts: dict[str, str | Figure] = {"Largest repairs": _wording.write_repairs(repairs, view)}
    context, longest = view.to_length(_CONTEXT_SECONDS), view.to_length(_LONGEST_SECONDS)
    for rank, repair in enumerate(repairs[:_N_DRAWN], 1):
        start = max(repair.start - context, 0)
        stop = min(repair.stop + context, start + longest, view.n_times)
        name = f"Repair {rank}, at {_wording.locate(repair.start, view)}"
        parts[name] = draw_cleaning(Figure(layout="constrained"), comparison, start, stop)
    return parts
