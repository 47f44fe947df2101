"""Each solver on sources that one principle alone separates, and the papers' claims of accuracy."""

import argparse
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import signal, stats

from mne_lowchan.metrics import amari_index
from mne_lowchan.separate import SOLVERS, separate

N_TIMES = 4000
Sources = Callable[[Generator], np.ndarray]


def _resonate(noise: np.ndarray, radius: float, angles: np.ndarray) -> np.ndarray:
    poles = [[1, -2 * radius * np.cos(angle), radius**2] for angle in angles]
    rows = np.array([signal.lfilter([1], a, row) for a, row in zip(poles, noise, strict=True)])
    return rows / rows.std(axis=1, keepdims=True)


def non_gaussian(rng: Generator) -> np.ndarray:
    """White and stationary: two uniform and two Laplacian sources."""
    return np.vstack([rng.uniform(-2, 2, (2, N_TIMES)), rng.laplace(size=(2, N_TIMES))])


def coloured(rng: Generator) -> np.ndarray:
    """Gaussian and stationary: four resonances."""
    return _resonate(rng.normal(size=(4, N_TIMES)), 0.9, np.array([0.3, 0.7, 1.0, 1.3]))


def modulated(rng: Generator) -> np.ndarray:
    """White, and Gaussian over the whole record: its samples are dealt to ten blocks by size."""
    rows = np.array([row[np.argsort(np.abs(row))] for row in rng.normal(size=(4, N_TIMES))])
    blocks = rng.permuted(rows.reshape(4, 10, -1), axis=2)
    return np.array([rng.permutation(row).ravel() for row in blocks])


def switching(rng: Generator) -> np.ndarray:
    """Gaussian, with equal power and mean spectra: ten resonances in a different order each."""
    angles = np.linspace(0.4, 2.7, 10)
    noise = rng.normal(size=(4, 10, N_TIMES // 10))
    return np.array([_resonate(row, 0.8, rng.permutation(angles)).ravel() for row in noise])


def generalised_gaussian(rng: Generator) -> np.ndarray:
    """Shapes from very peaked to nearly uniform."""
    return np.array([stats.gennorm(a).rvs(N_TIMES, rng) for a in (0.4, 0.7, 1, 4, 8, 15)])


def shared_resonance(rng: Generator) -> np.ndarray:
    """AR(4) sources with one strong peak in common, and a weaker one of their own."""
    own = _resonate(rng.normal(size=(5, N_TIMES)), 0.9, np.linspace(0.8, 2.6, 5))
    return _resonate(own, 0.9, np.full(5, 0.3))


def gains(make: Sources, solver: str, options: Mapping[str, Any], seed: int) -> np.ndarray:
    """Return unmixing times mixing, for sources of unit variance."""
    rng = np.random.default_rng(seed)
    sources = stats.zscore(make(rng), axis=1)
    mixing = rng.normal(size=(len(sources), len(sources)))
    return separate(mixing @ sources, solver, **options).unmixing @ mixing


def interference(gain: np.ndarray) -> float:
    """Return the mean interference-to-signal ratio."""
    return float(np.mean(np.sum(gain**2, axis=1) / np.max(gain**2, axis=1) - 1))


def main() -> None:
    """Print both tables."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", help="not needed: every source is simulated")
    parser.add_argument("--runs", type=int, default=20)
    seeds = range(parser.parse_args().runs)

    principles = (non_gaussian, coloured, modulated, switching)
    print(f"{'Median Amari index':20}" + "".join(f"{make.__name__:>14}" for make in principles))
    for solver in (name for name in SOLVERS if name != "infomax"):
        cells = (
            np.median([amari_index(gains(make, solver, {}, seed), np.eye(4)) for seed in seeds])
            for make in principles
        )
        print(f"{solver:20}" + "".join(f"{cell:14.3f}" for cell in cells))

    print("\nMean interference-to-signal ratio")
    for make, solver, options in (
        (generalised_gaussian, "fastica", {}),
        (generalised_gaussian, "efica", {}),
        (shared_resonance, "sobi", {}),
        (shared_resonance, "sobi", {"lags": 4}),
        (shared_resonance, "wasobi", {}),
        (shared_resonance, "wasobi", {"order": 4}),
    ):
        ratio = np.mean([interference(gains(make, solver, options, seed)) for seed in seeds])
        print(f"{make.__name__:22}{solver:9}{options!s:14}{10 * np.log10(ratio):7.1f} dB")


if __name__ == "__main__":
    main()
