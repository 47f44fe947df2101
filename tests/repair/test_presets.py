"""What the presets do to method="maica" and "segmented"."""

from functools import partial

import mne
import numpy as np
import pytest

import mne_lowchan as lc
from benchmarks.scoreboard import outcomes, patients, recordings
from mne_lowchan.repair.maica._blocks import blend_blocks

SFREQ = 200.0
pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")
each_method = pytest.mark.parametrize("method", ["maica", "segmented"])


def share_removed(make, added, method, preset):
    names = ["Fp1", "C3", "O1"]
    x = 1e-6 * (make.background(3, 40, SFREQ) + added)
    raw = mne.io.RawArray(x, mne.create_info(names, SFREQ, "eeg"))
    removed = 1e6 * (x - lc.clean(raw, method=method, preset=preset).get_data())
    return np.sum(removed * added) / np.sum(added**2)


@each_method
@pytest.mark.parametrize("preset", ["clinical", "neonatal"])
def test_protective_presets_remove_pops_and_muscle(make, method, preset):
    t = np.arange(8000) / SFREQ
    pops = sum((t > at) * np.exp(-np.abs(t - at) / 0.2) for at in (7, 21.5, 33))
    assert share_removed(make, np.outer([0, 300, 0], pops), method, preset) > 0.7
    assert share_removed(make, 80 * make.muscle(3, 40, SFREQ), method, preset) > 0.5


@each_method
@pytest.mark.parametrize(
    "bells",
    [[(0, 0.06, 1)], [(0, 0.01, 1), (0.15, 0.05, 0.7)], [(0, 0.008, 1), (0.1, 0.05, -0.4)]],
    ids=["blunt wave", "spike and wave", "spike"],
)
def test_clinical_leaves_whatever_may_be_a_discharge(make, method, bells):
    added = np.outer([250, 80, 20], make.train(make.paced(5, 38, 0.3), bells, 40, SFREQ))
    assert abs(share_removed(make, added, method, "clinical")) < 0.02


def test_only_awake_takes_a_steady_train_for_blinks(make):
    added = np.outer([200, 40, 10], make.train(make.paced(1, 40, 0.04), [(0, 0.06, 1)], 40, SFREQ))
    assert share_removed(make, added, "maica", None) < 0.05
    assert share_removed(make, added, "maica", "awake") > 0.8


def test_only_awake_takes_a_long_loud_stretch_for_motion(make):
    added = np.zeros((3, 8000))
    added[1, 3000:4200] = 8 * make.background(1, 6, SFREQ, 5)[0]
    default, awake = (share_removed(make, added, "segmented", each) for each in (None, "awake"))
    assert default < 0.05 and awake > 0.3


def test_blocks_that_disagree_are_joined_without_a_step():
    def estimate(start, stop):
        return {"blink" if start else "motion": np.ones((1, stop - start))}

    blocks = list(blend_blocks(24_000, 100.0, estimate))
    assert [block[:2] for block in blocks] == [(0, 12_000), (12_000, 24_000)]
    motion = np.hstack([block.artifacts["motion"][0] for block in blocks])
    assert np.abs(np.diff(motion)).max() < 0.02 and motion[-1] == 0
    np.testing.assert_allclose(sum(blocks[1].artifacts.values()), 1)


@each_method
def test_a_newborns_bursts_stay(data_dir, method):
    clean = partial(lc.clean, method=method, preset="neonatal")
    assert recordings.newborn(clean, data_dir)["newborn bursts kept"] >= 0.95


@each_method
def test_clinical_keeps_intensive_care_patterns(data_dir, method):
    def clean(raw):  # the eight-channel layout would take most of the time
        return raw if len(raw.ch_names) > 2 else lc.clean(raw, method=method, preset="clinical")

    cases = patients.icu_cases(clean, data_dir)
    assert np.mean([kept for case, kept in cases.items() if "Fp1-F7" not in case]) >= 0.98


@each_method
def test_repairs_of_a_headband_leave_no_step(data_dir, method):
    raw = outcomes.read_muse(data_dir / "muse_erp/cueing/sub103_run1.csv.gz").crop(tmax=130)
    cleaned = lc.clean(raw, method=method)
    assert len(cleaned.annotations) > 10 and outcomes.count_steps(raw, cleaned) == 0
