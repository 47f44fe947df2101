import mne
import numpy as np
import pytest

import mne_lowchan as lc
from mne_lowchan.metrics import gain_db
from mne_lowchan.simulate import simulate_recording


def band_power(inst, low, high):
    epochs = inst if isinstance(inst, mne.BaseEpochs) else mne.make_fixed_length_epochs(inst, 2)
    return epochs.compute_psd("welch", fmin=low, fmax=high, window="hann").get_data().sum(axis=2)


@pytest.mark.parametrize(("kind", "band"), [("blink", (1, 4)), ("muscle", (30, 45))])
def test_a_repaired_band_has_the_power_that_the_brain_had(kind, band):
    pair = simulate_recording(180, ch_names=["Fp1", "Fp2"], artifacts=[kind])
    raw, truth = (x.filter(1, None) for x in pair)
    true = band_power(truth, *band)
    hit = band_power(raw, *band) > 5 * true
    waveform, power = lc.clean(raw), lc.clean(raw, preserve="power")
    too_low, right = (
        np.mean(10 * np.log10(band_power(x, *band) / true)[hit]) for x in (waveform, power)
    )
    assert too_low < -2.5
    assert abs(right) < 2
    x, y = truth.get_data(), raw.get_data()
    assert gain_db(x, y, power.get_data()) > gain_db(x, y, waveform.get_data()) - 2.5
    np.testing.assert_array_equal(power.get_data(), lc.clean(raw, preserve="power").get_data())


def test_isolated_epochs_take_their_power_from_the_fit():
    pair = simulate_recording(180, ch_names=["Fp1"], artifacts=["muscle"])
    events = mne.make_fixed_length_events(pair[0], duration=2.5)
    dirty, truth = (
        mne.Epochs(x.filter(1, None), events, tmin=0, tmax=2, baseline=None) for x in pair
    )
    true = band_power(truth, 30, 45)
    hit = band_power(dirty, 30, 45) > 5 * true
    ratios = band_power(lc.clean(dirty, preserve="power"), 30, 45) / true
    assert abs(np.mean(10 * np.log10(ratios[hit]))) < 2
