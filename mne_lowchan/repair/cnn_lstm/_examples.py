"""Jurczak's (2025) generator of training examples from windows of real signal."""

from numbers import Integral, Real

import numpy as np
from numpy.random import Generator
from scipy import fft

PUBLISHED_SFREQ, PUBLISHED_LENGTH = 256, 256
LENGTHS = (16, 2048)  # the network's last layer grows with the square of the window

_CHUNK_SAMPLES = 2**18
# The thesis leaves these open. They bring the examples near its table of standard deviations.
_BURST_SHARE = 0.9
_BURST_SIZE = 16.0
_BURST_CENTRE_HZ, _BURST_WIDTH_HZ = (20, 80), (15, 40)


def get_length(window: float | None, sfreq: float) -> int:
    """Return the samples in a window of so many seconds; None gives the published number."""
    if window is None:
        return PUBLISHED_LENGTH
    shortest, longest = LENGTHS
    if not isinstance(window, Real) or not shortest <= window * sfreq <= longest:
        raise ValueError(
            f"window must give {shortest} to {longest} samples, which at {sfreq:g} Hz is "
            f"{shortest / sfreq:.3g} to {longest / sfreq:.3g} s; got {window!r}."
        )
    return round(window * sfreq)


def check_count(name: str, value: int) -> int:
    """Return `value` if it is a positive whole number."""
    if not isinstance(value, Integral) or value < 1:
        raise ValueError(f"{name} must be a positive whole number, not {value!r}.")
    return int(value)


def generate_examples(
    eeg_seeds: np.ndarray,
    reference_seeds: np.ndarray,
    sfreq: float,
    n_examples: int,
    rng: Generator,
    couplings: np.ndarray | None = None,
) -> tuple[np.ndarray, np.ndarray]:
    """Mix augmented EEG with augmented references that hold a clench.

    Parameters
    ----------
    eeg_seeds : array, shape (n_eeg_seeds, length)
        Windows of clean EEG with no offset.
    reference_seeds : array, shape (n_reference_seeds, n_references, length)
        Windows of the references with no offset.
    sfreq : float
        The sampling rate in Hz.
    n_examples : int
        The number of examples.
    rng : numpy.random.Generator
        The source of randomness.
    couplings : array, shape (n_couplings, n_references) | None
        Typical weights of the references in the EEG. None draws positive ones that sum to one.

    Returns
    -------
    inputs : array, shape (n_examples, 1 + n_references, length)
        The contaminated EEG, then the references.
    targets : array, shape (n_examples, length)
        The clean EEG.
    """
    n_references, length = reference_seeds.shape[1:]
    levels = reference_seeds.std(axis=-1)
    clench = np.maximum(_BURST_SIZE * np.median(levels, axis=0), np.quantile(levels, 0.99, axis=0))
    inputs = np.empty((n_examples, 1 + n_references, length), dtype=np.float32)
    targets = np.empty((n_examples, length), dtype=np.float32)
    step = _CHUNK_SAMPLES // length
    for start in range(0, n_examples, step):
        count = min(step, n_examples - start)
        clean = _augment(rng.choice(eeg_seeds, count)[:, None], sfreq, rng)
        background = _augment(rng.choice(reference_seeds, count), sfreq, rng)
        bursts = clench[:, None] * _bursts(background.shape, sfreq, rng)
        references = background + bursts + draw_drift(background, sfreq, rng)
        if couplings is None:
            weights = rng.uniform(0, 1, (count, n_references))
            weights *= rng.uniform(0.5, 1, (count, 1)) / weights.sum(axis=1, keepdims=True)
        else:
            weights = rng.choice(couplings, count) * rng.uniform(0.5, 1.5, (count, n_references))
        inputs[start : start + count, :1] = clean + weights[:, None] @ references
        inputs[start : start + count, 1:] = references
        targets[start : start + count] = clean[:, 0]
    return inputs, targets


def _augment(seeds: np.ndarray, sfreq: float, rng: Generator) -> np.ndarray:
    """Perturb the spectrum, roll and add noise. An example's channels share the first two."""
    count, _, length = seeds.shape
    bins = np.arange(length // 2 + 1)
    phases = rng.uniform(-np.pi, np.pi, (count, 1, bins.size))
    phases[..., (bins == 0) | (2 * bins == length)] = 0
    reach = round(20 * sfreq / PUBLISHED_SFREQ)
    phases -= 2 * np.pi * rng.integers(-reach, reach + 1, (count, 1, 1)) * bins / length
    factors = rng.uniform(0.8, 1.2, phases.shape) * np.exp(1j * phases)
    waves = _to_unit_sd(fft.irfft(fft.rfft(seeds) * factors, length))
    return (waves + 0.1 * rng.standard_normal(waves.shape)) * seeds.std(axis=-1, keepdims=True)


def _bursts(shape: tuple[int, ...], sfreq: float, rng: Generator) -> np.ndarray:
    """Return sums of sinusoids, one per FFT bin, under a Gaussian that the channels share."""
    count, n_references, length = shape
    each = (count, 1, 1)
    # At a low rate the band moves down with the Nyquist frequency.
    frequencies = fft.rfftfreq(length, 1 / max(sfreq, PUBLISHED_SFREQ))
    centre, width = (rng.uniform(*limits, each) for limits in (_BURST_CENTRE_HZ, _BURST_WIDTH_HZ))
    spectra = rng.standard_normal((count, n_references, 2 * frequencies.size)).view(complex)
    spectra *= np.exp(-0.5 * ((frequencies - centre) / width) ** 2) * (frequencies > 0)
    delays = np.arange(length) / sfreq - rng.uniform(0, length / sfreq, each)
    envelopes = np.exp(-0.5 * (delays / (rng.uniform(10, 80, each) / PUBLISHED_SFREQ)) ** 2)
    sizes = rng.uniform(0.4, 1.6, (count, n_references, 1)) * (rng.random(each) < _BURST_SHARE)
    return sizes * envelopes * _to_unit_sd(fft.irfft(spectra, length))


def draw_drift(background: np.ndarray, sfreq: float, rng: Generator) -> np.ndarray:
    """Return a slow sinusoid on a fifth of the channels."""
    each = (*background.shape[:2], 1)
    sizes = rng.uniform(0, 2, each) * (rng.random(each) < 0.2)
    cycles = rng.uniform(1, 3, each) * np.arange(background.shape[-1]) / sfreq + rng.random(each)
    return sizes * np.ptp(background, axis=-1, keepdims=True) * np.sin(2 * np.pi * cycles)


def _to_unit_sd(waves: np.ndarray) -> np.ndarray:
    return waves / np.maximum(waves.std(axis=-1, keepdims=True), np.finfo(float).tiny)
