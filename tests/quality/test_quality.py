import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

from mne_lowchan import read_raw
from mne_lowchan._quality import (
    _repairs,
    assess_quality,
    describe_quality,
    find_bad_channels,
    summarize_quality,
)
from mne_lowchan._recording import _reading

SFREQ = 200.0


def to_raw(microvolts, names, sfreq=SFREQ, types="eeg"):
    info = mne.create_info(list(names), float(sfreq), types)
    return mne.io.RawArray(1e-6 * microvolts, info, first_samp=1234)


@pytest.fixture
def raw(make):
    """Fp1 blinks in its first 30 s, Fp2 floats from 60 to 90 s, and Cz hums with 50 µV RMS."""
    data, times = make.background(3, 130, SFREQ), np.arange(26_000) / SFREQ
    data[0, :6000] += 200 * make.blinks(30, SFREQ)
    data[1, 12_000:18_000] = np.random.default_rng(0).normal(0, 60, 6000)
    data[2] += 50 * np.sqrt(2) * np.sin(2 * np.pi * 50 * times)
    return to_raw(data, ["Fp1", "Fp2", "Cz"])


@pytest.mark.filterwarnings("error")
def test_the_table_says_what_happened_where(raw):
    data = raw.get_data()
    table = assess_quality(raw)
    rows = table.set_index(["channel", "start"])
    assert table["stop"].tolist() == [30, 60, 90, 120, 130] * 3
    assert_allclose(table[["clean", "repaired", "beyond_repair"]].sum(axis=1), 1)
    assert rows.loc[("Fp1", 0), "blink"] > 0.1 > rows.loc[("Fp1", 90), "blink"]
    assert rows.index[rows["verdict"] == "bad"].tolist() == [("Fp2", 60)]
    assert rows.loc[("Fp2", 60), ["fault", "beyond_repair"]].tolist() == ["floating", 1]
    assert_allclose(rows.loc["Cz", "mains"], 50e-6, rtol=0.03)
    assert "µV on Cz" in describe_quality(table)
    assert np.array_equal(raw.get_data(), data) and not len(raw.annotations)


def test_the_only_channel_is_compared_with_its_own_past(raw):
    table = assess_quality(raw, picks="Fp2")
    assert table["fault"].tolist() == ["", "", "floating", "", ""]


def test_a_cleaned_recording_is_judged_by_its_annotations(raw):
    kinds = ["lowchan/blink", "lowchan/muscle", "lowchan/kept", "lowchan/ecg", "BAD_lowchan"]
    onsets, durations = [0, 3, 12, 0, 27], [6, 6, 15, 130, 12]
    raw.set_annotations(mne.Annotations(onsets, durations, kinds, ch_names=[["Fp1"]] * 5))
    table = assess_quality(raw)
    columns = ["clean", "repaired", "beyond_repair", "blink", "muscle", "kept", "ecg"]
    assert_allclose(table.loc[0, columns].astype(float), [0.6, 0.3, 0.1, 0.2, 0.2, 0.5, 0.9])
    assert table["verdict"][:3].tolist() == ["fair", "bad", "good"]
    assert (table.loc[table["channel"] == "Cz", "clean"] == 1).all()


def test_a_file_is_read_in_pieces_with_the_same_result(raw, tmp_path, monkeypatch):
    raw.set_annotations(mne.Annotations(100, 6, "BAD_cough"))
    raw.save(tmp_path / "raw.fif", fmt="double")
    monkeypatch.setattr(_repairs, "_PIECE_VALUES", 1)
    expected, asked = assess_quality(raw), []
    on_disk = mne.io.read_raw(tmp_path / "raw.fif")
    monkeypatch.setattr(_reading, "_BLOCK_VALUES", 1000 * len(raw.ch_names))
    read = on_disk._read_segment
    on_disk._read_segment = lambda start, stop, sel: (
        asked.append(stop - start) or read(start, stop, sel)
    )
    assert_frame_equal(assess_quality(on_disk), expected)
    assert max(asked) == 1000 and not on_disk.preload
    assert expected.loc[3, "beyond_repair"] == pytest.approx(0.2)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("value", "words"), [(0, "is flat"), (np.nan, "is without samples")])
