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
    for i, time in enumerate(times):
        best, source = -surprise, -1
        for j in range(i - 1, -1, -1):
            gap = time - times[j]
            if gap > 2.5 * interval:
                if totals[leaders[j]] - surprise > best:
                    best, source = totals[leaders[j]] - surprise, leaders[j]
                break
            if gap > 0.45 * interval:
                cycles = max(round(gap / interval), 1)
                miss = (gap - cycles * interval) ** 2 / (2 * cycles * width**2)
                total = totals[j] - min(on_time + miss + 2 * (cycles - 1), surprise)
                if total > best:
                    best, source = total, j
        totals.append(best + gains[i])
        previous.append(source)
        leaders.append(i if i == 0 or totals[i] > totals[leaders[-1]] else leaders[-1])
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
    hidden = []
    cycles = np.round(np.diff(peaks) / interval).astype(int)
    for i in np.flatnonzero((cycles > 1) & (cycles <= 8)):
        for k in range(1, cycles[i]):
            expected = peaks[i] + (peaks[i + 1] - peaks[i]) * k / cycles[i]
            width = max(irregularity * interval * math.sqrt(k * (1 - k / cycles[i])), 1)
            reach = min(3 * width, 0.45 * interval)
            samples = np.arange(round(expected - reach), round(expected + reach) + 1)
            prior = np.exp(-0.5 * ((samples - expected) / width) ** 2)
            odds = prior / prior.sum() * np.exp(np.minimum(evidence[samples], 50))
            hidden.append((int(samples[0]), odds / (odds.sum() + 0.02)))
    return hidden
