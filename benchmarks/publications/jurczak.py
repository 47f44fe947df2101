"""Rank the reference methods, ICA and the default on held-out people, beside Jurczak (2025).

    python -m benchmarks.publications.jurczak --data DIR --network FILE [--eeg-drift]

The network is trained, and saved as FILE, if FILE does not exist. The people are those of eegmat:
Subject00 to 14 for training, 15 to 17 for early stopping and 18 to 23 for the scores. Muscle is
nstdb's, of which the scores use the last five minutes and training the rest.
"""

import argparse
from collections.abc import Callable, Iterable
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

import mne
import numpy as np
from numpy.random import Generator
from scipy import signal
from sklearn.svm import SVC

import mne_lowchan as lc
from mne_lowchan import metrics
from mne_lowchan.repair.cnn_lstm._examples import draw_drift
from mne_lowchan.simulate import simulate_training_data

SFREQ = 256
REFERENCES = ["Fp1", "HEOG", "nape", "cheek", "jaw"]
PEOPLE = {"train": range(15), "validation": range(15, 18), "test": range(18, 24)}
MUSCLE_MINUTES = {"train": (0, 12), "validation": (12, 15), "test": (15, 20)}
CLENCH_MICROVOLTS = np.array([130, 50, 40, 55, 95])  # in the ratios of the thesis's real SDs
# From the thesis's real Oz powers: 83 µV² clean, 489 in clenches and 154 after regression.
CLENCH_TO_EEG = (489 - 83) / 83
UNRECORDED_SHARE = (154 - 83) / (489 - 83)
RUN_SECONDS = 80

Examples = tuple[np.ndarray, np.ndarray]
Method = Callable[[Any], Any]


class Run(NamedTuple):
    """A recording with a flicker response and clenches; `clenched` marks its seconds."""

    contaminated: mne.io.RawArray
    truth: np.ndarray
    frequency: float
    clenched: np.ndarray


@cache
def load_person(data: Path, number: int) -> np.ndarray:
    """Return O1, O2, Fp1 and a horizontal EOG stand-in in µV, high-passed at 1 Hz."""
    raw = mne.io.read_raw_edf(data / f"eegmat/Subject{number:02}_1.edf", preload=True)
    raw.pick([f"EEG {site}" for site in ("O1", "O2", "Fp1", "F7", "F8")]).resample(SFREQ)
    o1, o2, fp1, f7, f8 = raw.filter(1, None).get_data()[:, 3 * SFREQ : -3 * SFREQ] * 1e6
    return np.array([o1, o2, fp1, f7 - f8])


@cache
def load_muscle(data: Path, part: str) -> np.ndarray:
    """Return recorded muscle, high-passed at 10 Hz, whose usual level is 1."""
    start, stop = (60 * 360 * minute for minute in MUSCLE_MINUTES[part])
    x = np.load(data / "nstdb/ma.npz")["data"][:, start:stop].astype(float)
    x = mne.filter.filter_data(signal.resample_poly(x, 32, 45, axis=1), SFREQ, 10, None)
    return (x / np.median(x.reshape(2, -1, SFREQ).std(axis=-1), axis=1, keepdims=True)).ravel()


def draw_muscle(muscle: np.ndarray, n_rows: int, n_times: int, rng: Generator) -> np.ndarray:
    """Return rows of muscle from unrelated moments."""
    starts = rng.integers(muscle.size, size=(n_rows, 1))
    return muscle.take(starts + np.arange(n_times), mode="wrap")


def to_raw(eeg: np.ndarray, references: np.ndarray) -> mne.io.RawArray:
    """Wrap occipital channels and the five references, given in µV."""
    names = ["O1", "O2"][: len(eeg)]
    info = mne.create_info(names + REFERENCES, SFREQ, ["eeg"] * len(names) + ["emg"] * 5)
    return mne.io.RawArray(np.vstack([eeg, references]) * 1e-6, info)