def test_a_dead_recording_gets_a_verdict_and_no_error(value, words):
    raw = to_raw(np.full((1, 8000), value), ["Fp1"])
    assert find_bad_channels(raw) == ["Fp1"]
    row = summarize_quality(assess_quality(raw))
    assert (row["verdict"], row["bad_channels"], row["usable"]) == ("bad", "Fp1", 0)
    assert row["sentence"] == f"Bad recording: Fp1 {words} for most of the time."


def test_a_railed_channel_is_still_found_after_a_high_pass():
    raw = to_raw(np.full((1, 12_000), 187_500.0), ["Fp1"]).filter(1, None)
    assert find_bad_channels(raw) == ["Fp1"]


def test_only_electrodes_that_are_not_marked_bad_are_tested():
    names = ["Fp1", "Fp2", "Right AUX", "Left AUX", "Temp rectal", "ECG"]
    raw = to_raw(np.zeros((6, 2000)), names, types=["eeg"] * 3 + ["misc", "eeg", "eeg"])
    raw.info["bads"] = ["Fp2"]
    assert find_bad_channels(raw) == ["Fp1", "Right AUX"]
    assert find_bad_channels(raw, picks="Left AUX") == ["Left AUX"]
    assert raw.info["bads"] == ["Fp2"]


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda raw: assess_quality(raw, window=0.5), ValueError, "at least 2 seconds"),
        (lambda raw: assess_quality(raw, window=np.nan), ValueError, "at least 2 seconds"),
        (lambda raw: assess_quality(raw, preset="asleep"), ValueError, "preset"),
        (lambda raw: find_bad_channels(raw, picks="Oz"), ValueError, "Oz"),
        (lambda raw: find_bad_channels(raw, picks=[]), ValueError, "no EEG channel"),
        (lambda raw: find_bad_channels(raw.crop(0, 1)), ValueError, "too short"),
        (lambda raw: find_bad_channels(raw.get_data()), TypeError, "MNE Raw"),
    ],
)
def test_bad_input_is_explained(raw, call, error, message):
    with pytest.raises(error, match=message):
        call(raw)


@pytest.mark.parametrize("run", ["P300/sub01_run4", "P300/sub02_run1", "cueing/sub106_run1"])
def test_the_muses_open_input_is_floating(data_dir, run):
    raw = read_raw(data_dir / f"muse_erp/{run}.csv.gz")
    for each in (raw, raw.copy().filter(1, None, picks="all"), raw.copy().filter(1, 40, "all")):
        assert find_bad_channels(each, picks=raw.ch_names[:5]) == ["Right AUX"]
        assert [ch for ch in raw.ch_names[:5] if find_bad_channels(each, picks=ch)] == ["Right AUX"]


def test_the_same_input_with_an_electrode_on_the_head_is_not(data_dir):
    raw = read_raw(data_dir / "muse_erp/SSVEP/sub01_run1.csv.gz")
    assert find_bad_channels(raw, picks=raw.ch_names[:5]) == []


@pytest.mark.parametrize("folder", ["siena", "anaesthesia", "icu", "icu_patterns"])
def test_no_patients_channel_is_flagged(data_dir, folder):
    paths = sorted((data_dir / folder).rglob("*.npz"))
    assert paths
    for path in paths:
        with np.load(path) as z:
            raw = to_raw(np.atleast_2d(z["data"]), z["ch_names"].tolist(), z["sfreq"])
        assert find_bad_channels(raw) == [], path.name


def test_a_newborns_channels_are_not_flagged(data_dir):
    assert find_bad_channels(read_raw(data_dir / "neonatal/eeg_burst_eg.edf")) == []
