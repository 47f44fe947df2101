"""The waveform that repeats at the beats, and whether a heart can have made it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, signal

from ..._utils.filters import TINY, band_gain, spread, to_cosines
from ._beats import BeatFinder, Beats, learn_beats
from ._pieces import Piece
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

    def render_phases(self, n_phases: int) -> tuple[np.ndarray, int]:
        """Return one beat at each place from a sample to the next, and the samples before it."""
        kernels = _lanczos(np.arange(n_phases) / n_phases)
        return _convolve(kernels, self.templates), self.before + _SINC_REACH


def learn_heart(
    pieces: Sequence[np.ndarray],
    sfreq: float,
    *,
    leads: Sequence[np.ndarray] | None = None,
    hasty: bool = False,
) -> tuple[Heart, Beats] | None:
    """Learn the heartbeat in contiguous pieces, timed by the ECG `leads` if they show one.

    If `hasty`, only the finder is wanted, and the rest may come from a part of the pieces.
    """
    rows: Sequence[Piece] = [Piece(piece, sfreq) for piece in pieces]
    if timed := learn_beats([Piece(lead, sfreq) for lead in leads or () if len(lead)]):
        finder, beats, _ = timed
    elif found := learn_beats(rows, hasty=hasty):
        finder, beats, rows = found
    else:
        return None
    x = np.hstack([piece.conditioned() for piece in rows]) if rows[1:] else rows[0].conditioned()
    heart = describe_heart(x, beats, finder, from_lead=timed is not None)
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
        scaled = templates / spread(x[:, :: x.shape[1] // 1000 + 1])[:, None]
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
    whole = (centres >= before) & (centres + after < x.shape[1])
    if not whole.any():
        return np.zeros((len(x), taper.size)), before, np.zeros(len(x))
    centres = centres[whole]
    templates = np.zeros((len(x), taper.size))
    # A second round undoes the blur of rounding to whole samples and of overlapping neighbours.
    for round_ in range(1 if sfreq >= 200 and finder.irregularity < 0.13 else 2):
        rest = x - _place(templates * taper, before, beats, x.shape[1]) if round_ else x
        cycles = sliding_window_view(rest, taper.size, axis=1)[:, centres - before]
        power = np.vecdot(cycles, cycles) / taper.size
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
    cosines, freqs = to_cosines(both, sfreq)
    gains = np.array([band_gain(freqs, None, hz) for hz in (7, 16)])
    slow, not_fast = fft.idct(cosines * gains[:, None, None])[..., : time.size]
    bands = np.array([slow, not_fast - slow, both - not_fast])
    which = [0, 1, 2, 1, 2]
    parts, where = bands[which, :, 0], np.array([np.ones_like(qrs), qrs, qrs, 1 - qrs, 1 - qrs])
    noise_power = np.vecdot(bands[:, :, 1:], bands[:, :, 1:]).mean(axis=2)[which]
    weighted = parts * where[:, None]
    ratios = np.vecdot(weighted, parts) / (noise_power * where.mean(axis=1)[:, None] + TINY)
    shrunk = np.einsum("pc,pct->ct", 1 - 1 / np.maximum(ratios, 1), weighted)
    return shrunk, ratios[:3].max(axis=0) > 6


def _place(templates: np.ndarray, before: int, beats: Beats, n_times: int) -> np.ndarray:
    """Add up the templates at the beats, between samples where need be, each at its size."""
    # Sizes are trusted as far as they vary more than their noise explains.
    varied = beats.size_variation**2
    sizes = 1 + 0.6 * np.clip(beats.sizes - 1, -0.5, 0.5) * varied / (varied + beats.variances)
    samples = np.round(beats.times).astype(int)
    lanczos = sizes[:, None] * _lanczos(beats.times - samples)
    total = np.zeros((len(templates), n_times))
    _add_waves(total, samples - _SINC_REACH - before, _convolve(lanczos, templates))
    if beats.hidden:
        chances = np.zeros((len(beats.hidden), max(chance.size for _, chance in beats.hidden)))
        for row, (_, chance) in zip(chances, beats.hidden, strict=True):
            row[: chance.size] = chance
        firsts = np.array([first for first, _ in beats.hidden])
        _add_waves(total, firsts - before, _convolve(chances, templates))
    return total


def _lanczos(delays: np.ndarray) -> np.ndarray:
    """Return the kernel that delays by each fraction of a sample."""
    distance = np.arange(-_SINC_REACH, _SINC_REACH + 1) - delays[:, None]
    return np.sinc(distance) * np.sinc(distance / (_SINC_REACH + 0.5))


def _convolve(kernels: np.ndarray, templates: np.ndarray) -> np.ndarray:
    """Convolve each short kernel with each template, as one matrix product."""
    size = kernels.shape[1]
    length = templates.shape[1] + size - 1
    padded = np.zeros((len(templates), length + size - 1))
    padded[:, size - 1 : length] = templates
    shifted = sliding_window_view(padded, length, axis=1)[:, ::-1]
    return (kernels @ shifted.swapaxes(0, 1).reshape(size, -1)).reshape(-1, len(templates), length)


def _add_waves(total: np.ndarray, starts: np.ndarray, waves: np.ndarray) -> None:
    n_times, length = total.shape[1], waves.shape[2]
    for start, wave in zip(starts.tolist(), waves, strict=True):
        if 0 <= start <= n_times - length:
            total[:, start : start + length] += wave
        elif -length < start < n_times:
            total[:, max(start, 0) : start + length] += wave[:, max(-start, 0) : n_times - start]
