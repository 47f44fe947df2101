"""How much of real patients' brain activity a cleaner keeps."""

from pathlib import Path

import numpy as np
from mne.io import BaseRaw
from scipy import ndimage, signal

from .recordings import Cleaner, share_kept
from .scenes import to_raw

_CHAINS = "Fp1-F7 F7-T3 T3-T5 F3-C3 Fp2-F8 F8-T4 T4-T6 F4-C4"
LAYOUTS = [layout.split() for layout in ("Fp1", "F7-T3", "C3 C4", _CHAINS)]


def channels_of(path: Path, names: list[str]) -> np.ndarray:
    """Return referential or bipolar channels of a saved cap, in µV."""
    saved = np.load(path)
    sites = np.array(saved["ch_names"])
    pairs = [[*name.split("-"), ""] for name in names]
    return np.array([1.0 * (sites == a) - (sites == b) for a, b, *_ in pairs]) @ saved["data"]


def _before_and_after(clean: Cleaner, raw: BaseRaw, low: float) -> np.ndarray:
    """Stop at 12 Hz, so that removing muscle does not count as a loss."""
    return np.array([x.filter(low, 12).get_data() for x in (raw.copy(), clean(raw.copy()))])


def icu_cases(clean: Cleaner, data: Path) -> dict[str, float]:
    """Return the share kept of seconds 20 to 30, which the experts labelled, by clip and layout."""
    shares = {}
    for path in sorted(data.glob("icu/*.npz")):
        for names in LAYOUTS:
            raw = to_raw(channels_of(path, names), names, 200, 0.5)
            labelled = _before_and_after(clean, raw, 1)[..., 4000:6000]
            shares[f"{path.stem}, {' '.join(names[:2])}"] = share_kept(*labelled)
    return shares


def icu(clean: Cleaner, data: Path) -> dict[str, float]:
    """Intensive care: periodic discharges, rhythmic delta and a seizure."""
    shares = list(icu_cases(clean, data).values())
    return {"ICU kept": float(np.mean(shares)), "ICU least kept": min(shares)}


def _rhythmic_shares(pair: np.ndarray) -> np.ndarray:
    """Return the share kept of each second that one rhythm above 2.5 Hz rules (model-labelled)."""
    windows = np.lib.stride_tricks.sliding_window_view(pair, 750, axis=-1)[:, :, ::250]
    freqs, power = signal.periodogram(windows[0], 250, "hann")
    rhythm = freqs[power.argmax(axis=-1), None]
    ruling = np.sum(power, axis=-1, where=np.abs(freqs - rhythm) < 0.7) / power.sum(axis=-1)
    before, after = windows[:, (ruling > 0.6) & (rhythm[..., 0] >= 2.5), 250:500]
    return np.vecdot(before, after) / np.vecdot(before, before)


def scalp_seizures(clean: Cleaner, data: Path) -> dict[str, float]:
    """Seizures, each after the person's baseline: how many rhythmic seconds keep at least 0.8."""
    shares = []
    for path in sorted(data.glob("siena/score/*_ictal.npz")):
        baseline = path.with_name(f"{path.stem.split('-')[0]}_baseline.npz")
        for names in LAYOUTS:
            quiet, seizure = channels_of(baseline, names), channels_of(path, names)
            joined = np.hstack([quiet - quiet[:, -1:], seizure - seizure[:, :1]])
            pair = _before_and_after(clean, to_raw(joined, names, 250, 0.5), 1.5)
            shares.append(_rhythmic_shares(pair[..., quiet.shape[1] + 250 :]))
    return {"seizure seconds kept": float(np.mean(np.concatenate(shares) >= 0.8))}


def _deep_and_intact(x: np.ndarray, bis: np.ndarray) -> np.ndarray:
    """Mark the 10 s pieces with BIS under 50 that are over 5 s from clipping or a dropout."""
    seconds = x[: 625 * min(x.size // 625, bis.size)].reshape(-1, 5, 125)
    clipped = np.abs(seconds).max(axis=(1, 2)) > 0.9 * np.abs(x).max()
    damaged = ndimage.binary_dilation(clipped | (seconds.std(axis=2) < 1).any(axis=1))
    good = ~damaged & ((bis > 0) & (bis < 50))[: damaged.size]
    return good[:-1:2] & good[1::2]


def anaesthesia(clean: Cleaner, data: Path) -> dict[str, float]:
    """Minutes 20 to 50 of surgery, on one forehead channel. Nobody blinks so deeply asleep."""
    n_false, changes = 0, []
    for saved in map(np.load, sorted(data.glob("anaesthesia/score/*.npz"))):
        x = saved["data"][0, 20 * 7500 : 50 * 7500].astype(float)
        pieces = np.flatnonzero(_deep_and_intact(x, saved["bis"][20 * 12 : 50 * 12]))
        raw = to_raw(x, ["Fp1"], 125, 0.5)
        cleaned = clean(raw.copy())
        marks = cleaned.annotations
        of_eyes = np.isin(list(marks.description), ["lowchan/blink", "lowchan/saccade"])
        n_false += np.isin((marks.onset + marks.duration / 2)[of_eyes] // 10, pieces).sum()
        samples = 1250 * pieces[:, None] + np.arange(1250)
        before, after = raw.get_data()[0, samples], cleaned.get_data()[0, samples]
        changes += list(np.linalg.norm(before - after, axis=1) / np.linalg.norm(before, axis=1))
    return {
        "eye repairs an hour": float(360 * n_false / len(changes)),
        "anaesthesia % changed": float(100 * np.mean(changes)),
    }


CHECKS = {check.__name__: check for check in (icu, scalp_seizures, anaesthesia)}
