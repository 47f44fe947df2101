"""Semi-simulated recordings: real artifacts added to real, clean EEG, so the truth is known.

Only the last six EEG subjects, the last blink record of each group and the last five minutes of
muscle and motion noise in a data folder are used. Do not train on those.
"""

from collections.abc import Callable
from functools import cache
from pathlib import Path

import mne
import numpy as np
from numpy.random import Generator
from scipy import ndimage, signal

SFREQ = 250
N_TIMES = 120 * SFREQ
SITES = [
    "Fp1",
    "Fp2",
    "F3",
    "F4",
    "F7",
    "F8",
    "T3",
    "T4",
    "C3",
    "C4",
    "T5",
    "T6",
    "P3",
    "P4",
    "O1",
    "O2",
    "Fz",
    "Cz",
    "Pz",
]

# Rough scalp fields, one gain per site above. Every scene jitters them.
BLINK = np.array(
    [
        1,
        1,
        0.4,
        0.4,
        0.35,
        0.35,
        0.1,
        0.1,
        0.17,
        0.17,
        0.05,
        0.05,
        0.08,
        0.08,
        0.03,
        0.03,
        0.38,
        0.16,
        0.08,
    ]
)
GAZE = np.array(
    [
        0.45,
        -0.45,
        0.3,
        -0.3,
        1,
        -1,
        0.4,
        -0.4,
        0.17,
        -0.17,
        0.15,
        -0.15,
        0.08,
        -0.08,
        0.03,
        -0.03,
        0,
        0,
        0,
    ]
)
HEART = np.array(
    [
        0.4,
        -0.2,
        0.5,
        -0.3,
        0.7,
        -0.6,
        1,
        -0.9,
        0.6,
        -0.4,
        1,
        -0.6,
        0.7,
        -0.2,
        0.9,
        0.3,
        0.2,
        0.25,
        0.4,
    ]
)
JAW = np.array(
    [
        0.4,
        0.4,
        0.4,
        0.4,
        0.8,
        0.8,
        1,
        1,
        0.4,
        0.4,
        0.6,
        0.6,
        0.25,
        0.25,
        0.25,
        0.25,
        0.2,
        0.15,
        0.15,
    ]
)
BROW = np.array(
    [1, 1, 0.5, 0.5, 0.5, 0.5, 0.2, 0.2, 0.15, 0.15, 0.1, 0.1, 0.1, 0.1, 0.1, 0.1, 0.4, 0.1, 0.1]
)


def _weights(*sites: str) -> np.ndarray:
    return np.isin(SITES, sites) / len(sites)


_FPZ = _weights("Fp1", "Fp2")
LAYOUTS = {
    "forehead-1": {"Fp1": _weights("Fp1")},
    "motor-2": {name: _weights(name) for name in ("C3", "C4")},
    # A Muse is referenced to Fpz, so its blinks are negative and largest behind the ears.
    "headband-4": {
        "TP9": _weights("T3", "T5") - _FPZ,
        "AF7": _weights("Fp1", "F7") - _FPZ,
        "AF8": _weights("Fp2", "F8") - _FPZ,
        "TP10": _weights("T4", "T6") - _FPZ,
    },
    "cap-8": {name: _weights(name) for name in ["Fp1", "Fp2", "C3", "C4", "T5", "T6", "O1", "O2"]},
}


def to_raw(
    microvolts: np.ndarray, names: list[str], sfreq: float, highpass: float = 1
) -> mne.io.RawArray:
    """Wrap an array as EEG, high-passed as users do before ICA."""
    info = mne.create_info(names, sfreq, "eeg")
    return mne.io.RawArray(np.atleast_2d(microvolts) * 1e-6, info).filter(highpass, None)


def runs(mask: np.ndarray) -> np.ndarray:
    """Return the (start, stop) of each stretch where `mask` holds."""
    return np.flatnonzero(np.diff(np.r_[0, mask.astype(int), 0])).reshape(-1, 2)


@cache
def subjects(data: Path) -> list[tuple[np.ndarray, np.ndarray]]:
    """Return (EEG in µV, unit-peak ECG) of the scoring subjects."""
    found = []
    for path in sorted(data.glob("eegmat/Subject*_1.edf"), reverse=True):
        raw = mne.io.read_raw_edf(path, preload=True).resample(SFREQ)
        if raw.n_times >= N_TIMES + 5 * SFREQ:
            x = (
                raw.get_data([f"EEG {s}" for s in SITES] + ["ECG ECG"])[:, 5 * SFREQ :][:, :N_TIMES]
                * 1e6
            )
            ecg = mne.filter.filter_data(x[-1], SFREQ, 1, None)
            found.append((x[:-1], ecg / np.median(np.abs(ecg).reshape(-1, 2 * SFREQ).max(axis=1))))
        if len(found) == 6:
            break
    return found


