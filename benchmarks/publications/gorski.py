"""Górski's experiments on MAICA: ten sinusoids, and 5 channels against 64."""

import argparse
from pathlib import Path
from typing import Any

import mne
import numpy as np
from scipy import signal

import mne_lowchan as lc

TONES = [160, 100, 4.5, 50, 200, 1, 60, 150, 125, 30]
METHODS: dict[str, tuple[str, dict[str, Any]]] = {
    "MAICA": ("moving_average", {}),
    "DE": ("delays", {"n_delays": 42, "delay": 2}),
    "SCICA": ("blocks", {"n_blocks": 5}),
    "EEMD-ICA": ("eemd", {}),
    "WICA": ("wavelet", {}),
}
FIVE = ["Fpz", "Cz", "Oz", "T7", "T8"]


def best_matches(truth: np.ndarray, ica: mne.preprocessing.ICA, raw: mne.io.BaseRaw) -> np.ndarray:
    """Return each true row's largest absolute correlation with a component."""
    r = np.corrcoef(truth, ica.get_sources(raw).get_data())
    return np.abs(r[: len(truth), len(truth) :]).max(axis=1)


def sinusoids(_: Path) -> None:
    """Count the tones that each augmentation recovers from two mixtures, with FastICA."""
    tones = np.sin(2 * np.pi * np.outer(TONES, np.arange(1000) / 1000))
    mixtures = np.repeat([[1, 0.1], [0.1, 1]], 5, axis=1) @ tones
    raw = mne.io.RawArray(1e-5 * mixtures, mne.create_info(2, 1000, "eeg"))
    print("method    components  found at |r| >= 0.9  lowest |r|  found from five random starts")
    for name, (augmentation, params) in METHODS.items():
        settings = {"augmentation": augmentation, "augmentation_params": params}
        ica = lc.LowChannelICA(**settings).fit(raw)
        r = best_matches(tones, ica, raw)
        lucky = [
            lc.LowChannelICA(fit_params={"start": "random"}, rng=seed, **settings).fit(raw)
            for seed in range(5)
        ]
        counts = [int(np.sum(best_matches(tones, each, raw) >= 0.9)) for each in lucky]
        print(f"{name:10}{ica.n_components_:10}{np.sum(r >= 0.9):21}{r.min():12.3f}  {counts}")


def read_run(path: Path) -> mne.io.BaseRaw:
    """Read a run of the motor imagery set, with its channel names made standard."""
    raw = mne.io.read_raw_edf(path, preload=True)
    mne.datasets.eegbci.standardize(raw)
    return raw


def mains_share(sources: np.ndarray, sfreq: float) -> float:
    """Return the largest share of a component's power that lies within 0.5 Hz of 60 Hz."""
    frequencies, power = signal.welch(sources, sfreq, nperseg=round(4 * sfreq))
    return np.max(power[:, np.abs(frequencies - 60) <= 0.5].sum(axis=1) / power.sum(axis=1))


def five_channels(data: Path) -> None:
    """Correlate the components of five channels with those of MNE's ICA on all 64."""
    raw = read_run(data / "eegmmidb/S001R03.edf").filter(1, None)
    sfreq, few = raw.info["sfreq"], raw.copy().pick(FIVE)
    full = mne.preprocessing.ICA(random_state=0).fit(raw).get_sources(raw).get_data()
    forehead = few.copy().filter(None, 10).get_data("Fpz")
    blink = np.abs(np.corrcoef(forehead, full)[0, 1:]).argmax()
    print(f"64 channels: at most {mains_share(full, sfreq):.0%} of a component is mains")

    for name, ica in (("MAICA", lc.MAICA()), ("plain ICA", lc.LowChannelICA(augmentation=None))):
        labels, sources = ica.fit(few).label_components(few), ica.get_sources(few).get_data()
        r = best_matches(full, ica, few)
        print(f"{name}, {ica.n_components_} components:")
        print(f"  at most {mains_share(sources, sfreq):.0%} of a component is mains")
        print(f"  best |r| with the blink {r[blink]:.2f}")
        print(f"  median best |r| with the ten largest {np.median(r[:10]):.2f}")
        for kind in ("eog", "ecg"):
            line = f"  {len(labels[kind])} labelled {kind}"
            if labels[kind]:
                part = ica.get_components()[0, labels[kind]] @ sources[labels[kind]]
                matches = np.abs(np.corrcoef(part, full)[0, 1:])
                line += f"; their sum has |r| = {matches.max():.2f} with "
                line += "the blink" if matches.argmax() == blink else f"number {matches.argmax()}"
            print(line)


def main() -> None:
    """Print the two tables."""
    experiments = {each.__name__: each for each in (sinusoids, five_channels)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True)
    parser.add_argument("--only", nargs="+", choices=experiments, default=list(experiments))
    args = parser.parse_args()
    mne.set_log_level("ERROR")
    for name in args.only:
        print(f"\n{experiments[name].__doc__}")
        experiments[name](args.data)


if __name__ == "__main__":
    main()
