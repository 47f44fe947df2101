"""Zima's segmented reconstruction."""

from functools import cache

import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal

import mne_lowchan as lc
from mne_lowchan.label._anomaly import anomaly
from mne_lowchan.metrics import error_ratio, gain_db
from mne_lowchan.repair.segmented import _estimator as _segmented
from mne_lowchan.repair.segmented._merge import cross_fade, merge_weights, plan_segments
from mne_lowchan.separate import SOLVERS

SFREQ = 100
PUBLISHED = {"local": False, "max_duration": None}


def brain(n_channels=4, seconds=45.37):
    rng = np.random.default_rng(0)
    x = signal.lfilter([1], [1, -1.2, 0.5], rng.normal(size=(n_channels, round(seconds * SFREQ))))
    x += x.mean(axis=0)
    return 1e-5 * x / x.std()


def with_bumps(x, onsets=(3, 19.7, 36), size=2e-4):
    x = x.copy()
    for index, onset in enumerate(onsets):
        x[index % len(x), round(onset * SFREQ) :][:60] += size * np.hanning(60)
    return x


def as_raw(x):
    return mne.io.RawArray(
        x.copy(), mne.create_info([f"E{i}" for i in range(len(x))], SFREQ, "eeg")
    )


def clean(x, **options):
    return lc.clean(as_raw(x), method="segmented", **options).get_data()


@cache
def simulated(kind, **options):
    return lc.simulate.simulate_recording(40.0, sfreq=128.0, artifacts=(kind,), **options)


def test_anomaly_is_the_published_formula_and_cannot_overflow():
    x = np.random.default_rng(0).normal(size=200_001)
    y = (x / (0.75 * x.max())) ** 10
    assert anomaly(x) == pytest.approx(np.log(y.mean() / np.median(y)))
    assert anomaly(-1e200 * x) == pytest.approx(10.8, abs=0.15)
    assert anomaly(np.zeros(9)) == 0
    assert 300 < anomaly(np.eye(9)[0]) < np.inf


@given(n_times=st.integers(1, 700), n_offsets=st.integers(1, 4), start=st.integers(0, 699))
def test_each_pass_weighs_every_sample_once(n_times, n_offsets, start):
    total = np.zeros((n_offsets, n_times))
    for segment in plan_segments(n_times, 100, n_offsets, 0, n_times):
        total[segment.offset] += cross_fade(segment, np.arange(n_times), n_times, 10)
        assert 0 <= segment.window <= segment.start < segment.stop <= segment.window + 100
    assert_allclose(total, 1)
    some = plan_segments(n_times, 100, n_offsets, start % n_times, n_times)
    assert set(some) <= set(plan_segments(n_times, 100, n_offsets, 0, n_times))


def test_passes_start_a_third_of_a_segment_apart():
    segments = plan_segments(250, 90, 3, 0, 250)
    starts = [[s.start for s in segments if s.offset == offset] for offset in range(3)]
    assert starts == [[0, 90, 180], [0, 30, 120, 210], [0, 60, 150, 240]]


@pytest.mark.parametrize(
    ("extras", "expected"),
    [
        ((0, 0, 9), (1 / 2, 1 / 2, 0)),
        ((9, 0, 9), (0, 1, 0)),
        ((0, 0, 1.5), (1 / 3,) * 3),  # apart, but by less than twice the typical amplitude
    ],
)
def test_merging_leaves_out_versions_that_kept_the_artifact(extras, expected):
    versions = np.tile(np.random.default_rng(0).normal(size=(2, 300)), (3, 1, 1))
    versions[:, 0, 100:200] += np.array(extras)[:, None]
    weights = merge_weights(versions, np.ones(2), 100, 10)
    assert_allclose(weights[:, 0, 150], expected, atol=1e-12)
    assert_allclose(weights[:, 1], 1 / 3)
    assert_allclose(weights.sum(axis=0), 1)
    assert np.abs(np.diff(weights)).max() < 0.04


