import numpy as np
import pytest
from scipy import signal

from mne_lowchan.simulate import simulate_recording, simulate_training_data


def artifact_of(kind, **options):
    raw, truth = simulate_recording(artifacts=[kind], **options)
    return (raw.get_data() - truth.get_data()) * 1e6


def test_a_seed_fixes_each_part_whatever_else_is_asked_for():
    raw, truth = simulate_recording(20, artifacts=["blink", "muscle"], references=["emg"], rng=3)
    parts = sum(artifact_of(kind, duration=20, rng=3) for kind in ("blink", "muscle"))
    np.testing.assert_allclose((raw.get_data() - truth.get_data())[:4] * 1e6, parts, atol=1e-9)
    np.testing.assert_array_equal(
        truth.get_data("eeg"), simulate_recording(20, rng=3)[1].get_data()
    )
    assert not np.array_equal(truth.get_data("eeg"), simulate_recording(20, rng=4)[1].get_data())


def test_blinks_follow_the_montage():
    cap = artifact_of("blink", ch_names=["EEG Fp1-REF", "Cz", "O1", "Cz-Fpz"])
    assert cap[0].max() > 3 * cap[1].max() > 6 * cap[2].max() > 0
    assert cap[3].min() < -100
    headband = artifact_of("blink").min(axis=1)
    assert headband[0] < 1.5 * headband[1] < 0


@pytest.mark.parametrize(("background", "low", "high"), [("awake", 55, 85), ("neonatal", 125, 165)])
def test_the_heart_rate_suits_the_age(background, low, high):
    raw, _ = simulate_recording(references=["ecg"], background=background)
    assert low < len(signal.find_peaks(raw.get_data("ECG")[0], height=5e-4, distance=20)[0]) < high


@pytest.mark.parametrize(("background", "peak"), [("awake", 10), ("sleep", 13)])
def test_the_background_has_its_rhythm(background, peak):
    _, truth = simulate_recording(120, ch_names=["Pz"], background=background)
    power = signal.welch(truth.get_data()[0], 256, nperseg=256)[1]
    assert 8 + power[8:20].argmax() == pytest.approx(peak, abs=1)


def test_neonatal_eeg_is_discontinuous():
    levels = simulate_recording(background="neonatal")[1].get_data().reshape(4, -1, 256).std((0, 2))
    assert np.quantile(levels, 0.9) > 4 * np.quantile(levels, 0.25)


@pytest.mark.parametrize("background", ["awake", "sleep", "neonatal"])
@pytest.mark.parametrize(("duration", "sfreq"), [(0.02, 50), (2, 2000)])
def test_any_size_and_names_work(duration, sfreq, background):
    names = [f"ch{index}" for index in range(10)] + ["FCC3h", "Fp1:A1"]
    raw, _ = simulate_recording(
        duration,
        ch_names=names,
        sfreq=sfreq,
        references=["eog", "emg", "eog"],
        background=background,
    )
    assert raw.ch_names == [*names, "EOG1", "EMG", "EOG2"]
    assert raw.n_times == round(duration * sfreq)
    assert np.abs(raw.get_data()).max() < 5e-3


@pytest.mark.parametrize(
    "options", [{"artifacts": ["eog"]}, {"background": "rem"}, {"duration": 0}, {"ch_names": []}]
)
def test_a_bad_argument_is_named(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        simulate_recording(**options)


def weights_of(inputs, targets):
    return (np.linalg.pinv(inputs[:, 1:].mT) @ (inputs[:, 0] - targets)[..., None])[..., 0]


def test_an_example_is_its_target_plus_a_mixture_of_its_references():
    inputs, targets = simulate_training_data(n_examples=200)
    assert inputs.shape == (200, 6, 256)
    weights = weights_of(inputs, targets)
    mixture = np.einsum("nr,nrt->nt", weights, inputs[:, 1:])
    np.testing.assert_allclose(inputs[:, 0], targets + mixture, atol=1e-9)
    assert weights.min() > -1e-4
    assert 0.499 < weights.sum(axis=1).min() < weights.sum(axis=1).max() < 1.001
    assert 45e-6 < inputs[:, 1:].std(axis=-1).mean() < 90e-6  # the thesis has 60 to 91 µV
    np.testing.assert_array_equal(inputs, simulate_training_data(n_examples=200)[0])


def test_examples_take_after_the_users_good_data():
    raw, _ = simulate_recording(20, ch_names=["Oz"], sfreq=500, references=["emg", "emg"])
    rhythm = 1e-5 * np.sin(2 * np.pi * 8 * raw.times)
    raw.apply_function(lambda _: np.where(raw.times < 10, rhythm, 9 * rhythm), "Oz")
    raw.annotations.append(10, 10, "BAD_movement")
    inputs, targets = simulate_training_data(raw, raw, n_examples=50, window=1, weights=[-2, 0])
    assert inputs.shape == (50, 3, 500)
    assert set(np.abs(np.fft.rfft(targets)).argmax(axis=1)) == {8}
    np.testing.assert_allclose(targets.std(axis=1), rhythm.std(), rtol=0.04)
    assert np.abs(weights_of(inputs, targets) - [-2, 0]).max(axis=0) == pytest.approx(
        [1, 0], abs=0.1
    )


def test_unusable_seeds_are_refused():
    raw, _ = simulate_recording(5, references=["emg", "emg"])
    with pytest.raises(ValueError, match="Resample"):
        simulate_training_data(raw, raw.copy().resample(128))
    with pytest.raises(ValueError, match="references="):
        simulate_training_data(raw, raw.copy().pick("eeg"))
    with pytest.raises(ValueError, match="one column"):
        simulate_training_data(raw, raw, weights=[1, 2, 3])
    with pytest.raises(ValueError, match="as long as a window"):
        simulate_training_data(raw, raw, window=6)
    with pytest.raises(ValueError, match="EMG2 hold no signal"):
        simulate_training_data(raw, raw.apply_function(lambda x: 0 * x, "EMG2"))
