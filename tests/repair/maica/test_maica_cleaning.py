import mne
import numpy as np
import pytest
from scipy import signal

import mne_lowchan as lc
from mne_lowchan._utils.words import KINDS, Layout
from mne_lowchan.repair._base import ArrayStretch
from mne_lowchan.repair.maica._estimator import MaicaEstimator

SFREQ = 250.0


def removed(x, *, names=("Fp1", "C3"), epochs=1, sfreq=SFREQ, **options):
    estimator = MaicaEstimator(Layout(sfreq, names[: len(x)]), **options)
    stretches = [ArrayStretch(piece) for piece in np.array_split(x, epochs, axis=1)]
    estimator.fit(stretches)
    blocks = [block for stretch in stretches for block in estimator.estimate(stretch)]
    return {
        kind: np.hstack(
            [b.artifacts.get(kind, np.zeros((len(x), b.stop - b.start))) for b in blocks]
        )
        for kind in KINDS
    }


@pytest.fixture(scope="module")
def brain(make):
    return make.background(2, 60, SFREQ)


@pytest.fixture(scope="module")
def artifacts(make):
    t = np.arange(15_000) / SFREQ
    pops = sum(
        s * (t > at) * np.exp(-np.abs(t - at) / 0.2) for at, s in [(7, 1), (30, -1), (47, 1)]
    )
    gaze = sum(
        s * (1 + np.tanh((t - at) / 0.02)) * np.exp(-np.abs(t - at) / 0.3)
        for at, s in [(15, 1), (39, -1)]
    )
    return {
        "blink": np.outer([200, 40], make.blinks(60, SFREQ)),
        "ecg": np.outer([50, -70], make.heart(60, SFREQ)),
        "muscle": 50 * make.muscle(2, 60, SFREQ),
        "motion": np.outer([0, 300], pops),
        "saccade": np.outer([100, 0], gaze),
    }


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_is_removed_under_its_own_name(make, brain, artifacts, kind):
    found = removed(brain + artifacts[kind])
    assert [name for name in KINDS if found[name].any()] == [kind]
    assert make.gain_db(artifacts[kind], found[kind]) > (3 if kind in ("motion", "saccade") else 6)


def test_samples_between_artifacts_are_untouched(brain, artifacts):
    found = removed(brain + artifacts["muscle"])["muscle"]
    far = np.convolve(artifacts["muscle"][0] != 0, np.ones(250), "same") == 0
    assert far.mean() > 0.5
    assert not found[:, far].any()


def test_clean_data_are_untouched(brain):
    assert not any(map(np.any, removed(brain).values()))


def test_only_the_wanted_kinds_are_removed(make, brain, artifacts):
    found = removed(brain + artifacts["blink"] + artifacts["muscle"], kinds=["muscle"])
    assert [name for name in KINDS if found[name].any()] == ["muscle"]
    assert make.gain_db(artifacts["muscle"], found["muscle"]) > 6


def test_one_channel_epochs_and_long_records_are_cleaned(make):
    burst = 50 * make.muscle(1, 300, SFREQ)
    for epochs in (1, 150):
        found = removed(make.background(1, 300, SFREQ) + burst, epochs=epochs)
        assert make.gain_db(burst, found["muscle"]) > 9


def test_seizures_are_kept(make, brain, brain_wave):
    seizure = np.zeros_like(brain)
    seizure[:, 5000:10_000] = np.outer([120, 60], make.brain(brain_wave, 20, SFREQ, 0.04))
    lost = sum(removed(brain + seizure, names=("C3", "C4")).values())
    assert np.sum(lost * seizure) < 0.1 * np.sum(seizure**2)


@pytest.mark.parametrize(
    ("name", "sfreq"), [("N2_spindles_15sec_200Hz", 200.0), ("N3_no-spindles_30sec_100Hz", 100.0)]
)
def test_recorded_sleep_is_untouched(data_dir, name, sfreq):
    x = np.loadtxt(data_dir / f"yasa_samples/data_{name}.txt")[None]
    assert not any(map(np.any, removed(x, names=("Cz",), sfreq=sfreq).values()))


def test_result_ignores_units_polarity_order_and_offsets(brain, artifacts):
    x = brain + artifacts["blink"] + artifacts["muscle"]
    plain = sum(removed(x).values())
    changed = sum(removed(-1e-6 * x[::-1] + 0.06, names=("C3", "Fp1")).values())
    np.testing.assert_allclose(changed[::-1] / -1e-6, plain, atol=1e-4 * np.abs(plain).max())


@pytest.mark.parametrize("n_times", [1, 3, 60])
def test_stretches_of_any_length_are_tiled(brain, artifacts, n_times):
    x = brain + sum(artifacts.values())
    estimator = MaicaEstimator(Layout(SFREQ, ("Fp1", "C3")))
    short = ArrayStretch(x[:, :n_times])
    for sample in (short, ArrayStretch(x)):
        estimator.fit([sample])
        assert [block[:2] for block in estimator.estimate(short)] == [(0, n_times)]


def test_real_blinks_go_and_alpha_stays(data_dir):
    raw = mne.io.read_raw_edf(data_dir / "eegmmidb/S001R03.edf", preload=True)
    raw.pick(["Fpz.", "Cz..", "Oz..", "T7..", "T8.."]).filter(1, None)
    # Blinks only: this person's heartbeat supplies a third of the alpha band.
    pair = raw, lc.clean(raw, method="maica", artifacts=["blink"])
    peaks, _ = signal.find_peaks(raw.get_data("Fpz.")[0], height=300e-6, distance=80)
    before, after = (r.get_data("Fpz.")[0, peaks].mean() for r in pair)
    assert peaks.size > 20
    assert after < 0.35 * before
    before, after = (r.copy().filter(8, 13).get_data("Oz..").std() for r in pair)
    assert after == pytest.approx(before, rel=0.03)


def test_quick_runs_of_blinks_go_from_unfiltered_data(data_dir):
    raw = lc.read_raw(data_dir / "openbci_cyton/blinks-jawClench-alpha.txt.gz")
    pair = [r.copy().filter(1, 30) for r in (raw, lc.clean(raw, method="maica"))]
    before, after = (r.get_data([0], tmin=15.3, tmax=16.6).std() for r in pair)
    assert after < 0.4 * before
    before, after = (r.get_data([6], tmin=30, tmax=70).std() for r in pair)
    assert after == pytest.approx(before, rel=0.03)
