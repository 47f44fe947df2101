"""Whole recordings of real people: patients, and waking people whose eye signal is known."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy import signal

from .montages import positions_of
from .shapes import SECONDS, SFREQ, band_pass, notch_mains, resample, where_loud

# Kept from training, to choose networks and thresholds on.
VALIDATION = {
    "icu_patterns": ("E", "L", "M", "S"),
    "siena/train": ("PN06",),
    "anaesthesia/train": ("case03", "case10", "case14"),
    "motor_cap/train": ("S007", "S008"),
}
# Seen on their plots (model-labelled): eye movements or a moving electrode among the waves.
_SPOILT_CLIPS = ("C", "R")


@dataclass
class Cap:
    """A recording in µV, and where its electrodes were."""

    data: np.ndarray
    positions: np.ndarray


@dataclass
class Clip(Cap):
    """Ten seconds of intensive-care EEG, and the samples at which its waves peak."""

    peaks: np.ndarray


@dataclass
class Waking(Cap):
    """A waking person above 1 Hz. `data` lacks the eyes, which are `fields @ sources`.

    The first source is the vertical one.
    """

    fields: np.ndarray
    sources: np.ndarray


@dataclass
class People:
    """The real people of training or of validation. `anaesthetised` lists each one's minutes."""

    clips: list[Clip]
    seizures: list[Cap]
    anaesthetised: list[list[np.ndarray]]
    waking: list[Waking]


def paths_of(data: Path, folder: str, validation: bool) -> list[Path]:
    """Return the files of `folder` that belong to validation, or to training."""
    paths = sorted((data / folder).glob("*.npz"))
    return [path for path in paths if path.stem.startswith(VALIDATION[folder]) == validation]


def _cap(path: Path, low: float) -> Cap:
    saved = np.load(path)
    names = [name for name in saved["ch_names"] if name != "EKG"]
    x = resample(saved["data"][: len(names)], float(saved["sfreq"]))
    return Cap(notch_mains(band_pass(x, low, None)), positions_of(names))


def _clip(path: Path) -> Clip:
    cap = _cap(path, 0.5)
    smooth = band_pass(cap.data, None, 15)
    leading = np.linalg.svd(smooth, full_matrices=False)[2][0]
    leading *= np.sign(np.mean(leading**3))
    peaks, _ = signal.find_peaks(leading, 0.35 * leading.max(), distance=0.3 * SFREQ)
    return Clip(cap.data, cap.positions, peaks[(peaks > SFREQ) & (peaks < leading.size - SFREQ)])


def deep_minutes(path: Path) -> list[np.ndarray]:
    """Return the pieces of an operation with BIS under 60, and with no clipping or dropout."""
    saved = np.load(path)
    x, bis, n_bis = saved["data"][0], saved["bis"], SECONDS // 5 + 3
    rail, pieces = 0.9 * np.abs(x).max(), []
    for first in range(0, min(x.size // 625, bis.size) - n_bis, n_bis // 2):
        piece, depth = x[625 * first :][: 625 * n_bis], bis[first : first + n_bis]
        alive = piece.reshape(-1, 125).std(axis=1).min() > 0.5
        if np.all((depth > 0) & (depth < 60)) and alive and np.mean(np.abs(piece) > rail) < 1e-3:
            pieces.append(resample(piece - piece.mean(), 125))
    return pieces


def _waking(path: Path) -> Waking:
    cap, saved = _cap(path, 1), np.load(path)
    fields, sources = saved["eye_fields"], resample(saved["eye_sources"], 160)
    order = np.argsort(-np.abs(fields[:2].sum(axis=0)) * sources.std(axis=1))
    fields, sources = fields[:, order], sources[order]
    scale = np.r_[fields[:2, 0].mean(), np.abs(fields[:, 1:]).max(axis=0)]
    # Between their movements, the eyes' components hold frontal brain activity. Glances are small.
    sources = np.array([x * where_loud(x, 2.5 if k else 3.5) for k, x in enumerate(sources)])
    sources *= scale[:, None]
    fields = fields / scale
    return Waking(cap.data - fields @ sources, cap.positions, fields, sources)


def load_people(data: Path, validation: bool) -> People:
    """Read the people of training, or those of `validation`."""
    paths = {folder: paths_of(data, folder, validation) for folder in VALIDATION}
    clips = [_clip(path) for path in paths["icu_patterns"] if path.stem not in _SPOILT_CLIPS]
    return People(
        clips,
        [_cap(path, 0.5) for path in paths["siena/train"] if path.stem.endswith("ictal")],
        [minutes for path in paths["anaesthesia/train"] if (minutes := deep_minutes(path))],
        [_waking(path) for path in paths["motor_cap/train"]],
    )
