"""Time MAICA's fit, the moving averages and the per-trial rejection; measure MAICA's memory.

Times are CPU seconds; limit the BLAS to one thread, as with OMP_NUM_THREADS=1.
"""

import argparse
import time
import timeit
import tracemalloc
from collections.abc import Callable
from functools import partial

import mne
import numpy as np

import mne_lowchan as lc
from mne_lowchan.augment._moving_average import smooth


def seconds(work: Callable[[], object], repeat: int = 3) -> float:
    """Return the least CPU time of a few runs."""
    return min(timeit.repeat(work, timer=time.process_time, number=1, repeat=repeat))


def megabytes(work: Callable[[], object]) -> float:
    """Return the most memory that `work` holds at once."""
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def main() -> None:
    """Print the figures."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=int, nargs="*", default=[1, 4], help="for the memory")
    args = parser.parse_args()
    mne.set_log_level("ERROR")

    raw = lc.simulate.simulate_recording(600, sfreq=250)[0].filter(1, None)
    peer = seconds(partial(mne.preprocessing.ICA(method="picard", rng=0).fit, raw))
    ica = lc.MAICA()
    ours = seconds(partial(ica.fit, raw))
    print(
        f"10 min of 4 channels: MNE's Picard {peer:.2f} s, MAICA ({ica.n_components_} components)"
    )
    print(f"  {ours:.2f} s, {ours / peer:.2f} times as long")
    for window in (3, 30, 300):
        cost = seconds(partial(smooth, raw.get_data(), window), 10)
        print(f"moving average of {window:3} samples: {1e3 * cost:.1f} ms")

    motor = lc.simulate.simulate_recording(20, ch_names=("C3", "C4"), artifacts=())[0]
    trial = motor.filter(1, 30).get_data()[np.newaxis, :, 1280:3840]
    for solver in ("cca", "sobi", "fastica"):
        rejection = lc.CommonComponentRejection(solver=solver).fit(trial)
        cost = seconds(partial(rejection.transform, trial), 20)
        rows = 1 + len(rejection.windows_)
        print(f"rejection, 2 × 2560 samples, {rows} rows each, {solver}: {1e3 * cost:.1f} ms")

    for hours in args.hours:
        long = mne.io.RawArray(np.tile(raw.get_data(), 6 * hours), raw.info)
        fit, apply = (
            megabytes(partial(ica.fit, long)),
            megabytes(partial(ica.apply, long, None, [0])),
        )
        print(f"{hours} h of 4 channels: fit {fit:.0f} MB, apply {apply:.0f} MB beyond the data")


if __name__ == "__main__":
    main()
