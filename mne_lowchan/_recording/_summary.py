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
    channel's energy before cleaning, without its offset.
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
