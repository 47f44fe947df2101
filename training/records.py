"""One training record: a truth and its artifacts, passed through a random amplifier."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from scipy import fft

from . import artifacts
from .brains import Brain, draw_brain
from .material import Material
from .montages import Montage, draw_montage
from .shapes import FREQS, N_TIMES, SECONDS, SFREQ, coloured, log_uniform, pick, wander

# How often blinks, saccades, muscle bursts, muscle tone and motion occur in each state.
_CHANCES = {
    "awake": (0.6, 0.42, 0.3, 0.22, 0.36),
    "asleep": (0.03, 0.06, 0.25, 0.08, 0.2),
    "bursting": (0.0, 0.0, 0.25, 0.05, 0.15),
    "patient": (0.06, 0.03, 0.25, 0.3, 0.15),
}
# How often each state occurs under each preset. "clinical" uses the default's network.
_STATES = {None: (49, 7, 10, 34), "awake": (89, 4, 0, 7), "neonatal": (0, 0, 1, 0)}


@dataclass
class Record:
    """The spectra, (n_channels, n_bins), of the parts of a record that wraps around.

    `truth` is all that must stay: the background, events and runs, and noise, drift and mains.
    """

    names: list[str]
    sfreq: int
    preset: str | None
    state: str
    truth: np.ndarray
    artifacts: dict[str, np.ndarray]
    events: np.ndarray | None
    runs: np.ndarray | None
    uncleaned: bool
    doubtful: bool

    def signal(self, spectrum: np.ndarray) -> np.ndarray:
        """Return the samples of one of the spectra, or of a sum of them."""
        return fft.irfft(spectrum, SECONDS * self.sfreq)


def _high_pass(rng: Generator, muse: bool) -> np.ndarray:
    """Return an amplifier's and its user's response to slow waves."""
    style, response = rng.random(), np.ones(FREQS.size, complex)
    if style < 0.56:
        edge = pick(rng, [1, 0.5, 0.2], [6, 2, 0.5])
        response *= np.sin(np.pi / 2 * np.minimum(FREQS / edge, 1)) ** 2
    elif style < 0.64:
        response *= 1 - 1 / (1 + (FREQS / log_uniform(rng, 0.3, 2)) ** 8)
    if 0.48 < style < 0.56 or 0.64 < style < 0.8 or (muse and rng.random() < 0.35):
        ratio = 1j * FREQS / log_uniform(rng, 0.5 if muse else 0.1, 2)
        response *= (ratio / (1 + ratio)) ** pick(rng, [1, 2], [3, 1])
    elif 0.8 < style < 0.88:
        # As a stream follows the drift of unfiltered data.
        ratio = 1j * FREQS / 0.06
        response *= (ratio / (1 + ratio)) ** 2
    return response


def _low_pass(rng: Generator, sfreq: int) -> np.ndarray:
    response = np.clip((sfreq / 2 - FREQS) / (0.04 * sfreq), 0, 1)
    if rng.random() < 0.35:
        cut = pick(rng, [40, 30, 45, log_uniform(rng, 25, 100)], [4, 1, 1, 2])
        response *= np.sin(np.pi / 2 * np.clip((1.25 * cut - FREQS) / (0.25 * cut), 0, 1)) ** 2
    if rng.random() < 0.2:
        response *= 1 - np.exp(-(((FREQS - pick(rng, [50, 60])) / log_uniform(rng, 0.5, 4)) ** 2))
    return response


def _draw_artifacts(
    rng: Generator, material: Material, montage: Montage, brain: Brain, state: str, awake: bool
) -> dict[str, np.ndarray]:
    scene = rng, material, montage
    crowding = pick(rng, [0, 1, 2.2], [12, 76, 12]) * (0.4 if brain.eyes else 1)
    blink, saccade, muscle, tone, motion = rng.random(5) < crowding * np.array(_CHANCES[state])
    found = dict(brain.eyes)
    if not found and awake and rng.random() < (0.3 if len(montage.names) == 1 else 0.04):
        size = np.std(brain.background) * log_uniform(rng, 0.5, 6)
        found["blink"] = artifacts.restless_eyes(*scene) * size
        muscle, tone, motion = np.array([muscle, tone, motion]) & (rng.random() < 0.3)
    elif not found:
        if tone and state == "awake" and rng.random() < 0.4:
            found["blink"] = artifacts.blink(*scene, squinting=True)
        elif blink:
            endless = rng.random() < (0.27 if awake else 0.07 * (state == "awake"))
            found["blink"] = (artifacts.flutter if endless else artifacts.blink)(*scene)
        if saccade:
            found["saccade"] = artifacts.saccade(*scene)
    if muscle or tone:
        draws = [artifacts.muscle] * int(muscle) + [artifacts.tone] * int(tone)
        found["muscle"] = sum(draw(*scene) for draw in draws)
    if motion:
        found["motion"], found["pop"] = artifacts.motion(*scene)
    return found


def draw_record(rng: Generator, material: Material) -> Record:
    """Draw a preset, a montage, a brain state, its artifacts and an amplifier."""
    preset = pick(rng, list(_STATES), [67, 30, 3])
    state = pick(rng, list(_CHANCES), _STATES[preset])
    awake = preset == "awake" and state == "awake"
    muse = rng.random() < (0.17 if state == "awake" else 0.06)
    montage = draw_montage(rng, muse)
    shape = len(montage.names), N_TIMES
    brain = draw_brain(rng, material, montage, state, muse, preset == "awake")
    found = _draw_artifacts(rng, material, montage, brain, state, awake)
    noise = log_uniform(rng, 0.4, 4) * (1 if state in ("awake", "patient") else 0.5)
    truth = brain.background + brain.events + brain.runs
    truth = truth + noise * rng.standard_normal(shape, np.float32)
    if rng.random() < 0.12:
        # The heartbeat has its own stage, so the network learns to leave what that one missed.
        truth += artifacts.heart(rng, material, montage) * log_uniform(rng, 5, 70)

    sfreq = pick(rng, [100, 128, 160, 200, 250, 256, 500], [3, 15, 7, 15, 36, 22, 2])
    response = _low_pass(rng, sfreq) * (1 if brain.high_passed else _high_pass(rng, muse))
    unfiltered = abs(response[SECONDS // 8]) > 0.7 and not brain.high_passed
    if unfiltered and rng.random() < 0.85:
        truth += coloured(rng, 1 / (FREQS + 0.01) ** 1.7, shape[0]) * log_uniform(rng, 10, 600)
    if rng.random() < (0.6 if unfiltered else 0.17) and sfreq > 125:
        cycles = SECONDS * pick(rng, [50, 60]) + rng.integers(-2, 3)
        hum = np.sin(2 * np.pi * cycles * np.arange(N_TIMES) / N_TIMES)
        hum *= (1 + 0.05 * wander(rng, N_TIMES, 3)) * log_uniform(rng, 2, 400)
        truth += rng.lognormal(0, 0.6, (shape[0], 1)) * hum
    gains = rng.lognormal(0, 0.1, (shape[0], 1)) * pick(rng, [-1, 1]) * sfreq / SFREQ
    n_bins = SECONDS * sfreq // 2 + 1
    response = (gains * response[:n_bins]).astype(np.complex64)

    def amplify(x: np.ndarray) -> np.ndarray:
        spectrum = np.zeros((shape[0], n_bins), np.complex64)
        spectrum[:, : response.shape[1]] = fft.rfft(x.astype(np.float32))[:, :n_bins] * response
        return spectrum

    return Record(
        montage.names,
        sfreq,
        preset,
        state,
        amplify(truth),
        {kind: amplify(x) for kind, x in found.items()},
        *(amplify(x) if np.any(x) else None for x in (brain.events, brain.runs)),
        brain.uncleaned,
        brain.doubtful,
    )
