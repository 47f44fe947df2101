import copy

import numpy as np
import pytest

from mne_lowchan._utils.words import Layout
from mne_lowchan.repair.heartbeat._live import LiveHeartbeat

SFREQ = 250.0


def remover(x, sfreq=SFREQ, delay=0.5):
    return LiveHeartbeat(Layout(sfreq, tuple(map(str, range(len(x))))), round(delay * sfreq))


def feed(live, x, hop=1000):
    """Return the estimate, lined up with `x`, and the beats."""
    parts, beats = [], []
    for start in range(0, x.shape[1], hop):
        parts.append(live.push(x[:, start : start + hop]))
        beats += live.beats
    return np.hstack([*parts, live.pending])[:, live.delay :], beats


@pytest.fixture(scope="module")
def scene(make):
    return make.background(3, 100, SFREQ), np.outer([70, -45, 0], make.heart(100, SFREQ))


@pytest.mark.parametrize(("delay", "least"), [(0.5, 10), (0.125, 8), (0.06, 8)])
def test_heart_is_removed_and_its_beats_reported(make, scene, delay, least):
    estimate, beats = feed(remover(scene[0], delay=delay), sum(scene))
    assert make.gain_db(scene[1][:, 7500:], estimate[:, 7500:]) > least
    assert not estimate[2].any()
    times, true = np.array(beats) / SFREQ, make.paced(60 / 70, 100, 0.03)
    true = true[(true > 30) & (true < 99)]
    assert np.mean(np.abs(times - true[:, None]).min(axis=1) < 0.01) > 0.97
    assert np.sum((times > 30) & (times < 99)) <= true.size + 1


@pytest.mark.parametrize(("sfreq", "bpm"), [(100, 70), (128, 45), (256, 150), (1000, 70)])
def test_any_rate_and_pace_with_offsets_drift_and_mains(make, sfreq, bpm):
    heart = np.outer([70, 50], make.heart(50, sfreq, bpm))
    t = np.arange(heart.shape[1]) / sfreq
    x = make.background(2, 50, sfreq) + heart + 6e4 + 30 * t + 300 * np.sin(2 * np.pi * 60.02 * t)
    estimate, _ = feed(remover(x, sfreq), x)
    assert make.gain_db(heart[:, t > 30], estimate[:, t > 30]) > 7


@pytest.mark.parametrize("delay", [0.06, 0.5])
def test_hops_units_polarity_and_order_do_not_matter(make, scene, delay):
    x = sum(scene) + 30 * make.muscle(3, 100, SFREQ)
    whole, beats = feed(remover(x, delay=delay), x, hop=x.shape[1])
    estimate, hopped = feed(remover(x, delay=delay), -1e-6 * x[::-1], hop=7)
    np.testing.assert_allclose(-1e6 * estimate[::-1], whole, atol=1e-3)
    assert hopped == beats


def test_repairs_start_and_end_without_a_step(scene):
    estimate, _ = feed(remover(scene[0], delay=0.06), sum(scene))
    edges = np.diff(estimate == 0)
    assert edges.any()
    assert np.abs(np.diff(estimate))[edges].max() < 2  # the R wave is 70


def test_nothing_is_removed_without_a_heart(make, scene):
    x = scene[0] + 150 * make.blinks(100, SFREQ) + 50 * make.muscle(3, 100, SFREQ)
    for data in x, np.zeros_like(x):
        estimate, beats = feed(remover(data), data)
        assert not estimate.any()
        assert not beats


def test_periodic_brain_activity_is_never_removed(make, brain_wave):
    for field in [40], [150, 75, -45]:
        wave = make.brain(brain_wave, 50, SFREQ, 0.04)
        x = make.background(len(field), 50, SFREQ) + np.outer(field, wave)
        assert not feed(remover(x), x)[0].any()


def test_discharges_that_follow_a_heart_survive(make, scene):
    discharges = np.outer([200, 150, 90], make.brain("periodic sharp waves", 100, SFREQ, 0.04))
    discharges[:, :10_000] = 0
    estimate, _ = feed(remover(discharges), sum(scene) + discharges)
    assert abs(np.sum(estimate * discharges)) < 0.02 * np.sum(discharges**2)


def test_heart_that_goes_away_is_not_subtracted(scene):
    x = scene[0] + scene[1] * (np.arange(25_000) < 10_000)
    estimate, _ = feed(remover(x), x)
    assert np.sum(estimate[:, 10_250:] ** 2) < 0.02 * np.sum(scene[1][:, 10_250:] ** 2)


def test_join_keeps_the_heart_unless_it_is_forgotten(make, scene):
    x, live = sum(scene), remover(scene[0])
    feed(live, x[:, :10_000])
    forgetful = copy.deepcopy(live)
    live.reset()
    assert make.gain_db(scene[1][:, -2500:], feed(live, x[:, -2500:] + 1e4)[0]) > 7
    forgetful.reset(forget=True)
    np.testing.assert_array_equal(feed(forgetful, x)[0], feed(remover(x), x)[0])


def test_too_short_a_delay_is_refused(scene):
    with pytest.raises(ValueError, match="delay of at least"):
        remover(scene[0], delay=0.02)