@pytest.mark.parametrize("solver", sorted(set(SOLVERS) - {"infomax"}))
def test_every_solver_removes_bumps(solver):
    truth = brain(3, 22)
    x = with_bumps(truth, (3, 16))
    assert gain_db(truth, x, clean(x, solver=solver)) > 9


@pytest.mark.parametrize("n_channels", [1, 2, 8])
@pytest.mark.parametrize("seconds", [6, 10, 10.01, 24.99])
def test_short_records_and_ragged_ends_are_repaired(n_channels, seconds):
    truth = brain(n_channels, seconds)
    x = with_bumps(truth, [seconds - 0.8])
    assert gain_db(truth, x, clean(x)) > 9


def test_epochs_of_one_second_are_repaired():
    truth = brain(seconds=40)
    x = with_bumps(truth, (3.2, 19.2))
    epochs = mne.make_fixed_length_epochs(as_raw(x), preload=True)
    cleaned = lc.clean(epochs, method="segmented").get_data()
    assert gain_db(truth, x, np.hstack(cleaned)) > 12
    assert np.flatnonzero((cleaned != epochs.get_data()).any(axis=(1, 2))).tolist() == [3, 19]


@pytest.mark.parametrize("options", [{}, PUBLISHED, {"augmentation": "moving_average"}])
def test_clean_data_keep_every_bit(options):
    assert_array_equal(clean(brain(), **options), brain())


def test_the_ends_of_one_clean_channel_are_no_artifact():
    x = brain(1, 30)
    epochs = mne.make_fixed_length_epochs(as_raw(x), preload=True)
    assert_array_equal(np.hstack(lc.clean(epochs, method="segmented").get_data()), x)
    rhythm = 0.1 * x + 1e-5 * np.sin(0.6 * np.arange(3000))
    assert_array_equal(clean(rhythm), rhythm)


def test_class_annotates_what_it_removes_and_touches_nothing_else():
    x = with_bumps(brain())
    raw = as_raw(x)
    assert lc.SegmentedCleaner().fit(raw).apply(raw) is raw
    assert_array_equal(raw.get_data(), clean(x))
    assert_allclose(raw.annotations.onset, (3, 19.7, 36), atol=0.4)
    outside = np.ones(x.shape[1], bool)
    for mark in raw.annotations:
        outside[round(mark["onset"] * SFREQ) :][: round(mark["duration"] * SFREQ)] = False
    assert outside.mean() > 0.9
    assert_array_equal(raw.get_data()[:, outside], x[:, outside])


def test_three_offsets_beat_one_on_artifacts_at_the_joins():
    truth = brain(seconds=60)
    x = with_bumps(truth, (9.55, 19.85, 29.55, 49.85), size=1e-4)
    one, three = (error_ratio(truth, x, clean(x, n_offsets=n)) for n in (1, 3))
    assert three < one


@pytest.mark.parametrize("n_offsets", [1, 3])
def test_removal_fades_at_the_joins(n_offsets):
    x = with_bumps(brain(), [15])
    removed = np.abs(x - clean(x, n_offsets=n_offsets, **PUBLISHED))[0]
    first, last = np.flatnonzero(removed)[[0, -1]]
    assert last - first > 10 * SFREQ
    assert max(removed[first], removed[last]) < 0.1 * removed[1100:1400].mean()


def test_threshold_caution_and_max_remove_limit_the_removal():
    truth = brain()
    x = with_bumps(with_bumps(truth, [15]), [0, 15.8], size=1e-4)[:, 100:]
    for options in ({"threshold": 60}, {"max_remove": 0}):
        assert_array_equal(clean(x, **options), x)
    one, two = (np.abs(clean(x, max_remove=n))[:2, 1400:1560].max(axis=1) for n in (1, 2))
    assert one[0] < 5e-5 < one[1]
    assert two.max() < 5e-5
    faint = with_bumps(truth, size=4e-5)
    assert np.sum(clean(faint, caution=0) != faint) > np.sum(clean(faint, caution=1) != faint)


