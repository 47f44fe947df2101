"""Matić (2010): how well four solvers recover two cardiac sources added to neonatal EEG."""

import argparse
from pathlib import Path

import mne
import numpy as np
from numpy.random import Generator
from scipy import signal, stats

from mne_lowchan.separate import separate

SOLVERS = ("robustica", "sobi", "jade", "cca")
GAINS = 0.005 * 2.0 ** np.arange(1, 12)
SFREQ, SECONDS = 256, 30


def background(data: Path) -> np.ndarray:
    """Return the 30 s with the lowest peak, notched, centred and at unit RMS."""
    raw = mne.io.read_raw_edf(min(data.glob("neonatal/*.edf")), preload=True)
    raw.pick([name for name in raw.ch_names if name.startswith("EEG") and "Effort" not in name])
    x = raw.resample(SFREQ).notch_filter([50, 100]).get_data()
    starts = range(5 * SFREQ, x.shape[1] - (SECONDS + 5) * SFREQ, SFREQ)
    x = min((x[:, i : i + SECONDS * SFREQ] for i in starts), key=lambda p: np.ptp(p, axis=1).max())
    x = x - x.mean(axis=1, keepdims=True)
    return x / x.std()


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


def main() -> None:
    """Print the means over all gains, and Pearson's r at each."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True)
    parser.add_argument("--draws", type=int, default=20, help="of the contaminated channels")
    args = parser.parse_args()
    mne.set_log_level("ERROR")

    eeg = background(args.data)
    scores = np.empty((args.draws, len(GAINS), len(SOLVERS), 2, 3))
    for draw in range(args.draws):
        rng = np.random.default_rng(draw)
        sources, added = cardiac_sources(rng), np.zeros(eeg.shape)
        added[rng.choice(len(eeg), 4, replace=False)] = sources.repeat(2, axis=0)
        for step, solver in np.ndindex(len(GAINS), len(SOLVERS)):
            x = eeg + GAINS[step] * added
            found = separate(x, SOLVERS[solver]).unmixing @ x
            scores[draw, step, solver] = [score(source, found) for source in sources]

    print(
        f"{len(eeg)} channels, {args.draws} draws".ljust(28) + "".join(f"{s:>10}" for s in SOLVERS)
    )
    for kind, name in enumerate(("sinusoid", "spikes")):
        means, curves = scores[:, :, :, kind].mean(axis=(0, 1)), scores[..., kind, 1].mean(axis=0)
        labels = ["Spearman", "Pearson", "RMSE", *(f"Pearson at K={gain:g}" for gain in GAINS)]
        for label, row in zip(labels, [*means.T, *curves], strict=True):
            print(f"{name:9}{label:19}" + "".join(f"{value:10.3f}" for value in row))


if __name__ == "__main__":
    main()
