"""The figures of the ICA classes and of method="maica" on real recordings."""

from functools import partial

import numpy as np
import pytest

import mne_lowchan as lc
from benchmarks.labels import clean_with_ica
from benchmarks.scoreboard import outcomes, patients, recordings, scenes

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")
CLEANERS = {"ica": clean_with_ica, "maica": partial(lc.clean, method="maica")}
each_cleaner = pytest.mark.parametrize("name", CLEANERS)


@pytest.mark.parametrize(("name", "most"), [("ica", 0.3), ("maica", 0.25)])
def test_real_blinks_go(data_dir, name, most):
    assert recordings.blinks(CLEANERS[name], data_dir)["real blink left"] <= most


@pytest.mark.parametrize(("name", "least"), [("ica", (9, 8.7, 8.4)), ("maica", (9, 9, 8.8))])
def test_every_layout_comes_near_a_full_cap(data_dir, name, least):
    gains = list(outcomes.full_cap(CLEANERS[name], data_dir).values())
    assert np.all(np.greater_equal(gains, least))


@each_cleaner
def test_discharges_stay_in_every_layout(data_dir, name):
    assert patients.icu(CLEANERS[name], data_dir)["ICU kept"] >= 0.93


def test_calm_seconds_stay(data_dir):
    found = outcomes.calm(clean_with_ica, data_dir)
    assert found["calm % changed"] <= 18 and found["calm % changed, worst"] <= 61


def test_erps_decode_nearly_as_well_as_uncleaned(data_dir):
    assert recordings.erp(clean_with_ica, data_dir)["ERP AUC"] >= 0.61


@pytest.mark.parametrize(
    ("name", "scene", "least"),
    [("ica", "blink", 9.5), ("ica", "mixed", 8), ("maica", "blink", 10.5), ("maica", "mixed", 10)],
)
def test_added_artifacts_go(data_dir, name, scene, least):
    gains = []
    for layout in scenes.LAYOUTS:
        for subject in range(len(scenes.subjects(data_dir))):
            truth, raw = scenes.make(data_dir, scene, layout, subject)
            gains.append(lc.metrics.gain_db(truth, raw, CLEANERS[name](raw.copy())))
    assert np.mean(gains) >= least
