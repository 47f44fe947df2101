"""Zima et al. (2009): 60 one-channel artifacts in 320 s of real 8-channel EEG."""

import argparse
from pathlib import Path
from typing import Any

import mne
import numpy as np
from mne.io import BaseRaw
from numpy.random import Generator

import mne_lowchan as lc

from ..scoreboard import recordings, scenes

SECONDS, N_ARTIFACTS = 320, 60
SHAPES = (
    lambda t: np.sin(np.pi * t) ** 2,  # a bump
    lambda t: np.exp(-6 * t),  # a pop
    lambda t: np.minimum(1, 20 * np.minimum(t, 1 - t)),  # a plateau
    lambda t: np.sin(2 * np.pi * t) * np.sin(np.pi * t),  # a swing both ways
    lambda t: np.sin(10 * np.pi * t) * np.exp(-4 * t),  # a ringing
)
PUBLISHED = {"local": False, "max_duration": None, "augmentation": None}
# The report's solvers, each with its best segment length in samples.
SOLVERS: dict[str, tuple[int, dict[str, Any]]] = {
    "EFICA": (3000, {"solver": "efica"}),
    "WASOBI, order 5": (4000, {"solver": "wasobi", "fit_params": {"order": 5}}),
    "WASOBI, order 10": (4000, {"solver": "wasobi", "fit_params": {"order": 10}}),
    "BGSEP": (2500, {"solver": "bgsep"}),
}
Pairs = list[tuple[BaseRaw, BaseRaw]]


def backgrounds(data: Path, sfreq: float) -> list[BaseRaw]:
    """Return three records, each 160 s of two of the scoring subjects, who rest for 3 min only."""
    names = list(scenes.LAYOUTS["cap-8"])
    halves = []
    for path in sorted(data.glob("eegmat/Subject*_1.edf"))[-6:]:
        raw = mne.io.read_raw_edf(path, preload=True).pick([f"EEG {name}" for name in names])
        halves.append(1e6 * raw.resample(sfreq).get_data(tmin=5, tmax=5 + SECONDS / 2))
    return [scenes.to_raw(np.hstack(halves[i : i + 2]), names, sfreq) for i in (0, 2, 4)]


def contaminate(truth: BaseRaw, peaks: tuple[float, float], rng: Generator) -> BaseRaw:
    """Add artifacts of 0.3 to 1.5 s, whose peaks are so many standard deviations."""
    x = truth.get_data()
    spreads = x.std(axis=1)
    for index in range(N_ARTIFACTS):
        n = round(rng.uniform(0.3, 1.5) * truth.info["sfreq"])
        wave = SHAPES[index % len(SHAPES)](np.arange(n) / n)
        channel, start = rng.integers(len(x)), rng.integers(x.shape[1] - n)
        size = rng.choice([-1, 1]) * rng.uniform(*peaks) * spreads[channel]
        x[channel, start : start + n] += size * wave / np.abs(wave).max()
    return mne.io.RawArray(x, truth.info)


def make_pairs(truths: list[BaseRaw], runs: int, peaks: tuple[float, float] = (5, 15)) -> Pairs:
    """Return (truth, contaminated) for each run."""
    chosen = (truths[run % len(truths)] for run in range(runs))
    return [(t, contaminate(t, peaks, np.random.default_rng(i))) for i, t in enumerate(chosen)]


def report(label: str, pairs: Pairs, **options: Any) -> None:
    """Print the mean error ratio and its standard deviation over the runs."""
    errors = [
        lc.metrics.error_ratio(truth, raw, lc.clean(raw, method="segmented", **options))
        for truth, raw in pairs
    ]
    print(f"{label:44}{np.mean(errors):8.3f} ± {np.std(errors):.3f}", flush=True)


def errors(data: Path, runs: int) -> None:
    """Rerun the report's table, then vary the offsets and the size of the artifacts."""
    for sfreq in (128, 256):
        truths = backgrounds(data, sfreq)
        pairs = make_pairs(truths, runs)
        for name, (length, options) in SOLVERS.items():
            options = {**PUBLISHED, **options, "segment_duration": length / sfreq}
            report(f"{sfreq} Hz, {name}", pairs, **options)
        report(f"{sfreq} Hz, defaults", pairs)
    for name, options in (("as published", PUBLISHED), ("defaults", {})):
        for n_offsets in (1, 3):
            report(f"{name}, {n_offsets} offsets", pairs, **options, n_offsets=n_offsets)
        for peaks in ((3, 6), (15, 30)):
            report(f"{name}, peaks of {peaks} SD", make_pairs(truths, runs, peaks), **options)


def harm(data: Path) -> None:
    """Print what is kept of brain activity, with and without our additions."""
    truths = backgrounds(data, 256)
    for name, options in (("as published", PUBLISHED), ("defaults", {})):

        def clean(raw: BaseRaw, options: dict[str, Any] = options) -> BaseRaw:
            return lc.clean(raw, method="segmented", **options)

        changed = np.mean([lc.metrics.percent_changed(truth, clean(truth)) for truth in truths])
        found = {"clean, % changed": changed}
        found |= recordings.seizures(clean, data) | recordings.newborn(clean, data)
        for label, value in found.items():
            print(f"{name + ', ' + label:44}{value:8.3f}")


def main() -> None:
    """Print the tables."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True)
    parser.add_argument("--runs", type=int, default=6, help="the report used 100")
    args = parser.parse_args()
    mne.set_log_level("ERROR")
    errors(args.data, args.runs)
    harm(args.data)


if __name__ == "__main__":
    main()
