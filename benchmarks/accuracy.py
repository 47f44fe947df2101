"""The accuracy table: ``python -m benchmarks.accuracy --data DIR [--methods NAME ...]``."""

import argparse
import json
import warnings
from functools import partial
from pathlib import Path

import mne
import numpy as np

import mne_lowchan as lc

from .labels import clean_with_ica
from .scoreboard import outcomes, patients, peers, recordings, scenes

CHECKS = patients.CHECKS | recordings.CHECKS | outcomes.CHECKS
METHODS: dict[str, recordings.Cleaner] = {
    "default": lc.clean,
    "clinical": partial(lc.clean, preset="clinical"),
    "awake": partial(lc.clean, preset="awake"),
    "power": partial(lc.clean, preserve="power"),
    "ica": clean_with_ica,
    "maica": partial(lc.clean, method="maica"),
    "segmented": partial(lc.clean, method="segmented"),
    "maica-clinical": partial(lc.clean, method="maica", preset="clinical"),
    "segmented-clinical": partial(lc.clean, method="segmented", preset="clinical"),
    "mne-ica": peers.mne_ica,
    "asr": peers.asr,
    "atar": peers.atar,
    "nothing": peers.nothing,
}


def score_scene(
    clean: recordings.Cleaner, data: Path, scene: str, layout: str, sfreq: float = scenes.SFREQ
) -> float:
    """Return the mean error removed in dB or, for the clean scene, the change in percent RMS."""
    scores = []
    for subject in range(len(scenes.subjects(data))):
        truth, contaminated = (
            raw.resample(sfreq) for raw in scenes.make(data, scene, layout, subject)
        )
        x, y, cleaned = (
            raw.get_data() for raw in (truth, contaminated, clean(contaminated.copy()))
        )
        if scene == "clean":
            scores.append(lc.metrics.percent_changed(x, cleaned))
        else:
            scores.append(lc.metrics.gain_db(x, y, cleaned))
    return float(np.mean(scores))


def score(clean: recordings.Cleaner, data: Path, names: list[str]) -> dict[str, float]:
    """Return each scene's figure by layout and as their mean, then the real recordings' figures."""
    results = {}
    for name in names:
        if name in CHECKS:
            results |= CHECKS[name](clean, data)
            continue
        row = {f"{name}, {each}": score_scene(clean, data, name, each) for each in scenes.LAYOUTS}
        results |= {name: float(np.mean(list(row.values()))), **row}
    return results


def main() -> None:
    """Print a column for each method."""
    names = [*CHECKS, *scenes.SCENES]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True)
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=list(METHODS))
    parser.add_argument("--only", nargs="+", choices=names, default=names)
    parser.add_argument("--json", type=Path, help="also write the figures here, after each method")
    args = parser.parse_args()
    mne.set_log_level("ERROR")
    warnings.simplefilter("ignore")

    results = {}
    for method in args.methods:
        results[method] = score(METHODS[method], args.data, args.only)
        if args.json:
            args.json.write_text(json.dumps(results, indent=1))
    print(f"{'':24}" + "".join(f"{method:>19}" for method in results))
    for row in results[args.methods[0]]:
        print(f"{row:24}" + "".join(f"{column[row]:19.3f}" for column in results.values()))


if __name__ == "__main__":
    main()
