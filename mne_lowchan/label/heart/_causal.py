"""Find the beats of a known heart as the samples arrive, with a brief look ahead."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import linalg

from ..._utils.filters import spread
from ._beats import MIN_BEATS, BeatFinder, Beats, middle, weigh_evidence
from ._pieces import decimation

_PAST_SECONDS = 0.2
_MIN_HEIGHT = 4.0  # with no later beats to confirm one, it must be plainer than offline
_N_SNIPPETS = 1500
_LONGEST_GAP = 4  # in beats; after that the next may come at any time
_OFF_BEAT = 0.03  # the share of beats that keep no pace


class Candidate(NamedTuple):
    """A peak, as a fractional sample, with the log likelihood ratio that it is a beat."""

    time: float
    evidence: float


@dataclass(frozen=True)
class CausalFinder:
    """A mixture of channels, and a filter whose output is `height` at a beat over noise of SD 1.

    The filter sees `behind` samples before a moment and `ahead` after it.
    """

    mixture: np.ndarray
    taps: np.ndarray
    whitener: np.ndarray
    behind: int
    ahead: int
    height: float
    misfit: float
    interval: float
    irregularity: float

    def scan(self, x: np.ndarray, start: int, stop: int) -> list[Candidate]:
        """Return the peaks from `start` to `stop`; `x` must reach a sample beyond their view."""
        row = self.mixture @ x[:, start - 1 - self.behind : stop + 1 + self.ahead]
        trace = np.correlate(row, self.taps).tolist()
        if max(trace) < 0.45 * self.height:
            return []
        found = []
        for i, (left, top, right) in enumerate(zip(trace, trace[1:], trace[2:], strict=False)):
            if left < top >= right and top >= 0.45 * self.height:
                white = self.whitener @ row[i + 1 : i + 1 + self.taps.size]
                noise = max((white @ white - top**2) / self.misfit, 1)
                if self.height**2 > 6 * noise:
                    shift = (right - left) / (4 * top - 2 * (left + right))
                    evidence = weigh_evidence(top, noise, self.height)
                    found.append(Candidate(start + i + shift, float(evidence)))
        return found

    def expectation(self, gap: float) -> float:
        """Return the log odds, before any evidence, that a peak `gap` samples on is a beat."""
        cycles = max(round(gap / self.interval), 1)
        if cycles > _LONGEST_GAP:
            return math.log(0.5 * _OFF_BEAT)
        width = max(self.irregularity, 0.06) * math.sqrt(cycles)
        on_time = math.exp(-0.5 * ((gap / self.interval - cycles) / width) ** 2) * 0.06 / width
        return math.log(on_time + 0.2 * _OFF_BEAT)


def design_finder(
    x: np.ndarray, beats: Beats, known: BeatFinder, ahead: int
) -> CausalFinder | None:
    """Return the filter that best tells the `beats` in the unfiltered `x` from all else in it.

    It is the mean beat times the inverse covariance of the background, so it rejects drift, mains
    and alpha as far as they are there. None means that the beats are too faint for it.
    """
    step = decimation(known.sfreq)
    n_features = (round(_PAST_SECONDS * known.sfreq) + ahead) // step
    size = (n_features + 1) * step
    behind = size - 1 - ahead
    # Differences of neighbouring sums: they decimate, and hold no offset.
    features = np.diff(np.eye(n_features + 1), axis=0).repeat(step, axis=1)
    mixture = known.weights * known.whitening.mean(axis=1)
    row = mixture @ x
    snippets = sliding_window_view(row, size)
    times = beats.times[(beats.times > behind) & (beats.times < row.size - ahead - 2)] - behind
    if times.size < MIN_BEATS:
        return None
    whole = times.astype(int)
    part = (times - whole)[:, None]
    at_beats = ((1 - part) * snippets[whole] + part * snippets[whole + 1]) @ features.T

    starts = np.linspace(0, len(snippets) - 1, _N_SNIPPETS).astype(int)
    others = snippets[starts] @ features.T
    power = np.vecdot(others, others)
    calm = others / np.sqrt(np.maximum(power / (1.5 * middle(power) + 1e-300), 1))[:, None]
    covariance = calm.T @ calm / len(calm)
    if not (floor := 1e-7 * np.trace(covariance) / n_features) > 0:
        return None
    lower = linalg.cholesky(covariance + floor * np.eye(n_features), lower=True)
    whitener = linalg.solve_triangular(lower, np.eye(n_features), lower=True)

    white = at_beats @ whitener.T
    sizes = np.vecdot(white, white)
    beat = np.average(white, axis=0, weights=1 / np.maximum(sizes, middle(sizes)) ** 2)
    beat /= np.linalg.norm(beat)
    scale = float(spread(others @ (beat @ whitener)))
    heights = white @ beat / scale
    if (height := middle(heights)) < _MIN_HEIGHT:
        return None
    whitener = whitener @ features / scale
    misfit = 1.3 * middle(sizes / scale**2 - heights**2) + 1e-3 * height**2
    pace = known.interval * known.sfreq, known.irregularity
    return CausalFinder(mixture, beat @ whitener, whitener, behind, ahead, height, misfit, *pace)
