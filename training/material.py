"""The real recordings that training may use, at one rate. None of them is scored."""

from dataclasses import dataclass
from pathlib import Path

import mne
import numpy as np
import pandas as pd
from scipy import ndimage, signal

from .montages import CAP_SITES, MUSE
from .people import People, load_people
from .shapes import SFREQ, band_pass, notch_mains, resample, where_loud


@dataclass
class Material:
    """Backgrounds (channels × samples, µV), artifact waveforms (unit size), and whole people."""

    caps: list[np.ndarray]
    muses: list[np.ndarray]
    headsets: list[np.ndarray]
    sleep: list[np.ndarray]
    hearts: list[np.ndarray]
    blinks: list[np.ndarray]
    muscle: list[np.ndarray]
    motion: list[np.ndarray]
    gaze: np.ndarray
    steady_muscle: list[np.ndarray]
    eye_tracks: list[np.ndarray]
    eogs: list[np.ndarray]
    flutter: np.ndarray
    people: People


def _quiet_parts(x: np.ndarray, share: float) -> np.ndarray:
    """Splice the calmest `share` of an uncleaned recording into an artifact-poor background."""
    x = notch_mains(band_pass(x, 0.5, None))
    length, fade = 2 * SFREQ, SFREQ // 4
    n_pieces = x.shape[1] // length
    loudness = np.zeros(n_pieces)
    for band in (band_pass(x, None, 8), band_pass(x, 25, None)):
        peak = np.abs(band[:, : n_pieces * length]).reshape(len(x), n_pieces, length).max(axis=2)
        loudness = np.maximum(loudness, (peak / np.quantile(peak, 0.2, 1)[:, None]).max(axis=0))
    chosen = np.flatnonzero(loudness <= min(np.quantile(loudness, share), 2.0))
    taper = np.sqrt(signal.windows.tukey(length, 2 * fade / length))
    out = np.zeros((len(x), len(chosen) * (length - fade) + fade), np.float32)
    for k, piece in enumerate(chosen):
        out[:, k * (length - fade) :][:, :length] += x[:, piece * length :][:, :length] * taper
    return out[:, fade:-fade]


def _blinks_in(x: np.ndarray) -> list[np.ndarray]:
    """Cut out the isolated, one-sided peaks of a forehead channel (model-labelled blinks)."""
    x = band_pass(x, None, 14)
    peaks, found = signal.find_peaks(
        x, prominence=70, wlen=SFREQ, width=(0.06 * SFREQ, 0.4 * SFREQ)
    )
    shapes = []
    for peak, width in zip(peaks, found["widths"], strict=True):
        start, stop = peak - int(width + 20), peak + int(1.7 * width + 30)
        if start < 0 or stop > x.size:
            continue
        piece = x[start:stop] - np.linspace(
            x[start:][:8].mean(), x[:stop][-8:].mean(), stop - start
        )
        height = piece[peak - start]
        alone = len(signal.find_peaks(piece, prominence=0.25 * height)[0]) == 1
        if alone and piece.min() > -0.2 * height and abs(x[start] - x[stop - 1]) < 0.4 * height:
            shapes.append(piece * signal.windows.tukey(piece.size, 0.25) / height)
    return shapes


