"""The speed of live cleaning: ``python -m benchmarks.speed.live [--against CHECKOUT]``."""

import argparse
import importlib
import sys
import time
from pathlib import Path
from types import ModuleType

import mne
import numpy as np
from threadpoolctl import threadpool_limits

import mne_lowchan as lc

CHUNK = 32
# The cleaners take turns, so that a busy machine slows all of them alike.
TURN = 40


def import_checkout(checkout: Path) -> ModuleType:
    """Import another version of the package. Objects already made keep running their own."""
    for name in [name for name in sys.modules if name.startswith("mne_lowchan")]:
        del sys.modules[name]
    sys.path.insert(0, str(checkout))
    module = importlib.import_module("mne_lowchan")
    if not Path(module.__file__).is_relative_to(checkout):
        raise SystemExit(f"{checkout} holds no mne_lowchan.")
    return module


def time_calls(cleaners: dict[str, lc.StreamCleaner], data: np.ndarray) -> dict[str, np.ndarray]:
    """Return the processor time of each cleaner's every call."""
    chunks = np.split(data, range(CHUNK, data.shape[1], CHUNK), axis=1)
    times: dict[str, list[float]] = {name: [] for name in cleaners}
    for first in range(0, len(chunks), TURN):
        for name, cleaner in cleaners.items():
            for chunk in chunks[first : first + TURN]:
                start = time.process_time()
                cleaner.process(chunk)
                times[name].append(time.process_time() - start)
    return {name: np.array(each) for name, each in times.items()}


def main() -> None:
    """Feed four channels with all kinds of artifact, in chunks of 32 samples."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", type=Path, help="a checkout of an older version")
    parser.add_argument("--seconds", type=float, default=120)
    parser.add_argument("--latencies", type=float, nargs="+", default=[0.5, 0.25, 0.125])
    args = parser.parse_args()
    mne.set_log_level("ERROR")
    raw, _ = lc.simulate.simulate_recording(args.seconds)
    cleaners = {f"{x} s": lc.StreamCleaner(raw.info, latency=x) for x in args.latencies}
    warm = [lc.StreamCleaner(raw.info)]
    if args.against:
        older = import_checkout(args.against.resolve())
        cleaners["older"] = older.StreamCleaner(raw.info)
        warm.append(older.StreamCleaner(raw.info))
    with threadpool_limits(1):
        for cleaner in warm:  # loads the networks
            cleaner.process(raw.get_data(tmax=2))
        times = time_calls(cleaners, raw.get_data())
    for name, each in times.items():
        ratio = f", {times['older'].sum() / each.sum():.2f} × the older" if args.against else ""
        print(
            f"{name:8}{raw.duration / each.sum():4.0f} × real time{ratio}; "
            f"{100 * np.mean(each < CHUNK / raw.info['sfreq']):.1f} % of calls quicker than their "
            f"chunk, the longest {1e3 * each.max():.0f} ms"
        )


if __name__ == "__main__":
    main()
