"""Time and memory of cleaning on one thread: ``python -m benchmarks.speed.cleaning --data DIR``."""

import argparse
import subprocess
import sys
import time
import timeit
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import mne
import numpy as np
from threadpoolctl import threadpool_limits

import mne_lowchan as lc

from ..scoreboard import peers, scenes


def cpu_seconds(function: Callable[..., Any], *args: Any, repeats: int = 5) -> float:
    """Return the least processor time of several calls."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        function(*args)
        times.append(time.process_time() - start)
    return min(times)


def ten_minutes(data: Path, scene: str = "mixed", layout: str = "headband-4") -> mne.io.BaseRaw:
    """Return five people's scenes as one unbroken recording at 250 Hz."""
    raws = [scenes.make(data, scene, layout, subject)[1] for subject in range(5)]
    return mne.io.RawArray(np.hstack([raw.get_data() for raw in raws]), raws[0].info)


def offline(data: Path) -> None:
    """Set the cleaners beside ASR on 10 minutes of 4 channels."""
    for scene in ("mixed", "blink"):
        raw = ten_minutes(data, scene)
        asr = cpu_seconds(peers.asr, raw)
        for method in ("gate", "segmented", "maica"):
            seconds = cpu_seconds(partial(lc.clean, method=method), raw)
            print(f"{scene}, {method}: {seconds:.2f} s, {seconds / asr:.2f} × ASR's {asr:.2f} s")


def threads(data: Path) -> None:
    """Set two jobs beside ASR, by the clock."""
    raw = ten_minutes(data)
    functions = (peers.asr, lc.clean, partial(lc.clean, n_jobs=2))
    asr, *ours = (min(timeit.repeat(partial(f, raw), number=1)) for f in functions)
    for n_jobs, seconds in enumerate(ours, 1):
        print(f"n_jobs={n_jobs}: {seconds:.2f} s, {asr / seconds:.2f} times as fast as ASR")


def nights(data: Path) -> None:
    """Clean 1 to 10 hours of 8 channels at 256 Hz, and trace the memory of 8 hours."""
    piece = ten_minutes(data, layout="cap-8").resample(256)
    for hours in (1, 3, 10, 8):
        raw = mne.io.RawArray(np.tile(piece.get_data(), 6 * hours), piece.info)
        if hours != 8:
            print(f"{hours} h: {cpu_seconds(lc.clean, raw, repeats=1) / hours:.1f} s an hour")
            continue
        tracemalloc.start()
        lc.clean(raw)
        extra = tracemalloc.get_traced_memory()[1] - 8 * len(raw.ch_names) * raw.n_times
        tracemalloc.stop()
        print(f"{hours} h: {extra / 1e6:.0f} MB allocated beyond input and output")


def importing(data: Path) -> None:
    """Time our import in a fresh process that has imported MNE's ICA."""
    for statement in ("import mne_lowchan", "from mne_lowchan import MAICA, clean"):
        code = (
            "from mne.preprocessing import ICA; import time; start = time.perf_counter(); "
            f"{statement}; print(time.perf_counter() - start)"
        )
        runs = [float(subprocess.check_output([sys.executable, "-c", code])) for _ in range(3)]
        print(f"{statement}: {min(runs):.3f} s")


PARTS = {part.__name__: part for part in (offline, threads, nights, importing)}


def main() -> None:
    """Print the chosen parts."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS))
    args = parser.parse_args()
    mne.set_log_level("ERROR")
    with threadpool_limits(1):
        for name in args.only:
            print(f"== {name}")
            PARTS[name](args.data)


if __name__ == "__main__":
    main()
