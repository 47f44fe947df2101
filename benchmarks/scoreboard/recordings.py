"""Checks on untouched real recordings, where only indirect evidence is to be had."""

from collections.abc import Callable
from pathlib import Path

import mne
import numpy as np
import pandas as pd
from scipy import ndimage, signal
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import cross_val_score

from .scenes import SFREQ, blink_records, runs, subjects, to_raw

Cleaner = Callable[[mne.io.BaseRaw], mne.io.BaseRaw]
MUSE = ["TP9", "AF7", "AF8", "TP10"]


def share_kept(before: np.ndarray, after: np.ndarray) -> float:
    """Return the share of `before` that is still in `after`."""
    return float(np.sum(before * after) / np.sum(before * before))


def blinks(clean: Cleaner, data: Path) -> dict[str, float]:
    """Fp1 alone, against the published labels: the mean blink left."""
    left, change = [], []
    for path in blink_records(data):
        z = np.load(path)
        raw = to_raw(z["data"][0].astype(float), ["Fp1"], 128)
        out = clean(raw.copy())
        x, y, spans = raw.get_data()[0], out.get_data()[0], runs(z["blink"])
        peaks = [a + np.argmax(x[a:b]) for a, b in spans if a > 64 and b < x.size - 64]
        before, after = (np.mean([s[p - 64 : p + 64] for p in peaks], axis=0) for s in (x, y))
        left.append(np.linalg.norm(after) / np.linalg.norm(before))
        calm = ~ndimage.binary_dilation(z["blink"] | z["muscle"], iterations=128)
        change.append(share_kept(x[calm], y[calm]))
    return {"real blink left": float(np.mean(left)), "between blinks kept": float(np.mean(change))}


def sleep(clean: Cleaner, data: Path) -> dict[str, float]:
    """One central channel: expert-marked spindles, and the largest slow waves of stages 2 to 4."""
    spindles, waves = [], []
    for path in sorted(data.glob("dreams_spindles/excerpt?.txt.gz")):
        name = path.name.removesuffix(".gz")
        raw = to_raw(np.loadtxt(path, skiprows=1), ["Cz"], 200)
        pair = np.vstack([raw.get_data(), clean(raw.copy()).get_data()])
        marked = np.zeros(raw.n_times, bool)
        for onset, duration in np.loadtxt(path.with_name(f"Visual_scoring1_{name}"), skiprows=1):
            marked[int(onset * 200) : int((onset + duration) * 200)] = True
        spindles.append(share_kept(*mne.filter.filter_data(pair, 200, 11, 16)[:, marked]))
        stage = np.loadtxt(path.with_name(f"Hypnogram_{name}"), skiprows=1).repeat(1000)[
            : raw.n_times
        ]
        slow = mne.filter.filter_data(pair, 200, None, 4)
        peaks, _ = signal.find_peaks(np.abs(slow[0]), height=40e-6, distance=200)
        peaks = peaks[np.isin(stage[peaks], (0, 1, 2))]
        waves.append(np.mean(slow[1, peaks] / slow[0, peaks]))
    return {"spindles kept": float(np.mean(spindles)), "slow waves kept": float(np.mean(waves))}


def seizures(clean: Cleaner, data: Path) -> dict[str, float]:
    """23 s of recorded seizure, added to C3 and C4 at three times the background's RMS."""
    kept = []
    for (eeg, _), seizure in zip(
        subjects(data), np.load(data / "bonn/bonn.npz")["S"][::-8], strict=False
    ):
        wave = signal.resample_poly(seizure - seizure.mean(), 36, 25)
        added = np.zeros((2, eeg.shape[1]))
        added[:, 50 * SFREQ :][:, : wave.size] = np.outer(
            [1, 0.4], wave * signal.windows.tukey(wave.size, 0.1)
        )
        added *= 3 * eeg[8].std() / wave.std()
        out = clean(to_raw(eeg[8:10] + added, ["C3", "C4"], SFREQ))
        kept.append(share_kept(to_raw(added, ["C3", "C4"], SFREQ).get_data(), out.get_data()))
    return {"seizure kept": float(np.mean(kept))}


def newborn(clean: Cleaner, data: Path) -> dict[str, float]:
    """Discontinuous neonatal EEG, whose bursts are brain activity (some true artifact is in it)."""
    raw = mne.io.read_raw_edf(min(data.glob("neonatal/*.edf")), preload=True)
    x = raw.get_data()[:8] * 1e6
    raw = to_raw(x, raw.ch_names[:8], raw.info["sfreq"])
    before, after = (
        r.get_data()[:, : x.shape[1] // 256 * 256].reshape(8, -1, 256)
        for r in (raw, clean(raw.copy()))
    )
    power = np.sum(before**2, axis=(0, 2))
    bursts = power > np.quantile(power, 0.75)
    return {
        "newborn bursts kept": float(np.mean((np.sum(before * after, axis=(0, 2)) / power)[bursts]))
    }


def erp(clean: Cleaner, data: Path) -> dict[str, float]:
    """Muse oddball and face runs: single-trial AUC with no trial rejected, and the evoked noise."""
    aucs, noise = [], []
    for person in sorted({(p.parent, p.name[:5]) for p in data.glob("muse_erp/[PN]*/*.csv.gz")}):
        trials, plain, labels = [], [], []
        for path in sorted(person[0].glob(f"{person[1]}_*")):
            table = pd.read_csv(path)
            raw = to_raw(table[MUSE].to_numpy().T, MUSE, 256).notch_filter([50, 60])
            marker = table.iloc[:, -1].to_numpy()
            onsets = np.flatnonzero(marker[:-205])
            for into, r in ((plain, raw), (trials, clean(raw.copy()))):
                x = mne.filter.filter_data(r.get_data(), 256, None, 15) * 1e6
                into += [x[:, i : i + 205 : 6].ravel() for i in onsets]
            labels += list(marker[onsets])
        if len(labels) >= 190:
            model = LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto")
            aucs.append(cross_val_score(model, trials, labels, scoring="roc_auc").mean())
            noise.append(np.std(trials) / np.std(plain))
    return {"ERP AUC": float(np.mean(aucs)), "ERP noise left": float(np.mean(noise))}


CHECKS = {check.__name__: check for check in (blinks, sleep, seizures, newborn, erp)}
