"""Play a file over LSL, clean it in a callback, and save what went in and came out."""

import sys
import time
from pathlib import Path

import numpy as np

import mne_lowchan as lc

routes = Path("/proc/net/route").read_text().splitlines()[1:]
assert not routes, "run this only where there is no route off the machine"

from mne_lsl.player import PlayerLSL  # noqa: E402
from mne_lsl.stream import StreamLSL  # noqa: E402

folder, received, times = Path(sys.argv[1]), [], []


def keep(data, timestamps, info):
    received.append(data.copy())
    times.append(timestamps.copy())
    return data, timestamps


with PlayerLSL(folder / "in_raw.fif", chunk_size=32, name="lowchan-test"):
    stream = StreamLSL(bufsize=6, name="lowchan-test").connect(acquisition_delay=None, timeout=20)
    stream.add_callback(keep)
    stream.add_callback(lc.StreamCleaner(stream.info).callback)
    deadline = time.monotonic() + 60
    while sum(map(len, times)) < 9 * 256 and time.monotonic() < deadline:
        stream.acquire()
        time.sleep(0.05)
    buffer, buffer_times = stream.get_data()
    stream.disconnect()
np.savez(
    folder / "seen.npz",
    received=np.vstack(received).T,
    received_times=np.hstack(times),
    buffer=buffer,
    buffer_times=buffer_times,
)
