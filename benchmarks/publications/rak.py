"""The table and experiment of Rak et al.: python -m benchmarks.publications.rak --data DIR."""

import argparse
from pathlib import Path

import mne
import numpy as np

import mne_lowchan as lc
from mne_lowchan.label._rak import rak_coefficient

from ..labels import mix, true_components
from ..scoreboard import scenes

# Skewness, its mean over windows, kurtosis, its mean over windows, and the published P.
TABLE = np.array(
    [
        [0.94, 0.95, 4.52, 4.31, 4.48],
        [-0.09, 0.02, 0.69, -0.36, -0.15],
        [3.91, 0.02, 54.90, -0.34, 0.00],
        [0.05, -0.01, 0.35, -0.27, -0.16],
    ]
)
N_CHANNELS = 16
# The paper's expert saw a blink component in 18 recordings and none in 7. The heartbeats are ours.
GROUPS = (("blinks", ("blink",), 18), ("no blinks", (), 7), ("heartbeat only", ("ecg",), 6))


def main() -> None:
    """Print P beside the published values, and how often each rule finds a blink component."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True)
    data = parser.parse_args().data
    mne.set_log_level("ERROR")
    print("published P", TABLE[:, 4], "ours", rak_coefficient(*TABLE[:, :4].T).round(2))

    rng = np.random.default_rng(0)
    people, names = scenes.subjects(data), scenes.SITES[:N_CHANNELS]
    montage = np.eye(len(scenes.SITES))[:N_CHANNELS]
    for group, kinds, count in GROUPS:
        tally = {"rak": np.zeros(2, int), "auto": np.zeros(2, int)}
        for i in range(count):
            eeg = montage @ people[i % len(people)][0]
            truth = scenes.to_raw(eeg + rng.normal(0, 2, eeg.shape), names, scenes.SFREQ)
            added = {kind: scenes.SCENES[kind][0](data, montage, rng) for kind in kinds}
            parts = {k: scenes.to_raw(x, names, scenes.SFREQ).get_data() for k, x in added.items()}
            raw = mix(truth, parts)
            ica = lc.LowChannelICA(augmentation=None, method="picard", max_iter=50)
            true = true_components(ica.fit(raw, decim=5), truth, parts, ("blink",))
            for measure in tally:
                found = set(ica.find_bads_eog(raw, measure=measure)[0])
                tally[measure] += bool(found & true), bool(found - true)
        for measure, (right, wrong) in tally.items():
            print(
                f"{group} ({count}), {measure}: blink found in {right}, another flagged in {wrong}"
            )


if __name__ == "__main__":
    main()
