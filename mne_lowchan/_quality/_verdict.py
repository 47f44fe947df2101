"""A table of quality in one sentence, and in one row for a cohort."""

from typing import TYPE_CHECKING

import numpy as np

from ..label._bad_channels import FAULTS
from ._windows import BAD, FAIR, GOOD

if TYPE_CHECKING:
    import pandas as pd

_GOOD_USABLE, _FAIR_USABLE, _GOOD_SHARE = 0.9, 0.5, 0.5
_NOTABLE_HUM_UV = 20
_MAX_NAMED = 8


def summarize_quality(table: "pd.DataFrame") -> dict[str, str | float | int]:
    """Return one flat row. Shares are of the time of all channels, bad ones included."""
    bads = _find_mostly_bad(table)
    shares = {name: _average(table, table[name]) for name in ("clean", "repaired", "beyond_repair")}
    return {
        "verdict": _judge(table, bads),
        "seconds": float(table["stop"].max()),
        "n_channels": table["channel"].nunique(),
        "bad_channels": ", ".join(bads),
        "usable": round(_get_usable(table), 4),
        **{name: round(share, 4) for name, share in shares.items()},
        "mains_uv": round(_find_most_hum(table)[1], 1),
        "sentence": describe_quality(table),
    }


def describe_quality(table: "pd.DataFrame") -> str:
    """Return the verdict and its reasons in a sentence."""
    bads = _find_mostly_bad(table)
    clauses = []
    for fault in dict.fromkeys(bads.values()):
        names = [name for name in bads if bads[name] == fault]
        who = ", ".join(names) if len(names) <= _MAX_NAMED else f"{len(names)} channels"
        clauses.append(f"{who} {'is' if len(names) == 1 else 'are'} {fault} for most of the time")
    rest = table[~table["channel"].isin(list(bads))]
    if count := rest["channel"].nunique():
        which = f"{'the other ' * bool(bads)}{count} channels"
        clean, repaired, damaged = (
            _format_percent(_average(rest, rest[name]))
            for name in ("clean", "repaired", "beyond_repair")
        )
        clauses.append(
            f"on {which if count > 1 else rest['channel'].iloc[0]}, {clean} of the time is clean, "
            f"{repaired} repairable and {damaged} beyond repair"
        )
        name, hum = _find_most_hum(rest)
        if hum >= _NOTABLE_HUM_UV:
            clauses.append(
                f"mains hum, which a notch filter removes, reaches {hum:,.0f} µV on {name}"
            )
    return f"{_judge(table, bads).capitalize()} recording: {'; '.join(clauses)}."


def describe_channel(rows: "pd.DataFrame") -> str:
    """Return a few words on one channel's rows: its usual fault, or how much of it is clean."""
    clean = f"{_format_percent(_average(rows, rows['clean']))} clean"
    return next(iter(_find_mostly_bad(rows).values()), clean)


def _judge(table: "pd.DataFrame", bads: dict[str, str]) -> str:
    usable = _get_usable(table)
    if usable < _FAIR_USABLE:
        return BAD
    is_good = usable >= _GOOD_USABLE and _average(table, table["verdict"] == GOOD) >= _GOOD_SHARE
    return GOOD if is_good and not bads else FAIR


def _find_mostly_bad(table: "pd.DataFrame") -> dict[str, str]:
    """Return the channels that are beyond repair for most of the time, with their usual fault."""
    bads = {}
    for name, rows in table.groupby("channel", sort=False):
        if _average(rows, rows["beyond_repair"]) > 0.5:
            fault = rows.loc[rows["verdict"] == BAD, "fault"].mode().iloc[0]
            bads[str(name)] = FAULTS.get(fault, "beyond repair")
    return bads


def _find_most_hum(table: "pd.DataFrame") -> tuple[str, float]:
    """Return the channel with the most hum as a rule, and that hum in µV; NaN if unknown."""
    hum = table.dropna(subset="mains").groupby("channel", sort=False)["mains"].median()
    return (str(hum.idxmax()), float(hum.max()) * 1e6) if len(hum) else ("", np.nan)


def _get_usable(table: "pd.DataFrame") -> float:
    return _average(table, table["verdict"] != BAD)


def _average(table: "pd.DataFrame", values: "pd.Series") -> float:
    return float(np.average(values, weights=table["stop"] - table["start"]))


def _format_percent(share: float) -> str:
    return "under 1 %" if 0 < share < 0.005 else f"{100 * share:.0f} %"
