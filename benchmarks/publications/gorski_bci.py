"""Górski's pairing and common-component rejection on 14 people's left and right fists.

    python -m benchmarks.publications.gorski_bci --data DIR [--only EXPERIMENT ...]

Every accuracy is cross-validated within a person, on the same folds for every row. A gain is the
mean over people of the difference from the table's first row, with its 95 % t interval.
"""

import argparse
from collections.abc import Callable, Iterator
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

import mne
import numpy as np
from mne.decoding import CSP
from scipy import signal, stats
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import lars_path
from sklearn.model_selection import RepeatedStratifiedKFold, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.svm import SVC

import mne_lowchan as lc
from mne_lowchan._pairing._rules import pair
from mne_lowchan.separate import separate_batch

SFREQ, N_RUNS = 160, 6
CHANNELS = ["C3", "C4", "Cz", "Pz", "O1", "O2"]
CHANNEL_SETS = [list(range(count)) for count in (3, 4, 5, 6)]
TRIAL = 4 * SFREQ
# The number of bands that the LASSO chooses is the thesis's; the candidates are ours.
CANDIDATE_BANDS, N_CHOSEN = [(low, low + 2) for low in range(4, 35, 2)], 8
REJECTION_BANDS = [(8, 13), (13, 18), (18, 24), (24, 30)]

Score = Callable[[np.ndarray, np.ndarray], float]


class Person(NamedTuple):
    """A band-passed recording of `CHANNELS` in µV, with each trial's first sample and side."""

    data: np.ndarray
    onsets: np.ndarray
    sides: np.ndarray

    def cut(self, margin: int = 0) -> np.ndarray:
        """Return the trials, with so many samples more on each side."""
        padded = np.pad(self.data, ((0, 0), (margin, margin)), "reflect")
        return padded[:, self.onsets[:, None] + np.arange(TRIAL + 2 * margin)].swapaxes(0, 1)


@cache
def load_people(data: Path, low: float, high: float) -> list[Person]:
    """Return everyone, each run filtered by itself, without the trials that outlast their run."""
    people = []
    for path in sorted(data.glob("motor_cap/*/S*.npz"), key=lambda path: path.name):
        file = np.load(path)
        rows = file["data"][[list(file["ch_names"]).index(name) for name in CHANNELS]]
        runs = mne.filter.filter_data(rows.reshape(len(rows), N_RUNS, -1) * 1.0, SFREQ, low, high)
        events = file["events"][file["events"][:, 0] % runs.shape[-1] + TRIAL <= runs.shape[-1]]
        people.append(Person(runs.reshape(rows.shape), *events.T))
    return people


def band_powers(trials: np.ndarray, bands: list[tuple[int, int]]) -> np.ndarray:
    """Return the power of each row in each band, (n_trials, n_rows * n_bands)."""
    frequencies, power = signal.welch(trials, SFREQ, nperseg=SFREQ)
    return np.hstack([power[..., (frequencies >= a) & (frequencies < b)].sum(-1) for a, b in bands])


