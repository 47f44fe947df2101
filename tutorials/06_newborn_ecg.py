"""
The heartbeat in newborn EEG
============================

A newborn's EEG is small between its bursts, so the heartbeat shows, and a seizure detector can take
it for rhythmic spikes. The bursts are a second trap: they are sudden and large, like artifacts.
"""

# %%
import matplotlib.pyplot as plt
import numpy as np

import mne_lowchan as lc

ch_names = ["F3", "F4", "C3", "C4", "T3", "T4", "O1", "O2"]
raw, truth = lc.simulate.simulate_recording(
    120, ch_names=ch_names, background="neonatal", artifacts=["ecg"]
)

# %%
# Remove only the heartbeat
# -------------------------
# The beats are found in the EEG itself; an ECG lead is used if there is one. This recording is
# simulated, so the result can be scored.

cleaned = lc.clean(raw, artifacts=["ecg"], preset="neonatal")
print(f"Gain: {lc.metrics.gain_db(truth, raw, cleaned):.1f} dB")
lc.viz.plot_cleaning(raw, cleaned, picks=["C3", "T3", "T4", "O1"], start=20, duration=10)

# %%
# With ``extent="event"`` each beat is a mark at its R peak.

beats = lc.annotate_artifacts(raw, artifacts=["ecg"], preset="neonatal", extent="event")
print(f"{60 / np.median(np.diff(beats.onset)):.0f} beats a minute")

# %%
# A close look between two bursts:

quietest = np.argmin(truth.get_data("T3").reshape(-1, 512).std(axis=1)) * 512
window = slice(quietest, quietest + 512)
figure, ax = plt.subplots(figsize=(10, 3), layout="constrained")
for label, inst in {"recorded": raw, "true EEG": truth, "cleaned": cleaned}.items():
    trace = inst.get_data("T3", units="uV")[0, window]
    ax.plot(raw.times[window], trace - trace.mean(), label=label, linewidth=1)
ax.set(xlabel="Time (s)", ylabel="T3 (µV)")
figure.legend(loc="outside upper center", ncols=3)
plt.show()

# %%
# Keep the bursts
# ---------------
# With ``preset="neonatal"`` the cleaner also removes electrode pops, and spares the bursts. Always
# use it on discontinuous EEG, and check that no burst appears under "Removed".

try:
    raw = lc.read_raw(lc.datasets.fetch_neonatal(), verbose=False)
    picks = [name for name in raw.ch_names if any(site in name for site in ch_names)]
except ConnectionError:
    print("The recording cannot be downloaded, so this runs on simulated data.")
    picks = ch_names
    raw, _ = lc.simulate.simulate_recording(
        120, ch_names=ch_names, background="neonatal", artifacts=["ecg", "motion"]
    )

cleaned = lc.clean(raw, picks=picks, preset="neonatal")
lc.viz.plot_cleaning(raw, cleaned, picks=picks, start=None, duration=30)
