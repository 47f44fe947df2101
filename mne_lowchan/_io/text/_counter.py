"""Find the samples that a device's counter skips."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np


@dataclass(frozen=True)
class Counting:
    """What is known of a counter. Its step and the rows per count are seen in the data."""

    modulus: int | None = None  # None: it wraps where it is seen to
    is_ganglion: bool = False


class Skips(NamedTuple):
    """The samples skipped after each row but the last, and those in one turn of the counter."""

    n_lost: np.ndarray
    cycle: float


def count_skips(counter: np.ndarray, counting: Counting) -> Skips | None:
    """Return what a counter of samples or packets skips; None if it tells nothing."""
    if np.isnan(counter).any():
        return None
    lasts = np.flatnonzero(np.diff(counter))  # of each packet
    if len(lasts) < 2:
        return None
    counts, sizes = counter[np.r_[lasts, -1]], np.diff(lasts)
    packet = int(np.median(sizes))
    if np.mean(sizes == packet) < 0.8:
        return None
    found = (
        _count_ganglion(counts, sizes)
        if counting.is_ganglion and packet == 2
        else _count_evenly(counts, packet, counting.modulus)
    )
    if found is None:
        return None
    skipped, cycle = found
    # One wrong count looks like two losses that add up to a whole turn.
    wrong = np.flatnonzero(skipped[:-1] + skipped[1:] == cycle)
    skipped[wrong] = skipped[wrong + 1] = 0
    n_lost = np.zeros(len(counter) - 1, int)
    n_lost[lasts] = skipped
    return Skips(n_lost, cycle)


def _count_evenly(counts: np.ndarray, packet: int, modulus: float | None) -> Skips | None:
    steps = np.diff(counts)
    step = np.median(steps)
    if not step > 0 or np.mean(steps == step) < (0.5 if modulus else 0.8):
        return None
    if modulus is None and np.all(steps == step):
        return None  # it may only number the rows
    if modulus is None or np.ptp(counts) >= modulus:
        modulus = np.ptp(counts) + step if np.any(steps < 0) else np.inf
    steps = np.where(steps < 0, steps + modulus, steps)
    return Skips(
        np.maximum(np.rint(steps / step).astype(int) - 1, 0) * packet, modulus / step * packet
    )


def _count_ganglion(counts: np.ndarray, sizes: np.ndarray) -> Skips:
    """Count as the OpenBCI GUI's packet loss trackers do.

    Firmware 2 sends a lone sample as packet 0 and pairs as 1 to 100. Firmware 3 sends pairs as 0
    to 99. Without the accelerometer, the numbers of pairs are 100 higher.
    """
    counts = counts.astype(int)
    zeros = sizes[counts[1:-1] == 0]
    if np.median(zeros) == 1 if len(zeros) else counts.max() in (100, 200):
        firsts = np.where(counts == 0, 0, 2 * ((counts - 1) % 100) + 1)
        return Skips((np.diff(firsts) - np.where(counts[:-1] == 0, 1, 2)) % 201, 201)
    return Skips((2 * np.diff(counts) - 2) % 200, 200)
