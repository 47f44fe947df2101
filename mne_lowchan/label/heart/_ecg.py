"""The waveform that repeats at the beats, and whether a heart can have made it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import signal

from ..._utils.filters import TINY, band, spread, windows_at
from ._beats import BeatFinder, Beats, learn_beats
from ._qrs import is_heartbeat, measure_shape

_QRS_SECONDS = 0.06  # to either side
_SINC_REACH = 4


@dataclass(frozen=True)
class Heart:
    """Each row's mean beat, `before` samples of which precede the R wave.

    `shares` is the beat's part of each row's ordinary power (bursts aside); it is 0, and so is the
    template, where the beat does not stand out of the noise of the average.
    """

    finder: BeatFinder
    from_lead: bool
    templates: np.ndarray
    before: int
    shares: np.ndarray

    def render(self, beats: Beats, n_times: int) -> np.ndarray:
        """Return the templates placed at the beats, (n_rows, n_times)."""
        return _place(self.templates, self.before, beats, n_times)


def learn_heart(
    pieces: Sequence[np.ndarray], sfreq: float, *, leads: Sequence[np.ndarray] | None = None
) -> tuple[Heart, Beats] | None:
    """Learn the heartbeat in conditioned pieces, timed by the ECG `leads` if they show one."""
    found = learn_beats(leads, sfreq) if leads and len(leads[0]) else None
    from_lead = found is not None
    found = found or learn_beats(pieces, sfreq)
    if found is None:
        return None
    finder, beats = found
    heart = describe_heart(np.concatenate(pieces, axis=1), beats, finder, from_lead=from_lead)
    return None if heart is None else (heart, beats)


def describe_heart(
    x: np.ndarray, beats: Beats, finder: BeatFinder, *, from_lead: bool
) -> Heart | None:
    """Average conditioned rows at the beats; return None if that shows no heartbeat."""
    templates, before, shares = average_beats(x, beats, finder)
    if not shares.any():
        return None
    if not from_lead:
        # Judge the mixture of rows that shows the steep part best.
        scaled = templates / spread(x)[:, None]
        wave = np.linalg.svd(np.diff(scaled), full_matrices=False)[0][:, 0] @ scaled
        if not is_heartbeat(measure_shape(wave, before, finder.sfreq), beats, finder):
            return None
    return Heart(finder, from_lead, templates, before, shares)


def average_beats(
    x: np.ndarray, beats: Beats, finder: BeatFinder
) -> tuple[np.ndarray, int, np.ndarray]:
    """Return each row's template, its samples before the R wave, and its share of the power."""
    interval, sfreq = finder.interval, finder.sfreq
    # Neighbouring windows cross-fade, so together they cover the whole cycle.
    fade = round(0.15 * min(interval, 1.1) * sfreq)
    before, after = (round(part * min(interval, 1.1) * sfreq) + fade // 2 for part in (0.36, 0.64))
    taper = signal.windows.tukey(before + after + 1, 2 * fade / (before + after))
    centres = np.round(beats.times).astype(int)
    templates = np.zeros((len(x), taper.size))
    # A second round undoes the blur of rounding to whole samples and of overlapping neighbours.
    for round_ in range(1 if sfreq >= 200 and finder.irregularity < 0.13 else 2):
        rest = x - _place(templates * taper, before, beats, x.shape[1]) if round_ else x
        cycles = windows_at(rest, centres, before, after)
        power = np.einsum("cbt,cbt->cb", cycles, cycles) / taper.size
        usual = np.median(power, axis=1)
        weights = 1 / np.maximum(power / (usual[:, None] + TINY), 1) ** 1.5
        weights /= weights.sum(axis=1, keepdims=True)
        change = (weights[:, None] @ cycles)[:, 0]
        templates += change
    # With alternating signs the beat cancels, which leaves the noise of the average.
    signs = np.sign(np.sin(np.outer(np.pi / np.array([1, 2, 3, 5]), np.arange(centres.size) + 0.5)))
    signed = weights[:, None] * signs
    noise = signed @ cycles - signed.sum(axis=2, keepdims=True) * change[:, None]
    templates, clear = _shrink(templates, noise, before, sfreq)
    templates *= taper * clear[:, None]
    beat_power = np.sum(templates**2, axis=1) / (interval * sfreq)
    return templates, before, beat_power / (beat_power + usual + TINY)


def _shrink(
    templates: np.ndarray, noise: np.ndarray, before: int, sfreq: float
) -> tuple[np.ndarray, np.ndarray]:
    """Weigh slow waves and QRS complex by how far they exceed the noise; say where any does."""
    time = (np.arange(templates.shape[1]) - before) / sfreq
    qrs = np.clip(2 - np.abs(time) / _QRS_SECONDS, 0, 1)
    both = np.concatenate([templates[:, None], noise], axis=1)
    slow = band(both, sfreq, None, 7)
    middle = band(both, sfreq, None, 16) - slow
    fast = both - slow - middle
    shrunk, ratios = np.zeros_like(templates), []
    for part, where in (slow, 1), (middle, qrs), (fast, qrs), (middle, 1 - qrs), (fast, 1 - qrs):
        energy = np.sum(part**2 * where, axis=2)
        expected = np.mean(part[:, 1:] ** 2, axis=(1, 2)) * np.sum(where * np.ones_like(time))
        ratios.append(energy[:, 0] / (expected + TINY))
        shrunk += (1 - 1 / np.maximum(ratios[-1], 1))[:, None] * part[:, 0] * where
    return shrunk, np.max(ratios[:3], axis=0) > 6


def _place(templates: np.ndarray, before: int, beats: Beats, n_times: int) -> np.ndarray:
    """Add up the templates at the beats, between samples where need be, each at its size."""
    # Sizes are trusted as far as they vary more than their noise explains.
    varied = beats.size_variation**2
    sizes = 1 + 0.6 * np.clip(beats.sizes - 1, -0.5, 0.5) * varied / (varied + beats.variances)
    samples = np.round(beats.times).astype(int)
    distance = (samples - beats.times)[:, None] + np.arange(-_SINC_REACH, _SINC_REACH + 1)
    lanczos = sizes[:, None] * np.sinc(distance) * np.sinc(distance / (_SINC_REACH + 0.5))
    placed = list(zip(samples - _SINC_REACH, _convolve(lanczos, templates), strict=True))
    placed += [(first, _convolve(chance, templates)) for first, chance in beats.hidden]
    total = np.zeros((len(templates), n_times))
    for first, wave in placed:
        start = first - before
        total[:, max(start, 0) : start + wave.shape[1]] += wave[:, max(-start, 0) : n_times - start]
    return total


def _convolve(kernels: np.ndarray, templates: np.ndarray) -> np.ndarray:
    """Convolve each short kernel with each template, as one matrix product."""
    size = kernels.shape[-1]
    padded = np.zeros((len(templates), templates.shape[1] + 2 * size - 2))
    padded[:, size - 1 : size - 1 + templates.shape[1]] = templates
    shifted = np.lib.stride_tricks.sliding_window_view(padded, size, axis=1)
    return np.tensordot(kernels[..., ::-1], shifted, axes=(-1, -1))
