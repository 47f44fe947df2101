"""From the evidence for a beat at each sample (a log likelihood ratio) to a train of beats.

`interval` is the usual one in samples, and `irregularity` its relative standard deviation.
"""

import math

import numpy as np
from scipy import signal


def track(evidence: np.ndarray, interval: float, irregularity: float) -> np.ndarray:
    """Choose the peaks that best combine evidence with a steady pace (Viterbi)."""
    peaks, _ = signal.find_peaks(evidence, height=0.1)
    times, gains = peaks.tolist(), evidence[peaks].tolist()
    totals: list[float] = []
    previous: list[int] = []
    leaders: list[int] = []  # the best chain among the peaks so far
    width = irregularity * interval
    surprise = math.log(interval) + 3  # the price of a beat at no expected time
    on_time = math.log(max(width, 1)) - 0.5
    gaps = np.arange(int(2.5 * interval) + 2)  # `firsts` may round to one sample further
    cycles = np.maximum(np.round(gaps / interval), 1)
    miss = (gaps - cycles * interval) ** 2 / (2 * cycles * width**2)
    prices = np.minimum(on_time + miss + 2 * (cycles - 1), surprise).tolist()
    # Each peak may follow those from `first` to `last`, or any earlier chain as a surprise.
    firsts = np.searchsorted(peaks, peaks - 2.5 * interval).tolist()
    lasts = np.searchsorted(peaks, peaks - 0.45 * interval).tolist()
    leader, lead = -1, -math.inf
    for time, gain, first, last in zip(times, gains, firsts, lasts, strict=True):
        best, source = -surprise, -1
        if first and totals[leaders[first - 1]] > 0:
            source = leaders[first - 1]
            best += totals[source]
        for j in range(first, last):
            if (total := totals[j] - prices[time - times[j]]) > best:
                best, source = total, j
        if best + gain > lead:
            leader, lead = len(totals), best + gain
        totals.append(best + gain)
        previous.append(source)
        leaders.append(leader)
    chain: list[int] = []
    i = leaders[-1] if leaders else -1
    while i >= 0 and (chain or totals[i] > 0):
        chain.append(times[i])
        i = previous[i]
    return np.array(chain[::-1], int)


def fill_gaps(
    evidence: np.ndarray, peaks: np.ndarray, interval: float, irregularity: float
) -> list[tuple[int, np.ndarray]]:
    """Return where the beats missing from gaps probably are; a true pause gets next to nothing."""
    cycles = np.round(np.diff(peaks) / interval).astype(int)
    gaps = np.flatnonzero((cycles > 1) & (cycles <= 8))
    if not gaps.size:
        return []
    i, k = np.array([(i, k) for i in gaps.tolist() for k in range(1, cycles[i])]).T[..., None]
    expected = peaks[i] + (peaks[i + 1] - peaks[i]) * k / cycles[i]
    width = np.maximum(irregularity * interval * np.sqrt(k * (1 - k / cycles[i])), 1)
    reach = np.minimum(3 * width, 0.45 * interval)
    first, last = np.round([expected - reach, expected + reach]).astype(int)
    samples = first + np.arange((last - first).max() + 1)
    prior = np.exp(-0.5 * ((samples - expected) / width) ** 2) * (samples <= last)
    odds = prior * np.exp(np.minimum(evidence.take(samples, mode="clip"), 50))
    odds /= odds.sum(axis=1, keepdims=True) + 0.02 * prior.sum(axis=1, keepdims=True)
    return list(zip(first[:, 0].tolist(), odds, strict=True))
