"""
Paired components in a BCI pipeline
===================================

ICA fitted to each trial returns its components in any order, sign and scale, so they cannot serve
as features. :class:`~mne_lowchan.PairedComponents` gives each target channel its own component, and
drops into a scikit-learn pipeline. On real trials it has not paid for us, so this tutorial also
shows how to check it against simpler steps. The task is to tell the left fist from the right.
"""

# %%
import matplotlib.pyplot as plt
import mne
import numpy as np
from mne.decoding import CSP
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import StratifiedKFold, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

import mne_lowchan as lc

mne.set_log_level("warning")
ch_names = ["C3", "C4", "Cz", "Pz", "Oz"]
try:
    raw = mne.concatenate_raws([lc.read_raw(lc.datasets.fetch_motor(run)) for run in (3, 7, 11)])
    mne.datasets.eegbci.standardize(raw)
except ConnectionError:
    print("The recording cannot be downloaded, so this runs on simulated data.")
    raw, _ = lc.simulate.simulate_recording(241, ch_names=ch_names, sfreq=160, artifacts=[])
    # A 12 Hz rhythm on each side weakens while the opposite fist moves.
    is_left = raw.times // 4 % 2 == 0
    jitter = np.random.default_rng(0).normal(0, 0.1, (2, raw.n_times)).cumsum(axis=1)
    phases = 2 * np.pi * 12 * raw.times + jitter
    rhythms = 8e-6 * np.where([is_left, ~is_left], 1, 0.7) * np.sin(phases)
    raw[:] = raw.get_data() + np.array([[1, 0.1, 0.3, 0.1, 0], [0.1, 1, 0.3, 0.1, 0]]).T @ rhythms
    raw.set_annotations(mne.Annotations(np.arange(0, 240, 4), 4, ["T1", "T2"] * 30))

raw.pick(ch_names).filter(8, 30)
events, _ = mne.events_from_annotations(raw, event_id={"T1": 1, "T2": 2})
epochs = mne.Epochs(raw, events, tmin=0.3, tmax=3.9, baseline=None, preload=True)
X, y = epochs.get_data(), epochs.events[:, 2]

# %%
# Pair
# ----
# The ICA of each trial uses all five channels, and returns two rows: the components of C3 and C4,
# with the sign and scale that they have on those channels.

pairing = lc.PairedComponents(["C3", "C4"], info=epochs.info)
paired = pairing.fit_transform(X)
print(f"{X.shape} becomes {paired.shape}")


def log_power(trials):
    """Return the power of each row in dB re 1 µV²."""
    return 10 * np.log10(1e12 * trials.var(axis=2))


figure, axes = plt.subplots(1, 2, figsize=(9, 4), layout="constrained")
for ax, title, trials in zip(axes, ("Channels", "Components"), (X[:, :2], paired), strict=True):
    for code, label in enumerate(("left fist", "right fist"), 1):
        ax.scatter(*log_power(trials[y == code]).T, label=label)
    ax.set(title=title, xlabel="Power at C3 (dB)", ylabel="Power at C4 (dB)")
axes[0].legend()
plt.show()

# %%
# Where the components scatter more widely than the channels, the ICA has chosen another spatial
# filter in each trial, which is noise to a classifier.
#
# Classify
# --------
# :class:`~mne_lowchan.CommonComponentRejection` is the alternative for two channels: it drops what
# is the same on both sides. The plain channels and CSP are the ones to beat, on the same folds.

first_steps = {
    "C3 and C4": FunctionTransformer(lambda trials: trials[:, :2]),
    "paired components": pairing,
    "common components rejected": lc.CommonComponentRejection(["C3", "C4"], info=epochs.info),
    "CSP of all five channels": CSP(2, transform_into="csp_space"),
}
folds = StratifiedKFold(3, shuffle=True, random_state=0)
for name, step in first_steps.items():
    pipeline = make_pipeline(step, FunctionTransformer(log_power), LinearDiscriminantAnalysis())
    accuracy = cross_val_score(pipeline, X, y, cv=folds).mean()
    error = np.sqrt(accuracy * (1 - accuracy) / len(y))
    print(f"{name}: {accuracy:.0%} ± {error:.0%} (standard error, {len(y)} trials)")

# %%
# So few trials cannot rank the four. Over :ref:`14 people <pairing-results>`, CSP did best,
# rejection was level with the plain channels, and pairing was worse: a few seconds of band-passed
# EEG were too close to Gaussian for an ICA. Start with the channels and CSP, and keep a per-trial
# ICA only if it wins on your own data.