def _unit_peak(ecg: np.ndarray) -> np.ndarray:
    ecg = band_pass(ecg, 0.7, None)
    peaks = np.abs(ecg[: ecg.size // 512 * 512]).reshape(-1, 512).max(axis=1)
    return ecg / np.median(peaks)


def _read(path: Path, picks: list[str] | None = None) -> np.ndarray:
    raw = mne.io.read_raw(path)
    return resample(raw.get_data(picks) * 1e6, raw.info["sfreq"])


def _evened(noise: np.ndarray) -> np.ndarray:
    return noise / np.sqrt(np.abs(ndimage.uniform_filter1d(noise**2, SFREQ)) + 1e-12)


def load_material(data: Path, validation: bool = False) -> Material:
    """Read what may be trained on. Caps and whole people are split off for `validation`."""
    caps, hearts = [], []
    for subject in range(15, 18) if validation else range(15):
        names = [f"EEG {site}" for site in CAP_SITES.split()] + ["ECG ECG"]
        x = _read(data / f"eegmat/Subject{subject:02}_1.edf", names)[:, 2 * SFREQ : -3 * SFREQ]
        caps += [resample(x[:-1], rate) for rate in (224, 256, 288)]
        hearts.append(_unit_peak(x[-1]))
    mitdb = np.load(data / "ecg_adult/mitdb_100.npz")["data"][:, : 360 * 600]
    hearts += [_unit_peak(lead) for lead in resample(mitdb, 360)]

    people = load_people(data, validation)
    muses, headsets, blinks = [], [], []
    eye_tracks = [person.sources[0] for person in people.waking]
    for track in eye_tracks:
        blinks += _blinks_in(track[: 200 * SFREQ])[:40]
    for pattern in ["SSVEP/*", *(f"cueing/sub{k}*" for k in range(101, 107))]:
        runs = sorted(data.glob(f"muse_erp/{pattern}.csv.gz"))
        muses.append(
            np.hstack([_quiet_parts(pd.read_csv(p)[MUSE].to_numpy().T, 0.4) for p in runs])
        )
    for path in sorted(data.glob("ds002778_blink_labels/*1.npz")):
        x = resample(np.load(path)["data"].astype(float), 128)
        blinks += 2 * _blinks_in(x[:2].mean(axis=0))
        headsets.append(_quiet_parts(x, 0.4))
        forehead = band_pass(x[:2].mean(axis=0), 0.5, 12)
        eye_tracks += 2 * [forehead * where_loud(forehead, 5)]
    for path in sorted(data.glob("eegmmidb/*.edf")):
        blinks += _blinks_in(_read(path, ["Fp1.", "Fp2."]).mean(axis=0))
        sites = ["Fz..", "C3..", "C4..", "Cz..", "T7..", "P3..", "P4..", "Oz.."]
        headsets.append(_quiet_parts(_read(path, sites), 0.5))
    eeglab = data / "eeglab_sample/eeglab_data.set"
    blinks += _blinks_in(_read(eeglab, ["FPz"])[0])
    sites = ["F3", "F4", "C3", "C4", "T7", "T8", "O1", "O2"]
    headsets.append(_quiet_parts(_read(eeglab, sites), 0.7))
    cyton = pd.read_csv(next(data.glob("openbci_cyton/*.gz")), comment="%").iloc[:, 1:9]
    headsets.append(_quiet_parts(resample(cyton.to_numpy().T, 250), 0.5))
    yasa = data / "yasa_samples"
    headsets.append(_quiet_parts(_read(yasa / "data_resting_EO_200Hz_raw.fif"), 0.7))

    deep = np.loadtxt(yasa / "data_N3_no-spindles_30sec_100Hz.txt")
    light = np.loadtxt(yasa / "data_N2_spindles_15sec_200Hz.txt")
    rem = np.load(yasa / "data_EOGs_REM_256Hz.npz")["data"]
    noise = {n: np.load(data / f"nstdb/{n}.npz")["data"][:, : 360 * 900] for n in ("ma", "em")}
    muscle = [
        band_pass(resample(noise["ma"], rate), cut, None).ravel()
        for rate, cut in ((360, 10), (360, 7), (320, 12), (440, 14), (600, 18))
    ]
    eogs = [resample(np.load(path)["data"], 200) for path in sorted(data.glob("klados_eog/*.npz"))]
    flutter = pd.read_csv(data / "single_ch_blink_frown/blink.txt", sep="\t")["Raw"].to_numpy()
    flutter = band_pass(resample(flutter, 512), 0.5, 12)
    return Material(
        caps=caps,
        muses=[x for x in muses if x.shape[1] > 20 * SFREQ],
        headsets=[x for x in headsets if x.shape[1] > 15 * SFREQ],
        sleep=[resample(deep, rate) for rate in (70, 85, 100, 120)]
        + [resample(light, rate) for rate in (180, 210)],
        hearts=hearts,
        blinks=blinks,
        muscle=muscle,
        motion=[
            band_pass(resample(noise["em"], rate), cut, None).ravel()
            for rate, cut in ((360, 0.5), (360, 0.2), (290, 0.5), (480, 0.7))
        ],
        gaze=band_pass(rem[0] - rem[1], None, 8),
        steady_muscle=[_evened(x) for x in muscle],
        eye_tracks=[track / np.quantile(np.abs(track), 0.995) for track in eye_tracks],
        eogs=[x - np.median(x, axis=1, keepdims=True) for x in eogs],
        flutter=flutter / np.quantile(np.abs(flutter), 0.95),
        people=people,
    )
