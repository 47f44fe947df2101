import tracemalloc
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal, special

from mne_lowchan.label.events import EventFinder, heart_rate

SFREQ, SECONDS = 250.0, 100
T = np.arange(round(SECONDS * SFREQ)) / SFREQ
BLINK = [(0, 0.05, 0.75), (0.07, 0.08, 0.35)]
BLINK_TIMES = np.array([3, 9, 9.35, 20, 27.5, 30, 32.5, 45, 57.5, 60, 71, 90])
SACCADE_TIMES = np.array([5, 5.6, 27.5, 30, 64, 65.5])
BURSTS = np.array([[12, 13], [26, 34], [34.6, 35], [80, 82]])
POP_TIMES = np.array([15, 29.9, 50])


def high_pass(x):
    return signal.sosfiltfilt(signal.butter(2, 1, "high", fs=SFREQ, output="sos"), x)


def find(data, artifacts, cuts=(), sfreq=SFREQ):
    finder = EventFinder(sfreq)
    for start, stop in pairwise([0, *sorted(set(cuts)), data.shape[1]]):
        parts = {kind: x[:, start:stop] for kind, x in artifacts.items() if x[:, start:stop].any()}
        finder.add(start, data[:, start:stop], parts)
    return finder.finish()


@pytest.fixture(scope="module")
def scene(make):
    gaze = sum(
        sign * special.erf((T - t) / 0.015)
        for t, sign in zip(SACCADE_TIMES, [1, -1] * 3, strict=True)
    )
    tense = sum((start <= T) & (stop > T) for start, stop in BURSTS)
    pops = sum((t <= T) * np.exp(-np.abs(T - t) / 0.15) for t in POP_TIMES)
    artifacts = {
        "blink": np.outer([150, 60, 0], high_pass(make.train(BLINK_TIMES, BLINK, SECONDS, SFREQ))),
        "saccade": np.outer([40, -40, 0], high_pass(gaze)),
        "ecg": np.outer([0, -60, 30], make.heart(SECONDS, SFREQ)),
        "muscle": np.outer([0, 0, 50], tense * np.random.default_rng(0).normal(size=T.size)),
        "motion": np.outer([0, 300, 0], high_pass(pops)),
    }
    return make.background(3, SECONDS, SFREQ) + sum(artifacts.values()), artifacts


@pytest.fixture(scope="module")
def events(scene):
    return find(*scene)


def test_each_blink_has_its_own_start_and_end_without_the_filters_tails(events):
    starts, stops = events["blink"].spans.T / SFREQ - BLINK_TIMES
    assert np.all((starts > -0.16) & (starts < -0.06))
    assert np.all((stops > 0.09) & (stops < 0.3))  # one coincides with a saccade


def test_saccade_is_the_step_and_not_the_held_gaze(events):
    spans = events["saccade"].spans / SFREQ
    np.testing.assert_allclose(spans.mean(axis=1), SACCADE_TIMES, atol=0.01)
    assert np.diff(spans).max() < 0.1


def test_heartbeat_is_the_sample_of_its_r_peak(make, events):
    starts, stops = events["ecg"].spans.T
    np.testing.assert_allclose(starts / SFREQ, make.paced(60 / 70, SECONDS, 0.03), atol=0.004)
    assert np.all(stops == starts + 1)
    assert heart_rate(events["ecg"], SFREQ) == pytest.approx(70, abs=0.5)


def test_bursts_and_pops_start_and_end_with_their_signal(events):
    np.testing.assert_allclose(events["muscle"].spans / SFREQ, BURSTS, atol=0.06)
    np.testing.assert_allclose(events["motion"].spans[:, 0] / SFREQ, POP_TIMES, atol=0.06)
    assert np.diff(events["motion"].spans).max() < 0.6 * SFREQ


def test_events_name_the_channels_that_they_were_removed_from(scene, events):
    for kind, artifact in scene[1].items():
        assert np.all(events[kind].channels == artifact.any(axis=1))


@given(st.lists(st.integers(1, T.size - 1), min_size=1, max_size=12))
def test_blocks_do_not_matter(scene, events, cuts):
    for kind, found in find(*scene, cuts=[*cuts, 7500, 15000]).items():
        np.testing.assert_allclose(found.spans, events[kind].spans, atol=0.03 * SFREQ)


