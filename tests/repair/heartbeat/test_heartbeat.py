from concurrent.futures import ThreadPoolExecutor
from copy import deepcopy

import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

import mne_lowchan as lc
from mne_lowchan._utils.words import Layout
from mne_lowchan.label.heart._beat_tracking import track
from mne_lowchan.repair._base import ArrayStretch
from mne_lowchan.repair.heartbeat._estimator import Heartbeat

SFREQ = 250.0


def remover(x, sfreq=SFREQ, reference_kinds=(), caution=0.5):
    return Heartbeat(Layout(sfreq, tuple(map(str, range(len(x)))), reference_kinds), caution)


def estimate(x, sfreq=SFREQ):
    return remover(x, sfreq).artifact(x)


@pytest.fixture(scope="module")
def scene(make):
    return make.background(3, 60, SFREQ), np.outer([70, -45, 0], make.heart(60, SFREQ))


@pytest.mark.parametrize(
    ("bpm", "sfreq", "n_channels"),
    [(40, 250, 1), (70, 100, 2), (70, 1024, 1), (70, 160, 64), (140, 256, 4), (220, 250, 1)],
)
def test_heart_is_found_at_any_pace_rate_and_channel_count(make, bpm, sfreq, n_channels):
    heart = np.outer(np.linspace(70, 50, n_channels), make.heart(60, sfreq, bpm))
    x = make.background(n_channels, 60, sfreq) + heart
    assert make.gain_db(heart, estimate(x, sfreq)) > 9


@pytest.mark.parametrize("variation", [0, 0.2])
def test_paced_and_irregular_hearts_are_found(make, variation):
    heart = 80 * make.heart(90, SFREQ, 75, variation)[None]
    assert make.gain_db(heart, estimate(make.background(1, 90, SFREQ) + heart)) > 9


def test_channel_without_a_heartbeat_gets_exact_zeros(make, scene):
    artifact = estimate(sum(scene))
    assert not artifact[2].any()
    assert make.gain_db(scene[1], artifact) > 11


def test_second_pass_finds_nothing(scene):
    assert estimate(sum(scene) - estimate(sum(scene))) is None


def test_offsets_drift_mains_blinks_and_muscle_do_not_hide_the_heart(make, scene):
    t = np.arange(scene[0].shape[1]) / SFREQ
    x = sum(scene) + 6e4 + 30 * t + 800 * np.sin(2 * np.pi * 60.02 * t)
    x += 150 * make.blinks(60, SFREQ) + 50 * make.muscle(3, 60, SFREQ)
    assert make.gain_db(scene[1], estimate(x)) > 6


@pytest.mark.parametrize("seconds", [20, 120])
def test_heart_free_data_give_none(make, seconds):
    for seed in range(6):
        x = make.background(1 + 3 * (seed % 3), seconds, SFREQ, seed)
        assert estimate(x) is None
        x += 150 * make.blinks(seconds, SFREQ) + 50 * make.muscle(len(x), seconds, SFREQ)
        assert estimate(x) is None


@pytest.mark.parametrize(("size", "variation"), [(40, 0.0), (150, 0.0), (150, 0.04)])
def test_periodic_brain_activity_is_never_removed(make, brain_wave, size, variation):
    wave = size * make.brain(brain_wave, 40, SFREQ, variation)
    for field in ([1], [1, 0.5, -0.3]):
        assert estimate(make.background(len(field), 40, SFREQ) + np.outer(field, wave)) is None


@pytest.mark.parametrize("hz", [3, 6, 12, 20, 30])
def test_steady_state_responses_are_never_removed(make, hz):
    phase = 2 * np.pi * hz * np.arange(10_000) / SFREQ
    wave = 30 * np.sin(phase) + 15 * np.sin(2 * phase) + 7 * np.sin(3 * phase)
    assert estimate(make.background(2, 40, SFREQ) + wave) is None


def test_recorded_seizures_are_never_removed(data_dir):
    for seizure in np.load(data_dir / "bonn/bonn.npz")["S"]:
        assert estimate(seizure[None].astype(float), 173.61) is None


