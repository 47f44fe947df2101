"""The figures of the accuracy page on real recordings, with a little room for other processors."""

from functools import partial

import mne
import numpy as np
import pandas as pd
import pytest

import mne_lowchan as lc
from benchmarks.scoreboard import outcomes, patients, recordings, scenes

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")
clinical = partial(lc.clean, preset="clinical")
awake = partial(lc.clean, preset="awake")


@pytest.mark.parametrize(
    ("clean", "mean", "least"), [(lc.clean, 0.95, 0.6), (clinical, 0.98, 0.85)]
)
def test_intensive_care_patterns_are_kept(data_dir, clean, mean, least):
    shares = patients.icu_cases(clean, data_dir)
    assert len(shares) == 32
    assert np.mean(list(shares.values())) >= mean
    assert {case: share for case, share in shares.items() if share < least} == {}


@pytest.mark.parametrize(("clean", "least"), [(lc.clean, 0.95), (clinical, 0.98)])
def test_the_rhythmic_seconds_of_seizures_are_kept(data_dir, clean, least):
    assert patients.scalp_seizures(clean, data_dir)["seizure seconds kept"] >= least


@pytest.mark.parametrize(("clean", "most"), [(lc.clean, 20), (clinical, 2)])
def test_nobody_blinks_under_anaesthesia(data_dir, clean, most):
    assert patients.anaesthesia(clean, data_dir)["eye repairs an hour"] <= most


def test_sleep_and_a_newborns_bursts_are_kept_without_a_preset(data_dir):
    assert min(recordings.sleep(lc.clean, data_dir).values()) >= 0.97
    assert recordings.newborn(lc.clean, data_dir)["newborn bursts kept"] >= 0.95


@pytest.mark.parametrize(("clean", "most"), [(lc.clean, 0.24), (awake, 0.15)])
def test_real_blinks_go(data_dir, clean, most):
    assert recordings.blinks(clean, data_dir)["real blink left"] <= most


def test_a_few_channels_come_near_what_a_full_cap_finds(data_dir):
    gains = list(outcomes.full_cap(lc.clean, data_dir).values())
    assert np.all(np.greater_equal(gains, (10, 9.2, 8.7)))


@pytest.mark.parametrize("clean", [lc.clean, clinical, awake])
def test_no_repair_leaves_a_step(data_dir, clean):
    paths = [*data_dir.glob("muse_erp/cueing/*.gz"), data_dir / "muse_erp/P300/sub03_run5.csv.gz"]
    for raw in map(outcomes.read_muse, paths):
        cleaned = clean(raw)
        assert cleaned.annotations
        assert outcomes.count_steps(raw, cleaned) == 0


def test_epochs_that_all_hold_eye_movements_are_cleaned(data_dir):
    figures = outcomes.eegdenoisenet(awake, data_dir)
    assert figures["EEGdenoiseNet RRMSE"] <= 0.57
    assert figures["EEGdenoiseNet CC"] >= 0.83


def test_a_preterms_long_silences_do_not_cost_it_its_bursts(data_dir):
    """The recording's quietest seconds are repeated, to put 20 s of silence between its bursts."""
    raw = mne.io.read_raw(data_dir / "neonatal/eeg_burst_eg.edf").pick(range(8)).load_data()
    x = raw.filter(1, None).get_data()
    pieces = x[:, : x.shape[1] // 1024 * 1024].reshape(8, -1, 1024).swapaxes(0, 1)
    pieces = pieces[np.argsort(pieces.var(axis=(1, 2)))] * np.hanning(1024) ** 0.1
    quiet, bursts = pieces[:5], pieces[-6:]
    x = np.hstack([piece for burst in bursts for piece in (*quiet, burst)])
    cleaned = lc.clean(mne.io.RawArray(x, raw.info)).get_data()
    in_burst = np.arange(x.shape[1]) // 1024 % 6 == 5
    assert recordings.share_kept(x[:, in_burst], cleaned[:, in_burst]) >= 0.95


def test_the_awake_preset_removes_real_blinks_that_never_pause(data_dir):
    table = pd.read_csv(data_dir / "single_ch_blink_frown/blink.txt", sep="\t")
    raw = scenes.to_raw(0.2 * table["Raw"].to_numpy(), ["Fp1"], 512)
    before, after = (x.copy().filter(None, 8).get_data() for x in (raw, awake(raw)))
    assert after.std() < 0.2 * before.std()