def blink_records(data: Path) -> list[Path]:
    """Return the labelled recordings kept for scoring."""
    return [
        max(data.glob(f"ds002778_blink_labels/{group}*.npz")) for group in ("hc", "mixed", "pd")
    ]


@cache
def _blink_shapes(data: Path) -> list[np.ndarray]:
    shapes = []
    for path in blink_records(data):
        z = np.load(path)
        x = mne.filter.filter_data(z["data"][:2].mean(axis=0).astype(float), 128, None, 12)
        for start, stop in runs(z["blink"]):
            if start >= 8 and stop + 16 <= x.size:
                piece = signal.resample_poly(x[start - 8 : stop + 16], SFREQ, 128, padtype="line")
                piece -= np.linspace(piece[:8].mean(), piece[-8:].mean(), piece.size)
                if piece.max() > 60:
                    shapes.append(piece * signal.windows.tukey(piece.size, 0.25) / piece.max())
    return shapes


@cache
def _noise(data: Path, name: str, highpass: float) -> np.ndarray:
    x = np.load(data / f"nstdb/{name}.npz")["data"][:, -360 * 300 :].astype(float)
    return mne.filter.filter_data(
        signal.resample_poly(x, 25, 36, axis=1), SFREQ, highpass, None
    ).ravel()


def _active_piece(noise: np.ndarray, n: int, rng: Generator) -> np.ndarray:
    """Return the strongest of eight random pieces, tapered, at unit RMS."""
    piece = max((noise[i : i + n] for i in rng.integers(0, noise.size - n, 8)), key=np.std)
    return piece * signal.windows.tukey(n, 0.3) / piece.std()


def _jitter(field: np.ndarray, rng: Generator, spread: float = 0.12) -> np.ndarray:
    return field * rng.lognormal(0, spread, field.size)


def _blink(data: Path, montage: np.ndarray, rng: Generator) -> np.ndarray:
    shapes, source, size = _blink_shapes(data), np.zeros(N_TIMES), rng.uniform(100, 250)
    for _ in range(rng.integers(10, 50)):
        shape = shapes[rng.integers(len(shapes))]
        start = rng.integers(N_TIMES - shape.size)
        source[start : start + shape.size] += shape * size * rng.lognormal(0, 0.25)
    return np.outer(montage @ _jitter(BLINK, rng), source)


def _saccade(data: Path, montage: np.ndarray, rng: Generator) -> np.ndarray:
    """Simulate sideways glances and back; these are not recorded."""
    gaze = np.zeros(N_TIMES)
    for start in rng.integers(0, N_TIMES, 25):
        gaze[start : start + int(rng.uniform(0.3, 2) * SFREQ)] = rng.choice([-1, 1]) * rng.uniform(
            50, 150
        )
    return np.outer(montage @ _jitter(GAZE, rng), ndimage.gaussian_filter1d(gaze, 0.012 * SFREQ))


def _ecg(data: Path, montage: np.ndarray, rng: Generator) -> np.ndarray:
    hearts = [ecg for _, ecg in subjects(data)]
    # The roll keeps the beats from lining up with what is left of the subject's own.
    source = np.roll(
        hearts[rng.integers(len(hearts))], rng.integers(10 * SFREQ, N_TIMES - 10 * SFREQ)
    )
    gains = montage @ _jitter(HEART, rng, 0.25)
    return np.outer(gains / np.abs(gains).max(), source) * rng.uniform(40, 80)


def _muscle(data: Path, montage: np.ndarray, rng: Generator) -> np.ndarray:
    """Bursts of full spatial rank: half shared between the sites, half their own."""
    noise, scalp = _noise(data, "ma", 10), np.zeros((len(SITES), N_TIMES))
    for _ in range(rng.integers(8, 20)):
        n = int(rng.uniform(0.5, 2.5) * SFREQ)
        start = rng.integers(N_TIMES - n)
        burst = _active_piece(noise, n, rng) + np.array(
            [_active_piece(noise, n, rng) for _ in SITES]
        )
        field = _jitter((JAW, BROW)[rng.integers(2)], rng)
        scalp[:, start : start + n] += field[:, None] * burst * rng.uniform(25, 70)
    return montage @ scalp