def make_seeds(data: Path, part: str) -> mne.io.RawArray:
    """Return the people's EEG, and references that hold resting muscle but no clench."""
    rows = np.hstack([load_person(data, number) for number in PEOPLE[part]])
    tone = draw_muscle(load_muscle(data, part), 5, rows.shape[1], np.random.default_rng(0))
    tone *= 8 / signal.oaconvolve(tone**2, np.ones((1, 512)) / 512, "same").clip(1) ** 0.5
    tone[:2] = rows[2:] + tone[:2] / 2
    return to_raw(rows[:2], tone)


def make_examples(data: Path, part: str, count: int, eeg_drift: bool) -> Examples:
    """Return examples from the published generator, if asked with a drift of the EEG's own."""
    seeds, seed = make_seeds(data, part), list(PEOPLE).index(part)
    inputs, targets = simulate_training_data(seeds, seeds, n_examples=count, rng=seed)
    if eeg_drift:
        inputs[:, :1] += draw_drift(targets[:, None], SFREQ, np.random.default_rng([seed, 1]))
    return inputs, targets


def make_run(data: Path, number: int, second_half: bool) -> Run:
    """Return one person's O1 as recorded, with a flicker response and recorded muscle added."""
    rng = np.random.default_rng([number, second_half])
    n_times, muscle = RUN_SECONDS * SFREQ, load_muscle(data, "test")
    eeg, _, *frontal = load_person(data, number)[:, second_half * n_times :][:, :n_times]
    frequency = 6 + number % 2 + 2 * second_half
    # The source EEG is empty above 45 Hz; a noise floor keeps muscle from being trivially visible.
    truth = eeg + rng.normal(0, 2, n_times)
    phase = 2 * np.pi * frequency * np.arange(n_times) / SFREQ
    truth += 0.3 * eeg.std() * (np.sin(phase) + 0.4 * np.sin(2 * phase))

    clenched = np.zeros(RUN_SECONDS, bool)
    onsets = np.cumsum(rng.integers(2, 4, RUN_SECONDS))
    clenched[onsets[onsets < RUN_SECONDS]] = True
    bursts = np.zeros((6, RUN_SECONDS, SFREQ))  # one muscle more than the references record
    for second in np.flatnonzero(clenched):
        pieces = draw_muscle(muscle, 48, SFREQ, rng)
        pieces = pieces[np.argsort(pieces.std(axis=1))[-6:]] * signal.windows.tukey(SFREQ, 0.7)
        bursts[:, second] = pieces / pieces.std(axis=1, keepdims=True) * rng.lognormal(0, 0.25)
    recorded, unrecorded = np.split(bursts.reshape(6, -1), [5])
    references = CLENCH_MICROVOLTS[:, None] * recorded + 4 * draw_muscle(muscle, 5, n_times, rng)
    inside = clenched.repeat(SFREQ)
    artifact = sum(
        part * np.sqrt(share * CLENCH_TO_EEG * truth.var() / part[inside].var())
        for part, share in (
            (rng.uniform(0, 1, 5) @ references, 1 - UNRECORDED_SHARE),
            (unrecorded[0], UNRECORDED_SHARE),
        )
    )
    references[:2] += frontal
    return Run(to_raw((truth + artifact)[None], references), truth * 1e-6, frequency, clenched)


