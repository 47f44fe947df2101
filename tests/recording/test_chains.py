"""Epochs that continue one another are cleaned as the stretch that they are."""

import functools

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import mne_lowchan as lc
from mne_lowchan._recording._stretches import open_recording

SFREQ = 128


@functools.cache
def simulate():
    raw = lc.simulate.simulate_recording(60, sfreq=SFREQ, artifacts=["blink", "ecg"])[0]
    return raw.filter(0.5, 40)


def cut(length, step=2 * SFREQ, baseline=None, raw=None):
    raw = simulate() if raw is None else raw
    starts = np.arange(0, raw.n_times - length + 1, step)
    events = np.c_[starts, 0 * starts, 0 * starts + 1]
    return mne.Epochs(raw, events, None, 0, (length - 1) / SFREQ, baseline, preload=True)


def count_stretches(epochs):
    return len(open_recording(epochs, chain=True).get_stretches())


@pytest.mark.parametrize("length", [256, 512, 768])
def test_epochs_come_out_as_if_cut_from_the_cleaned_recording(length):
    cleaned, whole = lc.clean(cut(length)), lc.clean(simulate())
    assert_array_equal(cleaned.get_data(), cut(length, raw=whole).get_data())
    assert_allclose(cleaned.annotations.onset, whole.annotations.onset)


@pytest.mark.parametrize("baseline", [None, (0, 0.2)])
@pytest.mark.parametrize("length", [256, 257, 258, 259, 400])
def test_a_baseline_correction_is_seen_through(length, baseline):
    (stretch,) = open_recording(cut(length, baseline=baseline), chain=True).get_stretches()
    error = stretch.read(0, stretch.n_times) - simulate().get_data()[:, : stretch.n_times]
    assert np.abs(np.diff(error)).max() < (2e-6 if length == 256 and baseline else 1e-15)


@pytest.mark.parametrize("baseline", [None, (0, 0.2)])
@pytest.mark.parametrize("length", [256, 257, 400])
def test_events_that_only_look_adjacent_join_nothing(length, baseline):
    epochs = cut(length, baseline=baseline)
    shuffled = mne.EpochsArray(epochs.get_data()[::-1], epochs.info, epochs.events)
    assert count_stretches(shuffled) == len(epochs)


def test_white_noise_gives_no_evidence():
    noise = 1e-5 * np.random.default_rng(0).standard_normal((30, 4, 256))
    assert count_stretches(mne.EpochsArray(noise, simulate().info, cut(256).events)) == 30


def test_a_dropped_epoch_a_jump_and_a_hole_end_a_chain():
    data, epochs = cut(256).get_data(), cut(256)
    data[20:, 1] += 1e-3
    data[25, 0, -1] = np.nan
    epochs = mne.EpochsArray(data, epochs.info, epochs.events).drop([10])
    starts = [each.start // 256 for each in open_recording(epochs, chain=True).get_stretches()]
    assert starts == [0, 10, 19, 25]


def test_order_and_single_precision_do_not_matter(tmp_path):
    epochs = cut(400, baseline=(0, 0.2))
    epochs.save(tmp_path / "a-epo.fif")
    assert count_stretches(mne.read_epochs(tmp_path / "a-epo.fif")) == 1
    backwards = lc.clean(epochs[::-1]).get_data()[::-1]
    assert_array_equal(backwards, lc.clean(epochs).get_data())


@pytest.mark.parametrize("baseline", [None, (0, 0.2)])
def test_real_epochs_are_joined_and_real_strangers_are_not(data_dir, baseline):
    raw = mne.io.read_raw(data_dir / "eegmmidb/S001R01.edf").pick([21, 8]).load_data()
    epochs = cut(256, baseline=baseline, raw=raw.filter(1, 40).resample(SFREQ))
    assert count_stretches(epochs) <= 2
    reversed_ = mne.EpochsArray(epochs.get_data()[::-1], epochs.info, epochs.events)
    assert count_stretches(reversed_) == len(epochs)
