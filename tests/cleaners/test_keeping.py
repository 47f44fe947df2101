"""What a cleaning must leave alone, how it stops short of it, and what it says when in doubt."""

import warnings

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import mne_lowchan as lc
from mne_lowchan._cleaners._settings import METHODS
from mne_lowchan._utils.spans import fade_beside
from mne_lowchan.repair._base import Block, Estimator

UP = 1e-3


def find(raw, description):
    marks = raw.annotations[raw.annotations.description == description]
    return np.c_[marks.onset, marks.onset + marks.duration] - raw.first_time


@pytest.mark.parametrize("method", list(METHODS))
def test_kept_spans_stay_bit_identical_in_every_method(method):
    raw = lc.simulate.simulate_recording(20, sfreq=100, references=("eog", "emg"))[0]
    raw.set_annotations(mne.Annotations([4.123], [9], ["Seizure, left"], ch_names=[["TP9"]]))
    changed = lc.clean(raw, method=method, keep=["seizure"]).get_data() != raw.get_data()
    assert not changed[:, 412:1314].any()
    assert changed.any()


def test_kept_spans_stay_out_of_the_fit_and_points_keep_their_surroundings(make_raw, threshold):
    raw = make_raw([(0, 500, 520, UP), (1, 1490, 1515, UP), (0, 2500, 2520, UP)], first_samp=50)
    raw.set_annotations(mne.Annotations([4, 15], [2, 0], ["SEIZURE", "spike"]))
    cleaner = lc.Cleaner(keep=("seizure", "Spi"), **threshold).fit(raw)
    assert cleaner.estimator_.fitted_on.shape[1] == 3000 - 202 - 50
    cleaned = cleaner.transform(raw)
    assert_array_equal(cleaned.get_data(stop=2400), raw.get_data(stop=2400))
    assert_allclose(find(cleaned, "lowchan/blink"), [[24.99, 25.21]])


@pytest.mark.parametrize("overlap", [0, 1])
def test_epochs_keep_spans_too(make_raw, threshold, overlap):
    raw = make_raw([(0, 590, 620, UP), (0, 2500, 2520, UP)])
    raw.set_annotations(mne.Annotations([5], [2], ["seizure"]))
    epochs = mne.make_fixed_length_epochs(raw, 2, overlap=overlap, preload=True)
    before, after = epochs.get_data(), lc.clean(epochs, keep="seizure", **threshold).get_data()
    early = epochs.events[:, 0] < 1500
    assert_array_equal(after[early], before[early])
    assert after[~early].max() < UP / 2


def test_a_name_that_matches_nothing_is_warned_of(make_raw, threshold):
    raw = make_raw().set_annotations(mne.Annotations([5, 9], [2, 1], ["Comment/sz", "spike"]))
    with pytest.warns(RuntimeWarning, match=r"keep names 'sz', but .* has 'Comment/sz', 'spike'"):
        lc.clean(raw, keep=["sz", "spike"], **threshold)
    for wrong in [""], [3], 3:
        with pytest.raises(ValueError, match="keep must name annotations"):
            lc.Cleaner(keep=wrong)


def test_a_recording_that_is_all_kept_comes_back(make_raw, threshold):
    raw = make_raw([(0, 500, 520, UP)]).set_annotations(mne.Annotations(0, 30, "seizure"))
    with pytest.warns(RuntimeWarning, match="next to nothing to fit on"):
        assert_array_equal(lc.clean(raw, keep="seizure", **threshold).get_data(), raw.get_data())


class Greedy(Estimator):
    """Takes `share` of the signal, or else a constant, as blinks."""

    def __init__(self, layout, *, kinds, caution, preset=None, share=None):
        super().__init__(layout, kinds=kinds, caution=caution)
        self.share = share

    def fit(self, stretches):
        pass

    def estimate(self, stretch):
        for start in range(0, stretch.n_times, 333):
            x = stretch.read(start, start + 333)
            wave = np.full(x.shape, UP) if self.share is None else self.share * x
            yield Block(start, start + x.shape[1], {"blink": wave})


