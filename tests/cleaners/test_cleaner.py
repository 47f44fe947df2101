import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import mne_lowchan as lc

UP, DOWN = 1e-3, -1e-3


def spans_of(raw, marks=None):
    marks = raw.annotations if marks is None else marks
    return [
        (
            mark["description"],
            round(mark["onset"] * 100) - raw.first_samp,
            round((mark["onset"] + mark["duration"]) * 100) - raw.first_samp,
            mark.get("ch_names", ()),
        )
        for mark in marks
    ]


def test_each_repair_is_one_annotation_with_its_channels(make_raw, threshold):
    raw = make_raw([(0, 100, 130, UP), (1, 140, 150, UP), (0, 490, 510, UP), (2, 511, 520, UP)])
    before = raw.get_data()
    cleaned = lc.clean(raw, **threshold)
    assert spans_of(cleaned) == [
        ("lowchan/blink", 99, 131, ("Fp1",)),
        ("lowchan/blink", 139, 151, ("Cz",)),
        ("lowchan/blink", 489, 521, ("Fp1", "Oz")),
    ]
    assert_array_equal(cleaned.get_data(), np.where(before > UP / 2, 0, before))
    assert_array_equal(raw.get_data(), before)
    assert not len(raw.annotations)


def test_a_heartbeat_is_one_span(make_raw, threshold):
    raw = make_raw([(1, start, start + 3, DOWN) for start in range(50, 2900, 100)])
    assert spans_of(lc.clean(raw, **threshold)) == [("lowchan/ecg", 49, 2854, ("Cz",))]


@pytest.mark.parametrize(("artifacts", "left"), [(["blink"], 1), ("ecg", 1), ([], 2), (None, 0)])
def test_only_the_kinds_asked_for_are_removed(make_raw, threshold, artifacts, left):
    raw = make_raw([(0, 100, 101, UP), (0, 200, 201, DOWN)])
    cleaned = lc.clean(raw, artifacts=artifacts, **threshold)
    assert np.sum(np.abs(cleaned.get_data()) > UP / 2) == left
    assert len(cleaned.annotations) == 2 - left


@pytest.mark.parametrize("meas_date", [None, 1_600_000_000.5])
def test_annotations_stay_on_their_samples_in_a_cropped_raw(make_raw, threshold, meas_date):
    raw = make_raw([(0, 1000, 1030, UP)], first_samp=777).set_meas_date(meas_date)
    raw.set_annotations(mne.Annotations([5.123456789], [1], ["go"], extras=[{"key": 1}])).crop(2)
    cleaned = lc.clean(raw, **threshold)
    blink = ("lowchan/blink", 799, 831, ("Fp1",))
    assert spans_of(cleaned)[1:] == [blink]
    assert dict(cleaned.annotations[0]) == {**raw.annotations[0], "ch_names": ()}
    assert cleaned.first_samp == raw.first_samp
    assert not mne.utils.object_diff(cleaned.info, raw.info)
    assert spans_of(raw.set_annotations(lc.annotate_artifacts(raw, **threshold))) == [blink]


def test_apply_clean_and_removed_signal_agree(make_raw, threshold):
    raw = make_raw([(0, 100, 130, UP), (2, 100, 130, UP)], types=["eeg", "eeg", "misc"])
    cleaner = lc.Cleaner(**threshold).fit(raw)
    removed, cleaned = cleaner.get_removed(raw), lc.clean(raw, **threshold)
    assert_array_equal(raw.get_data() - removed.get_data(), cleaned.get_data())
    assert not removed.get_data("misc").any()
    assert cleaner.apply(raw) is raw
    assert_array_equal(raw.get_data(), cleaned.get_data())
    assert raw.annotations == cleaned.annotations == removed.annotations


def test_annotate_false_adds_nothing(make_raw, threshold):
    raw = make_raw([(0, 100, 130, UP), (1, 200, 300, np.nan)])
    assert not len(lc.clean(raw, annotate=False, **threshold).annotations)


def test_summary_counts_what_was_removed(make_raw, threshold):
    raw = make_raw([(0, 100, 130, UP), (0, 200, 220, UP)], ch_names=["Fp1", "Cz", "ECG EKG-Ref"])
    energy = np.sum(raw.get_data()[0, np.r_[100:130, 200:220]] ** 2)
    cleaner = lc.Cleaner(**threshold).fit(raw)
    with mne.utils.catch_logging(True) as log:
        cleaner.apply(raw)
    blink = cleaner.summary_.kinds["blink"]
    assert (blink.count, blink.seconds, blink.channel_seconds) == (2, 0.5, {"Fp1": 0.5, "Cz": 0})
    assert_allclose(blink.channel_energy["Fp1"], energy)
    assert 0.95 < blink.power_share <= 1
    (line,) = log.getvalue().splitlines()
    assert "Cleaned Fp1, Cz" in line and "blink (2 spans, 0.5 s" in line and "EKG-Ref (ECG)" in line
    cleaner.apply(raw)
    assert "nothing was removed" in str(cleaner.summary_)
    assert not hasattr(cleaner.fit(raw), "summary_")


