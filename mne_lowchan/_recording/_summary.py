"""What a cleaning did, for the log, the command line and the report."""

from dataclasses import dataclass

from ._channels import describe_skipped


@dataclass(frozen=True)
class KindSummary:
    """The repairs of one kind.

    `power_share` is the energy removed over that of all cleaned channels, from 0 to 1. Energies
    are sums of squared samples, in the data's unit squared.
    """

    count: int
    seconds: float
    power_share: float
    channel_seconds: dict[str, float]
    channel_energy: dict[str, float]


@dataclass(frozen=True)
class Summary:
    """What was removed from a recording. `kinds` holds only the kinds that were found.

    `skipped` maps channels to why they were not cleaned. `channel_energy` is each cleaned
    channel's energy before cleaning, without its offset. `kept_count` and `kept_seconds` are of
    the runs annotated ``lowchan/kept``. `blinks_per_minute` counts the blinks that were removed,
    and is None if none were looked for. `heart_rate`, in beats a minute, is None unless a
    heartbeat was removed.
    """

    method: str
    duration: float
    ch_names: tuple[str, ...]
    references: tuple[str, ...]
    skipped: dict[str, str]
    kinds: dict[str, KindSummary]
    channel_energy: dict[str, float]
    unrepairable_count: int
    unrepairable_seconds: float
    warnings: tuple[str, ...]
    kept_count: int = 0
    kept_seconds: float = 0.0
    blinks_per_minute: float | None = None
    heart_rate: float | None = None

    def describe_kept(self) -> str:
        """Return what was left because it may be brain, and how to decide; "" if nothing was."""
        if not self.kept_count:
            return ""
        runs = f"{self.kept_count} rhythmic or periodic run{'s' * (self.kept_count != 1)}"
        takes_presets = self.method in ("gate", "maica", "segmented")
        return f"Kept, as it may be brain activity: {runs}, {self.kept_seconds:.0f} s." + (
            " preset='awake' removes what looks like the eyes in a healthy, waking person; "
            "preset='clinical' keeps it in a patient." * takes_presets
        )

    def __str__(self) -> str:
        removed = ", ".join(
            f"{kind} ({_count_spans(each.count)}, {each.seconds:.1f} s, "
            f"{format_share(each.power_share)} of the power)"
            for kind, each in self.kinds.items()
        )
        sentences = [
            f"Cleaned {', '.join(self.ch_names) or 'no channel'} ({self.duration:.1f} s, method "
            f"{self.method}): {f'removed {removed}' if removed else 'nothing was removed'}."
        ]
        rates = [f"{self.blinks_per_minute:.1f} blinks"] if self.blinks_per_minute else []
        rates += [f"{self.heart_rate:.0f} heartbeats"] if self.heart_rate else []
        if rates:
            sentences.append(f"{' and '.join(rates)} a minute.")
        if self.kept_count:
            sentences.append(self.describe_kept())
        if self.unrepairable_count:
            sentences.append(
                f"Beyond repair: {_count_spans(self.unrepairable_count)}, "
                f"{self.unrepairable_seconds:.1f} s."
            )
        if self.references:
            sentences.append(f"References: {', '.join(self.references)}.")
        if skipped := {name: why for name, why in self.skipped.items() if why != "not picked"}:
            sentences.append(f"Not cleaned: {describe_skipped(skipped)}.")
        return " ".join(sentences)


def format_share(share: float) -> str:
    """Return a percentage that is never rounded down to nothing."""
    return "< 0.1 %" if 0 < share < 0.001 else f"{100 * share:.1f} %"


def _count_spans(count: int) -> str:
    return f"{count} span{'s' * (count != 1)}"
