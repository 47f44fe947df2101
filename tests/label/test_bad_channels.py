import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mne_lowchan.label._bad_channels import describe_bad_channels, examine_rows, find_bad_rows

SFREQ, SECONDS = 250.0, 130
TIMES = np.arange(round(SFREQ * SECONDS)) / SFREQ
NOISE = np.random.default_rng(1).normal(size=TIMES.size)
SPOIL = {
    "flat": lambda x: np.full_like(x, 187_500.0),
    "railed": lambda x: np.clip(x, -4, 4),
    "floating": lambda x: 25 * NOISE + 60 * np.sin(2 * np.pi * 50 * TIMES),
    "mains": lambda x: x + 500 * np.sin(2 * np.pi * 59.9 * TIMES),
    "samples missing": lambda x: x * np.nan,
}


def find(data, sfreq=SFREQ, **options):
    return find_bad_rows(lambda start, stop: data[:, start:stop], data.shape[1], sfreq, **options)


@pytest.fixture
def eeg(make):
    return make.background(4, SECONDS, SFREQ)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("fault", SPOIL)
def test_each_fault_is_named_among_others_and_alone(eeg, fault):
    eeg[2] = SPOIL[fault](eeg[2])
    untouched = eeg.copy()
    assert find(eeg) == {2: fault}
    assert find(eeg[2:3]) == {0: fault}
    np.testing.assert_array_equal(eeg, untouched)


@given(st.integers(-9, 6), st.sampled_from([-1, 1]), st.permutations(range(6)))
def test_unit_polarity_and_order_do_not_matter(make, exponent, sign, order):
    eeg = make.background(6, SECONDS, SFREQ)
    for row, spoil in enumerate(SPOIL.values()):
        eeg[row] = spoil(eeg[row])
    expected = {order.index(row): fault for row, fault in enumerate(SPOIL)}
    assert find(sign * 10.0**exponent * eeg[order]) == expected


def test_brain_activity_and_artifacts_are_no_fault(make, eeg, brain_wave):
    eeg[0] += 300 * make.brain(brain_wave, SECONDS, SFREQ)
    eeg[1] += 400 * make.blinks(SECONDS, SFREQ, interval=0.6)
    eeg[2] *= np.where(TIMES % 20 < 2, 8, 0.05)
    eeg[3] += 40 * make.muscle(1, SECONDS, SFREQ)[0]
    assert find(eeg) == {}
    assert not any(find(row[np.newaxis]) for row in eeg)


def test_hum_that_all_channels_share_must_be_stronger_to_count(eeg):
    hum = np.sqrt(2) * np.sin(2 * np.pi * 50 * TIMES)
    assert find(eeg + 280 * hum) == {}
    assert find(eeg + 280 * hum * [[0], [1], [0], [0]]) == {1: "mains"}
    assert find(eeg + 1000 * hum) == dict.fromkeys(range(4), "mains")


@pytest.mark.parametrize(("sfreq", "hz"), [(100.0, 60), (128.0, 50), (173.61, 50), (1000.0, 60)])
def test_the_hum_is_measured_at_any_rate(make, sfreq, hz):
    data = make.background(1, 20, sfreq) + 6e4
    data += 100 * np.sqrt(2) * np.sin(2 * np.pi * hz * np.arange(data.size) / sfreq)
    found = examine_rows(lambda start, stop: data[:, start:stop], data.size, sfreq)
    assert found.hum == pytest.approx([100], rel=0.03)


def test_an_electrode_is_bad_if_it_floats_for_most_of_the_time(eeg):
    for seconds, expected in ((100, {}), (25, {0: "floating"})):
        eeg[0] = np.where(seconds < TIMES, 40 * NOISE, eeg[0])
        assert find(eeg) == expected


def test_huge_drifting_noise_is_floating(eeg):
    eeg[1] = 100 * np.cumsum(NOISE)
    assert find(eeg) == {1: "floating"}


def test_a_quiet_reference_is_no_fault_but_a_silent_channel_is(eeg):
    eeg[0], eeg[1] = NOISE, 1e-4 * NOISE[::-1]
    assert find(eeg) == {1: "flat"}


def test_a_link_that_is_down_is_not_the_electrodes_fault(eeg):
    eeg[:, TIMES > 40] = 0
    assert find(eeg) == {}


def test_little_is_read_of_a_long_recording_and_nothing_across_epochs(eeg):
    asked = []

    def read(start, stop):
        asked.append((start, stop))
        return eeg[:, : stop - start]

    assert find_bad_rows(read, 700 * 10**5, SFREQ, segment_length=700) == {}
    assert len(asked) == 64
    assert all(stop - start == 500 and start // 700 == stop // 700 for start, stop in asked)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("sfreq", [50.0, 64.0, 2000.0])
@pytest.mark.parametrize("seconds", [0.02, 0.3, 1, 2])
def test_short_epochs_and_odd_rates_are_taken(make, sfreq, seconds):
    length = round(seconds * sfreq)
    data = make.background(2, 1500 * length / sfreq if seconds < 0.1 else 60, sfreq)
    assert find(data[:1], sfreq, segment_length=length) == {}


def test_the_warning_names_the_remedy():
    message = describe_bad_channels({"AF7": "floating", "it's": "mains"})
    assert "AF7 is floating" in message and "notch" in message
    assert """info['bads'] += ['AF7', "it's"]""" in message