def test_an_error_leaves_the_data_as_they_were(make_raw, threshold):
    raw = make_raw([(0, 100, 130, UP)])
    before, cleaner = raw.get_data(), lc.Cleaner(**threshold).fit(raw)
    estimate = cleaner.estimator_.estimate

    def fail_at_the_end(stretch):
        yield from estimate(stretch)
        yield 0, 1, {"blink": np.full((3, 1), np.nan)}

    cleaner.estimator_.estimate = fail_at_the_end
    with pytest.raises(FloatingPointError, match="left unchanged"):
        cleaner.apply(raw)
    assert_array_equal(raw.get_data(), before)
    assert not len(raw.annotations)


def test_a_fitted_cleaner_finds_its_channels_by_name(make_raw, threshold):
    cleaner = lc.Cleaner(**threshold).fit(make_raw())
    other = make_raw([(2, 10, 20, UP), (1, 10, 20, UP)], ch_names=["Oz", "T7", "Fp1", "Cz"])
    assert spans_of(cleaner.apply(other)) == [("lowchan/blink", 9, 21, ("Fp1",))]
    assert other.get_data("T7").max() > UP / 2 > other.get_data("Fp1").max()
    with pytest.raises(ValueError, match=r"lack channels.*Cz"):
        cleaner.apply(other.copy().drop_channels("Cz"))
    with pytest.raises(ValueError, match="sampled at 200 Hz"):
        cleaner.apply(other.resample(200))


def test_a_channel_gone_bad_since_the_fit_is_left_alone(make_raw, threshold):
    cleaner = lc.Cleaner(**threshold).fit(make_raw())
    raw = make_raw([(0, 10, 20, UP), (1, 10, 20, UP), (2, 0, 3000, np.nan)])
    raw.info["bads"] = ["Cz"]
    before = raw.get_data()
    with pytest.warns(RuntimeWarning, match=r"Oz \(samples missing\); Cz \(marked bad\)"):
        cleaner.apply(raw)
    assert_array_equal(raw.get_data()[1:], before[1:])
    assert spans_of(raw) == [("lowchan/blink", 9, 21, ("Fp1",))]
    assert cleaner.summary_.ch_names == ("Fp1",)


def test_a_bad_channel_that_is_named_is_cleaned(make_raw, threshold):
    raw = make_raw([(0, 10, 20, UP)])
    raw.info["bads"] = ["Fp1"]
    assert len(lc.Cleaner(picks=["Fp1"], **threshold).fit(raw).apply(raw).annotations) == 1


def test_data_on_disk_stay_unloaded_and_annotations_survive_fif(make_raw, threshold, tmp_path):
    names = ["Fp1:A1", 'a, "long" name; with more', "<b>$x$"]
    raw = make_raw([(row, 100, 130, UP) for row in range(3)], ch_names=names, first_samp=50)
    raw.save(tmp_path / "in_raw.fif", fmt="double")
    lazy = mne.io.read_raw(tmp_path / "in_raw.fif")
    cleaned = lc.clean(lazy, **threshold)
    assert not lazy.preload
    assert_array_equal(cleaned.get_data(), lc.clean(raw, **threshold).get_data())
    cleaned.save(tmp_path / "out_raw.fif")
    back = mne.io.read_raw(tmp_path / "out_raw.fif")
    assert spans_of(back) == [("lowchan/blink", 99, 131, tuple(names))]


@pytest.mark.parametrize("preload", [True, False])
def test_overlapping_epochs_share_one_annotation(make_raw, threshold, preload):
    raw = make_raw([(0, 1020, 1040, UP)], first_samp=300).set_meas_date(0)
    events = mne.make_fixed_length_events(raw, start=1, stop=25, duration=1)
    epochs = mne.Epochs(raw, events, tmin=-0.5, tmax=1.49, baseline=None, preload=preload)
    cleaned = lc.clean(epochs, **threshold)
    assert epochs.preload == preload
    before = epochs.get_data()
    assert_array_equal(cleaned.get_data(), np.where(before > UP / 2, 0, before))
    assert spans_of(raw, cleaned.annotations) == [("lowchan/blink", 1019, 1041, ("Fp1",))]
    marked = np.flatnonzero([len(each) for each in cleaned.get_annotations_per_epoch()])
    assert_array_equal(marked, np.flatnonzero(before.max(axis=(1, 2)) > UP / 2))