def test_a_seizure_is_left_alone():
    x = brain(seconds=60)
    times = np.arange(15 * SFREQ) / SFREQ
    x[:2, 2880:4380] += np.outer([1e-4, 4e-5], signal.sawtooth(2 * np.pi * 3 * times, 0.2))
    assert_array_equal(clean(x), x)
    assert np.abs(clean(x, max_duration=None) - x).max() > 3e-5


@pytest.mark.parametrize("n_channels", [1, 4])
def test_result_ignores_units_polarity_and_order(n_channels):
    x = with_bumps(brain(n_channels))
    assert_allclose(clean(-10 * x[::-1])[::-1] / -10, clean(x), atol=1e-11)


def test_result_does_not_depend_on_the_blocks(monkeypatch):
    x = with_bumps(brain(seconds=95), (3, 29.7, 59.9, 94))
    whole = clean(x)
    monkeypatch.setattr(_segmented, "_BLOCK_VALUES", 1)
    assert_allclose(clean(x), whole, atol=1e-11)


def test_offset_drift_and_mains_are_neither_removed_nor_in_the_way():
    raw, truth = simulated("motion")
    nuisance = 0.06 + 2e-5 * raw.times + 1e-4 * np.sin(2 * np.pi * 50 * raw.times)
    plain = gain_db(truth, raw, lc.clean(raw, method="segmented"))
    cleaned = lc.clean(raw.copy().apply_function(lambda x: x + nuisance), method="segmented")
    assert gain_db(truth, raw, cleaned.get_data() - nuisance) > max(plain - 3, 6)


def test_a_wandering_baseline_hides_no_artifact():
    truth = brain()
    truth += 6e-5 * np.sin(np.outer([1.3, 1.6, 1.9, 2.2], np.arange(truth.shape[1]) / SFREQ))
    x = with_bumps(truth)
    assert gain_db(truth, x, clean(x)) > 9


@pytest.mark.parametrize(
    ("kind", "site", "least"), [("blink", "Fp1", 5), ("ecg", "T7", 0.7), ("muscle", "T7", 9)]
)
def test_labels_can_replace_the_anomaly_score(kind, site, least):
    raw, truth = simulated(kind, ch_names=(site,))
    cleaned = lc.clean(raw, method="segmented", score="labels")
    assert gain_db(truth, raw, cleaned) > least
    assert set(cleaned.annotations.description) == {f"lowchan/{kind}"}


@pytest.mark.parametrize("kind", ["blink", "muscle", "motion"])
def test_only_the_kinds_asked_for_are_removed(kind):
    raw, truth = simulated(kind, ch_names=("Fp1", "T7"))
    others = sorted({"blink", "ecg", "muscle", "motion"} - {kind})
    assert gain_db(truth, raw, lc.clean(raw, method="segmented", artifacts=[kind])) > 4
    assert gain_db(truth, raw, lc.clean(raw, method="segmented", artifacts=others)) < 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"segment_duration": 2500}, "segment_duration must be seconds"),
        ({"part_duration": 11}, "part_duration must be seconds, from 0.1 to 10"),
        ({"n_offsets": 1.5}, "n_offsets must be a whole number"),
        ({"threshold": np.nan}, "threshold must be a number"),
        ({"threshold": 21, "score": "labels"}, "threshold must be a number from 0 to 1"),
        ({"score": "labels", "artifacts": ["motion"]}, "score='anomaly'"),
        ({"solver": "pca"}, "solver must be one of"),
        ({"augmentation": None}, "One channel cannot be separated"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        clean(brain(1), **options)


def test_real_eeg_beats_the_reports_best_error(data_dir):
    raw = mne.io.read_raw_edf(data_dir / "eegmat/Subject03_1.edf", preload=True)
    truth = raw.pick(range(0, 16, 2)).resample(SFREQ).filter(1, None).get_data()
    x = with_bumps(truth, np.random.default_rng(0).uniform(0, 175, 34), 10 * truth.std())
    assert error_ratio(truth, x, clean(x, **PUBLISHED)) < 0.3557
