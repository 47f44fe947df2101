"""Long rhythmic and periodic runs."""

import mne
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from mne_lowchan.label._runs import RunFinder, describe_taken

SFREQ = 200


def background(seconds, n_channels=2):
    white = np.random.default_rng(0).standard_normal((n_channels, seconds * SFREQ))
    spectrum = np.fft.rfft(white) / np.sqrt(1 + np.fft.rfftfreq(white.shape[1], 1 / SFREQ) ** 2)
    pink = np.fft.irfft(spectrum)
    return pink / pink.std()


def train(like, onsets, width=0.08):
    """Return humps on the first channel."""
    humps = np.zeros(like.shape)
    for onset in onsets:
        near = np.arange(round((onset - 0.5) * SFREQ), round((onset + 0.5) * SFREQ))
        humps[0, near] += 10 * np.exp(-0.5 * ((near / SFREQ - onset) / width) ** 2)
    return humps


def find(data, removed=None, sfreq=SFREQ, step=10**9):
    finder = RunFinder(sfreq, len(data))
    for start in range(0, data.shape[1], step):
        block = np.s_[:, start : start + step]
        finder.add(data[block], None if removed is None else removed[block])
    return finder.finish()


@pytest.mark.parametrize("interval", [0.4, 1.0, 2.0])
def test_a_train_is_left_or_taken(interval):
    eeg = background(100)
    humps = train(eeg, np.arange(30, 60.1, interval))
    for found, other in find(eeg + humps), find(eeg + humps, humps)[::-1]:
        assert_allclose(found.spans / SFREQ, [[30, 60]], atol=4)
        assert found.channels.tolist() == [[True, False]]
        assert not len(other.spans)


def test_ordinary_blinks_a_short_volley_and_alpha_are_no_run():
    eeg = background(300)
    onsets = 1 + 290 * np.random.default_rng(1).random(70)
    humps = train(eeg, onsets) + train(eeg, [100, 100.5, 101, 101.5])
    eeg[1] += 5 * np.sin(2 * np.pi * 10 * np.arange(eeg.shape[1]) / SFREQ)
    for removed in None, humps:
        assert [len(runs.spans) for runs in find(eeg + humps, removed)] == [0, 0]


def test_a_fast_rhythm_matters_only_if_it_is_taken():
    eeg = background(60)
    theta = 5 * np.sin(2 * np.pi * 6.5 * np.arange(eeg.shape[1]) / SFREQ) * np.ones((2, 1))
    assert not len(find(eeg + theta)[0].spans)
    assert len(find(eeg + theta, theta)[1].spans) == 1


@settings(max_examples=3)
@given(st.integers(5000, 90_000), st.sampled_from([-1e-6, 1, 1e4]))
def test_blocks_unit_and_polarity_do_not_matter_in_a_long_record(step, scale):
    eeg = background(2000, 1)
    data = eeg + train(eeg, np.r_[920:960, 1820:1840]) + 100
    expected = find(data)[0].spans
    assert_allclose(expected / SFREQ, [[920, 960], [1820, 1840]], atol=4)
    assert_array_equal(find(scale * data, step=step)[0].spans, expected)


def test_runs_are_placed_in_their_stretch_and_tiny_or_flat_ones_do_no_harm():
    eeg, finder = background(30), RunFinder(SFREQ, 2)
    for start, data in (0, eeg[:, :3]), (3, 0 * eeg), (10_000, eeg + train(eeg, range(1, 30))):
        finder.begin(start)
        finder.add(data, None)
    assert_allclose(finder.finish()[0].spans, [[10_000, 16_000]], atol=2 * SFREQ)


def test_the_warning_names_the_time_and_the_remedy():
    seconds = np.array([[0, 9], [20, 60], [70, 90], [100, 130]])
    (text,) = describe_taken(seconds, ["Fp1"], None)
    assert "Fp1, at 20 to 60 s, 70 to 90 s, 100 to 130 s and 1 more" in text
    assert "preset='clinical'" in text
    assert "keep" in describe_taken(seconds, ["Fp1"], "clinical")[0]
    assert describe_taken(seconds, ["Fp1"], "awake") == describe_taken(seconds[:0], [], None) == []


@pytest.mark.parametrize("clip", "ADELOQST")
def test_real_discharges_and_rhythmic_delta_are_runs(data_dir, clip):
    z = np.load(data_dir / f"icu_patterns/{clip}.npz")
    data = z["data"][np.isin(z["ch_names"], ["Fp1", "C3"])].astype(float)
    assert len(find(data, data)[1].spans) == 1


def test_a_real_sleep_and_rest_hold_no_run_to_mark(data_dir):
    deep = np.loadtxt(data_dir / "yasa_samples/data_N3_no-spindles_30sec_100Hz.txt")[None]
    rest = mne.io.read_raw(data_dir / "eegmat/Subject00_1.edf").pick(range(19))
    assert not len(find(deep, sfreq=100)[0].spans)
    assert not len(find(rest.get_data(), sfreq=rest.info["sfreq"])[0].spans)
