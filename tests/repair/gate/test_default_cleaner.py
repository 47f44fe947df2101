import warnings

import mne
import numpy as np
import pytest
from scipy import signal

import mne_lowchan as lc
from mne_lowchan.metrics import gain_db
from mne_lowchan.repair.gate._network import WEIGHTS
from mne_lowchan.simulate import simulate_recording


def simulate(*args, **options):
    return [raw.filter(1, None) for raw in simulate_recording(*args, **options)]


def gain(raw, truth, **options):
    return gain_db(truth.get_data(), raw.get_data(), lc.clean(raw, **options).get_data())


def kept(before, after):
    return np.sum(before * after) / np.sum(before * before)


def repairs(raw, kind):
    return raw.annotations[raw.annotations.description == f"lowchan/{kind}"]


@pytest.mark.parametrize("kind", ["blink", "saccade", "ecg", "muscle", "motion"])
def test_each_kind_is_removed_and_named(kind):
    raw, truth = simulate(artifacts=[kind])
    assert gain(raw, truth) > 6
    assert gain(raw, truth, artifacts=[kind]) > 5


def test_kinds_not_asked_for_stay():
    raw, _ = simulate(artifacts=["blink", "muscle"])
    blinks_only, truth = simulate(artifacts=["blink"])
    cleaned = lc.clean(raw, artifacts=["muscle"])
    assert set(cleaned.annotations.description) == {"lowchan/muscle"}
    blinks = blinks_only.get_data() - truth.get_data()
    assert kept(blinks, cleaned.get_data() - truth.get_data()) > 0.95
    assert gain_db(blinks_only.get_data(), raw.get_data(), cleaned.get_data()) > 5


@pytest.mark.parametrize("sfreq", [100, 173.61, 512, 1000])
@pytest.mark.parametrize("ch_names", [["Fp1"], ["ch0", "ch1"], ["Fp1-F7", "F7-T7", "Fp2-F8"]])
def test_any_rate_and_montage(sfreq, ch_names):
    assert gain(*simulate(40, sfreq=sfreq, ch_names=ch_names)) > 8


def test_twenty_channels_work():
    names = mne.channels.make_standard_montage("biosemi32").ch_names[:20]
    assert gain(*simulate(40, ch_names=names)) > 8


def test_repairs_cover_the_blinks_and_start_and_end_smoothly():
    _, raw = simulate(ch_names=["Fp1"], artifacts=[])
    centres = np.r_[5, 10, 11.1, 11.5, 30, 32.2, 45]
    since = raw.times - centres[:, None]
    blinks = 250e-6 * np.exp(-0.5 * (since / np.where(since < 0, 0.05, 0.09)) ** 2).sum(axis=0)
    raw = mne.io.RawArray(raw.get_data() + blinks, raw.info).filter(1, None)
    cleaned = lc.clean(raw)
    marks = repairs(cleaned, "blink")
    held = (marks.onset[:, None] < centres) & (centres < (marks.onset + marks.duration)[:, None])
    np.testing.assert_array_equal(held.sum(axis=0), 1)
    assert marks.duration.sum() < 2.5 * len(centres)
    removed = (raw.get_data() - cleaned.get_data())[0]
    assert np.abs(np.diff(removed))[np.diff(removed != 0)].max() < 0.5e-6


def test_any_number_of_jobs_gives_the_same_samples():
    raw, _ = simulate(420, ch_names=["Fp1", "C3"], sfreq=100)
    np.testing.assert_array_equal(lc.clean(raw).get_data(), lc.clean(raw, n_jobs=3).get_data())


@pytest.mark.parametrize("background", ["awake", "sleep"])
def test_clean_eeg_is_left_alone(background):
    _, truth = simulate(120, ch_names=["C3", "C4"], artifacts=[], background=background)
    change = lc.clean(truth).get_data() - truth.get_data()
    assert np.linalg.norm(change) < 0.05 * np.linalg.norm(truth.get_data())


@pytest.mark.parametrize("ch_names", [["Cz"], ["F3", "F4"], ["ch0"]])
@pytest.mark.parametrize("rate", [2, 3, 6])
def test_a_spike_and_wave_seizure_is_kept(ch_names, rate):
    _, raw = simulate(ch_names=ch_names, artifacts=[])
    t = raw.times[: 15 * 256]
    phase = (rate * t * (1 - t / 150)) % 1
    wave = 1.5 * np.exp(-0.5 * ((phase - 0.15) / (0.012 * rate)) ** 2) - np.sin(2 * np.pi * phase)
    seizure = np.zeros_like(raw.get_data())
    seizure[:, 5000 : 5000 + t.size] = (
        80e-6 * (wave - wave.mean()) * signal.windows.tukey(t.size, 0.1)
    )
    cleaned = lc.clean(mne.io.RawArray(raw.get_data() + seizure, raw.info))
    assert kept(seizure, cleaned.get_data() - raw.get_data()) > 0.95