@pytest.fixture
def greedy(threshold, monkeypatch):
    monkeypatch.setattr(lc.Cleaner, "_get_estimator_class", lambda self: Greedy)
    return threshold


def test_repairs_fade_beside_kept_spans_gaps_joins_and_bad_spans(make_raw, greedy):
    raw = make_raw([(2, 100, 102, np.nan)])
    raw.apply_function(lambda x: np.where(np.arange(3000) // 100 == 25, 0, x), picks="Cz")
    raw.set_annotations(mne.Annotations([3.2, 10, 15], [2, 0, 3], ["seizure", "EDGE", "BAD_x"]))
    removed = raw.get_data() - lc.clean(raw, keep="seizure", **greedy).get_data()
    assert np.nanmax(np.abs(np.diff(removed))) < 0.07 * UP
    assert not removed[:, [320, 519, 999, 1000, 1499, 1500, 1800]].any()
    assert not removed[1, 2500:2600].any()
    assert_allclose(removed[:, [0, 99, 102, 290, 550, 1650, 2999]], UP)
    assert_allclose(removed[0, 2500:2600], UP)


def test_a_fade_does_not_depend_on_the_window():
    spans = np.array([[10, 10], [40, 50], [53, 60]])
    parts = [fade_beside(spans, start, start + 7, 8) for start in range(0, 70, 7)]
    assert_array_equal(np.hstack(parts), fade_beside(spans, 0, 70, 8))


@pytest.fixture
def periodic(make_raw):
    humps = 3e-4 * np.tile(np.r_[np.hanning(30), np.zeros(70)], 30)
    return make_raw([(0, 2000, 5000, humps)], n_times=8000, first_samp=12_345)


def test_a_run_that_is_left_is_annotated_and_summarized(periodic, greedy):
    cleaner = lc.Cleaner(share=0, **greedy)
    cleaned = cleaner.fit_transform(periodic)
    assert_allclose(find(cleaned, "lowchan/kept"), [[20, 50]], atol=3)
    assert list(cleaned.annotations.ch_names) == [("Fp1",)]
    summary = cleaner.summary_
    assert (summary.kept_count, summary.kinds) == (1, {})
    assert summary.kept_seconds == pytest.approx(30, abs=4)
    assert "Kept, as it may be brain activity: 1 rhythmic or periodic run" in str(summary)


@pytest.mark.parametrize(
    "decided",
    [{"preset": "clinical"}, {"preset": "awake"}, {"artifacts": ["muscle"]}, {"keep": "lpd"}],
)
def test_what_the_user_has_decided_is_not_annotated(periodic, greedy, decided):
    periodic.set_annotations(mne.Annotations(20, 30, "LPD"))
    assert not len(lc.annotate_artifacts(periodic, share=0, **greedy, **decided))


def test_taking_a_run_is_warned_of_unless_the_person_is_awake(periodic, greedy):
    with pytest.warns(RuntimeWarning, match=r"in Fp1, at (19|2\d) to (4\d|5\d) s.*'clinical'"):
        cleaned = lc.clean(periodic, share=0.6, **greedy)
    assert "lowchan/kept" not in cleaned.annotations.description
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        lc.clean(periodic, share=0.6, preset="awake", **greedy)
        before = periodic.get_data()
        with pytest.raises(RuntimeWarning):
            lc.Cleaner(share=0.6, **greedy).fit(periodic).apply(periodic)
    assert_array_equal(periodic.get_data(), before)


@pytest.mark.parametrize("method", ["gate", "maica", "segmented"])
def test_real_periodic_discharges_are_never_passed_over_in_silence(data_dir, method):
    z = np.load(data_dir / "icu/GPD1.npz")
    data = 1e-6 * z["data"][z["ch_names"] == "Fp1"].astype(float)
    cleaner = lc.Cleaner(method, verbose="error")
    cleaner.fit_transform(mne.io.RawArray(data, mne.create_info(["Fp1"], 200, "eeg")))
    warned = any("long, regular run" in text for text in cleaner.summary_.warnings)
    assert warned or cleaner.summary_.kept_seconds > 20
