"""The account of a cleaning in plain words and tables."""

from collections.abc import Callable, Sequence

from .._recording._channels import describe_skipped
from .._recording._summary import KindSummary, Summary, format_share
from ..viz._style import KIND_NAMES, MICROVOLTS
from ..viz._views import View
from . import _html
from ._measure import UNLABELLED, Repair

NAMES = KIND_NAMES | {UNLABELLED: "Changes with no annotation"}


def write_summary(summary: Summary) -> str:
    """Return what was cleaned, what was removed and what was left."""
    channels = f"{count(len(summary.ch_names), 'channel')} ({join(summary.ch_names)})"
    opening = f"This report covers {format_duration(summary.duration)} of {channels}."
    found = [_describe_kind(kind, each, summary.duration) for kind, each in summary.kinds.items()]
    parts = [
        _html.paragraph(f"{opening} {'Removed:' if found else 'Nothing was removed.'}"),
        _html.bullets(found) if found else "",
    ]
    if summary.unrepairable_count:
        damage = (
            f"Beyond repair: {count(summary.unrepairable_count, 'span')}, "
            f"{format_duration(summary.unrepairable_seconds)} in all. Leave these out of your "
            "analysis; mne.Epochs does so where they are annotated BAD_lowchan."
        )
        parts.append(_html.paragraph(damage))
    if summary.references:
        parts.append(_html.paragraph(f"Used as references: {join(summary.references)}."))
    if summary.skipped:
        parts.append(_html.paragraph(f"Not cleaned: {describe_skipped(summary.skipped)}."))
    return "".join(parts)


def write_channel_tables(summary: Summary) -> str:
    """Return the time and the power affected, by channel and kind."""

    def format_time(each: KindSummary, name: str) -> str:
        seconds = each.channel_seconds[name]
        return f"{format_duration(seconds)} ({format_share(seconds / summary.duration)})"

    def format_power(each: KindSummary, name: str) -> str:
        removed = each.channel_energy[name]
        return format_share(removed / max(summary.channel_energy[name], removed))

    def tabulate(caption: str, format_cell: Callable[[KindSummary, str], str]) -> str:
        kinds = summary.kinds.values()
        rows = [
            [ch, *(format_cell(each, ch) if each.channel_energy[ch] else "–" for each in kinds)]
            for ch in summary.ch_names
        ]
        return _html.table(caption, ["Channel", *(NAMES[kind] for kind in summary.kinds)], rows)

    note = (
        "A channel's power includes any drift and mains hum, so the shares are small for "
        "unfiltered data. Kinds can overlap in time."
    )
    return (
        tabulate("Time in which samples changed", format_time)
        + tabulate("Share of the channel's power that was removed", format_power)
        + _html.paragraph(note)
    )


def write_repairs(repairs: Sequence[Repair], view: View) -> str:
    """Return the table of the largest repairs."""
    rows = [
        [
            str(rank),
            NAMES[repair.kind],
            locate(repair.start, view),
            format_duration((repair.stop - repair.start) / view.sfreq),
            "all" if len(repair.ch_names) == len(view.ch_names) > 1 else ", ".join(repair.ch_names),
            f"{repair.peak * MICROVOLTS:,.0f} µV",
        ]
        for rank, repair in enumerate(repairs, 1)
    ]
    header = ["", "Kind", "Start", "Length", "Channels", "Peak removed"]
    return _html.table("By energy removed. Check that none is brain activity.", header, rows)


def locate(sample: int, view: View) -> str:
    """Return where a sample is, as the plots count time."""
    epoch = f" (epoch index {sample // view.segment_length})" * view.is_epoched
    return f"{sample / view.sfreq:.1f} s{epoch}"


def format_duration(seconds: float) -> str:
    """Return seconds, minutes or hours, whichever reads best."""
    if seconds < 300:
        return f"{seconds:.1f} s"
    return f"{seconds / 60:.1f} min" if seconds < 7200 else f"{seconds / 3600:.1f} h"


def count(number: int, noun: str) -> str:
    """Return "1 span" or "2 spans"."""
    return f"{number:,} {noun}{'s' * (number != 1)}"


def join(words: Sequence[str]) -> str:
    """Return "a, b and c"."""
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]])) or "none"


def _describe_kind(kind: str, each: KindSummary, duration: float) -> str:
    spans = "" if kind in ("ecg", UNLABELLED) else f"{count(each.count, 'repair')}, "
    return (
        f"{NAMES[kind]}: {spans}over {format_duration(each.seconds)} "
        f"({format_share(each.seconds / duration)} of the time), holding "
        f"{format_share(each.power_share)} of the signal's power."
    )
