"""
A Muse CSV file
===============

:func:`~mne_lowchan.read_raw` opens the text files of muse-lsl, Mind Monitor and OpenBCI. It finds
the sampling rate, converts to volts and turns markers into annotations.
"""

# %%
import tempfile
from pathlib import Path

import numpy as np

import mne_lowchan as lc

folder = Path(tempfile.mkdtemp())
try:
    fname = lc.datasets.fetch_muse()
except ConnectionError:
    print("The recording cannot be downloaded, so this runs on simulated data.")
    simulated, _ = lc.simulate.simulate_recording(120, artifacts=["blink", "saccade", "muscle"])
    table = simulated.to_data_frame().rename(columns={"time": "timestamps"})  # in µV
    table["timestamps"] += 1.7e9
    table["Right AUX"] = 0.0
    table["Marker"] = (np.arange(len(table)) % 512 == 256).astype(int)
    fname = folder / "muse.csv"
    table.to_csv(fname, index=False, float_format="%.3f")

print(*fname.read_text().splitlines()[:3], sep="\n")

# %%
# The auxiliary column is kept, but not as EEG.

raw = lc.read_raw(fname)
print(dict(zip(raw.ch_names, raw.get_channel_types(), strict=True)))
print(raw.annotations.count())

# %%
# Clean
# -----
# There is no need to filter first. A Muse has its reference on the forehead, so blinks point down
# and are largest behind the ears, at TP9 and TP10. ``preset="awake"`` suits a healthy, waking
# person; add ``preserve="power"`` if band power comes next.

cleaned = lc.clean(raw, preset="awake")

# %%
# Offsets, drift and mains hum are left in the data. Filter them out as usual; here that is done to
# both versions, to compare them.

before, after = (inst.copy().filter(0.5, 40, verbose=False) for inst in (raw, cleaned))
lc.viz.plot_cleaning(before, after, start=None, duration=15)

# %%
# Save
# ----
# The result is an ordinary ``Raw``. From a shell,
# ``mne-lowchan clean muse.csv -o muse_raw.fif --preset awake --report`` does it all in one step.

cleaned.save(folder / "muse_raw.fif", verbose=False)
