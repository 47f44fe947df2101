"""
Band power
==========

Where an artifact was, the default removes the brain's share of its bands too, so a person who
blinks more seems to have less delta. ``preserve="power"`` removes only what exceeds the power of
the surroundings. The recording is simulated, so the true power is known.
"""

# %%
import matplotlib.pyplot as plt
import mne
import numpy as np

import mne_lowchan as lc

mne.set_log_level("warning")
raw, truth = lc.simulate.simulate_recording(
    180, ch_names=["Fp1", "Fp2"], artifacts=["blink", "muscle"]
)
versions = {
    "true EEG": truth,
    "uncleaned": raw,
    "waveform": lc.clean(raw, preset="awake"),
    "power": lc.clean(raw, preset="awake", preserve="power"),
}

# %%
# Compare the spectra
# -------------------
# Only the windows that an artifact hit differ, so take those.

spectra = {
    name: mne.make_fixed_length_epochs(inst.copy().filter(1, None), 2).compute_psd(
        "welch", fmin=1, fmax=45, window="hann"
    )
    for name, inst in versions.items()
}
freqs = spectra["true EEG"].freqs
power = {name: spectrum.get_data().mean(axis=1) for name, spectrum in spectra.items()}
hit = power["uncleaned"].sum(axis=1) > 3 * power["true EEG"].sum(axis=1)

figure, ax = plt.subplots(figsize=(8, 4), layout="constrained")
for name, values in power.items():
    ax.semilogy(freqs, 1e12 * values[hit].mean(axis=0), label=name)
ax.set(xlabel="Frequency (Hz)", ylabel="Power (µV²/Hz)")
ax.legend()
plt.show()

# %%
# How far is delta from the truth, in those windows?

delta = {name: values[hit][:, freqs < 4].sum(axis=1) for name, values in power.items()}
for name in ("uncleaned", "waveform", "power"):
    print(f"{name}: {np.mean(10 * np.log10(delta[name] / delta['true EEG'])):+.1f} dB")

# %%
# The power inside a repair is estimated from its surroundings, not measured, and what is left to
# supply it has the artifact's waveform. Use ``"power"`` for spectra and band power, and the default
# for evoked responses. If the change of power at the very moment of an artifact is your subject,
# leave those windows out.
