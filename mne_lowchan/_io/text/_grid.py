"""Place rows on an even grid of samples. A counter and a known rate outrank timestamps."""

from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np
from mne.utils import warn

from .._units import SECONDS
from . import _clock
from ._columns import Columns
from ._counter import Skips, count_skips

_GIVE_RATE = "Give the sampling rate (sfreq=, --sfreq)"
_LOWEST_RATE = 30  # up to a thousand times this, a rate fixes the unit of its timestamps
_MAX_MISSING_HOURS = 12
_CLEAR_SECONDS = 0.25  # a loss that timestamps cannot miss


@dataclass(frozen=True)
class Grid:
    """The sample that each row becomes. Skipped samples were lost."""

    sfreq: float
    samples: np.ndarray
    start: datetime | None = None
    joins: tuple[int, ...] = ()  # samples at which the clock jumped


def make_grid(
    columns: Columns,
    lines: np.ndarray,
    stamps: np.ndarray | None,
    counter: np.ndarray | None,
    sfreq: float | None,
) -> Grid:
    """Take the rate from `sfreq`, the header, the device or the timestamps, in that order."""
    stated = sfreq or columns.stated_rate
    if sfreq and columns.stated_rate and sfreq != columns.stated_rate:
        warn(f"The header says {columns.stated_rate:g} Hz; using {sfreq:g} Hz as asked.")
    rates = (stated,) if stated else columns.device_rates
    known = rates[0] if len(rates) == 1 else None
    skips = None if counter is None else count_skips(counter, columns.counting)
    n_lost = np.zeros(len(lines) - 1, int) if skips is None else skips.n_lost
    seconds = None if stamps is None else _in_seconds(stamps, columns.time_unit, known)
    period = 0.0 if seconds is None else _clock.rough_period(seconds, rates)
    if period < 0:
        raise ValueError("its timestamps run backwards. Sort the rows by time")
    if seconds is None or period == 0:
        if known is None:
            cause = "no timestamps" if stamps is None else "timestamps too coarse to use"
            raise ValueError(f"it states no sampling rate and has {cause}. {_GIVE_RATE}")
        if stamps is not None and skips is None:
            warn("The timestamps are too coarse to use, so lost samples may go unnoticed.")
        return Grid(known, _place(n_lost, known, lines), columns.start)
    if columns.device_rates and 1 / period < _LOWEST_RATE:
        raise ValueError(
            f"it has {1 / period:.2g} rows a second, not every EEG sample. {columns.slow_remedy}"
        )
    start = datetime.fromtimestamp(seconds[0], UTC) if 1e8 < seconds[0] < 2**31 else columns.start
    n_lost = _drop_restarts(n_lost, seconds, period)
    position = np.r_[0, np.cumsum(1 + n_lost)]
    if n_lost.any():  # frequent losses lengthen the time from row to row
        period = _clock.rough_period(seconds, rates, position) or period
    seconds, resets = _undo_resets(seconds, position, period, lines)
    timing = _clock.measure(seconds, position, period, columns.packet)
    jumps = _add_delays(n_lost, timing, skips, lines)
    rate = _choose_rate(timing, stated, columns.device_rates)
    samples = _place(n_lost, rate, lines)
    return Grid(rate, samples, start, tuple(samples[row + 1] for row in sorted({*resets, *jumps})))


def _in_seconds(stamps: np.ndarray, unit: str | None, rate: float | None) -> np.ndarray | None:
    known = stamps[np.isfinite(stamps)]
    if len(known) < 2:
        return None
    if unit is None:
        dated = [name for name, size in SECONDS.items() if 1e9 < np.median(known) * size < 4e9]
        unit = dated[0] if dated else None
    if unit is not None:
        return _clock.unwrap(stamps * SECONDS[unit])
    period = abs(_clock.rough_period(known))
    if period == 0:
        return None
    if rate is not None:  # whatever the unit, gaps show
        size = min(SECONDS.values(), key=lambda size: abs(np.log(period * size * rate)))
        is_near = 0.5 < period * size * rate < 2 and period != 1
        return _clock.unwrap(stamps * (size if is_near else 1 / (period * rate)))
    fitting = [
        name for name, size in SECONDS.items() if 1 <= 1 / (period * size * _LOWEST_RATE) < 1000
    ]
    if not fitting or period == 1:
        raise ValueError(
            f"its time column advances by {period:g} a row, in no stated unit. "
            f"{_GIVE_RATE} or name the column like 'time (ms)'"
        )
    if fitting[0] != "s":
        warn(f"The time column states no unit and was read as {fitting[0]}.")
    return _clock.unwrap(stamps * SECONDS[fitting[0]])


