"""Split a signal of any rate into analytic bands on one grid of frames, and join them again."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from scipy import fft

FRAME_RATE = 32
# The network pools frames by this factor, so their number is a multiple of it.
FRAME_MULTIPLE = 8
# Neighbouring bands cross-fade between these peaks (Hz), so they sum to the signal less its drift.
CENTRES = np.array([0.2, 0.55, 1.1, 2, 3.2, 4.8, 7, 10, 14, 19, 26, 35, 47, 62, 78, 94])
N_BANDS = len(CENTRES)
# The bands slow enough for frames to hold their waveform; eye artifacts live here.
N_LOW = 9
# The bands (1 to 14 Hz) whose power measures "the size of the EEG" whatever the filtering.
CORE = slice(2, N_LOW)

# Drift can be a thousand times the EEG, so none of it may leak into the slowest band.
_DRIFT_HZ = 0.06
_TOP_SPACING = 16.0
_LOW_FLOOR = -8.0
_PAD_SECONDS = 2
_RELEASE = np.cos(np.linspace(0, np.pi / 2, 6, endpoint=False, dtype=np.float32)) ** 2


def find_mains(data: np.ndarray, sfreq: float) -> tuple[float, ...]:
    """Return the frequencies of the 50 or 60 Hz harmonics that stand out in any channel."""
    length = min(int(2 * sfreq), data.shape[1])
    if length < sfreq / 2:
        return ()
    starts = np.unique(np.linspace(0, data.shape[1] - length, 12).astype(int))
    pieces = data[:, starts[:, None] + np.arange(length)]
    pieces = (pieces - pieces.mean(axis=-1, keepdims=True)) * np.hanning(length)
    ranked = np.sort(np.abs(fft.rfft(pieces)).swapaxes(1, 2) ** 2)
    power = (ranked[..., (starts.size - 1) // 2] + ranked[..., starts.size // 2]) / 2
    freqs = fft.rfftfreq(length, 1 / sfreq)
    step, found = freqs[1], []
    least = 1e-3 * np.median(power[:, freqs < 20], axis=1)
    for line in (50.0, 60.0, 100.0, 120.0, 150.0, 180.0):
        distance = np.abs(freqs - line)
        if line < sfreq / 2 + 0.1:
            peak = power[:, distance < 1.1 * step].max(axis=1)
            around = power[:, (distance > 3 * step) & (distance < 3 * step + 8)].mean(axis=1)
            if np.any((peak > 12 * around) & (peak > least)):
                found.append(line)
    return tuple(found)


def find_centre(pieces: Sequence[np.ndarray], sfreq: float) -> np.ndarray | None:
    """Return the level, (n_channels, 1), about which `pieces` swing, or None if they drift."""
    step, means, swings = max(1, round(sfreq / 10)), [], []
    for piece in pieces:
        length = min(int(2 * sfreq), piece.shape[1])
        windows = piece[:, : piece.shape[1] // length * length].reshape(len(piece), -1, length)
        # Means over a tenth of a second leave out mains, which would pass for a wide swing.
        frames = np.add.reduceat(windows, np.arange(0, length, step), axis=2) / step
        means.append(windows.mean(axis=2))
        swings.append(frames[..., : max(length // step, 1)].std(axis=2))
    centre = np.median(np.hstack(means), axis=1, keepdims=True)
    # An artifact in an epoch's baseline shifts its mean, but widens its swing as well.
    swing = np.hstack(swings)
    swing = np.maximum(swing, np.median(swing, axis=1, keepdims=True))
    near = np.abs(np.hstack(means) - centre) <= 2.2 * swing
    return centre if np.all(near.mean(axis=1) >= 0.75) else None


class Bank:
    """The band filters for signals of `n_times` samples. Mains `lines` belong to no band.

    Nor do offset and drift, unless the signals are `centred` on zero, as after a high-pass. Then
    the mean of a short piece is part of its waves, and the slowest band reaches down to 0 Hz.
    """

    def __init__(
        self, n_times: int, sfreq: float, lines: tuple[float, ...], centred: bool = False
    ) -> None:
        self.n_times, self.sfreq, self.lines, self.centred = n_times, sfreq, lines, centred
        seconds = fft.next_fast_len(int(np.ceil(n_times / sfreq)) + _PAD_SECONDS, real=True)
        self._n_fft, self._n_grid = round(seconds * sfreq), seconds * FRAME_RATE
        self.samples_per_frame = self._n_fft / self._n_grid
        self.n_frames = FRAME_MULTIPLE * int(
            np.ceil(n_times / self.samples_per_frame / FRAME_MULTIPLE)
        )

        position = np.minimum(np.arange(n_times) / self.samples_per_frame, self.n_frames - 1)
        self._frame_before = position.astype(np.intp)
        self._past_frame = (position - self._frame_before).astype(np.float32)
        n_pad = self._n_fft - n_times
        self._pad_fade = np.sin(np.linspace(0, np.pi / 2, n_pad, dtype=np.float32)) ** 2
        index = np.arange(n_pad) % (2 * n_times)
        self._mirror = np.minimum(index, 2 * n_times - 1 - index)

        # Rates above 188 Hz get further bands, which the caller gates like the last named one.
        extra = np.arange(CENTRES[-1], sfreq / 2, _TOP_SPACING) + _TOP_SPACING
        peaks = np.r_[_DRIFT_HZ, CENTRES, extra]
        peaks = np.r_[peaks, peaks[-1] + _TOP_SPACING]
        # Each band keeps FRAME_RATE Hz of spectrum around it: room for a gain that changes fast.
        floors = (peaks[:-2] + peaks[2:] - FRAME_RATE) / 2
        floors[:N_LOW] = _LOW_FLOOR
        self._first_bins = np.round(floors * seconds).astype(int)
        first = self._first_bins[:, None]
        bins = first + (np.arange(self._n_grid) - first) % self._n_grid
        freqs = bins * sfreq / self._n_fft
        ramps = [np.interp(f, peaks[b : b + 3], [0, 1, 0]) for b, f in enumerate(freqs)]
        weights = np.sin(np.pi / 2 * np.array(ramps)) ** 2 * (2 * bins < self._n_fft)
        if centred:
            slowest = freqs[0] < CENTRES[0]
            weights[0, slowest] = np.heaviside(freqs[0, slowest], 0.5)
        for line in lines:
            weights *= np.sin(np.pi / 2 * np.clip(np.abs(freqs - line) - 0.6, 0, 1)) ** 2
        self._weights = (weights * 2 / self.samples_per_frame).astype(np.float32)
        self._bins = np.clip(bins, 0, self._n_fft // 2)

    def spectrum(self, data: np.ndarray) -> np.ndarray:
        """Return the spectrum of `data`, continued smoothly past both ends."""
        n = self.n_times
        padded = np.empty((len(data), self._n_fft), np.float32)
        padded[:, :n] = data if self.centred else data - self._trend(data)
        after = self._continue(padded[:, :n][:, ::-1])
        before = self._continue(padded[:, :n])[:, ::-1]
        padded[:, n:] = after + self._pad_fade * (before - after)
        return fft.rfft(padded)

    def _trend(self, data: np.ndarray) -> np.ndarray:
        n, edge = self.n_times, max(1, min(int(self.sfreq), self.n_times // 2))
        first, last = data[:, :edge].mean(axis=1), data[:, -edge:].mean(axis=1)
        position = (np.arange(n) - (edge - 1) / 2) / max(n - edge, 1)
        return first[:, None] + np.outer(last - first, position)

    def _continue(self, inward: np.ndarray) -> np.ndarray:
        """Mirror the samples that run `inward` from an end, but let mains keep its phase."""
        mirrored = inward.take(self._mirror, axis=1)
        n_fit = min(self.n_times, int(self.sfreq / 2))
        if not self.lines or n_fit < 16:
            return mirrored
        # About the mirror, only the sine part of a line differs from its reflection.
        speed = 2 * np.pi * np.array(self.lines)[:, None] / self.sfreq
        taper, phase = np.hanning(n_fit), speed * (np.arange(n_fit) + 0.5)
        sine = inward[:, :n_fit] @ (np.sin(phase) * taper).T * 2 / taper.sum()
        return mirrored - 2 * sine @ np.sin(speed * (self._mirror + 0.5))

    def split(self, spectrum: np.ndarray, shift: float = 0.0) -> np.ndarray:
        """Return complex bands, (n_bands, n_channels, n_frames), sampled `shift` frames late."""
        weights = self._weights
        if shift:
            turn = (2 * np.pi * shift / self._n_grid * self._bins).astype(np.float32)
            weights = weights * (np.cos(turn) + 1j * np.sin(turn))
        bands = spectrum.take(self._bins, axis=1)
        bands *= weights
        bands = fft.ifft(bands, overwrite_x=True)[..., : self.n_frames]
        return np.ascontiguousarray(bands.swapaxes(0, 1))

    def join(self, bands: np.ndarray, first_band: int) -> np.ndarray:
        """Return the signal of `bands`, the first of which is number `first_band`.

        The first N_LOW bands share one range of frequencies, so their sum may stand as band 0.
        """
        n_grid, half, n_frames = self._n_grid, self._n_fft // 2, self.n_frames
        padded = np.zeros((*bands.shape[:2], n_grid), np.complex64)
        padded[..., :n_frames] = bands
        if first_band == 0:
            # A slow wave that stopped dead at an end would ring between the frames there.
            padded[0, :, n_frames : n_frames + _RELEASE.size] = bands[0, :, -1:] * _RELEASE
            padded[0, :, -_RELEASE.size :] = bands[0, :, :1] * _RELEASE[::-1]
        spectra = fft.fft(padded, overwrite_x=True)
        firsts, below = self._first_bins[first_band:][: len(bands)], -self._first_bins[0]
        total = np.zeros((bands.shape[1], below + max(firsts[-1] + n_grid, half + 1)), np.complex64)
        for first, spectrum in zip(firsts, spectra, strict=True):
            start, wrap = below + first, first % n_grid
            total[:, start : start + n_grid - wrap] += spectrum[:, wrap:]
            total[:, start + n_grid - wrap : start + n_grid] += spectrum[:, :wrap]
        total[:, below : 2 * below + 1] += total[:, below::-1].conj()
        signal = fft.irfft(total[:, below : below + half + 1], self._n_fft)
        return signal[:, : self.n_times] * np.float32(self.samples_per_frame / 2)

    def to_samples(self, per_frame: np.ndarray) -> np.ndarray:
        """Interpolate values of the frames linearly to the samples."""
        slopes = np.zeros_like(per_frame)
        np.subtract(per_frame[..., 1:], per_frame[..., :-1], out=slopes[..., :-1])
        values = slopes.take(self._frame_before, axis=-1)
        values *= self._past_frame
        values += per_frame.take(self._frame_before, axis=-1)
        return values


get_bank = lru_cache(maxsize=8)(Bank)