def split(sides: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Yield the training and test trials of five folds, twice over."""
    yield from RepeatedStratifiedKFold(n_splits=5, n_repeats=2, random_state=0).split(sides, sides)


def choose_by_lasso(features: np.ndarray, sides: np.ndarray) -> list[int]:
    """Return the features in the LASSO's model when it first holds `N_CHOSEN`."""
    path = lars_path(stats.zscore(features), sides - sides.mean(), method="lasso", max_iter=16)[2]
    return list(np.flatnonzero(path[:, np.argmax((path != 0).sum(axis=0).clip(max=N_CHOSEN))]))


def score_svm(features: np.ndarray, sides: np.ndarray, *, choose: bool) -> float:
    """Cross-validate a linear SVM; scaling and the choice of features see no test trial."""
    scores = []
    for train, test in split(sides):
        x = stats.zmap(features, features[train])
        x = x[:, choose_by_lasso(x[train], sides[train])] if choose else x
        scores.append(SVC(kernel="linear").fit(x[train], sides[train]).score(x[test], sides[test]))
    return float(np.mean(scores))


def score_bands(trials: np.ndarray, sides: np.ndarray) -> float:
    """Score as the thesis does for pairing: eight band powers by LASSO, and a linear SVM."""
    return score_svm(np.log(band_powers(trials, CANDIDATE_BANDS)), sides, choose=True)


def score_linear_bands(trials: np.ndarray, sides: np.ndarray) -> float:
    """Score the same way, but without our logarithm."""
    return score_svm(band_powers(trials, CANDIDATE_BANDS), sides, choose=True)


def score_chosen_on_all(trials: np.ndarray, sides: np.ndarray) -> float:
    """Let the LASSO see the test trials too, which overstates the accuracy."""
    features = np.log(band_powers(trials, CANDIDATE_BANDS))
    return score_svm(features[:, choose_by_lasso(features, sides)], sides, choose=False)


def score_four_bands(trials: np.ndarray, sides: np.ndarray) -> float:
    """Score as the thesis does for rejection: four fixed bands, and a linear SVM."""
    return score_svm(np.log(band_powers(trials, REJECTION_BANDS)), sides, choose=False)


def score_csp(trials: np.ndarray, sides: np.ndarray) -> float:
    """Cross-validate MNE's CSP at 8 to 30 Hz, with two filters and LDA."""
    trials = mne.filter.filter_data(trials, SFREQ, 8, 30)
    model = make_pipeline(CSP(2, component_order="alternate"), LinearDiscriminantAnalysis())
    return float(cross_val_score(model, trials, sides, cv=split(sides)).mean())


class Table:
    """Prints each row's mean accuracy, its gain over the first row, and every person's accuracy."""

    def __init__(self, title: str, people: list[Person], score: Score = score_bands) -> None:
        self.people, self.score = people, score
        self.first: np.ndarray | None = None
        print(f"\n{title}: %, gain (95 % interval), people who gain, each person's %")

    def measure(self, trials: list[np.ndarray], score: Score | None = None) -> np.ndarray:
        """Return each person's accuracy in per cent."""
        pairs = zip(trials, self.people, strict=True)
        return 100 * np.array([(score or self.score)(x, person.sides) for x, person in pairs])

    def add(self, name: str, trials: list[np.ndarray], score: Score | None = None) -> None:
        """Measure and print a row."""
        self.show(name, self.measure(trials, score))

    def show(self, name: str, scores: np.ndarray) -> None:
        """Print a row."""
        gain = ""
        if self.first is None:
            self.first = scores
        else:
            gains = scores - self.first
            low, high = stats.ttest_1samp(gains, 0).confidence_interval()
            gain = f"{gains.mean():+.1f} ({low:+.1f} to {high:+.1f}) {np.sum(gains > 1e-9):3}"
        each = " ".join(f"{value:.0f}" for value in scores)
        print(f"{name:42}{scores.mean():5.1f}{gain:>28}   {each}", flush=True)


def pair_motor(trials: np.ndarray, **options: Any) -> np.ndarray:
    """Return the components of the first two channels."""
    return lc.PairedComponents([0, 1], **options).fit_transform(trials)


def reject_common(trials: np.ndarray, solver: str) -> np.ndarray:
    """Return the first two channels without their common components."""
    return lc.CommonComponentRejection([0, 1], solver=solver).fit_transform(trials)


def unmix(trials: np.ndarray) -> np.ndarray:
    """Return each trial's demixing matrix, as `PairedComponents` finds it."""
    return np.array([each.unmixing for each in separate_batch(trials, "fastica", max_iter=200)])


def whiten(trials: np.ndarray) -> np.ndarray:
    """Return for each trial the whitening matrix that changes the channels least."""
    variances, axes = np.linalg.eigh(trials @ trials.mT / trials.shape[-1])
    return axes / np.sqrt(variances)[:, None] @ axes.mT


def pair_rows(matrices: np.ndarray, trials: np.ndarray, *, own_weight: bool = False) -> np.ndarray:
    """Pair by the demixing rule, at unit variance or with a weight of 1 for the own channel."""
    paired = []
    for matrix, trial in zip(matrices, trials, strict=True):
        found = pair(matrix, [0, 1], "demixing")
        rows = matrix[[found[0], found[1]]]
        paired.append((rows / np.diag(rows)[:, None] if own_weight else rows) @ trial)
    return np.array(paired)


def pairing(data: Path) -> None:
    """Run the thesis's comparison with one to four channels added, and CSP beside it."""
    people = load_people(data, 4, 35)
    trials = [person.cut() for person in people]
    table = Table(f"Pairing, {len(people)} people of {len(trials[0])} trials", people)
    table.add("C3 and C4", [x[:, :2] for x in trials])
    ours, unit = [], []
    for rows in CHANNEL_SETS:
        paired = [pair_motor(x[:, rows]) for x in trials]
        ours.append(table.measure(paired))
        unit.append(table.measure([stats.zscore(x, axis=-1) for x in paired]))
    for name, scores in (("paired", ours), ("paired at unit variance", unit)):
        table.show(f"{name}, mean of the sets", np.mean(scores, axis=0))
        means = np.mean(scores, axis=1)
        print(f"  {means.min():.1f} to {means.max():.1f} over the sets")
    table.add("CSP of C3 and C4", [x[:, :2] for x in trials], score_csp)
    table.add("CSP of six channels", trials, score_csp)
    table.add("CSP of the components of six", paired, score_csp)


def readings(data: Path) -> None:
    """Vary, on all six channels, what the thesis leaves open and what our data lack."""
    people = load_people(data, 4, 35)
    trials = [person.cut() for person in people]
    channels, matrices = [x[:, :2] for x in trials], [unmix(x) for x in trials]
    paired, unit = [pair_motor(x) for x in trials], list(map(pair_rows, matrices, trials))
    table = Table("Other readings", people)
    table.add("C3 and C4", channels)
    table.add("paired", paired)
    table.add("at unit variance", unit)
    table.add("own weight of 1", list(map(partial(pair_rows, own_weight=True), matrices, trials)))
    for rule in ("correlation", "greedy"):
        table.add(f"{rule} rule", [pair_motor(x, method=rule) for x in trials])
    table.add("SOBI", [pair_motor(x, solver="sobi") for x in trials])
    longer = [unmix(person.cut(margin=3 * SFREQ)) for person in people]
    table.add("ICA of 10 s, at unit variance", list(map(pair_rows, longer, trials)))
    whole = [person._replace(data=pair_motor(person.data[None])[0]).cut() for person in people]
    table.add("one ICA of the whole recording", whole)
    white = [whiten(x) for x in trials]
    table.add("whitening and no rotation", list(map(pair_rows, white, trials)))
    turns = stats.ortho_group.rvs(len(CHANNELS), len(trials[0]), random_state=0)
    table.add("whitening and a random rotation", [pair_rows(turns @ whiten(x), x) for x in trials])

    for name, rows in (("channels", channels), ("components", paired)):
        spread = np.median([10 * np.log10(x.var(axis=-1)).std(axis=0) for x in rows])
        kurtosis = np.median(stats.kurtosis(np.concatenate(rows), axis=-1))
        print(f"{name}: SD of power over trials {spread:.1f} dB, excess kurtosis {kurtosis:.2f}")
    for title, score in (
        ("Without the logarithm", score_linear_bands),
        ("Bands chosen on the test trials too", score_chosen_on_all),
    ):
        table = Table(title, people, score)
        for name, rows in (("C3 and C4", channels), ("paired", paired), ("at unit variance", unit)):
            table.add(name, rows)


def simulated(data: Path) -> None:
    """Pair where ICA's model holds: two rhythms that tell the side, under a larger source."""
    rng, sides = np.random.default_rng(0), np.tile([1, 2], 42)
    mixing = np.array([[1, 0.2, 1], [0.2, 1, 1], [0.3, 0.3, 1.2]])
    for name, burstiness in (("Sources in bursts", 1), ("Gaussian sources", 0)):
        trials = []
        for _ in range(6):
            shape = len(sides), 3, TRIAL
            noise = mne.filter.filter_data(rng.normal(size=shape), SFREQ, 4, 35)
            bursts = rng.lognormal(0, burstiness, (*shape[:2], 16)).repeat(TRIAL // 16, axis=-1)
            sizes = np.c_[
                np.where(sides[:, None] == [1, 2], 1, 0.7), rng.lognormal(1, 0.5, len(sides))
            ]
            sources = stats.zscore(noise * bursts, axis=-1) * sizes[..., None]
            trials.append(mixing @ sources)
        table = Table(name, [Person(x, np.empty(0), sides) for x in trials])
        table.add("C3 and C4", [x[:, :2] for x in trials])
        table.add("paired", [pair_motor(x) for x in trials])


def rejection(data: Path) -> None:
    """Reject common components, with the thesis's filter and features."""
    people = load_people(data, 1, 30)
    channels = [person.cut()[:, :2] for person in people]
    table = Table("Rejection", people, score_four_bands)
    table.add("C3 and C4", channels)
    for solver in ("fastica", "cca"):
        cleaned = [reject_common(x, solver) for x in channels]
        table.add(f"common components rejected, {solver}", cleaned)
        before, after = np.concatenate(channels), np.concatenate(cleaned)
        changed = np.any(before != after, axis=(1, 2))
        kept = band_powers(after[changed], [(8, 30)]) / band_powers(before[changed], [(8, 30)])
        print(f"  {changed.mean():.0%} of trials changed", end="; ")
        print(f"they keep a median {np.median(kept):.0%} of their power at 8 to 30 Hz")


def main() -> None:
    """Print the tables."""
    experiments = {each.__name__: each for each in (pairing, readings, simulated, rejection)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True)
    parser.add_argument("--only", nargs="+", choices=experiments, default=list(experiments))
    args = parser.parse_args()
    mne.set_log_level("ERROR")
    for name in args.only:
        experiments[name](args.data)


if __name__ == "__main__":
    main()
