"""Find the sampling rate and the lost samples from timestamps.

A stamp tells when a packet reached the computer, so stamps jitter, come in bursts and stall. We
look at the lag, a stamp minus the time its sample is due. After a stall the late samples catch up
and the lag falls back; after a loss it stays up. Only a delay that is never made up is a gap.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter

_COMMON_RATES = np.array(
    [100, 125, 128, 160, 200, 220, 250, 256, 300, 400, 500, 512, 600, 1000, 1024, 1600, 2000, 2048]
)
_DRIFT = 0.005  # a lag that falls more slowly, in seconds a second, is two clocks drifting
_SAWTOOTH_SECONDS = 0.06  # back-dating the samples of a late packet steps back by up to this
_LEVEL_SECONDS = 2.0  # in which some packet is on time


class Delay(NamedTuple):
    """A lasting step in the lag after `row`, which is uncertain by `reach` rows."""

    row: int
    seconds: float
    reach: int


@dataclass(frozen=True)
class Timing:
    """What the timestamps say."""

    rate: float  # as measured, by the stamping computer's clock
    uncertainty: float  # of the rate, relative
    is_regular: bool  # stamps are evenly spaced, not times of arrival
    jitter: float  # of the stamps, in seconds
    delays: list[Delay]

    def nominal_rate(self) -> float:
        """Return the round rate that the device was set to, if the measured one is near it."""
        # Crystals agree within 0.1 %. Headsets without one, which stamp on arrival, within 1 %.
        tolerance = min(self.uncertainty, 0.03) + (1e-3 if self.is_regular else 1e-2)
        common = _COMMON_RATES[np.abs(_COMMON_RATES - self.rate).argmin()]
        if abs(common / self.rate - 1) <= tolerance:
            return float(common)
        if abs(round(self.rate) / self.rate - 1) <= self.uncertainty + 1e-6:
            return float(round(self.rate))
        return float(f"{self.rate:.6g}")


def unwrap(seconds: np.ndarray) -> np.ndarray:
    """Fill in missing stamps, mend lone wrong ones and carry on past midnight."""
    known = np.flatnonzero(np.isfinite(seconds))
    known = known[np.abs(seconds[known] - median_filter(seconds[known], 5, mode="nearest")) <= 1]
    seconds = np.interp(np.arange(len(seconds)), known, seconds[known])
    for cycle in (3600, 86_400):
        if seconds.min() >= 0 and seconds.max() <= cycle:
            wraps = (seconds[:-1] > 0.9 * cycle) & (seconds[1:] < 0.1 * cycle)
            return seconds + cycle * np.r_[0, np.cumsum(wraps)]
    return seconds


def rough_period(
    stamps: np.ndarray, rates: Sequence[float] = (), position: np.ndarray | None = None
) -> float:
    """Return the usual time from one sample to the next; 0 if the stamps do not advance.

    `rates` are those that the device may have, and need stamps in seconds. `position` is each
    row's sample, if some are known to be lost.
    """
    due = np.arange(len(stamps)) if position is None else position
    steps = np.diff(stamps) / np.diff(due)
    if len(steps) == 0 or stamps.max() == stamps.min():
        return 0.0
    rows_per_stamp = len(steps) / np.count_nonzero(steps)
    stride = int(np.clip(max(1024, 16 * rows_per_stamp), 1, max(1, len(steps) // 4)))
    period = float(np.median((stamps[stride:] - stamps[:-stride]) / (due[stride:] - due[:-stride])))
    if _is_regular(steps):
        step = float(steps[_near_median(steps)].mean())
        too_fast = 1.5 * max(rates) if rates else 2500
        if not (step > 0 and period > 1.5 * step and 1 / step > too_fast):  # as within a burst
            return step
    if period <= 0:
        return period
    ends = _find_burst_ends(stamps, period)
    stride = max(1, round(stride * len(ends) / len(stamps)))
    if len(ends) <= stride:
        return period
    early, late = ends[:-stride], ends[stride:]
    periods = (stamps[late] - stamps[early]) / (due[late] - due[early])
    # Catching up may take most of the time, and must not pass for the rate.
    overall = due[-1] / np.ptp(stamps)
    rate = min(rates or [overall], key=lambda rate: abs(np.log(rate * period)))
    is_near = np.abs(periods * rate - 1) < 0.015
    if is_near.mean() > 0.1:
        return float(np.median(periods[is_near]))
    if rates and 1 < 1 / (period * rate) < 1.5 and overall < 1.015 * rate:
        return 1 / rate
    return float(np.median(periods))


def find_rises(lag: np.ndarray, rows: np.ndarray, period: float) -> np.ndarray:
    """Return by how much the lag of prompt samples is higher after each of `rows` than before."""
    width = max(2, round(_LEVEL_SECONDS / period))
    return np.array(
        [
            lag[row + 1 : row + 1 + width].min() - lag[max(0, row + 1 - width) : row + 1].min()
            for row in rows
        ]
    )


def find_resets(
    seconds: np.ndarray, position: np.ndarray, period: float
) -> tuple[np.ndarray, np.ndarray]:
    """Return the rows after which the clock was set back, and by how many seconds."""
    steps = np.diff(seconds)
    rows = np.flatnonzero(steps < -max(_SAWTOOTH_SECONDS, 2 * period))
    falls = -find_rises(seconds - position * period, rows, period)
    is_reset = (falls > -steps[rows] / 2) | (steps[rows] < -_LEVEL_SECONDS)
    rows, falls = rows[is_reset], falls[is_reset]
    # Levels are the better measure, unless another step is near.
    own = period - steps[rows]
    return rows, np.where(np.abs(falls - own) < np.minimum(own / 2, 0.5), falls, own)


def measure(seconds: np.ndarray, position: np.ndarray, period: float, packet: int = 1) -> Timing:
    """Measure the rate and the lasting delays. `position` is each row's sample as far as known."""
    ends = _find_burst_ends(seconds, period)  # the last row of a burst has waited least
    burst = float(np.median(np.diff(ends, prepend=-1)))
    block = int(max(16, 64 / burst))
    times, due = seconds[ends] - seconds[0], position[ends]
    for _ in range(2):  # the second pass has the period without the gaps in it
        jitter = _jitter(times - due * period, block)
        lag = median_filter(times - due * period, 3, mode="nearest")  # without lone early stamps
        shortest = max(2 * jitter, period * max(0.6 * packet, 0.75 * burst if burst > 1 else 0.5))
        tilted = lag + _DRIFT * period * due
        excess = tilted - np.minimum.accumulate(tilted[::-1])[::-1]  # made up later
        is_exact = jitter < period / 2 and burst == 1
        at_ends = shortest if is_exact else max(shortest, 0.5, 1.5 * burst * period)
        steps = _find_steps(lag, due * period, excess == 0, block, shortest, at_ends)
        is_prompt = excess + np.abs(times - due * period - lag) <= 2 * jitter + period / 2
        cuts = np.searchsorted(np.flatnonzero(is_prompt), list(steps), side="right")
        period = _fit_period(times[is_prompt], due[is_prompt], cuts) or period
    delays = [Delay(int(ends[at]), size, round(block * burst)) for at, size in steps.items()]
    is_regular = _is_regular(np.diff(seconds)) and burst == 1 and jitter < 2 * period
    uncertainty = max(jitter, (burst - 1) * period) / (len(seconds) * period)
    return Timing(1 / period, uncertainty, is_regular, jitter, delays)


