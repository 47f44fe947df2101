"""What is written reads back, and what a format cannot hold is reported."""

from datetime import UTC, datetime, timedelta

import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mne_lowchan import read_raw
from mne_lowchan._io._write import write_raw
from mne_lowchan._utils.messages import collect_warnings

SUFFIXES = [".fif", ".edf", ".bdf", ".vhdr"]
START = datetime(2021, 3, 4, 5, 6, 7, tzinfo=UTC)


def make_raw(names=("Fp1", "Cz"), n_times=1000, sfreq=250.0, types="eeg"):
    data = np.random.default_rng(0).normal(0, 20e-6, (len(names), n_times))
    return mne.io.RawArray(data, mne.create_info(list(names), sfreq, types)).set_meas_date(START)


def round_trip(raw, path):
    notes = []
    with collect_warnings(notes):
        write_raw(raw, path)
    return mne.io.read_raw(path, preload=True, verbose="error"), " ".join(notes)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_what_a_format_can_hold_comes_back_without_a_word(tmp_path, suffix):
    raw = make_raw(("Fp1:A1", "a,b", "Status"), types=["eeg", "eeg", "stim"])
    raw[2, 100:110] = 65_280
    raw[2, :100] = raw[2, 110:] = 0
    raw.set_annotations(mne.Annotations([0, 1.5], [0, 0.5], ["Stimulus/S  1", "note/é, a:b;"]))
    back, notes = round_trip(raw, tmp_path / f"out{suffix}")
    assert not notes
    assert (back.ch_names, back.info["sfreq"], back.info["meas_date"]) == (raw.ch_names, 250, START)
    assert list(back.annotations.description) == list(raw.annotations.description)
    np.testing.assert_allclose(back.annotations.onset, [0, 1.5])
    np.testing.assert_allclose(back.annotations.duration, [0, 0.5])
    np.testing.assert_allclose(back.get_data()[:2], raw.get_data()[:2], atol=3e-9)
    np.testing.assert_array_equal(back.get_data()[2], raw.get_data()[2])


@given(st.integers(300, 3000), st.sampled_from([100, 160, 173.61, 250, 256]), st.floats(-5, 3))
def test_edf_is_within_one_step_at_any_length_offset_and_scale(
    tmp_path_factory, n_times, sfreq, exponent
):
    raw = make_raw(n_times=n_times, sfreq=sfreq)
    raw[:, :] = (raw.get_data() + np.array([[0.06], [-0.02]])) * 10 ** max(exponent * 2, 0)
    back, notes = round_trip(raw, tmp_path_factory.mktemp("edf") / "out.edf")
    error = np.abs(back.get_data()[:, :n_times] - raw.get_data()).max(axis=1)
    assert np.all(error <= np.ptp(raw.get_data(), axis=1) / 65_535)
    assert back.info["sfreq"] == pytest.approx(sfreq, rel=1e-5)
    assert ("padded" in notes) == (back.n_times > n_times) == (len(back.annotations) == 1)


def test_edf_is_not_padded_when_another_record_length_fits(tmp_path):
    back, notes = round_trip(make_raw(n_times=30_732, sfreq=256), tmp_path / "out.edf")
    assert (back.n_times, back.info["sfreq"], notes) == (30_732, 256, "")


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_annotations_of_a_cropped_raw_stay_on_their_samples(tmp_path, suffix):
    raw = make_raw(n_times=1500).set_annotations(mne.Annotations(3, 0, "a/b")).crop(2)
    back, _ = round_trip(raw, tmp_path / f"out{suffix}")
    assert back.annotations.onset[0] - back.first_time == pytest.approx(1)
    start = back.info["meas_date"] + timedelta(seconds=back.first_time)
    assert start == START + timedelta(seconds=2)


@pytest.mark.parametrize("suffix", [".fif", ".vhdr"])
def test_gaps_stay_nan_where_they_can(tmp_path, suffix):
    raw = make_raw().set_annotations(mne.Annotations(1, 1, "BAD_ACQ_SKIP"))
    raw[:, 250:500] = np.nan
    back, _ = round_trip(raw, tmp_path / f"out{suffix}")
    np.testing.assert_allclose(back.get_data(), raw.get_data(), rtol=1e-6)
    assert back.annotations.description[0].startswith("BAD")


def test_edf_bridges_and_annotates_gaps(tmp_path):
    raw = make_raw()
    raw[0, 250:500] = np.nan
    back, notes = round_trip(raw, tmp_path / "out.edf")
    assert "cannot hold NaN: gaps in Fp1 " in notes
    assert list(back.annotations[0].values())[:3] == [1, 1, "BAD_NAN"]
    np.testing.assert_allclose(back.get_data(start=500), raw.get_data(start=500), atol=3e-9)


def test_edf_keeps_the_channels_of_annotations_and_reports_new_names(tmp_path):
    names = ["a long channel name 1", "a long channel name 2", "Schläfe"]
    raw = make_raw(names).set_annotations(mne.Annotations(1, 1, "two\nlines", ch_names=[names[1:]]))
    back, notes = round_trip(raw, tmp_path / "out.edf")
    assert back.ch_names == ["a long channel n", "a long channel~2", "Schlafe"]
    assert set(back.annotations.ch_names[0]) == set(back.ch_names[1:])
    assert all(repr(text) in notes for text in [*names, "two\nlines"])


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize("text", ["眼", "Schläfe", "50%;a=b", " a\tb ", "a\\1", "x@@y"])
def test_awkward_text_is_kept_or_reported(tmp_path, suffix, text):
    raw = make_raw((text, "Cz"), n_times=250)
    raw.set_annotations(mne.Annotations(0.5, 0, f"a/{text}", ch_names=[[text]]))
    back, notes = round_trip(raw, tmp_path / f"out{suffix}")
    assert back.ch_names[0] == text or f"{text!r} as {back.ch_names[0]!r}" in notes
    (description,) = map(str, back.annotations.description)
    assert description == f"a/{text}" or f"as {description!r}" in notes


def test_brainvision_reports_the_type_that_it_adds(tmp_path):
    marks = mne.Annotations([1, 2], [0, 1], ["go", "lowchan/blink"], ch_names=[[], ["Fp1", "Cz"]])
    back, notes = round_trip(make_raw().set_annotations(marks), tmp_path / "out.vhdr")
    assert list(back.annotations.description) == ["Comment/go", "lowchan/blink"]
    assert "'go' as 'Comment/go'" in notes
    assert "one channel or to all" in notes


@pytest.mark.parametrize("name", ["x.edf", "x.bdf", "x_raw.fif", "x_raw.fif.gz", "x.vhdr"])
@pytest.mark.parametrize("share", [0.02, 0.6])
def test_a_truncated_file_is_refused(tmp_path, name, share):
    round_trip(make_raw(n_times=5000), tmp_path / name)
    cut = tmp_path / name.replace(".vhdr", ".eeg")
    cut.write_bytes(cut.read_bytes()[: int(share * cut.stat().st_size) | 1])
    with pytest.raises(ValueError, match="truncated"):
        read_raw(tmp_path / name)


def test_a_header_that_promises_too_much_is_refused(tmp_path):
    path = tmp_path / "x.edf"
    round_trip(make_raw(), path)
    content = path.read_bytes()
    path.write_bytes(content[:236] + b"99999999" + content[244:])
    with pytest.raises(ValueError, match="promises 99999999 data records and it holds 4"):
        read_raw(path)
    path.write_bytes(content[:236] + b"-1      " + content[244:])  # not counted is not truncated
    with pytest.warns(RuntimeWarning, match="Inferring"):
        assert read_raw(path).n_times == 1000
