import mne
import numpy as np
import pytest

from mne_lowchan import metrics
from mne_lowchan.simulate import simulate_recording

TIMES = np.arange(4 * 256) / 256


def sine(frequency):
    return np.sin(2 * np.pi * frequency * TIMES)


def test_error_measures_have_their_textbook_values():
    truth = np.array([[3.0, -3, 3, -3], [3, 3, -3, -3]])
    assert metrics.error_ratio(truth, truth + 10, truth + 1) == pytest.approx(0.01)
    assert metrics.gain_db(truth, truth + 10, truth + 1) == pytest.approx(20)
    assert metrics.gain_db(truth, truth + 10, truth) == np.inf
    assert metrics.rmse(truth, truth + np.array([[1], [2]]), axis=-1) == pytest.approx([1, 2])
    assert metrics.percent_changed(truth, 0.9 * truth) == pytest.approx(10)


def test_mne_objects_are_compared_on_their_eeg_by_name():
    raw, truth = simulate_recording(5, references=["ecg"])
    expected = metrics.rmse(truth.get_data("eeg"), raw.get_data("eeg"))
    assert metrics.rmse(truth, raw.copy().reorder_channels(raw.ch_names[::-1])) == expected
    with pytest.raises(ValueError, match="lacks"):
        metrics.rmse(truth, raw.drop_channels("AF7"))


def test_ssvep_snr_is_the_peak_over_the_mean_of_100_bins():
    signal = 3 * sine(7) + sine(20) + 5 * sine(110) + 40
    assert metrics.ssvep_snr(signal, 7, sfreq=256) == pytest.approx(3 / (4 / 100))


def test_ssvep_snr_averages_magnitudes_before_dividing():
    epochs = np.array([[sine(7) + sine(20)], [-5 * sine(7) + sine(20)]])
    inst = mne.EpochsArray(epochs, mne.create_info(1, 256, "eeg"))
    assert metrics.ssvep_snr(inst, 7) == pytest.approx([3 / (4 / 100)])


def test_ssvep_snr_finds_a_frequency_between_bins():
    at, beside = (metrics.ssvep_snr(sine(7.5), each, sfreq=256) for each in (7.5, 7))
    assert at / beside == pytest.approx(np.pi / 2, rel=0.06)


def test_amari_index_ignores_order_and_scale():
    mixing = np.random.default_rng(0).normal(size=(3, 3))
    unmixing = np.diag([2, -1, 5]) @ np.linalg.inv(mixing)[::-1]
    assert metrics.amari_index(unmixing, mixing) == pytest.approx(0, abs=1e-12)
    assert metrics.amari_index(np.ones((3, 3)), np.eye(3)) == 1


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: metrics.rmse(np.ones((2, 3)), np.ones(3)), "one shape"),
        (lambda: metrics.gain_db(TIMES, TIMES, TIMES), "no artifact"),
        (lambda: metrics.ssvep_snr(TIMES, 7), "pass sfreq"),
        (lambda: metrics.ssvep_snr(TIMES, 200, sfreq=256), "between 0 and 128"),
        (lambda: metrics.ssvep_snr(TIMES[:100], 7, sfreq=256), "at least 1 s"),
    ],
)
def test_bad_input_is_explained(call, message):
    with pytest.raises(ValueError, match=message):
        call()
