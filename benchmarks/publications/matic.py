"""Matić (2010): how well four solvers recover two cardiac sources added to neonatal EEG."""

import argparse
from itertools import pairwise
from pathlib import Path

import mne
import numpy as np
from numpy.random import Generator
from scipy import signal, stats

from mne_lowchan.separate import separate

SOLVERS = ("robustica", "sobi", "jade", "cca")
GAINS = 0.005 * 2.0 ** np.arange(1, 12)
SFREQ, SECONDS = 256, 30
# Twenty derivations of 17 electrodes, so of rank 16. The thesis does not name its montage.
CHAINS = (
    "Fp1 F7 T3 T5 O1",
    "Fp2 F8 T4 T6 O2",
    "Fp1 F3 C3 P3 O1",
    "Fp2 F4 C4 P4 O2",
    "T3 C3 Cz C4 T4",
)
CONDITIONS = {
    "referential": "the sources are added to referential channels",
    "bipolar": "the sources are added to bipolar channels",
    "electrodes": "the sources are added to electrodes, before the bipolar channels are derived",
}


def background(data: Path) -> tuple[np.ndarray, list[str]]:
    """Return the 30 s with the lowest peak, notched and centred, and the electrodes' names."""
    raw = mne.io.read_raw_edf(min(data.glob("neonatal/*.edf")), preload=True)
    raw.pick([name for name in raw.ch_names if name.startswith("EEG") and "Effort" not in name])
    x = raw.resample(SFREQ).notch_filter([50, 100]).get_data()
    starts = range(5 * SFREQ, x.shape[1] - (SECONDS + 5) * SFREQ, SFREQ)
    x = min((x[:, i : i + SECONDS * SFREQ] for i in starts), key=lambda p: np.ptp(p, axis=1).max())
    names = [name.removeprefix("EEG ").removesuffix("-Ref") for name in raw.ch_names]
    return x - x.mean(axis=1, keepdims=True), names


def make_montage(names: list[str], condition: str) -> tuple[np.ndarray, np.ndarray]:
    """Return the channels' weights of the electrodes, and of each place that can get a source."""
    electrodes = dict(zip(names, np.eye(len(names)), strict=True))
    pairs = [pair for chain in CHAINS for pair in pairwise(chain.split())]
    bipolar = np.array([electrodes[a] - electrodes[b] for a, b in pairs])
    if condition == "electrodes":
        return bipolar, bipolar[:, bipolar.any(axis=0)]
    montage = bipolar if condition == "bipolar" else np.eye(len(names))
    return montage, np.eye(len(montage))


def cardiac_sources(rng: Generator) -> np.ndarray:
    """Return a 2 Hz pulse wave and a train of 40 ms spikes, standardised."""
    times = np.arange(SECONDS * SFREQ) / SFREQ
    beats = np.cumsum(rng.normal(0.5, 0.025, 3 * SECONDS))
    impulses = np.isin(np.arange(times.size), np.round(beats * SFREQ))
    spikes = np.convolve(impulses, signal.windows.triang(round(0.04 * SFREQ)), "same")
    return stats.zscore([np.sin(2 * np.pi * (2 * times + rng.random())), spikes], axis=1)


def score(truth: np.ndarray, found: np.ndarray) -> tuple[float, float, float]:
    """Return Spearman's r by the thesis's formula, Pearson's r and the RMSE of the best match."""
    correlations = found @ truth / truth.size
    best = np.abs(correlations).argmax()
    match = found[best] * np.sign(correlations[best])
    gaps = stats.rankdata(truth) - stats.rankdata(match)
    spearman = 1 - 6 * (gaps @ gaps) / (truth.size * (truth.size**2 - 1))
    return spearman, abs(correlations[best]), np.sqrt(np.mean((truth - match) ** 2))


def report(eeg: np.ndarray, places: np.ndarray, n_draws: int) -> None:
    """Print the means over all gains, and Pearson's r at each."""
    scores = np.empty((n_draws, len(GAINS), len(SOLVERS), 2, 3))
    rank, apart = np.linalg.matrix_rank(eeg), np.zeros(n_draws, bool)
    for draw in range(n_draws):
        rng = np.random.default_rng(draw)
        sources = cardiac_sources(rng)
        added = places[:, rng.choice(places.shape[1], 4, replace=False)] @ sources.repeat(2, axis=0)
        apart[draw] = np.linalg.matrix_rank(eeg + added) == rank + 2
        for step, solver in np.ndindex(len(GAINS), len(SOLVERS)):
            x = eeg + GAINS[step] * added
            found = separate(x, SOLVERS[solver]).unmixing @ x
            scores[draw, step, solver] = [score(source, found) for source in sources]

    print(f"{len(eeg)} channels of rank {rank}", end="; ")
    print(f"both sources have a dimension of their own in {apart.sum()} of {n_draws} draws")
    print(" " * 30 + "".join(f"{solver:>10}" for solver in SOLVERS))
    for kind, name in enumerate(("sinusoid", "spikes")):
        of_kind = scores[:, :, :, kind]
        rows = dict(zip(("Spearman", "Pearson", "RMSE"), of_kind.mean(axis=(0, 1)).T, strict=True))
        if apart.any():
            rows["Spearman, those draws"] = of_kind[apart, ..., 0].mean(axis=(0, 1))
        for gain, row in zip(GAINS, of_kind[..., 1].mean(axis=0), strict=True):
            rows[f"Pearson at K={gain:g}"] = row
        for label, row in rows.items():
            print(f"{name:9}{label:21}" + "".join(f"{value:10.3f}" for value in row))


def main() -> None:
    """Print a table for each condition."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True)
    parser.add_argument("--draws", type=int, default=20, help="of the contaminated channels")
    parser.add_argument("--only", nargs="+", choices=CONDITIONS, default=list(CONDITIONS))
    args = parser.parse_args()
    mne.set_log_level("ERROR")

    electrodes, names = background(args.data)
    for condition in args.only:
        print(f"\n{condition}: {CONDITIONS[condition]}")
        montage, places = make_montage(names, condition)
        eeg = montage @ electrodes
        report(eeg / eeg.std(), places, args.draws)


if __name__ == "__main__":
    main()
