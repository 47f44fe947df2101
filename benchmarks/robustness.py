"""The default cleaner beyond the accuracy table: ``python -m benchmarks.robustness --data DIR``."""

import argparse
import warnings
from collections.abc import Callable
from functools import partial
from itertools import cycle, product
from pathlib import Path

import mne
import numpy as np
from mne.io import BaseRaw
from scipy import signal

import mne_lowchan as lc

from .accuracy import score, score_scene
from .scoreboard import recordings, scenes


def _with_data(raw: BaseRaw, data: np.ndarray) -> BaseRaw:
    return mne.io.RawArray(data, raw.info)


def _unnamed(raw: BaseRaw) -> BaseRaw:
    return lc.clean(raw.rename_channels({name: f"ch{k}" for k, name in enumerate(raw.ch_names)}))


def _with_offset_drift_and_mains(raw: BaseRaw) -> BaseRaw:
    rng, t = np.random.default_rng(0), raw.times
    offset, drift, mains = rng.uniform(-1, 1, (3, len(raw.ch_names), 1))
    extra = 60e-3 * offset + 1e-3 * drift * np.sin(t / 20) + 3e-4 * mains * np.sin(100 * np.pi * t)
    return _with_data(raw, lc.clean(_with_data(raw, raw.get_data() + extra)).get_data() - extra)


def _in_epochs(raw: BaseRaw) -> BaseRaw:
    epochs = mne.make_fixed_length_epochs(raw, 2, preload=True)
    return _with_data(raw, np.hstack(lc.clean(epochs).get_data()))


def _in_isolated_epochs(raw: BaseRaw) -> BaseRaw:
    """Space the events out, so that each epoch is cleaned without its neighbours."""
    pieces = mne.make_fixed_length_epochs(raw, 2).get_data()
    events = np.array([(2 * pieces.shape[2] * k, 0, 1) for k in range(len(pieces))])
    cleaned = lc.clean(mne.EpochsArray(pieces, raw.info, events))
    return _with_data(raw, np.hstack(cleaned.get_data()))


def conditions(data: Path) -> None:
    """Score the same scenes as other users would bring them."""
    variants: dict[str, recordings.Cleaner] = {
        "as they are": lc.clean,
        "unnamed channels": _unnamed,
        "offset, drift, mains": _with_offset_drift_and_mains,
        "2 s epochs": _in_epochs,
        "isolated 2 s epochs": _in_isolated_epochs,
    }
    cases = [(name, clean, scenes.SFREQ) for name, clean in variants.items()]
    for name, clean, sfreq in cases + [(f"{rate} Hz", lc.clean, rate) for rate in (100, 1000)]:
        mixed, changed = (
            np.mean([score_scene(clean, data, scene, layout, sfreq) for layout in scenes.LAYOUTS])
            for scene in ("mixed", "clean")
        )
        print(f"{name:22} mixed {mixed:5.1f} dB, clean {changed:4.1f} %")


def seizures(data: Path) -> None:
    """Add each of the 50 recorded seizures to the first channel alone, where it is least safe."""
    people = [eeg for eeg, _ in scenes.subjects(data)]
    for names, size in product((["C3"], ["Fp1"], ["T3", "C3", "O1", "Fp1"]), (3, 8)):
        kept = []
        for seizure, eeg in zip(np.load(data / "bonn/bonn.npz")["S"], cycle(people)):
            eeg = eeg[[scenes.SITES.index(name) for name in names]]
            wave = signal.resample_poly(seizure - seizure.mean(), 36, 25)
            wave *= signal.windows.tukey(wave.size, 0.1) * size * eeg[0].std() / wave.std()
            added = np.zeros_like(eeg)
            added[0, 50 * scenes.SFREQ :][: wave.size] = wave
            alone, mixture = (scenes.to_raw(x, names, scenes.SFREQ) for x in (added, eeg + added))
            kept.append(recordings.share_kept(alone.get_data(), lc.clean(mixture).get_data()))
        print(
            f"{' '.join(names):13} at {size} × the background: mean kept {np.mean(kept):.2f}, "
            f"least {min(kept):.2f}, {np.sum(np.less(kept, 0.8))} of {len(kept)} under 0.8"
        )


def caution(data: Path) -> None:
    """Show what `caution` trades."""
    for value in (0, 0.25, 0.5, 0.75, 1):
        results = score(partial(lc.clean, caution=value), data, ["mixed", "clean", "sleep"])
        shown = ("mixed", "clean", "slow waves kept")
        print(f"caution {value:4}", *(f"{name} {results[name]:.3f}" for name in shown), sep=", ")


