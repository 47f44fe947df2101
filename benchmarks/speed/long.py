"""Memory and time of the command line on a long file: ``python -m benchmarks.speed.long``.

The file is simulated and written block by block. Arguments that are not known here, such as
``--report``, go to the command. It needs Linux or macOS.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

CH_NAMES = ("Fp1", "Fp2", "C3", "C4", "T7", "T8", "O1", "O2")
SUFFIXES = ("edf", "bdf", "vhdr", "fif")
SFREQ = 256
_PIECE_SECONDS, _N_PIECES = 300, 4


def make_file(path: Path, hours: float, n_channels: int) -> None:
    """Write a few simulated recordings in turn, over and over."""
    import mne
    import numpy as np

    import mne_lowchan as lc
    from mne_lowchan._io._write import write_raw
    from mne_lowchan._mne_private.readers import LazyRaw

    names = list(CH_NAMES[:n_channels])
    raws = [
        lc.simulate.simulate_recording(_PIECE_SECONDS, ch_names=names, sfreq=SFREQ, rng=seed)[0]
        for seed in range(_N_PIECES)
    ]
    twice = np.hstack([raw.get_data() for raw in raws] * 2)

    def read(rows: np.ndarray, start: int, stop: int) -> np.ndarray:
        first = start % (twice.shape[1] // 2)
        return twice[rows, first : first + stop - start]

    raw = LazyRaw(mne.create_info(names, SFREQ, "eeg"), round(hours * 3600) * SFREQ, read)
    write_raw(raw.set_meas_date(1_700_000_000), path)


def measure(*arguments: str | Path) -> tuple[float, float, float]:
    """Run the command, and return its peak resident MB, and its clock and processor seconds."""
    began = time.monotonic()
    with subprocess.Popen([sys.executable, "-m", "mne_lowchan", *arguments]) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError(f"The command failed with status {os.waitstatus_to_exitcode(status)}.")
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
    return peak, time.monotonic() - began, usage.ru_utime + usage.ru_stime


def main() -> None:
    """Print a line for each length."""
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("--hours", type=float, nargs="+", default=[1, 8])
    parser.add_argument("--channels", type=int, default=8, choices=range(1, len(CH_NAMES) + 1))
    parser.add_argument("--input", default="edf", choices=SUFFIXES)
    parser.add_argument("--output", choices=SUFFIXES, help="default: as the input")
    parser.add_argument("--check", action="store_true", help="run check, not clean")
    parser.add_argument("--folder", type=Path, help="for the files: 90 MB an hour of 8 channels")
    args, flags = parser.parse_known_args()
    for hours in args.hours:
        with tempfile.TemporaryDirectory(dir=args.folder) as folder:
            source = Path(folder, f"long_raw.{args.input}")
            output = Path(folder, f"clean_raw.{args.output or args.input}")
            # A child's peak starts at its parent's size, so this process must stay small.
            with ProcessPoolExecutor(1) as pool:
                pool.submit(make_file, source, hours, args.channels).result()
            command = ["check", source] if args.check else ["clean", source, "-o", output]
            peak, clock, processor = measure(*command, *flags)
        print(
            f"{hours:g} h x {args.channels} channels x {SFREQ} Hz: {peak:.0f} MB resident, "
            f"{clock:.0f} s on the clock, {processor:.0f} s of processor time "
            f"({processor / hours:.1f} s an hour)",
            flush=True,
        )


if __name__ == "__main__":
    main()
