from functools import partial

import mne
import numpy as np
import pytest
from scipy import signal

import mne_lowchan as lc
from benchmarks.scoreboard import scenes
from benchmarks.scoreboard.recordings import share_kept
from mne_lowchan.metrics import gain_db
from mne_lowchan.simulate import simulate_recording

PRESETS = [None, "awake", "clinical", "neonatal"]


@pytest.fixture(scope="module")
def truth():
    return simulate_recording(60, ch_names=["Fp1"], artifacts=[])[1].filter(1, None, verbose=False)


@pytest.fixture(scope="module")
def tone(truth):
    band = signal.butter(2, (20, 90), "bandpass", fs=256, output="sos")
    noise = signal.sosfilt(band, np.random.default_rng(0).normal(size=truth.n_times))
    return 2 * truth.get_data().std() * noise / noise.std()


def clean_with(truth, added, **options):
    return lc.clean(mne.io.RawArray(truth.get_data() + added, truth.info), **options).get_data()


@pytest.mark.parametrize("preset", [None, "awake", "clinical"])
def test_muscle_that_never_rests_goes(truth, tone, preset):
    x = truth.get_data()
    assert gain_db(x, x + tone, clean_with(truth, tone, preset=preset)) > 9


@pytest.mark.parametrize("preset", PRESETS)
@pytest.mark.parametrize("frequency", [20, 30])
@pytest.mark.parametrize("tense", [0, 0.5])
def test_an_ssvep_stays_even_under_tone(truth, tone, preset, frequency, tense):
    ssvep = 0.2 * truth.get_data().std() * np.sin(2 * np.pi * frequency * truth.times)
    added = ssvep + tense * tone
    removed = truth.get_data() + added - clean_with(truth, added, preset=preset)
    assert abs(share_kept(ssvep, removed[0])) < 0.05


def test_a_fast_line_stays_under_tone_that_hides_it_from_second_to_second(truth, tone):
    ssvep = 0.3 * truth.get_data().std() * np.sin(2 * np.pi * 30 * truth.times)
    removed = truth.get_data() + ssvep + tone - clean_with(truth, ssvep + tone)
    assert abs(share_kept(ssvep, removed[0])) < 0.05


@pytest.mark.parametrize("frequency", [8.5, 10, 12, 15])
def test_a_slower_rhythm_stays_under_recorded_tone(data_dir, frequency):
    raw = scenes.make(data_dir, "tone", "forehead-1", 0)[1]
    rhythm = 8e-6 * np.sin(2 * np.pi * frequency * raw.times)
    removed = raw.get_data() + rhythm - clean_with(raw, rhythm, preset="awake")
    assert abs(share_kept(rhythm, removed[0])) < 0.05


def test_only_the_awake_preset_is_sure_that_endless_blinks_are_blinks(truth):
    starts = np.cumsum(np.random.default_rng(0).lognormal(-0.3, 0.2, 100))
    since = truth.times - starts[:, None]
    blinks = 200e-6 * np.exp(-0.5 * (since / np.where(since < 0, 0.05, 0.09)) ** 2).sum(axis=0)
    blinks, x = mne.filter.filter_data(blinks, 256, 1, None), truth.get_data()
    assert gain_db(x, x + blinks, clean_with(truth, blinks, preset="awake")) > 12
    assert share_kept(blinks, (clean_with(truth, blinks, preset="clinical") - x)[0]) > 0.98


def test_the_clinical_preset_removes_pops_and_leaves_eyes():
    raw, truth = (x.filter(1, None) for x in simulate_recording(artifacts=["blink", "saccade"]))
    pops = np.zeros_like(raw.get_data())
    for k, start in enumerate(range(1000, 14000, 1500)):
        pops[k % 4, start : start + 256] = (-1) ** k * 300e-6 * np.exp(-np.arange(256) / 40)
    pops, x = mne.filter.filter_data(pops, 256, 1, None), raw.get_data()
    cleaned = clean_with(raw, pops, preset="clinical")
    assert gain_db(x, x + pops, cleaned) > 6
    assert share_kept(x - truth.get_data(), cleaned - truth.get_data()) > 0.9


# A baseline that holds the tail of a blink outside the epoch shifts all of it, which stays.
@pytest.mark.parametrize(("baseline", "loss"), [(None, 2.5), ((None, 0), 4.4)])
def test_isolated_epochs_are_cleaned_nearly_as_well_as_the_whole(baseline, loss):
    pair = [x.filter(1, None) for x in simulate_recording(120, artifacts=["blink", "muscle"])]
    events = mne.make_fixed_length_events(pair[0], start=1, duration=2.5)
    cut = partial(mne.Epochs, events=events, tmin=-0.2, tmax=1.8, baseline=baseline, preload=True)
    dirty, truth = map(cut, pair)
    whole, alone = (
        gain_db(truth.get_data(), dirty.get_data(), x.apply_baseline(baseline).get_data())
        for x in (cut(lc.clean(pair[0])), lc.clean(dirty))
    )
    assert alone > whole - loss
