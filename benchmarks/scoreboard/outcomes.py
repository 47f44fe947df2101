"""What cleaning does to the things that people compute next, and what it adds of its own."""

from itertools import product
from pathlib import Path

import mne
import numpy as np
import pandas as pd
from mne.io import BaseRaw
from scipy import signal

from mne_lowchan.metrics import percent_changed

from . import scenes
from .recordings import MUSE, Cleaner

_BAND_EDGES = (1, 4, 8, 13, 30, 45)
_CAP_LAYOUTS = ("Fp1", "Fp1 Fp2 F7 F8", "Fp1 Fp2 C3 C4 T7 T8 O1 O2")


def read_muse(path: Path) -> BaseRaw:
    """Return a muse-lsl run, high-passed."""
    return scenes.to_raw(pd.read_csv(path, usecols=MUSE)[MUSE].to_numpy().T, MUSE, 256)


def _band_powers(raw: BaseRaw) -> np.ndarray:
    """Return delta to gamma in half-overlapping 2 s windows, (n_bands, n_channels × n_windows)."""
    power = signal.spectrogram(raw.get_data(), 1, "hann", 2 * scenes.SFREQ, scenes.SFREQ)[2]
    return np.hstack(np.add.reduceat(power, 2 * np.array(_BAND_EDGES), axis=1)[:, :-1])


def band_power(clean: Cleaner, data: Path) -> dict[str, float]:
    """Band power where an artifact was, in dB off the truth: the worst band, scene and layout."""
    misses = []
    for scene, layout in product(("blink", "muscle", "motion"), ("forehead-1", "headband-4")):
        pairs = [scenes.make(data, scene, layout, k) for k in range(len(scenes.subjects(data)))]
        true, dirty, cleaned = np.concatenate(
            [[_band_powers(x) for x in (truth, raw, clean(raw.copy()))] for truth, raw in pairs], 2
        )
        misses += list(10 * np.log10(cleaned / true)[:, dirty.sum(0) > 1.5 * true.sum(0)])
    return {
        "band power bias, dB": max((float(x.mean()) for x in misses), key=abs),
        "band power error, dB": max(float(np.abs(x).mean()) for x in misses),
    }


def count_steps(raw: BaseRaw, cleaned: BaseRaw) -> int:
    """Count the repairs that start or stop with a jump of over 3 SD, which looks like a spike."""
    removed = raw.get_data() - cleaned.get_data()
    slow = cleaned.copy().filter(None, 30).get_data()
    tall = np.abs(np.diff(removed)) > 3 * 1.48 * np.median(np.abs(slow), axis=1)[:, None]
    return int(np.count_nonzero(tall[np.diff(removed != 0)]))


def steps(clean: Cleaner, data: Path) -> dict[str, float]:
    """Count steps in all Muse runs."""
    raws = [read_muse(path) for path in sorted(data.glob("muse_erp/*/*.csv.gz"))]
    total = sum(count_steps(raw, clean(raw.copy())) for raw in raws)
    return {"steps an hour": 3600 * total / sum(raw.duration for raw in raws)}


def _calm_change(clean: Cleaner, raw: BaseRaw) -> float:
    rate = round(raw.info["sfreq"])
    pair = np.array([x.filter(None, 40).get_data() for x in (raw.copy(), clean(raw.copy()))])
    before, after = pair[..., : raw.n_times // rate * rate].reshape(*pair.shape[:2], -1, rate)
    energy = np.vecdot(before, before)
    loudest = (energy / np.median(energy, axis=1)[:, None]).max(axis=0)
    calmest = loudest <= np.quantile(loudest, 0.3)
    return percent_changed(before[:, calmest], after[:, calmest])


def calm(clean: Cleaner, data: Path) -> dict[str, float]:
    """Measure the change below 40 Hz to the quietest 30 % of real recordings' seconds."""
    raws = [read_muse(path) for path in sorted(data.glob("muse_erp/[PN]*/*_run[12].csv.gz"))]
    for path, count in product(scenes.blink_records(data), (1, 5)):
        saved = np.load(path)
        names = saved["ch_names"][:count].tolist()
        raws.append(scenes.to_raw(saved["data"][:count].astype(float), names, 128))
    changes = [_calm_change(clean, raw) for raw in raws]
    return {"calm % changed": float(np.median(changes)), "calm % changed, worst": max(changes)}


def eegdenoisenet(clean: Cleaner, data: Path) -> dict[str, float]:
    """Clean the ocular task's epochs, one level of contamination at a time."""
    saved, info = np.load(data / "eegdenoisenet/eog.npz"), mne.create_info(["Fp1"], 256, "eeg")
    errors, correlations = [], []
    for dirty, truth in zip(saved["data"].astype(float), saved["clean"], strict=True):
        events = np.array([(512 * k, 0, 1) for k in range(len(dirty))])
        cleaned = 1e6 * clean(mne.EpochsArray(1e-6 * dirty[:, None], info, events)).get_data()[:, 0]
        errors += list(np.linalg.norm(cleaned - truth, axis=1) / np.linalg.norm(truth, axis=1))
        correlations += list(np.diag(np.corrcoef(cleaned, truth), len(truth)))
    return {
        "EEGdenoiseNet RRMSE": float(np.mean(errors)),
        "EEGdenoiseNet CC": float(np.mean(correlations)),
    }


def _cap_gain(clean: Cleaner, path: Path, names: list[str]) -> float:
    saved, n_times = np.load(path), 122 * 160
    rows = [saved["ch_names"].tolist().index(name) for name in names]
    raw = scenes.to_raw(saved["data"][rows, :n_times].astype(float), names, 160)
    eyes = 1e-6 * saved["eye_fields"][rows] @ saved["eye_sources"][:, :n_times]
    missed = eyes - mne.filter.filter_data(
        raw.get_data() - clean(raw.copy()).get_data(), 160, None, 20
    )
    return float(20 * np.log10(np.linalg.norm(eyes) / np.linalg.norm(missed)))


def full_cap(clean: Cleaner, data: Path) -> dict[str, float]:
    """Compare what is removed from a few channels with the eye signal of ICA on all 64."""
    paths = sorted(data.glob("motor_cap/score/*.npz"))
    return {
        f"full cap dB, {len(names)} ch": float(np.mean([_cap_gain(clean, p, names) for p in paths]))
        for names in map(str.split, _CAP_LAYOUTS)
    }


CHECKS = {check.__name__: check for check in (full_cap, calm, steps, band_power, eegdenoisenet)}
