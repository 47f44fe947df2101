"""Blink and heartbeat events beside MNE's finders: python -m benchmarks.events --data DIR."""

import argparse
from collections.abc import Callable, Iterable
from functools import partial
from itertools import product
from pathlib import Path

import mne
import numpy as np
from scipy import signal, stats

import mne_lowchan as lc
from mne_lowchan._utils.words import Layout
from mne_lowchan.repair.heartbeat._live import LiveHeartbeat

from .scoreboard import scenes

# From a recording to the seconds at which it has events.
Finder = Callable[[mne.io.BaseRaw], np.ndarray]
Record = tuple[mne.io.BaseRaw, np.ndarray]


def our_events(raw: mne.io.BaseRaw, kind: str, preset: str | None = None) -> np.ndarray:
    """Return the middle of each mark; one of a second or more is at no time, and so false."""
    marks = lc.annotate_artifacts(raw, extent="event", preset=preset)
    middles = np.where(marks.duration < 1, marks.onset + marks.duration / 2, -np.inf)
    return middles[marks.description == f"lowchan/{kind}"]


def mne_blinks(
    raw: mne.io.BaseRaw, band: tuple[float, float] = (1, 10), threshold: str = "default"
) -> np.ndarray:
    """Run `find_eog_events`, with a threshold such as "100 µV" or "6 SD" (robust, in the band)."""
    thresh = None
    if threshold != "default":
        value, unit = threshold.split()
        sd = stats.median_abs_deviation(raw.copy().filter(*band).get_data()[0], scale="normal")
        thresh = float(value) * (sd if unit == "SD" else 1e-6)
    events = mne.preprocessing.find_eog_events(
        raw, ch_name="Fp1", l_freq=band[0], h_freq=band[1], thresh=thresh
    )
    return events[:, 0] / raw.info["sfreq"]


def read_blinks(paths: Iterable[Path]) -> list[Record]:
    """Return Fp1 and the labelled blinks' spans in seconds."""
    return [
        (scenes.to_raw(z["data"][0].astype(float), ["Fp1"], 128), scenes.runs(z["blink"]) / 128)
        for z in map(np.load, paths)
    ]


def blink_f1(find: Finder, records: list[Record]) -> float:
    """Score as the scoreboard does: a blink is hit by an event within 13 samples of its span."""
    hits = total = 0
    for raw, spans in records:
        times = find(raw)
        hit = (spans[:, :1] - 13 / 128 <= times) & (times < spans[:, 1:] + 13 / 128)
        hits, total = hits + hit.any(axis=1).sum(), total + len(spans) + len(times)
    return 2 * hits / total


def blinks(data: Path) -> None:
    """Print F1 on the records that thresholds were chosen on, and on the others."""
    scored = scenes.blink_records(data)
    others = sorted(set(data.glob("ds002778_blink_labels/*.npz")) - set(scored))
    groups = read_blinks(others), read_blinks(scored)
    thresholds = ["default", *(f"{v} µV" for v in (50, 75, 100, 150))]
    thresholds += [f"{v} SD" for v in (4, 6, 8, 12)]
    grid = {
        f"{band} Hz, {threshold}": [
            blink_f1(partial(mne_blinks, band=band, threshold=threshold), each) for each in groups
        ]
        for band, threshold in product([(1, 10), (1, 5), (2, 10)], thresholds)
    }
    rows = {
        f"ours, preset={preset}": [
            blink_f1(partial(our_events, kind="blink", preset=preset), each) for each in groups
        ]
        for preset in (None, "awake")
    }
    rows["find_eog_events, defaults"] = grid["(1, 10) Hz, default"]
    for column, name in enumerate(("tuning", "scored")):
        best = list(grid)[np.argmax([scores[column] for scores in grid.values()])]
        rows[f"find_eog_events, best on {name}: {best}"] = grid[best]
    counts = [sum(len(spans) for _, spans in each) for each in groups]
    print(f"Blink F1 on the tuning ({counts[0]} blinks) and scored ({counts[1]}) records")
    for name, (tuning, score) in rows.items():
        print(f"  {tuning:.3f}  {score:.3f}  {name}")


def mne_heartbeats(raw: mne.io.BaseRaw, ch_name: str) -> np.ndarray:
    """Run `find_ecg_events` on an EEG channel."""
    return mne.preprocessing.find_ecg_events(raw, ch_name=ch_name)[0][:, 0] / raw.info["sfreq"]


def heartbeats(data: Path) -> None:
    """Print how many R peaks have an event within 20 ms, and the reverse."""
    for layout in scenes.LAYOUTS:
        counts = {"ours": np.zeros(3), "find_ecg_events": np.zeros(3)}
        for subject in range(len(scenes.subjects(data))):
            truth, raw = scenes.make(data, "ecg", layout, subject)
            added = raw.get_data() - truth.get_data()
            ecg = np.abs(added[added.std(axis=1).argmax()])
            peaks = signal.find_peaks(ecg, 0.6 * np.quantile(ecg, 0.995), distance=100)[0]
            # MNE is told which channel shows the heart best.
            clearest = raw.ch_names[(added.std(axis=1) / truth.get_data().std(axis=1)).argmax()]
            found = our_events(raw, "ecg"), mne_heartbeats(raw, clearest)
            for count, times in zip(counts.values(), found, strict=True):
                near = np.abs(raw.times[peaks, None] - times) <= 0.02
                count += near.any(axis=1).sum(), len(peaks), len(times)
        for name, (hits, n_true, n_found) in counts.items():
            print(f"{layout}, {name}: {hits / n_true:.1%} of beats, {hits / n_found:.1%} of events")


def live(data: Path) -> None:
    """Print the gain of the live heartbeat stage alone, from 30 s on."""
    gains: dict[float, list[float]] = {0.5: [], 0.125: []}
    for layout, subject in product(scenes.LAYOUTS, range(len(scenes.subjects(data)))):
        truth, raw = scenes.make(data, "ecg", layout, subject)
        ecg = (raw.get_data() - truth.get_data())[:, 30 * scenes.SFREQ :]
        for latency, each in gains.items():
            delay = round(latency * scenes.SFREQ)
            heart = LiveHeartbeat(Layout(scenes.SFREQ, tuple(raw.ch_names)), delay)
            estimate = np.hstack([heart.push(raw.get_data()), heart.pending])[:, -ecg.shape[1] :]
            each.append(10 * np.log10(np.sum(ecg**2) / np.sum((ecg - estimate) ** 2)))
    for latency, each in gains.items():
        print(f"live heartbeat, {latency} s: {np.mean(each):.1f} dB, least {min(each):.1f}")


def main() -> None:
    """Print the tables."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True)
    parser.add_argument("--only", choices=["blinks", "heartbeats", "live"])
    args = parser.parse_args()
    mne.set_log_level("ERROR")
    for measure in blinks, heartbeats, live:
        if args.only in (None, measure.__name__):
            measure(args.data)


if __name__ == "__main__":
    main()