def _near_median(steps: np.ndarray) -> np.ndarray:
    median = np.median(steps)
    return (steps > 0.45 * median) & (steps < 1.55 * median)


def _is_regular(steps: np.ndarray) -> bool:
    return bool(_near_median(steps).mean() > 0.95)


def _find_burst_ends(seconds: np.ndarray, period: float) -> np.ndarray:
    return np.flatnonzero(np.diff(seconds, append=np.inf) > period / 2)


def _jitter(lag: np.ndarray, block: int) -> float:
    """Return how far the lag ranges within a block that has no gap."""
    block = min(block, max(2, len(lag) // 4), len(lag))
    blocks = lag[: len(lag) // block * block].reshape(-1, block)
    return float(np.percentile(np.ptp(blocks, axis=1), 25))


def _find_steps(
    lag: np.ndarray,
    due: np.ndarray,
    is_on_time: np.ndarray,
    block: int,
    shortest: float,
    shortest_at_ends: float,
) -> dict[int, float]:
    """Return the lasting steps of the lag in seconds, by the index before them."""
    on_time = np.flatnonzero(is_on_time)
    suspects = np.flatnonzero(np.diff(lag[on_time]) > shortest / 2)
    lasts, nexts = on_time[suspects], on_time[suspects + 1]
    steps: dict[int, float] = {}
    start, unfinished = 0, None
    for last, following, stop in zip(lasts, nexts, np.r_[lasts[1:] + 1, len(lag)], strict=False):
        before = lag[max(start, last + 1 - block) : last + 1]
        after = lag[following:stop][:block]
        size = float(np.min(np.percentile(after, (0, 20)) - np.percentile(before, (0, 20))))
        rises = np.diff(lag[last : following + 1])
        # Near the ends there is too little to tell a late packet from a lost one.
        is_last = len(lag) - following <= block
        least = shortest_at_ends if is_last or last < block else shortest
        if size <= least + _DRIFT / 2 * (due[following] - due[last + 1]):
            continue
        is_catching_up = following - last > block and rises.max() > size + shortest
        if is_catching_up and is_last:
            continue
        large = np.where(rises > 0.8 * size, rises, np.inf)
        at = int(last + (large.argmin() if np.isfinite(large).any() else rises.argmax()))
        # What a stall had yet to make up when the next step came is part of that step.
        owed = steps.pop(unfinished) if unfinished is not None and last - start <= block else 0
        steps[at], start, unfinished = size + owed, following, at if is_catching_up else None
    return steps


def _fit_period(seconds: np.ndarray, position: np.ndarray, cuts: np.ndarray) -> float:
    """Fit one slope to all the stretches between gaps."""
    covariance = variance = 0.0
    for times, due in zip(np.split(seconds, cuts), np.split(position, cuts), strict=True):
        if len(due) > 1:
            centred = due - due.mean()
            covariance += centred @ (times - times[0])
            variance += centred @ centred
    return max(0.0, covariance / variance) if variance else 0.0