def test_spike_wave_survives_beside_a_heart(make, scene):
    seizure = np.zeros_like(scene[0])
    seizure[:, 5000:7500] = np.outer([200, 150, 90], make.brain("spike-wave", 10, SFREQ))
    artifact = estimate(sum(scene) + seizure)
    assert make.gain_db(scene[1], artifact) > 5
    assert abs(np.sum(artifact * seizure)) < 0.02 * np.sum(seizure**2)


def test_recorded_heart_is_removed(make, data_dir):
    lead = signal.resample_poly(np.load(data_dir / "ecg_adult/mitdb_100.npz")["data"][0], 25, 36)
    lead = signal.sosfiltfilt(signal.butter(2, 1, "high", fs=SFREQ, output="sos"), lead)
    heart = 70 * lead[None, 1000:23_500] / lead[1000:23_500].max()
    assert make.gain_db(heart, estimate(make.background(1, 90, SFREQ) + heart)) > 10


def test_lead_reveals_a_faint_heart_and_a_dead_lead_is_ignored(make, scene):
    lead = make.heart(120, SFREQ)[None]
    x = make.background(1, 120, SFREQ) + 18 * lead
    assert estimate(x) is None
    with_lead = remover(x, reference_kinds=("eog", "ecg"))
    assert make.gain_db(18 * lead, with_lead.artifact(x, np.vstack([x, lead]))) > 5
    for dead in (np.zeros((2, 15_000)), make.background(2, 60, SFREQ, 9)):
        np.testing.assert_array_equal(with_lead.artifact(sum(scene), dead), estimate(sum(scene)))


def test_short_epochs_use_the_fitted_beat(make, scene):
    epochs = np.split(sum(scene), 30, axis=1)
    heartbeat = remover(scene[0])
    assert heartbeat.artifact(epochs[0]) is None
    heartbeat.fit([ArrayStretch(epoch) for epoch in epochs])
    assert make.gain_db(scene[1], np.hstack([heartbeat.artifact(e) for e in epochs])) > 7
    for n_times in (1, 2, 30):
        artifact = heartbeat.artifact(epochs[0][:, :n_times])
        assert artifact is None or artifact.shape == (3, n_times)


def test_each_block_follows_a_change_of_posture(make):
    heart = np.outer([70, 40], make.heart(300, SFREQ))
    heart[:, 60_000:] *= [[-1], [1.5]]
    x = make.background(2, 300, SFREQ) + heart
    heartbeat = remover(x).fit([ArrayStretch(x)])
    for block in slice(0, 15_000), slice(60_000, None):
        assert make.gain_db(heart[:, block], heartbeat.artifact(x[:, block])) > 10


def test_caution_removes_less(scene):
    bold, careful = (remover(scene[0], caution=c).artifact(sum(scene)) for c in (0, 1))
    assert np.linalg.norm(careful) < 0.95 * np.linalg.norm(bold)


@given(st.sampled_from([1e-6, -1, 3e4]), st.permutations(range(3)))
def test_result_ignores_units_polarity_and_order(scene, scale, order):
    x = sum(scene)
    np.testing.assert_allclose(estimate(scale * x[order]) / scale, estimate(x)[order], atol=1e-4)


def test_flat_and_duplicated_channels_do_no_harm(make, scene):
    x = sum(scene)
    artifact = estimate(np.vstack([x[0], x[0], np.zeros_like(x[0])]))
    assert make.gain_db(scene[1][0], artifact[0]) > 10
    assert not artifact[2].any()
    assert estimate(np.zeros_like(x)) is None


@pytest.mark.parametrize("n_channels", [1, 4])
def test_chewing_is_no_heart(make, n_channels):
    for seed in range(4):
        bites = make.train(make.paced(0.7, 60, 0.05, seed), [(0, 0.07, 1)], 60, SFREQ)
        noise = np.random.default_rng(seed).normal(size=(n_channels + 1, bites.size))
        chewing = 80 * (noise[1:] + noise[0]) * (bites - bites.min() + 0.1)
        assert estimate(make.background(n_channels, 60, SFREQ, seed) + chewing) is None