def _motion(data: Path, montage: np.ndarray, rng: Generator) -> np.ndarray:
    """One channel at a time, 60 per 320 s as in Zima et al.: recorded motion or a simulated pop."""
    noise, out = _noise(data, "em", 0.5), np.zeros((len(montage), N_TIMES))
    for _ in range(22):
        n = int(rng.uniform(0.5, 2) * SFREQ)
        start = rng.integers(N_TIMES - n)
        pop = 3 * rng.choice([-1, 1]) * np.exp(-6 * np.arange(n) / n)
        piece = _active_piece(noise, n, rng) if rng.random() < 0.7 else pop
        out[rng.integers(len(montage)), start : start + n] += piece * rng.uniform(40, 120)
    return out


def _flutter(data: Path, montage: np.ndarray, rng: Generator) -> np.ndarray:
    """Blink once or twice a second throughout."""
    shapes, size, interval = _blink_shapes(data), rng.uniform(100, 250), rng.uniform(0.5, 1)
    source, start = np.zeros(N_TIMES), 0
    while start < N_TIMES:
        blink = shapes[rng.integers(len(shapes))][: min(4 * SFREQ, N_TIMES - start)]
        source[start : start + blink.size] += size * rng.lognormal(0, 0.25) * blink
        start += int(SFREQ * interval * rng.lognormal(0, 0.2))
    return np.outer(montage @ _jitter(BLINK, rng), source)


def _endless_muscle(data: Path, field: np.ndarray, rng: Generator) -> np.ndarray:
    """Spread recorded muscle at an even level over the sites, which share half of its power."""
    noise = _noise(data, "ma", 10)
    noise = noise / ndimage.uniform_filter1d(noise**2, SFREQ // 2) ** 0.5
    gains = _jitter(field, rng)[:, None]
    shifts = rng.integers(0, noise.size, (1 + len(SITES), 1))
    shared, *own = noise.take(np.arange(N_TIMES) - shifts, mode="wrap")
    return gains * (shared + own) * 0.5**0.5


def _chewing(data: Path, montage: np.ndarray, rng: Generator) -> np.ndarray:
    """Bite 1.2 to 1.8 times a second throughout."""
    rate = rng.uniform(1.2, 1.8)
    rate *= 1 + 2 * ndimage.gaussian_filter1d(rng.normal(size=N_TIMES), SFREQ)
    bites = np.sin(2 * np.pi * rate.cumsum() / SFREQ).clip(0) ** 2
    return montage @ _endless_muscle(data, JAW, rng) * (0.15 + bites) * rng.uniform(50, 120)


def _tone(data: Path, montage: np.ndarray, rng: Generator) -> np.ndarray:
    """Tense the brow throughout."""
    return montage @ _endless_muscle(data, BROW, rng) * rng.uniform(20, 40)


SCENES: dict[str, tuple[Callable[[Path, np.ndarray, Generator], np.ndarray], ...]] = {
    "blink": (_blink,),
    "saccade": (_saccade,),
    "ecg": (_ecg,),
    "muscle": (_muscle,),
    "muscle-40": (_muscle,),  # low-passed at 40 Hz first, which hides most of the muscle's spectrum
    "motion": (_motion,),
    "mixed": (_blink, _saccade, _ecg, _muscle, _motion),
    "clean": (),
    "flutter": (_flutter,),
    "chewing": (_chewing,),
    "tone": (_tone,),
}


def make(
    data: Path, scene: str, layout: str, subject: int
) -> tuple[mne.io.RawArray, mne.io.RawArray]:
    """Return (truth, contaminated), the same on every call."""
    rng = np.random.default_rng([list(SCENES).index(scene), list(LAYOUTS).index(layout), subject])
    names, montage = list(LAYOUTS[layout]), np.array(list(LAYOUTS[layout].values()))
    # The source EEG is empty above 45 Hz; a noise floor keeps muscle from being trivially visible.
    truth = montage @ subjects(data)[subject][0] + rng.normal(0, 2, (len(names), N_TIMES))
    contaminated = truth + sum(add(data, montage, rng) for add in SCENES[scene])
    pair = to_raw(truth, names, SFREQ), to_raw(contaminated, names, SFREQ)
    if scene == "muscle-40":
        for raw in pair:
            raw.filter(None, 40)
    return pair