@given(st.sampled_from([1e-6, -1, -3e4]), st.permutations(range(3)))
def test_units_polarity_and_order_do_not_matter(scene, events, scale, order):
    found = find(scale * scene[0][order], {k: scale * x[order] for k, x in scene[1].items()})
    for kind, (spans, channels) in events.items():
        np.testing.assert_array_equal(found[kind].spans, spans)
        np.testing.assert_array_equal(found[kind].channels, channels[:, order])


@pytest.mark.parametrize("sfreq", [100, 256, 1000])
@pytest.mark.parametrize("sign", [1, -1])
def test_unbroken_run_of_blinks_is_counted_by_its_crests(make, sfreq, sign):
    times = make.paced(0.6, 39, 0.15)
    blinks = sign * 150 * make.train(times, BLINK, 40, sfreq)[None]
    found = find(make.background(1, 40, sfreq) + blinks, {"blink": blinks}, sfreq=sfreq)
    np.testing.assert_allclose(found["blink"].spans.mean(axis=1) / sfreq, times + 0.04, atol=0.08)


def test_what_is_smaller_than_the_eeg_is_no_event(make):
    leak = 0.05 * make.background(2, 40, SFREQ, seed=1)
    kinds = "blink", "saccade", "muscle", "motion"
    assert find(make.background(2, 40, SFREQ), dict.fromkeys(kinds, leak)) == {}


def test_burst_does_not_cross_a_join():
    noise = np.random.default_rng(0).normal(size=(1, 500))
    finder = EventFinder(SFREQ)
    for start in 0, 500:
        finder.add(start, noise, {"muscle": noise})
        finder.end_stretch()
    np.testing.assert_allclose(finder.finish()["muscle"].spans, [[0, 500], [500, 1000]], atol=1)


def test_no_two_events_share_an_onset(scene):
    found = find(scene[0], dict.fromkeys(["muscle", "motion", "ecg"], scene[1]["ecg"] * 10))
    onsets = np.concatenate([each.spans[:, 0] for each in found.values()])
    assert np.unique(onsets).size == onsets.size
    noise = np.random.default_rng(0).normal(size=(1, 500))
    found = find(noise, {"muscle": noise, "motion": noise})
    assert found["muscle"].spans[0, 0] == found["motion"].spans[0, 0] + 1


@pytest.mark.parametrize("n_times", [1, 2, 7, 30, 100])
def test_tiny_and_flat_blocks_do_no_harm(scene, n_times):
    find(scene[0][:, :n_times], {kind: x[:, :n_times] + 1 for kind, x in scene[1].items()})
    finder, zeros = EventFinder(SFREQ), np.zeros((2, n_times))
    finder.add(0, zeros, dict.fromkeys(scene[1], zeros))
    assert finder.finish() == {}


def test_samples_are_not_kept(scene):
    finder = EventFinder(SFREQ, ["blink", "ecg"])
    tracemalloc.start()
    for index in range(30):
        finder.add(index * T.size, scene[0], {kind: x.copy() for kind, x in scene[1].items()})
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert held < 2 * scene[0].nbytes


@pytest.mark.parametrize(("n_removed", "n_found"), [(12, 32), (3, 3), (6, 6)])
def test_blinks_that_were_left_count_if_enough_were_removed(make, n_removed, n_found):
    times = 2 + 3 * np.arange(32)
    all_, removed = (
        150 * make.train(t, BLINK, SECONDS, SFREQ)[None] for t in (times, times[:n_removed])
    )
    removed -= np.median(removed)
    hum = 6e4 + 30 * T + 500 * np.sin(2 * np.pi * 60 * T)
    found = find(make.background(1, SECONDS, SFREQ) + all_ + hum, {"blink": removed}, cuts=[15_000])
    np.testing.assert_allclose(
        found["blink"].spans.mean(axis=1) / SFREQ, times[:n_found], atol=0.15
    )


def test_pop_is_no_blink(scene):
    pops = 150 * np.outer([1, 0, 0], np.exp(-np.abs(T - 40) / 0.15) * (T > 40))
    found = find(scene[0] + pops, scene[1] | {"motion": pops + scene[1]["motion"]})
    assert len(found["blink"].spans) == BLINK_TIMES.size
