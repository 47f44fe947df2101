import numpy as np
import pytest

from mne_lowchan.repair.gate._bands import N_LOW, Bank, find_centre, find_mains


def rebuild(data, sfreq, lines=(), centred=False):
    bank = Bank(data.shape[1], sfreq, lines, centred)
    bands = bank.split(bank.spectrum(data))
    return bank.join(bands[:N_LOW].sum(axis=0)[None], 0) + bank.join(bands[N_LOW:], N_LOW)


def sines(sfreq, *freqs):
    t = np.arange(round(12 * sfreq)) / sfreq
    return sum(np.sin(2 * np.pi * f * t + f) for f in freqs)[None]


@pytest.mark.parametrize("sfreq", [100, 173.61, 256, 1000])
def test_bands_sum_to_the_signal_without_its_offset_and_drift(sfreq):
    wave = sines(sfreq, 2, 11, 23, 37, round(0.45 * sfreq))
    drifting = wave + 6e4 + np.linspace(0, 500, wave.size)
    inner = slice(round(2 * sfreq), -round(2 * sfreq))
    np.testing.assert_allclose(rebuild(drifting, sfreq)[:, inner], wave[:, inner], atol=0.05)


def test_a_centred_epoch_keeps_its_mean_and_trend_in_the_bands():
    wave = sines(256, 0.3, 2)[:, :512]
    assert abs(wave.mean()) > 0.3
    np.testing.assert_allclose(rebuild(wave, 256, centred=True), wave, atol=0.12)


def test_only_data_without_drift_have_a_centre():
    wave = sines(250, 3, 10) + 100 * sines(250, 50)
    np.testing.assert_allclose(find_centre([wave + 6e4], 250), [[6e4]], atol=0.1)
    assert find_centre([wave + np.linspace(0, 30, wave.size)], 250) is None


def test_strong_mains_is_found_and_leaves_no_click_at_the_ends():
    noise = np.random.default_rng(0).normal(0, 1, (1, 3000))
    assert find_mains(noise, 250) == ()
    assert find_mains(noise + 100 * sines(250, 60, 120), 250) == (60, 120)
    assert np.abs(rebuild(100 * sines(250, 60), 250, (60.0,))).max() < 2


@pytest.mark.parametrize("n_times", [1, 2, 7, 31])
def test_any_length_comes_back(n_times):
    rebuilt = rebuild(np.arange(n_times)[None] ** 2.0, 250, (50.0,))
    assert rebuilt.shape == (1, n_times)
    assert np.isfinite(rebuilt).all()
