"""Time the reference methods on four channels with five references, so 40 adaptive weights.

    python -m benchmarks.speed.references

Times are CPU seconds; limit the BLAS to one thread, as with OMP_NUM_THREADS=1.
"""

import argparse
import time
from collections.abc import Callable
from functools import partial

import mne
import numpy as np

import mne_lowchan as lc
from mne_lowchan.simulate import simulate_recording

CHUNK = 32


def stream(cleaner: lc.AdaptiveCleaner, data: np.ndarray) -> None:
    """Clean the data in short chunks."""
    for start in range(0, data.shape[1], CHUNK):
        cleaner.process(data[:, start : start + CHUNK])


def report(name: str, seconds: float, work: Callable[[], object]) -> None:
    """Print how much faster than real time `work` handles `seconds` of data."""
    start = time.process_time()
    work()
    print(f"{name:36}{seconds / (time.process_time() - start):8.0f} × real time", flush=True)


def main() -> None:
    """Print the table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=600)
    parser.add_argument("--sfreq", type=float, default=256)
    args = parser.parse_args()
    mne.set_log_level("ERROR")

    raw, _ = simulate_recording(args.seconds, sfreq=args.sfreq, references=["emg"] * 5)
    short = raw.copy().crop(0, min(60, raw.times[-1]))
    for method in ("regression", "nlms", "rls"):
        lc.clean(short, method=method)  # so that imports are not timed
        report(f"{method}, fit included", args.seconds, partial(lc.clean, raw, method=method))
    live = lc.AdaptiveCleaner("rls").fit(short)
    report(f"rls, chunks of {CHUNK}", short.duration, partial(stream, live, short.get_data()))


if __name__ == "__main__":
    main()