@pytest.mark.parametrize("ch_names", [["C3"], ["T3", "C3", "O1", "Fp1"]])
@pytest.mark.parametrize("rate", [0.8, 1.5])
def test_periodic_discharges_on_one_channel_are_kept(ch_names, rate):
    _, raw = simulate(ch_names=ch_names, artifacts=[])
    t = raw.times[: 20 * 256] % (1 / rate)
    bumps = [(1, 0.1, 0.012), (-0.8, 0.14, 0.018), (0.5, 0.2, 0.015), (-0.5, 0.35, 0.1)]
    wave = sum(size * np.exp(-0.5 * ((t - at) / width) ** 2) for size, at, width in bumps)
    seizure = np.zeros_like(raw.get_data())
    seizure[0, 5000 : 5000 + t.size] = 400e-6 * (wave - wave.mean())
    cleaned = lc.clean(mne.io.RawArray(raw.get_data() + seizure, raw.info))
    assert kept(seizure, cleaned.get_data() - raw.get_data()) > 0.95


def test_millivolts_of_drift_do_not_leak_into_the_repairs():
    raw, truth = simulate(120, artifacts=["blink"])
    drift = np.outer([2e-3, -1e-3, 5e-4, 1e-3], np.sin(raw.times / 20))
    drifting = mne.io.RawArray(raw.get_data() + drift, raw.info)
    cleaned = lc.clean(drifting).get_data() - drift
    assert gain_db(truth.get_data(), raw.get_data(), cleaned) > gain(raw, truth) - 2


def test_caution_trades_removal_for_keeping():
    raw, _ = simulate(ch_names=["F3", "C4"], artifacts=["blink", "saccade"])
    changed = [np.mean(lc.clean(raw, caution=c).get_data() != raw.get_data()) for c in (0, 0.5, 1)]
    assert changed[0] > changed[1] > changed[2]


def test_the_quiet_level_follows_slow_change():
    raw, truth = simulate(400, ch_names=["Fp1"], artifacts=["blink", "muscle"])
    drying = np.geomspace(1, 10, raw.n_times)
    cleaned = lc.clean(mne.io.RawArray(raw.get_data() * drying, raw.info)).get_data() / drying
    assert gain_db(truth.get_data(), raw.get_data(), cleaned) > gain(raw, truth) - 1


def test_discontinuous_eeg_is_warned_of_and_kept_by_the_preset():
    options = {"ch_names": ["C3", "C4", "O1", "O2"], "background": "neonatal"}
    raw, truth = simulate(120, artifacts=["ecg"], **options)
    pops = np.zeros_like(raw.get_data())
    for k, start in enumerate(range(1000, 30000, 2400)):
        pops[k % 4, start : start + 256] = (-1) ** k * 300e-6 * np.exp(-np.arange(256) / 40)
    popping = mne.io.RawArray(truth.get_data() + pops, raw.info)
    with pytest.warns(RuntimeWarning, match="preset='neonatal'"):
        lc.clean(truth)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert kept(truth.get_data(), lc.clean(truth, preset="neonatal").get_data()) > 0.97
        assert gain(raw, truth, preset="neonatal") > 6
        assert gain(popping, truth, preset="neonatal") > 6
        lc.clean(simulate(120)[0])


def test_an_unknown_preset_is_refused():
    with pytest.raises(ValueError, match="preset must be None or one of"):
        lc.clean(simulate(5)[0], preset="baby")


def test_the_weights_stay_under_two_megabytes():
    assert 0 < sum(path.stat().st_size for path in WEIGHTS.parent.glob("*.onnx")) < 2e6


def test_real_blinks_go_and_alpha_stays(data_dir):
    raw = mne.io.read_raw(data_dir / "eegmmidb/S001R03.edf", preload=True)
    raw.pick(["Fpz.", "Cz..", "Oz..", "T7..", "T8.."]).filter(1, None)
    # This person's heartbeat holds much of the alpha band's power, so it is left in.
    cleaned = lc.clean(raw, artifacts=["blink", "saccade", "muscle", "motion"])
    pair = np.array([raw.get_data(), cleaned.get_data()])
    peaks, _ = signal.find_peaks(pair[0, 0], height=250e-6, distance=80)
    assert len(peaks) > 15
    assert np.median(np.abs(pair[1, 0, peaks] / pair[0, 0, peaks])) < 0.15
    assert kept(*mne.filter.filter_data(pair[:, 2], 160, 8, 13)) > 0.95


def test_real_newborn_bursts_are_kept_by_the_preset(data_dir):
    raw = mne.io.read_raw(data_dir / "neonatal/eeg_burst_eg.edf", preload=True)
    raw.pick(range(8)).filter(1, None)
    assert kept(raw.get_data(), lc.clean(raw, preset="neonatal").get_data()) > 0.9


def test_real_seizures_on_one_channel_of_four_are_kept(data_dir):
    _, raw = simulate(ch_names=["T3", "C3", "O1", "Fp1"], artifacts=[])
    shares = []
    for recorded in np.load(data_dir / "bonn/bonn.npz")["S"][::2]:
        wave = signal.resample_poly(recorded - recorded.mean(), 59, 40)
        seizure = np.zeros_like(raw.get_data())
        seizure[0, 5000 : 5000 + wave.size] = wave * signal.windows.tukey(wave.size, 0.1)
        seizure *= 8 * raw.get_data()[0].std() / wave.std()
        cleaned = lc.clean(mne.io.RawArray(raw.get_data() + seizure, raw.info))
        shares.append(kept(seizure, cleaned.get_data() - raw.get_data()))
    assert np.mean(shares) > 0.93