def test_epochs_made_from_an_array_are_cleaned(make_raw, threshold):
    raw = make_raw([(0, 1020, 1040, UP)])
    epochs = mne.EpochsArray(raw.get_data().reshape(3, 30, 100).swapaxes(0, 1), raw.info)
    cleaned = lc.clean(epochs, **threshold)
    assert cleaned.get_data().max() < UP / 2
    assert list(cleaned.annotations.description) == ["lowchan/blink"]


@pytest.mark.parametrize("projection", [True, False])
def test_an_average_reference_survives(make_raw, threshold, projection):
    raw = make_raw([(0, 100, 130, 2e-4)], ch_names=["Fp1", "Cz", "Oz", "T7", "T8"])
    raw.set_eeg_reference(projection=projection).apply_proj()
    cleaned = lc.clean(raw, **threshold)
    assert len(cleaned.annotations) == 1
    assert_allclose(cleaned.get_data().sum(axis=0), 0, atol=1e-15)


@pytest.mark.parametrize(("verbose", "shown"), [("info", True), ("warning", False)])
def test_a_long_record_shows_progress_as_verbose_allows(
    make_raw, threshold, capsys, verbose, shown
):
    lc.clean(make_raw(ch_names=["Cz"], n_times=130_000), verbose=verbose, **threshold)
    assert ("Cleaning: 100%" in capsys.readouterr().err) == shown


def test_warnings_reach_the_summary_at_any_log_level(make_raw, threshold):
    raw = make_raw().apply_function(lambda x: x * 1e6)
    cleaner = lc.Cleaner(verbose="error", **threshold).fit(raw)
    cleaner.apply(raw)
    (warning,) = cleaner.summary_.warnings
    assert "not volts" in warning


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"method": "ica"}, ValueError, "method must be one of"),
        ({"artifacts": ["blinks"]}, ValueError, "artifacts must be among"),
        ({"caution": 2}, ValueError, "from 0 to 1"),
        ({"caution": np.nan}, ValueError, "from 0 to 1"),
        ({"preset": "neonatal"}, ValueError, "preset='neonatal' does not work with"),
        ({"preset": "icu"}, ValueError, "preset must be None or one of"),
        ({"preserve": "power"}, ValueError, "preserve='power' does not work with"),
        ({"preserve": "phase"}, ValueError, "preserve must be one of"),
        ({"n_jobs": 0}, ValueError, "n_jobs must be"),
        ({"n_jobs": 1.5}, ValueError, "n_jobs must be"),
        ({"picks": ["Fp2"]}, ValueError, "does not have: Fp2"),
        ({"references": "EMG"}, ValueError, "does not have: EMG"),
        ({"picks": []}, ValueError, "no EEG channel"),
        ({"window": 3}, TypeError, "has no option 'window'"),
    ],
)
def test_a_wrong_option_is_named(make_raw, threshold, options, error, message):
    with pytest.raises(error, match=message):
        lc.clean(make_raw(), **threshold | options)


def test_wrong_objects_and_unfitted_cleaners_are_refused(make_raw):
    raw = make_raw()
    with pytest.raises(TypeError, match="RawArray"):
        lc.clean(raw.get_data())
    with pytest.raises(TypeError, match="Clean the Raw"):
        lc.clean(mne.EvokedArray(raw.get_data(), raw.info))
    with pytest.raises(RuntimeError, match="Call fit"):
        lc.Cleaner().apply(raw)


@pytest.mark.parametrize(
    ("shape", "sfreq", "message"),
    [
        ((65, 1000), 100, "limit is 64.*mne.preprocessing.ICA"),
        ((1, 199), 100, "too short"),
        ((1, 1000), 10, "sampling rate of 10 Hz"),
        ((1, 1000), 50_000, "resample"),
        ((2, 1000), 100, r"no EEG channel to clean: 0, 1 \(flat\)"),
    ],
)
def test_what_is_past_a_limit_is_refused(shape, sfreq, message):
    raw = mne.io.RawArray(np.zeros(shape), mne.create_info(shape[0], sfreq, "eeg"))
    with pytest.raises(ValueError, match=message):
        lc.clean(raw)


def test_a_small_share_is_not_shown_as_nothing():
    raw, _ = lc.simulate.simulate_recording(30, artifacts=["blink"])
    drifting = mne.io.RawArray(raw.get_data() + 1e-3 * raw.times, raw.info)
    cleaner = lc.Cleaner(artifacts=["blink"]).fit(drifting)
    cleaner.apply(drifting)
    assert "< 0.1 % of the power" in str(cleaner.summary_)
