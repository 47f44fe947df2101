"""Compare MAICA's solvers on the scoreboard's scenes, with labels taken from the truth.

A component is dropped if most of its variance comes from the added artifact, so the gain in dB
measures the separation alone.
"""

import argparse
import time
from itertools import product
from pathlib import Path

import mne
import numpy as np

import mne_lowchan as lc
from mne_lowchan.separate import SOLVERS

from ..scoreboard import scenes

SCENES = ("blink", "ecg", "muscle")
LAYOUTS = ("forehead-1", "motor-2", "headband-4")
# One block a second; the ten of their papers are too long to see a blink in.
FIT_PARAMS = {"bgsep": {"n_blocks": 120}, "barbi": {"n_blocks": 120}}


def measure(method: str, truth: mne.io.BaseRaw, raw: mne.io.BaseRaw) -> tuple[float, float]:
    """Return the gain in dB, and the CPU seconds of the fit."""
    start = time.process_time()
    ica = lc.MAICA(method=method, fit_params=FIT_PARAMS.get(method)).fit(raw)
    seconds = time.process_time() - start
    whole, brain = (ica.get_sources(each).get_data() for each in (raw, truth))
    cleaned = ica.apply(
        raw.copy(), exclude=np.flatnonzero(np.var(whole - brain, axis=1) > 0.5 * whole.var(axis=1))
    )
    return lc.metrics.gain_db(truth.get_data(), raw.get_data(), cleaned.get_data()), seconds


def main() -> None:
    """Print the table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True)
    parser.add_argument("--people", type=int, default=1, help="per scene and layout, up to 6")
    parser.add_argument("--solvers", nargs="+", choices=SOLVERS, default=SOLVERS)
    args = parser.parse_args()
    mne.set_log_level("ERROR")

    cases = [
        scenes.make(args.data, scene, layout, index % 6)
        for index, (scene, layout, _) in enumerate(product(SCENES, LAYOUTS, range(args.people)))
    ]
    print("solver    " + "".join(f"{name:>8}" for name in (*SCENES, "mean", "fit, s")))
    for method in args.solvers:
        gains, seconds = np.transpose([measure(method, *case) for case in cases])
        row = (*gains.reshape(len(SCENES), -1).mean(axis=1), gains.mean(), seconds.mean())
        print(f"{method:10}" + "".join(f"{value:8.1f}" for value in row), flush=True)


if __name__ == "__main__":
    main()
