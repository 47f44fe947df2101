"""
From an EDF file to an evoked response
======================================

Cleaning is one step in the usual MNE pipeline: read, filter, clean, epoch, average. It saves trials
that an amplitude limit would reject. A BrainVision ``.vhdr`` file is read in the same way.
"""

# %%
import tempfile
from pathlib import Path

import mne
import numpy as np

import mne_lowchan as lc

mne.set_log_level("warning")
ch_names = ["Fp1", "Fp2", "C3", "C4", "Oz"]
try:
    fname = lc.datasets.fetch_motor(run=3)
except ConnectionError:
    print("The recording cannot be downloaded, so this runs on simulated data.")
    simulated, _ = lc.simulate.simulate_recording(124, ch_names=ch_names, sfreq=160)
    onsets = np.arange(2, 122, 4)
    delay = (simulated.times - onsets[0]) % 4
    simulated.apply_function(lambda x: x + 12e-6 * np.exp(-(((delay - 0.35) / 0.08) ** 2)))
    simulated.set_annotations(mne.Annotations(onsets, 0, np.resize(["T0", "T1", "T2"], 30)))
    fname = Path(tempfile.mkdtemp()) / "simulated.edf"
    simulated.export(fname)

raw = lc.read_raw(fname)
raw.rename_channels(lambda name: name.strip(".")).pick(ch_names)

# %%
# Filter and clean
# ----------------
# Clean the continuous data, not the epochs, so that the cleaner sees what surrounds each artifact.
# Leave the low-pass until afterwards, because muscle is easiest to find at high frequencies.
# ``preset="awake"`` says that this is a healthy, waking person, and removes the most.

raw.filter(0.5, None)
cleaned = lc.clean(raw, preset="awake", verbose=True)
lc.viz.plot_cleaning(raw, cleaned, start=None, duration=15)

# %%
# Epoch
# -----
# Each annotation ``T0``, ``T1`` or ``T2`` is a cue on the screen. Name the events in ``event_id``:
# otherwise the new ``lowchan/…`` annotations become events too. Repaired spans are not bad spans,
# so ``Epochs`` keeps them.

evokeds = {}
for name, inst in {"uncleaned": raw, "cleaned": cleaned}.items():
    events, _ = mne.events_from_annotations(inst, event_id={"T0": 1, "T1": 1, "T2": 1})
    epochs = mne.Epochs(inst.copy().filter(None, 30), events, tmin=-0.2, tmax=0.8, preload=True)
    evokeds[name] = epochs.average()
    epochs.drop_bad(reject={"eeg": 300e-6})
    print(f"{name}: {len(epochs)} of {len(events)} trials stay within 300 µV")

# %%
# A person who blinks at the cue may not see it, however well the EEG is repaired. Those trials can
# be found with ``extent="event"``.

marks = lc.annotate_artifacts(raw, extent="event", preset="awake")
blinks = marks[marks.description == "lowchan/blink"]
cues = events[:, :1] / raw.info["sfreq"]
unseen = ((blinks.onset < cues) & (cues < blinks.onset + blinks.duration)).any(axis=1)
print(f"{unseen.sum()} cues came during a blink")

# %%
# Average
# -------
# With all trials averaged, the eyes distort the response on the forehead. At the back of the head
# cleaning should change little.

for name in ("Fp1", "Oz"):
    mne.viz.plot_compare_evokeds(evokeds, picks=name, show_sensors=False, truncate_yaxis=False)
