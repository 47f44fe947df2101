"""How much of a heartbeat is subtracted, offline and live."""

from dataclasses import replace

from ...label.heart._ecg import Heart

_SMALLEST_SHARE = 0.015  # of a channel's power, at caution 0.5


def worthwhile_part(heart: Heart, caution: float) -> Heart | None:
    """Return the heart without the channels that hardly show it, or None if that is all of them."""
    smallest = _SMALLEST_SHARE * 9 ** (caution - 0.5)
    # A faint beat is the least certain, so it is subtracted only in part.
    gains = heart.shares / (heart.shares + smallest) * (heart.shares > smallest)
    return replace(heart, templates=heart.templates * gains[:, None]) if gains.any() else None