def test_long_recording_follows_the_pace_and_a_heart_that_comes_and_goes(make):
    hearts = [np.outer([70, 40], make.heart(100, SFREQ, bpm)) for bpm in (60, 105)]
    x = make.background(2, 100, SFREQ)
    stretches = [ArrayStretch(x + hearts[0])] * 10
    heartbeat = remover(x).fit(stretches)
    for heart in hearts:
        assert make.gain_db(heart, heartbeat.artifact(x + heart)) > 10
    assert heartbeat.artifact(x) is None
    heartbeat.fit([ArrayStretch(x)] * 10)
    assert make.gain_db(hearts[1], heartbeat.artifact(x + hearts[1])) > 10


def test_threads_and_order_do_not_change_the_result(make):
    x = make.background(2, 200, SFREQ) + np.outer([70, 40], make.heart(200, SFREQ))
    blocks = np.split(x, [500, 15_000, 16_000, 35_000], axis=1)
    heartbeat = remover(x).fit([ArrayStretch(x)])
    with ThreadPoolExecutor(5) as pool:
        backwards = list(pool.map(deepcopy(heartbeat).artifact, blocks[::-1]))
    for block, threaded in zip(blocks, backwards[::-1], strict=True):
        assert threaded.any()
        np.testing.assert_array_equal(threaded, heartbeat.artifact(block))


def test_repairs_start_and_end_without_a_step(make):
    heart = 70 * make.heart(60, SFREQ, bpm=42)[None]
    artifact = estimate(make.background(1, 60, SFREQ) + heart + 40 * make.muscle(1, 60, SFREQ))
    edges = np.diff(artifact == 0)
    assert edges.any()
    assert np.abs(np.diff(artifact))[edges].max() < 0.1


def test_recorded_discharges_are_never_taken_for_beats(data_dir):
    """A heart may show beside the discharges; what is removed must then keep time with the lead."""
    n_hearts = 0
    for path in sorted(data_dir.glob("icu/[GL]PD*.npz")):
        z = np.load(path)
        rows = dict(zip(z["ch_names"], z["data"].astype(float), strict=True))
        for x in rows["Fp1"], rows["F7"] - rows["T3"], rows["T3"], rows["C4"], rows["O1"]:
            if (artifact := estimate(x[None], 200.0)) is not None:
                n_hearts += 1
                assert abs(np.corrcoef(artifact[0], rows["EKG"])[0, 1]) > 0.4, path.name
    assert n_hearts


@pytest.mark.parametrize("name", ["spike-wave, small wave", "periodic spikes"])
@pytest.mark.parametrize(("size", "seconds"), [(30, 14), (45, 14), (30, 21)])
def test_a_few_faint_discharges_are_no_heart(make, name, size, seconds):
    for seed in range(3):
        x = make.background(1, seconds, SFREQ, seed) + size * make.brain(name, seconds, SFREQ, 0.04)
        assert remover(x).fit([ArrayStretch(x)]).artifact(x) is None


def test_a_newborns_steady_heart_is_not_taken_for_mains(data_dir):
    raw = mne.io.read_raw(data_dir / "neonatal/eeg_burst_eg.edf", preload=True).filter(1, None)
    ecg, eeg = raw.get_data("ECG EKG-Ref")[0], raw.pick(range(8)).get_data()
    heart = np.outer(np.linspace(-40e-6, 40e-6, 8), ecg / np.quantile(np.abs(ecg), 0.995))
    cleaned = lc.clean(mne.io.RawArray(eeg + heart, raw.info), artifacts=["ecg"])
    assert lc.metrics.gain_db(eeg, eeg + heart, cleaned.get_data()) > 11


def test_peaks_at_the_longest_gap_are_tracked():
    evidence = np.zeros(5000)
    evidence[4000::250] = 9
    # Two and a half of these intervals round to the gap, but are less than it.
    peaks = track(evidence, np.nextafter(100.0, 0), 0.05)
    np.testing.assert_array_equal(peaks, [4000, 4250, 4500, 4750])
