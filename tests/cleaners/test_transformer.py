"""A cleaner in scikit-learn's hands, and what it shares with its caller."""

import mne
import numpy as np
import pytest
import threadpoolctl
from numpy.testing import assert_array_equal
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer
from sklearn.utils.validation import check_is_fitted

import mne_lowchan as lc
from mne_lowchan._utils.threads import count_jobs, single_blas_thread
from tests.fixtures.cleaners import ThresholdEstimator

UP = 1e-3


@pytest.mark.parametrize(
    "cleaner",
    [
        lc.Cleaner("maica", picks=["Fp1"], keep=["seizure"], windows=[3, 9]),
        lc.SegmentedCleaner(fit_params={"n_blocks": 5}, caution=0.2),
        lc.RegressionCleaner(["EOG"], window=2),
        lc.AdaptiveCleaner("nlms", step=0.01, forgetting=0.999),
    ],
    ids=type,
)
def test_cleaners_are_cloned_and_changed(cleaner):
    twin = clone(cleaner)
    assert type(twin) is type(cleaner)
    assert twin.get_params() == cleaner.get_params()
    assert twin.set_params(caution=0.9).get_params() == cleaner.get_params() | {"caution": 0.9}
    with pytest.raises(ValueError, match="from 0 to 1"):
        twin.set_params(caution=2)
    assert twin.caution == 0.9
    with pytest.raises(NotFittedError):
        check_is_fitted(twin)


def test_transform_returns_a_copy_of_what_it_is_given(make_raw, threshold):
    raw = make_raw([(0, 1020, 1040, UP)])
    epochs = mne.make_fixed_length_epochs(raw, 2, preload=True)
    for inst in raw, epochs:
        before, cleaned = inst.get_data(), lc.Cleaner(**threshold).fit_transform(inst)
        assert type(cleaned) is type(inst)
        assert_array_equal(cleaned.get_data(), lc.clean(inst, **threshold).get_data())
        assert_array_equal(inst.get_data(), before)
    X = epochs.get_data()
    assert_array_equal(lc.Cleaner(info=raw.info, **threshold).fit_transform(X), cleaned.get_data())
    assert_array_equal(X, before)
    with pytest.raises(TypeError, match=r"info=epochs\.info"):
        lc.Cleaner(**threshold).fit(X)
    with pytest.raises(ValueError, match=r"\(n_epochs, 3, n_times\)"):
        lc.Cleaner(info=raw.info, **threshold).fit(X[:, :2])


@pytest.mark.parametrize("as_array", [True, False])
def test_a_pipeline_is_searched(make_raw, threshold, as_array):
    """The label is in the mean, which blinks hide until they are removed."""
    y = np.arange(30) % 2
    blinks = [(0, start, start + 5, UP) for start in range(10, 3000, 300)]
    raw = make_raw([*blinks, *((0, at, at + 100, 1e-5) for at in range(100, 3000, 200))])
    epochs = mne.make_fixed_length_epochs(raw, 1, preload=True)
    means = FunctionTransformer(lambda X: 1e6 * X[:, :1].mean(axis=2))
    pipeline = make_pipeline(lc.Cleaner(info=raw.info, **threshold), means, LogisticRegression())
    search = GridSearchCV(
        pipeline, {"cleaner__artifacts": [[], ["blink"]]}, cv=2, refit=as_array, error_score="raise"
    )
    search.fit(epochs.get_data() if as_array else epochs, y)
    assert search.cv_results_["mean_test_score"][0] < search.best_score_ == 1


def test_nothing_is_shared_with_the_callers_objects(make_raw, threshold):
    raw = make_raw([(0, 100, 130, UP)]).set_eeg_reference(projection=True)
    raw.set_annotations(mne.Annotations([5], [1], ["go"], extras=[{"key": 1}]))
    cleaner = lc.Cleaner(**threshold).fit(raw)
    for result in cleaner.transform(raw), cleaner.get_removed(raw), lc.restore(raw, raw):
        result.info["projs"][0]["data"]["col_names"][0] = "other"
        result.annotations.extras[-1]["key"] = 2
    assert raw.info["projs"][0]["data"]["col_names"] == raw.ch_names
    assert raw.annotations.extras[0]["key"] == 1


def test_options_reach_the_methods_that_take_them_as_copies(make_raw, threshold, monkeypatch):
    class Taking(ThresholdEstimator):
        def __init__(self, layout, *, sizes, preset=None, preserve="waveform", n_jobs=1, **rest):
            super().__init__(layout, **rest)
            self.given = sizes, preset, preserve, n_jobs

    assert lc.Cleaner(n_jobs=2, **threshold).fit(make_raw())
    monkeypatch.setattr(lc.Cleaner, "_get_estimator_class", lambda self: Taking)
    sizes = [1, 2]
    cleaner = lc.Cleaner(sizes=sizes, preset="awake", preserve="power", n_jobs=-99, **threshold)
    cleaner.fit(make_raw())
    sizes.clear()
    assert cleaner.estimator_.given == ([1, 2], "awake", "power", 1)
    assert (count_jobs(None), count_jobs(3)) == (1, 3)


def test_blas_is_limited_until_the_last_cleaning_ends():
    def count():
        return {
            x["num_threads"] for x in threadpoolctl.threadpool_info() if x["user_api"] == "blas"
        }

    with threadpoolctl.threadpool_limits(2, "blas"):
        before, first, second = count(), single_blas_thread(), single_blas_thread()
        first.__enter__(), second.__enter__(), first.__exit__(None, None, None)
        assert count() <= {1}
        second.__exit__(None, None, None)
        assert count() == before


def test_events_and_rates_come_from_the_cleaning():
    raw = lc.simulate.simulate_recording(60, sfreq=128, artifacts=["blink", "ecg"])[0]
    marks = lc.annotate_artifacts(raw, extent="event")
    cleaner = lc.Cleaner().fit(raw)
    cleaner.get_removed(raw)
    counts = marks.count()
    assert cleaner.summary_.blinks_per_minute == pytest.approx(counts["lowchan/blink"], abs=1)
    assert cleaner.summary_.heart_rate == pytest.approx(counts["lowchan/ecg"], abs=8)
    assert "heartbeats a minute" in str(cleaner.summary_)
    assert np.median(marks.duration[marks.description == "lowchan/blink"]) < 0.7
    overlapping = mne.make_fixed_length_epochs(raw, 20, overlap=10).load_data()
    overlapping.apply_function(lambda x: x * np.linspace(1, 1.01, x.shape[-1]))  # so not chained
    found = lc.annotate_artifacts(overlapping, extent="event").count()
    assert found["lowchan/blink"] == pytest.approx(counts["lowchan/blink"], abs=3)
    with pytest.raises(ValueError, match="extent must be one of"):
        lc.annotate_artifacts(raw, extent="peak")
