"""
Blinks and heartbeats as events
===============================

``extent="event"`` marks each artifact from its own start to its own end, so blinks can be counted,
timed and epoched. The recording is simulated.
"""

# %%
import matplotlib.pyplot as plt
import mne
import numpy as np

import mne_lowchan as lc

mne.set_log_level("warning")
raw, _ = lc.simulate.simulate_recording(120, ch_names=["Fp1", "T7"], artifacts=["blink", "ecg"])
raw.filter(0.5, None)

marks = lc.annotate_artifacts(raw, extent="event", preset="awake")
blinks = marks[marks.description == "lowchan/blink"]
print(f"{60 * len(blinks) / raw.duration:.0f} blinks a minute")
print(f"They last {1000 * np.median(blinks.duration):.0f} ms")

# %%
# The marks leave out the tails that filters give a blink, which a repair covers too.

figure, ax = plt.subplots(figsize=(10, 3), layout="constrained")
ax.plot(raw.times, raw.get_data("Fp1", units="uV")[0], "k", linewidth=0.7)
for blink in blinks:
    ax.axvspan(blink["onset"], blink["onset"] + blink["duration"], alpha=0.3)
ax.set(xlim=(20, 35), xlabel="Time (s)", ylabel="Fp1 (µV)")
plt.show()

# %%
# Epoch
# -----
# Time 0 is the start of a blink, and the R peak of a heartbeat.

raw.set_annotations(raw.annotations + marks)
events, event_id = mne.events_from_annotations(raw)
epochs = mne.Epochs(raw, events, event_id, tmin=-0.3, tmax=0.5, baseline=(-0.3, -0.2))
for kind in ("blink", "ecg"):
    epochs[kind].average().plot(titles=kind, spatial_colors=False)

# %%
# Drop the trials with a blink at the stimulus
# --------------------------------------------
# Cleaning repairs the EEG, but the person did not see that stimulus.

stimuli = mne.make_fixed_length_events(raw, start=1, duration=1.5)
times = stimuli[:, :1] / raw.info["sfreq"]
unseen = ((blinks.onset < times + 0.1) & (times < blinks.onset + blinks.duration)).any(axis=1)
trials = mne.Epochs(lc.clean(raw, preset="awake"), stimuli[~unseen], preload=True)
print(f"{len(trials)} of {len(stimuli)} trials are left")