def ssvep_kept(clean: recordings.Cleaner, data: Path) -> dict[int, np.ndarray]:
    """Return each Muse channel's share of its SSVEP peaks, in trials within 100 µV peak to peak.

    The trials' spectra are averaged as magnitudes, since the flicker's phase is not recorded.
    """
    peaks: dict[int, list[np.ndarray]] = {30: [], 20: []}
    for path in sorted(data.glob("muse_erp/SSVEP/*.csv.gz")):
        raw = lc.read_raw(path).pick(recordings.MUSE)
        pair = np.array([raw.get_data(), clean(raw).get_data()])
        in_band = raw.copy().filter(1, 45).get_data()
        events, _ = mne.events_from_annotations(raw, {"1": 30, "2": 20})
        for start, _, frequency in events[events[:, 0] + 768 <= raw.n_times]:
            if np.ptp(in_band[:, start : start + 768], axis=1).max() < 100e-6:
                trial = pair[..., start + 256 : start + 768] * np.hanning(512)
                peaks[frequency].append(np.abs(np.fft.rfft(trial))[..., 2 * frequency])
    return {rate: np.divide(*np.mean(trials, axis=0)[::-1]) for rate, trials in peaks.items()}


def _band_kept(clean: recordings.Cleaner, raw: BaseRaw, low: float, high: float) -> float:
    pair = (x.filter(low, high).get_data() for x in (raw.copy(), clean(raw.copy())))
    return recordings.share_kept(*pair)


def fast_anaesthesia_kept(clean: recordings.Cleaner, data: Path) -> list[float]:
    """Return each operation's median share kept of 8 to 25 Hz, over its minutes 20 to 30."""
    shares = []
    for path in sorted(data.glob("anaesthesia/score/*.npz")):
        minutes = np.load(path)["data"][0, 20 * 7500 : 30 * 7500].astype(float).reshape(10, -1)
        raws = (scenes.to_raw(x, ["Fp1"], 125, 0.5) for x in minutes)
        shares.append(float(np.median([_band_kept(clean, raw, 8, 25) for raw in raws])))
    return shares


def alpha_kept(clean: recordings.Cleaner, data: Path) -> float:
    """Return the mean share kept of 8 to 13 Hz, in the resting people's eight channels."""
    people = range(len(scenes.subjects(data)))
    raws = (scenes.make(data, "clean", "cap-8", k)[0] for k in people)
    return float(np.mean([_band_kept(clean, raw, 8, 13) for raw in raws]))


def rhythms(data: Path) -> None:
    """Measure the steady rhythms that must not pass for muscle tone, under each preset."""
    for preset in (None, "awake", "clinical", "neonatal"):
        clean = partial(lc.clean, preset=preset)
        print(preset, f"alpha {alpha_kept(clean, data):.3f}", recordings.sleep(clean, data))
        print("  anaesthesia", np.round(fast_anaesthesia_kept(clean, data), 3))
        print("  SSVEP", {rate: kept.round(3) for rate, kept in ssvep_kept(clean, data).items()})


def neonatal(data: Path) -> None:
    """Measure the preset on a newborn: bursts kept, and an added heartbeat and pops removed."""
    clean = partial(lc.clean, preset="neonatal")
    print(recordings.newborn(clean, data))
    raw = mne.io.read_raw_edf(min(data.glob("neonatal/*.edf")), preload=True).filter(1, None)
    rng, ecg = np.random.default_rng(0), raw.get_data("ECG EKG-Ref")[0]
    eeg = raw.pick(range(8)).get_data()
    heart = np.outer(rng.uniform(-40e-6, 40e-6, 8), ecg / np.quantile(np.abs(ecg), 0.995))
    pops = np.zeros_like(eeg)
    for start in rng.integers(eeg.shape[1] - 256, size=30):
        size = rng.choice([-1, 1]) * rng.uniform(120e-6, 360e-6)
        pops[rng.integers(8), start : start + 256] += size * np.exp(-np.arange(256) / 40)
    # The recording has artifacts of its own, so the truth is its cleaned self.
    truth = clean(raw).get_data()
    for name, added in (("heartbeat", heart), ("pops", mne.filter.filter_data(pops, 256, 1, None))):
        cleaned = clean(_with_data(raw, eeg + added)).get_data()
        print(f"{name}: {lc.metrics.gain_db(truth, truth + added, cleaned):.1f} dB")


PARTS: dict[str, Callable[[Path], None]] = {
    part.__name__: part for part in (conditions, seizures, caution, rhythms, neonatal)
}


def main() -> None:
    """Print the chosen parts."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS))
    args = parser.parse_args()
    mne.set_log_level("ERROR")
    warnings.simplefilter("ignore")
    for name in args.only:
        print(f"== {name}")
        PARTS[name](args.data)


if __name__ == "__main__":
    main()
