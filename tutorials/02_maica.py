"""
MAICA step by step
==================

ICA finds as many components as it has channels, which is too few to set artifacts apart.
Moving-average ICA (MAICA) adds smoothed copies of each channel. Here it runs on five channels, and
labels its components with no EOG channel and no electrode positions.
"""

# %%
import mne

import mne_lowchan as lc

ch_names = ["Fpz", "Cz", "Oz", "T7", "T8"]
try:
    raw = lc.read_raw(lc.datasets.fetch_motor(run=3), verbose=False)
    mne.datasets.eegbci.standardize(raw)
except ConnectionError:
    print("The recording cannot be downloaded, so this runs on simulated data.")
    raw, _ = lc.simulate.simulate_recording(
        120, ch_names=ch_names, sfreq=160, artifacts=["blink", "ecg", "muscle"]
    )
raw.pick(ch_names).filter(1, None, verbose=False)

# %%
# Fit
# ---
# :class:`~mne_lowchan.MAICA` is an :class:`mne.preprocessing.ICA`. It chooses the lengths of its
# moving averages from the data.

ica = mne.preprocessing.MAICA(rng=0).fit(raw)
print(f"Windows of {ica.windows_} samples give {ica.n_components_} components.")

# %%
# Label
# -----
# A score is the share of a component that the artifact supplies, and the dashed line is the
# threshold. One artifact can take several components, each with a part of its spectrum.

labels = ica.label_components(raw)
print(labels)
lc.viz.plot_components(ica, raw)

# %%
# Subtract the eye components
# ---------------------------
# A labelled component is subtracted only during its artifact. Between the blinks, "Removed" is
# exactly zero.

ica.exclude = labels["eog"]
cleaned = ica.apply(raw.copy())
lc.viz.plot_cleaning(raw, cleaned, start=10, duration=15)

# %%
# ``where="everywhere"`` is the linear projection of MNE's ICA. Each component is a frequency band,
# so it takes the EEG in that band from the whole recording.

projected = ica.apply(raw.copy(), where="everywhere")
lc.viz.plot_cleaning(raw, projected, start=10, duration=15)

for name, result in (("auto", cleaned), ("everywhere", projected)):
    untouched = (result.get_data() == raw.get_data()).mean()
    print(f"where={name!r} leaves {untouched:.0%} of the samples as they were.")

# %%
# ``lc.clean(raw, method="maica")`` fits, labels and subtracts in one call. It also annotates its
# repairs, and takes a ``preset`` for patients and newborns.