def _drop_restarts(n_lost: np.ndarray, seconds: np.ndarray, period: float) -> np.ndarray:
    """Leave out where the counter starts anew, and so skips numbers but no time."""
    rows = np.flatnonzero(n_lost * period > _CLEAR_SECONDS)
    rises = _clock.find_rises(seconds - np.arange(len(seconds)) * period, rows, period)
    n_lost = n_lost.copy()
    n_lost[rows[rises < n_lost[rows] * period / 4]] = 0
    return n_lost


def _undo_resets(
    seconds: np.ndarray, position: np.ndarray, period: float, lines: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    resets, sizes = _clock.find_resets(seconds, position, period)
    if len(resets) == 0:
        return seconds, resets
    if len(resets) > max(2, len(seconds) / 100):
        raise ValueError(f"its timestamps are out of order from line {lines[resets[0] + 1]} on")
    warn(
        f"The clock goes back {len(resets)} time(s), first at line {lines[resets[0] + 1]}. "
        "The parts were joined and the joins annotated."
    )
    shifts = np.zeros(len(seconds))
    shifts[resets + 1] = sizes
    return seconds + np.cumsum(shifts), resets


def _add_delays(
    n_lost: np.ndarray, timing: _clock.Timing, skips: Skips | None, lines: np.ndarray
) -> list[int]:
    """Add to `n_lost` what only the stamps show, and return the rows where they merely jump.

    A counter misses only whole turns of itself, or a pause after which it starts anew.
    """
    jumps = []
    for row, seconds, reach in timing.delays if skips is None else _unite(timing.delays):
        n_late = round(seconds * timing.rate)
        if skips is None:
            n_lost[row] += n_late
            continue
        nearby = np.flatnonzero(skips.n_lost[max(0, row - reach) : row + reach])
        nearby += max(0, row - reach)
        if len(nearby):
            row = int(nearby[np.abs(nearby - row).argmin()])
        n_turns = round(n_late / skips.cycle)
        doubt = (0.05 + 2 * timing.jitter + 0.002 * seconds) * timing.rate
        if n_turns and abs(n_late - n_turns * skips.cycle) <= doubt * (2 if len(nearby) else 1):
            n_lost[row] += round(n_turns * skips.cycle)
        elif len(nearby) and seconds > 2 * _CLEAR_SECONDS:
            n_lost[row] += n_late
        elif seconds > 2 * _CLEAR_SECONDS:
            jumps.append(row)
    if jumps:
        warn(
            f"The clock jumps ahead {len(jumps)} time(s), first at line {lines[jumps[0] + 1]}, but "
            "the counter skips nothing. The parts were joined and the joins annotated."
        )
    return jumps


def _unite(delays: list[_clock.Delay]) -> list[_clock.Delay]:
    """Add up close delays. A burst that a loss cuts short seems late, and so splits the loss."""
    united: list[_clock.Delay] = []
    for delay in delays:
        if united and delay.row - united[-1].row <= delay.reach / 8:
            delay = delay._replace(seconds=delay.seconds + united.pop().seconds)
        united.append(delay)
    return united


def _choose_rate(
    timing: _clock.Timing, stated: float | None, device_rates: tuple[float, ...]
) -> float:
    rate = stated or timing.nominal_rate()
    was_resampled = timing.is_regular and rate == round(rate) and timing.jitter < 0.5 / rate
    if stated is None and device_rates and not was_resampled:
        nearest = min(device_rates, key=lambda option: abs(np.log(option / timing.rate)))
        rate = nearest if 0.8 < timing.rate / nearest < 1.2 else rate
    if abs(timing.rate / rate - 1) > 0.01 + timing.uncertainty:
        warn(
            f"Using {rate:g} Hz, but the timestamps give {timing.rate:.4g} Hz. Either the rate is "
            "wrong or samples were lost in gaps too short to place."
        )
    return float(rate)


def _place(n_lost: np.ndarray, sfreq: float, lines: np.ndarray) -> np.ndarray:
    if n_lost.sum() / sfreq > 3600 * _MAX_MISSING_HOURS:
        row = n_lost.argmax()
        raise ValueError(
            f"it skips {n_lost[row] / sfreq / 3600:.3g} hours before line {lines[row + 1]}, and "
            f"gaps may total {_MAX_MISSING_HOURS} hours. Split the file there"
        )
    return np.r_[0, np.cumsum(1 + n_lost)]
