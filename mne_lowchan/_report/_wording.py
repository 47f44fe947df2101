"""The account of a cleaning in plain words and tables."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from .._recording._channels import describe_skipped
from .._recording._summary import KindSummary, Summary, format_share
from ..viz._backdrop import Filters
from ..viz._style import KIND_NAMES, MICROVOLTS
from ..viz._views import View
from . import _html
from ._measure import UNLABELLED, Repair

NAMES = KIND_NAMES | {UNLABELLED: "Changes with no annotation"}


def write_summary(summary: Summary, filters: Filters) -> str:
    """Return what was cleaned, what was removed and what was left."""
    channels = f"{count(len(summary.ch_names), 'channel')} ({join(summary.ch_names)})"
    opening = f"This report covers {format_duration(summary.duration)} of {channels}."
    found = [_describe_kind(kind, each, summary.duration) for kind, each in summary.kinds.items()]
    parts = [
        _html.paragraph(f"{opening} {'Removed:' if found else 'Nothing was removed.'}"),
        _html.bullets(found) if found else "",
    ]
    if summary.blinks_per_minute is not None:
        rate = (
            f"Blinks: {summary.blinks_per_minute:.1f} a minute, counting those that were removed."
        )
        parts.append(_html.paragraph(rate))
    if summary.heart_rate is not None:
        rate = f"Heart rate: {summary.heart_rate:.0f} beats a minute, from the heartbeat removed."
        parts.append(_html.paragraph(rate))
    if summary.kept_count:
        parts.append(_html.paragraph(_describe_kept(summary)))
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
    if applied := describe_filters(filters):
        note = "The tables and spectra here are of the cleaning alone."
        parts.append(_html.paragraph(f"{applied} {note}"))
    return "".join(parts)


def describe_filters(filters: Filters) -> str:
    """Return a sentence on the filters applied after cleaning; "" if there were none."""
    applied = [
        f"a {name} filter at {join([f'{hz:g}' for hz in freqs])} Hz"
        for name, freqs in (
            ("high-pass", [filters.highpass]),
            ("low-pass", [filters.lowpass]),
            ("notch", filters.notch),
        )
        if any(freqs)
    ]
    return f"After cleaning, the data went through {join(applied)}." if applied else ""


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
    seconds = sample / view.sfreq
    if view.is_epoched:
        return f"{seconds:.1f} s (epoch index {sample // view.segment_length})"
    minutes, rest = divmod(int(seconds), 60)
    return f"{seconds:.1f} s" + f" ({minutes // 60}:{minutes % 60:02}:{rest:02})" * (minutes >= 10)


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


def _describe_kept(summary: Summary) -> str:
    # Without the cleaner the method is unknown; only those that take presets keep runs.
    sentence = replace(summary, method=summary.method or "gate").describe_kept()
    return f"{sentence} The timeline shows when, and the annotation is lowchan/kept."


def _describe_kind(kind: str, each: KindSummary, duration: float) -> str:
    spans = "" if kind in ("ecg", UNLABELLED) else f"{count(each.count, 'repair')}, "
    return (
        f"{NAMES[kind]}: {spans}over {format_duration(each.seconds)} "
        f"({format_share(each.seconds / duration)} of the time), holding "
        f"{format_share(each.power_share)} of the signal's power."
    )
