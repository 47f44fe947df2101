"""Play a file twice to ``mne-lowchan stream``, stop that, and save what went in and came out."""

import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import mne
import numpy as np

routes = Path("/proc/net/route").read_text().splitlines()[1:]
assert not routes, "run this only where there is no route off the machine"
# Without multicast, LSL finds several outlets only by asking at each one's port.
settings = Path(sys.argv[1]) / "lsl_api.cfg"
settings.write_text("[lab]\nKnownPeers = {127.0.0.1}\n")
os.environ["LSLAPICFG"] = str(settings)

from mne_lsl.lsl import StreamInlet, local_clock, resolve_streams  # noqa: E402
from mne_lsl.player import PlayerLSL  # noqa: E402

NAME = "Ann's band"
folder, deadline = Path(sys.argv[1]), time.monotonic() + 200
raw = mne.io.read_raw(folder / "in_raw.fif", preload=True)
seen = {key: ([], []) for key in ("source", "cleaned", "markers")}


def connect(name):
    while not (found := [each for each in resolve_streams(1) if each.name == name]):
        assert time.monotonic() < deadline and command.poll() is None
    inlet = StreamInlet(found[0], recover=False)
    inlet.open_stream(30)
    return inlet


def pull():
    for key, inlet in inlets.items():
        with suppress(RuntimeError):
            samples, stamps = inlet.pull_chunk(max_samples=10_000)
            seen[key][0].extend(np.array(samples))
            seen[key][1].extend(stamps)
    time.sleep(0.02)


def play(seconds):
    player = PlayerLSL(raw.copy(), chunk_size=32, n_repeat=1, name=NAME, annotations=False)
    player.set_channel_units(dict.fromkeys(raw.ch_names, "microvolts"))
    with player:
        inlets["source"] = connect(NAME)
        for key, suffix in ("cleaned", "-clean"), ("markers", "-repairs"):
            inlets[key] = inlets.get(key) or connect(NAME + suffix)
        until = local_clock() + seconds
        while max(seen["cleaned"][1], default=0) < until:
            assert time.monotonic() < deadline and command.poll() is None
            pull()


inlets = {}
arguments = [sys.executable, "-m", "mne_lowchan", "stream", NAME, "--latency", "0.4"]
with subprocess.Popen(arguments, stdout=subprocess.PIPE, text=True) as command:
    try:
        said = command.stdout.readline()
        play(7)
        description = inlets["cleaned"].get_sinfo(30)
        while "silent" not in said and command.poll() is None:
            said += command.stdout.readline()
        play(4)
        command.send_signal(signal.SIGINT)
        while command.poll() is None and time.monotonic() < deadline:
            pull()
    finally:
        command.kill()
    said += command.stdout.read()
print(said)
markers, marker_stamps = map(np.ravel, seen["markers"])
# The two readers may have connected a moment apart.
heard = marker_stamps >= seen["cleaned"][1][0]
np.savez(
    folder / "seen.npz",
    status=command.returncode,
    said=said,
    names=description.get_channel_names(),
    units=description.get_channel_units(),
    source=seen["source"][0],
    source_stamps=seen["source"][1],
    cleaned=seen["cleaned"][0],
    stamps=seen["cleaned"][1],
    markers=markers[heard],
    marker_stamps=marker_stamps[heard],
)
