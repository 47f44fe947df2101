"""Notice a reference that records the brain, so that subtracting it would remove brain activity."""

import warnings
from collections.abc import Sequence

import numpy as np
from scipy import fft

_BRAIN_BAND, _MUSCLE_BAND = (4, 14), (20, 40)
_WARNING_SHARE = 0.3
_MAX_KURTOSIS = 4.5


def measure_leaks(
    eeg: Sequence[np.ndarray], references: Sequence[np.ndarray], sfreq: float
) -> np.ndarray:
    """Return the share of each channel's 4 to 14 Hz power that each reference evidently carries.

    It is measured in the seconds in which the reference is quietest. It is 0 where chance could
    explain it, or where the shared signal is not like EEG: broadband as muscle is, or spiky as
    the heart is. The shape is (n_references, n_channels).
    """
    length = min(round(sfreq), max(piece.shape[1] for piece in eeg))
    channels, leads = _spectra(eeg, length), _spectra(references, length)
    frequencies = fft.rfftfreq(length, 1 / sfreq)
    brain, muscle = (
        (frequencies >= low) & (frequencies <= high) for low, high in (_BRAIN_BAND, _MUSCLE_BAND)
    )
    shares = np.zeros((len(leads), len(channels)))
    if not brain.any():
        return shares
    for share, lead in zip(shares, leads, strict=True):
        power = np.sum(np.abs(lead[:, 1:]) ** 2, axis=1)
        quiet = (power <= np.median(power)) & (power > 0)
        if quiet.sum() < 4 or _is_spiky(lead[quiet] * (frequencies >= _BRAIN_BAND[0]), length):
            continue
        shared, total = _shared_density(channels[:, quiet][..., brain], lead[quiet][:, brain])
        broadband, _ = _shared_density(channels[:, quiet][..., muscle], lead[quiet][:, muscle])
        share[:] = shared / np.maximum(total, np.finfo(float).tiny)
        # A narrow rhythm has only two degrees of freedom in a window.
        share *= (share > min(6 / quiet.sum(), 0.9)) & (shared > 2 * broadband)
    return shares


def warn_of_leaks(
    leaks: np.ndarray, ch_names: Sequence[str], reference_names: Sequence[str]
) -> None:
    """Warn of each reference that carries much of some channel's background."""
    for name, shares in zip(reference_names, leaks, strict=True):
        if shares.max() > _WARNING_SHARE:
            warnings.warn(
                f"The reference {name} evidently carries the EEG itself: between artifacts it "
                f"explains {100 * shares.max():.0f} % of the 4 to 14 Hz power of "
                f"{ch_names[shares.argmax()]}, so brain activity will be removed with the "
                "artifacts. Use a reference farther from the brain, or a bipolar one, or the "
                "default method, which needs none.",
                RuntimeWarning,
                stacklevel=2,
            )


def cut_windows(pieces: Sequence[np.ndarray], length: int) -> np.ndarray:
    """Return the pieces' whole windows, (n_rows, n_windows, length), without their means."""
    counts = [piece.shape[1] // length for piece in pieces]
    windows = np.concatenate(
        [
            piece[:, : count * length].reshape(len(piece), count, length)
            for piece, count in zip(pieces, counts, strict=True)
        ],
        axis=1,
    )
    return windows - windows.mean(axis=-1, keepdims=True)


def _spectra(pieces: Sequence[np.ndarray], length: int) -> np.ndarray:
    return fft.rfft(cut_windows(pieces, length) * np.hanning(length))


def _shared_density(channels: np.ndarray, lead: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the power per bin of each channel that `lead` explains at zero lag, and all of it."""
    n_bins = max(lead.shape[1], 1)
    cross = np.einsum("cwf,wf->c", channels, lead.conj()).real
    shared = cross**2 / max(np.sum(np.abs(lead) ** 2), np.finfo(float).tiny)
    return shared / n_bins, np.sum(np.abs(channels) ** 2, axis=(1, 2)) / n_bins


def _is_spiky(spectra: np.ndarray, length: int) -> bool:
    taper = np.hanning(length)
    middle = taper > 0.2
    squares = (fft.irfft(spectra, length)[:, middle] / taper[middle]) ** 2
    excess = np.mean(squares**2, axis=1) - _MAX_KURTOSIS * np.mean(squares, axis=1) ** 2
    return bool(np.median(excess) > 0)
