"""Live against offline cleaning: ``python -m benchmarks.live --data DIR [--only PART ...]``."""

import argparse
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import mne
import numpy as np
from mne.io import BaseRaw
from scipy import signal

import mne_lowchan as lc

from .scoreboard import patients, recordings, scenes

LAYOUT = "headband-4"
KINDS = ("blink", "muscle", "motion")
LATENCIES = (0.5, 0.25, 0.125)
# A stream starts uncalibrated. Its first seconds are cleaned, and scored apart.
SETTLING_SECONDS = 5
_BAND_EDGES = np.array([1, 4, 8, 13, 30, 45])


def live(raw: BaseRaw, **options: Any) -> BaseRaw:
    """Clean as a stream that starts uncalibrated, and undo the delay."""
    stream, x = lc.StreamCleaner(raw.info, **options), raw.get_data()
    delay = round(stream.latency * raw.info["sfreq"])
    late = stream.process(np.pad(x, [(0, 0), (0, delay)], "reflect"))
    return mne.io.RawArray(late[:, delay:], raw.info)


def _clean_scene(
    clean: recordings.Cleaner, args: argparse.Namespace, scene: str, seconds: float = 0
) -> np.ndarray:
    """Return truth, input and output, (3, n_people, n_channels, n_times)."""
    rows = []
    for person in range(args.people):
        pair = scenes.make(args.data, scene, LAYOUT, person)
        truth, raw = (x.crop(0, min(max(args.seconds, seconds), x.times[-1])) for x in pair)
        rows.append([x.get_data() for x in (truth, raw, clean(raw.copy()))])
    return np.swapaxes(rows, 0, 1)


def _gain(signals: np.ndarray, start: float) -> float:
    scored = signals[..., round(start * scenes.SFREQ) :].swapaxes(0, 1)
    return float(np.mean([lc.metrics.gain_db(*person) for person in scored]))


def latency(args: argparse.Namespace) -> None:
    """Print the error removed in dB once the stream has settled and, in brackets, throughout."""
    cleaners = {"offline": lc.clean} | {f"{x} s": partial(live, latency=x) for x in args.latencies}
    for name, clean in cleaners.items():
        cells = []
        for scene in KINDS:
            signals = _clean_scene(clean, args, scene)
            cells.append(
                f"{scene} {_gain(signals, SETTLING_SECONDS):.1f} ({_gain(signals, 0):.1f})"
            )
        print(f"{name:8}", *cells, sep="  ", flush=True)


def heartbeat(args: argparse.Namespace) -> None:
    """Print the heartbeat removed in dB, from 30 s on."""
    for seconds in args.latencies:
        clean = partial(live, latency=seconds, artifacts=["ecg"])
        print(f"{seconds} s: {_gain(_clean_scene(clean, args, 'ecg', 60), 30):.1f}", flush=True)


def power(args: argparse.Namespace) -> None:
    """Print the worst band's power where an artifact was, in dB off the truth."""
    for scene in KINDS:
        signals = _clean_scene(partial(live, preserve="power"), args, scene)
        settled = signals[..., SETTLING_SECONDS * scenes.SFREQ :]
        spectra = signal.spectrogram(settled, 1, "hann", 2 * scenes.SFREQ, scenes.SFREQ)[2]
        bands = np.add.reduceat(spectra, 2 * _BAND_EDGES, axis=-2)[..., :-1, :]
        true, dirty, cleaned = np.moveaxis(bands, -2, 1)
        misses = 10 * np.log10(cleaned / true)[:, dirty.sum(axis=0) > 1.5 * true.sum(axis=0)]
        print(
            f"{scene}: bias {max(misses.mean(axis=1), key=abs):+.1f}, error "
            f"{np.abs(misses).mean(axis=1).max():.1f}, gain {_gain(signals, SETTLING_SECONDS):.1f}",
            flush=True,
        )


def _live_until(seconds: float, raw: BaseRaw, **options: Any) -> BaseRaw:
    cleaned = live(raw.copy().crop(0, seconds), **options).get_data()
    raw[:, : cleaned.shape[1]] = cleaned
    return raw


def icu(args: argparse.Namespace) -> None:
    """Print the share kept of the labelled patterns, which end 30 s into each stream."""
    for preset in args.presets:
        options = {"preset": None if preset == "default" else preset, "latency": args.latencies[0]}
        cases = patients.icu_cases(partial(_live_until, 31, **options), args.data)
        worst = min(cases, key=cases.__getitem__)
        mean = np.mean(list(cases.values()))
        print(f"{preset}: {mean:.3f}, least {cases[worst]:.2f} ({worst})", flush=True)


def blinks(args: argparse.Namespace) -> None:
    """Set the annotations of Fp1 against published labels, and time their appearance."""
    n_told, n_labelled, waits, durations = 0, 0, [], []
    for path in scenes.blink_records(args.data):
        saved, n_times = np.load(path), round(128 * max(args.seconds, 60))
        x, spans = saved["data"][:1, :n_times], scenes.runs(saved["blink"][:n_times])
        stream = lc.StreamCleaner(mne.create_info(["Fp1"], 128, "eeg"), latency=args.latencies[-1])
        unseen, n_known = {(a + np.argmax(x[0, a:b])) / 128 for a, b in spans}, 0
        for stop in range(8, n_times + 1, 8):
            stream.process(x[:, stop - 8 : stop])
            marks = stream.annotations
            told = np.column_stack([marks.onset, marks.duration])
            told = told[marks.description == "lowchan/blink"]
            for onset, duration in told[n_known:]:
                if crests := [crest for crest in unseen if 0 <= crest - onset <= duration]:
                    unseen.remove(min(crests))
                    waits.append(stop / 128 - min(crests))
                    durations.append(duration)
            n_known = len(told)
        n_told, n_labelled = n_told + n_known, n_labelled + len(spans)
    print(
        f"{len(waits)} of {n_labelled} labelled blinks and {n_told - len(waits)} others, F1 "
        f"{2 * len(waits) / (n_told + n_labelled):.2f}; told {np.median(waits):.2f} s after the "
        f"crest (9 in 10 by {np.quantile(waits, 0.9):.2f} s), {np.median(durations):.2f} s long"
    )


PARTS: dict[str, Callable[[argparse.Namespace], None]] = {
    part.__name__: part for part in (latency, heartbeat, power, icu, blinks)
}


def main() -> None:
    """Print the chosen parts."""
    presets = ["default", "clinical", "awake", "neonatal"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--people", type=int, default=3, help="of the scenes' 6")
    parser.add_argument("--seconds", type=float, default=45, help="of each scene's 120")
    parser.add_argument(
        "--latencies",
        type=float,
        nargs="+",
        default=LATENCIES,
        help="icu takes the first, and blinks the last",
    )
    parser.add_argument("--presets", nargs="+", choices=presets, default=presets)
    args = parser.parse_args()
    mne.set_log_level("ERROR")
    warnings.simplefilter("ignore")
    for name in args.only:
        print(f"== {name}: {PARTS[name].__doc__}")
        PARTS[name](args)


if __name__ == "__main__":
    main()