def train_network(
    data: Path, path: Path, n_examples: int, max_epochs: int, eeg_drift: bool
) -> None:
    """Train on the published generator, keeping the best network so far in `path`."""
    cleaner = lc.CNNLSTMCleaner(picks=["O1"], max_epochs=max_epochs).fit(
        make_seeds(data, "train"),
        examples=make_examples(data, "train", n_examples, eeg_drift),
        validation=make_examples(data, "validation", max(n_examples // 14, 2), eeg_drift),
        checkpoint=path,
        verbose="info",
    )
    cleaner.save(path, overwrite=True)


def run_network(inst: Any, path: Path, caution: float) -> Any:
    """Apply the saved network."""
    cleaner = lc.read_cnn_lstm(path)
    cleaner.caution, cleaner.annotate = caution, False
    return cleaner.apply(inst.copy())


def run_ica(raw: mne.io.BaseRaw) -> mne.io.BaseRaw:
    """FastICA on the EEG channel and the references, labelled from those references."""
    ica = lc.LowChannelICA(augmentation=None, method="fastica", rng=0)
    ica.fit(raw, picks=raw.ch_names)
    return ica.apply(raw.copy(), exclude=ica.find_bads_muscle(raw)[0])


def list_methods(network: Path) -> dict[str, Method]:
    """Return the methods as published (caution 0, weights from zero) and at our defaults."""
    clean = partial(lc.clean, annotate=False)
    return {
        "none": lambda inst: inst,
        "network": partial(run_network, path=network, caution=0),
        "regression": partial(clean, method="regression", caution=0),
        "rls": partial(clean, method="rls", caution=0, warm_start=False),
        "nlms": partial(clean, method="nlms", caution=0, warm_start=False, step=0.5),
        "ica": run_ica,
        "default": lambda inst: clean(inst.copy().pick("eeg")),
        "network-ours": partial(run_network, path=network, caution=0.5),
        "regression-ours": partial(clean, method="regression"),
        "rls-ours": partial(clean, method="rls"),
        "nlms-ours": partial(clean, method="nlms"),
    }


def score_windows(method: Method, inputs: np.ndarray, targets: np.ndarray) -> str:
    """Return the mean and SD of the RMSE in µV over generated windows, each its own epoch."""
    epochs = mne.EpochsArray(inputs, to_raw(*np.split(inputs[0], [1])).info)
    errors = 1e6 * metrics.rmse(targets, method(epochs).get_data("O1")[:, 0], axis=-1)
    return f"{errors.mean():.2f} ± {errors.std():.2f}"


def score_runs(outputs: list[np.ndarray], runs: list[Run]) -> dict[str, float]:
    """Return the thesis's measures, and the RMSE in µV, as means over the runs."""
    seconds = [output.reshape(-1, SFREQ) for output in outputs]
    rows = []
    for run, cleaned in zip(runs, seconds, strict=True):
        truth, row = run.truth.reshape(-1, SFREQ), {}
        for name, chosen in (("clench", run.clenched), ("calm", ~run.clenched)):
            row[f"RMSE {name}"] = 1e6 * metrics.rmse(truth[chosen], cleaned[chosen])
            row[f"SNR {name}"] = metrics.ssvep_snr(
                cleaned[chosen].ravel(), run.frequency, sfreq=SFREQ
            )
            row[f"power {name}"] = np.mean(cleaned[chosen] ** 2) / np.mean(truth[chosen] ** 2)
        rows.append(
            row | {"SNR whole": metrics.ssvep_snr(cleaned.ravel(), run.frequency, sfreq=SFREQ)}
        )
    scores = {name: float(np.mean([row[name] for row in rows])) for name in sorted(rows[0])}
    pairs = [
        (runs[index : index + 2], seconds[index : index + 2]) for index in range(0, len(runs), 2)
    ]
    return scores | {"SVM": float(np.mean([classify(*pair) for pair in pairs]))}


def classify(runs: list[Run], seconds: list[np.ndarray]) -> float:
    """Tell one person's two frequencies apart: train on calm seconds, test on clenched ones."""
    windows, clenched = np.concatenate(seconds), np.concatenate([run.clenched for run in runs])
    features = np.transpose(
        [metrics.ssvep_snr(windows, run.frequency, sfreq=SFREQ) for run in runs]
    )
    labels = np.repeat([0, 1], RUN_SECONDS)
    model = SVC().fit(features[~clenched], labels[~clenched])
    return model.score(features[clenched], labels[clenched])


def score_real_blinks(data: Path) -> None:
    """Print what the two EOG channels of EEGLAB's sample leave of the blinks and alpha at FPz."""
    raw = mne.io.read_raw_eeglab(data / "eeglab_sample/eeglab_data.set", preload=True)
    raw.pick(["FPz", "Fz", "Cz", "Oz", "EOG1", "EOG2"]).filter(1, None)
    peaks = signal.find_peaks(raw.get_data("FPz")[0], height=150e-6, distance=64)[0]
    around = peaks[:, None] + np.arange(-64, 64)
    calm = ~np.isin(np.arange(raw.n_times), peaks[:, None] + np.arange(-128, 128))
    print(f"\nEEGLAB's sample, {len(peaks)} blinks")
    print_row("", "caution", ["blink left", "alpha kept"])
    for method in ("regression", "rls", "nlms"):
        for caution in (0.5, 0):
            cleaned = lc.clean(raw, method=method, caution=caution)
            pair = np.vstack([raw.get_data("FPz"), cleaned.get_data("FPz")])
            before, after = np.linalg.norm(pair[:, around].mean(axis=1), axis=1)
            alpha, kept = mne.filter.filter_data(pair, raw.info["sfreq"], 8, 13)[:, calm]
            shares = after / before, alpha @ kept / (alpha @ alpha)
            print_row(method, str(caution), [f"{share:.2f}" for share in shares])


def print_row(name: str, first: str, cells: Iterable[str]) -> None:
    """Print one line of a table."""
    print(f"{name:16}{first:>16}" + "".join(f"{cell:>14}" for cell in cells), flush=True)


def main() -> None:
    """Print one row for each method."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True)
    parser.add_argument("--network", type=Path, default=Path("jurczak.safetensors"))
    parser.add_argument("--only", nargs="+", choices=list(list_methods(Path())), default=None)
    parser.add_argument("--examples", type=int, default=7000, help="to train on")
    parser.add_argument("--epochs", type=int, default=50, help="the most to train for")
    parser.add_argument("--windows", type=int, default=1000, help="generated, to score on")
    parser.add_argument(
        "--eeg-drift", action="store_true", help="generated windows drift on the EEG channel too"
    )
    args = parser.parse_args()
    mne.set_log_level("ERROR")

    methods = list_methods(args.network)
    names = args.only or list(methods)
    if any(name.startswith("network") for name in names):
        if not args.network.exists():
            train_network(args.data, args.network, args.examples, args.epochs, args.eeg_drift)
        training, validation = lc.read_cnn_lstm(args.network).history_.T
        print(f"Loss by epoch, lowest at {validation.argmin() + 1} of {len(validation)}")
        print(f"training {training.round(3)}\nvalidation {validation.round(3)}")
    inputs, targets = make_examples(args.data, "test", args.windows, args.eeg_drift)
    rows = np.concatenate([targets[:, None], inputs], axis=1) * 1e6
    print("SD in µV of the clean EEG, the contaminated EEG and the references:")
    print(rows.std(axis=-1).mean(axis=0).round(1))
    runs = [make_run(args.data, each, half) for each in PEOPLE["test"] for half in (False, True)]
    truth = score_runs([run.truth for run in runs], runs)
    print_row("", "RMSE generated", truth)
    print_row("truth", "–", [f"{value:.2f}" for value in truth.values()])
    for name in names:
        scores = score_runs([methods[name](run.contaminated).get_data("O1") for run in runs], runs)
        # ICA and a warm start need one mixing throughout, and each generated window has its own.
        skipped = name in ("ica", "rls-ours", "nlms-ours")
        windows = "–" if skipped else score_windows(methods[name], inputs, targets)
        print_row(name, windows, [f"{value:.2f}" for value in scores.values()])
    if args.only is None and not args.eeg_drift:
        score_real_blinks(args.data)


if __name__ == "__main__":
    main()
