"""What sets each device's files apart, in generated files laid out as its maker's program does."""

import gzip
import json
import tracemalloc
import zipfile

import numpy as np
import pandas as pd
import pytest

from mne_lowchan import read_raw
from mne_lowchan._io.text import _archive

pytestmark = pytest.mark.filterwarnings("error")

ROWS = np.arange(600)
EEG = np.random.default_rng(0).normal(0, 30, (600, 8)).round(3)


def save(path, columns, preamble="", **options):
    path.write_text(preamble + pd.DataFrame(columns).to_csv(index=False, **options))
    return path


def events(raw):
    samples = np.rint(raw.annotations.onset * raw.info["sfreq"]).astype(int).tolist()
    return list(zip(samples, raw.annotations.description, strict=True))


def at(row, value, otherwise=0):
    return np.where(row == ROWS, value, otherwise)


def test_emotivpro_has_only_its_sensors_as_eeg_and_one_event_a_marker(tmp_path):
    columns = {"Timestamp": 1.7e9 + ROWS / 256, "EEG.Counter": ROWS % 256, "EEG.Interpolated": 0}
    columns |= {"EEG.AF3": EEG[:, 0], "EEG.Pz": EEG[:, 1], "EEG.RawCq": 500, "EEG.Battery": 4}
    columns |= {f"Marker{key}": at(90, n, np.nan) for key, n in (("Index", 1), ("ValueInt", 21))}
    columns |= {"EEG.MarkerHardware": at(300, 1), "CQ.AF3": 4, "EQ.Pz": 3}
    columns |= {f"POW.AF3.Band{n}": EEG[:, 2] for n in range(150)}
    title = "title:a b, headset type:EPOCX, sampling rate:eeg_256;mot_32;pow_8, samples:600 , \n"
    raw = read_raw(save(tmp_path / "pro.csv", columns, title))
    assert (raw.ch_names, raw.info["sfreq"]) == (["AF3", "Pz"], 256)
    assert events(raw) == [(90, "21"), (300, "hardware/1")]
    np.testing.assert_allclose(raw.get_data(), EEG[:, :2].T * 1e-6)


def test_emotivs_older_export_counts_to_128_and_shows_a_loss(tmp_path):
    columns = {"COUNTER": ROWS % 129, "INTERPOLATED": 0, "AF3": EEG[:, 0], "T7": EEG[:, 1]}
    columns |= {"RAW_CQ": 500, "MARKER": at(400, 11), "TIME_STAMP_s": ROWS // 128, "CQ_AF3": 4}
    title = f"title:a, sampling:128, labels:{' '.join(columns)}, chan:8, units:emotiv\n"
    table = pd.DataFrame(columns).drop([200, 201])
    with pytest.warns(RuntimeWarning, match="1 gap"):
        raw = read_raw(save(tmp_path / "old.csv", table, title, header=False))
    assert (raw.ch_names, raw.info["sfreq"], raw.n_times) == (["AF3", "T7"], 128, 600)
    assert events(raw) == [(200, "BAD_ACQ_SKIP"), (400, "11")]


def test_mindwave_rows_of_measures_are_not_samples(tmp_path):
    counts = at(300, np.nan, EEG[:, 0].round())
    columns = {"rawEegMulti.ch1": np.nan, "rawEeg": counts, "eSense.attention": at(300, 53, np.nan)}
    columns["eegPower.lowAlpha"] = at(300, 4e5, np.nan)
    raw = read_raw(save(tmp_path / "wave.csv", columns, na_rep="nan"))
    assert (raw.ch_names, raw.info["sfreq"]) == (["rawEeg"], 512)
    np.testing.assert_allclose(raw.get_data()[0], np.delete(counts, 300) * 0.21973e-6, rtol=1e-4)


@pytest.mark.parametrize(
    ("device", "bits", "full_scale"),
    [("bitalino_rev", [4, 1, 10, 10], 41.25e-6), ("biosignalsplux", [16, 16], 35.72e-6)],
)
def test_opensignals_counts_become_volts(tmp_path, device, bits, full_scale):
    top = 2 ** bits[-1]
    counter = ROWS % 16 if device == "bitalino_rev" else ROWS
    columns = {"nSeq": counter, "I1": at(9, 1), "A1": 7, "A2": at(5, top * 3 // 4, top // 2)}
    header = {"sensor": ["EDA", "EEG"], "column": list(columns), "label": ["A1", "A2"]}
    header |= {"device": device, "resolution": bits, "sampling rate": 100}
    header |= {"date": "2021-3-4", "time": "9:41:7.250"}
    preamble = f"# OpenSignals Text File Format\n# {json.dumps({'0:1': header})}\n# EndOfHeader\n"
    path = save(
        tmp_path / "os.txt", columns, preamble, header=False, sep="\t", lineterminator="\t\n"
    )
    raw = read_raw(path)
    assert raw.ch_names == ["I1", "EDA A1", "EEG A2"]
    assert (raw.info["sfreq"], f"{raw.info['meas_date']:%F %T}") == (100, "2021-03-04 09:41:07")
    np.testing.assert_allclose(raw.get_data("eeg")[0], at(5, full_scale / 2), rtol=1e-3)


@pytest.mark.parametrize("labels", [["EEG"], ["Fp1", "ECG lead"]])
def test_biosppy_states_rate_and_labels_in_comments(tmp_path, labels):
    header = "Simple Text Format\nSampling Rate (Hz):= 125.00\nLabels:= " + "\t".join(labels)
    np.savetxt(tmp_path / "b.txt", EEG[:, : len(labels)], "%.6f", "\t", header=header)
    raw = read_raw(tmp_path / "b.txt")
    assert (raw.ch_names, raw.info["sfreq"], raw.n_times) == (labels, 125, 600)
    assert raw.get_channel_types() == ["eeg", "ecg"][: len(labels)]


@pytest.mark.parametrize(
    ("time", "n_without"), [("timestamps", 12), ("timestamps", 400), ("t", 12)]
)
def test_markers_without_a_title_are_read(tmp_path, time, n_without):
    lines = [f"{time},TP9,TP10"]
    for row in ROWS:
        marker = f",{2 * (row == 500)}" * int(row >= n_without)
        lines.append(f"{row / 256:.3f},{EEG[row, 0]},{EEG[row, 1]}{marker}")
    (tmp_path / "ragged.csv").write_text("\n".join(lines) + "\n")
    raw = read_raw(tmp_path / "ragged.csv")
    assert (raw.ch_names, raw.n_times, events(raw)) == (["TP9", "TP10"], 600, [(500, "2")])


def brainflow(width):
    table = np.zeros((600, width))
    table[:, 0], table[:, 1:9], table[:, -2] = ROWS % 256, EEG + 60_000, 1.7e9 + ROWS / 250
    return table


@pytest.mark.parametrize(
    ("column", "high", "name"), [(16, 1, "Digital 3"), (19, 900, "Analog 0")], ids=["D17", "A5"]
)
def test_a_cytons_triggers_are_kept(tmp_path, column, high, name):
    table = brainflow(24)
    table[100:110, column] = high
    raw = read_raw(save(tmp_path / "cyton.csv", table, header=False, sep="\t"))
    assert raw.ch_names[8:] == [name]
    np.testing.assert_array_equal(raw.get_data(name)[0], table[:, column])


@pytest.mark.parametrize("stamp", [0, 1.7e9], ids=["in place of names", "as the first sample"])
def test_a_first_row_of_zeros_is_not_a_sample(tmp_path, stamp):
    table = np.vstack([np.zeros(24), brainflow(24)])
    table[0, -2], table[51, -1] = stamp, 7
    preamble = "%OpenBCI Raw EEG Data\n%Sample Rate = 250 Hz\n%Board = OpenBCI_GUI$BoardCyton\n"
    raw = read_raw(save(tmp_path / "gui.txt", table, preamble, header=False))
    np.testing.assert_allclose(raw.get_data(), (EEG.T + 60_000) * 1e-6)
    assert events(raw) == [(50, "7")]


def test_boards_that_fit_the_same_columns_are_not_guessed(tmp_path):
    path = save(tmp_path / "flow.csv", brainflow(12), header=False, sep="\t")
    with pytest.raises(ValueError, match=r"brainbit \(4 EEG.*crown \(8 EEG.*--board"):
        read_raw(path)
    for board, n_channels in {"BRAINBIT_BOARD": 4, 7: 4, "Notion 2": 8}.items():
        assert len(read_raw(path, board=board).ch_names) == n_channels
    with pytest.raises(ValueError, match="not the board cyton"):
        read_raw(path, board="cyton_wifi")
    with pytest.raises(ValueError, match="board must be one of"):
        read_raw(path, board="hat")


def test_a_zip_opens_if_it_holds_one_table(tmp_path):
    table = save(tmp_path / "a.csv", {"time": ROWS / 250, "Cz (uV)": EEG[:, 0]})
    with zipfile.ZipFile(tmp_path / "a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.write(table, "a.csv")
        archive.writestr("__MACOSX/._a.csv", b"\0")
    np.testing.assert_allclose(read_raw(tmp_path / "a.zip").get_data()[0], EEG[:, 0] * 1e-6)
    (tmp_path / "cut.zip").write_bytes((tmp_path / "a.zip").read_bytes()[:-200])
    with pytest.raises(ValueError, match="truncated"):
        read_raw(tmp_path / "cut.zip")
    with zipfile.ZipFile(tmp_path / "a.zip", "a") as archive:
        archive.write(table, "b.csv")
    with pytest.raises(ValueError, match="2 tables"):
        read_raw(tmp_path / "a.zip")


def test_a_gzip_past_the_limit_is_refused_from_its_start_in_little_memory(tmp_path):
    member = gzip.compress(b"0.25,0.5\n" * 2**20)
    # Reading to the damaged end would give another error.
    (tmp_path / "huge.csv.gz").write_bytes(member * 2000 + b"damaged")
    tracemalloc.start()
    try:
        with pytest.raises(ValueError, match="too large"):
            read_raw(tmp_path / "huge.csv.gz", sfreq=250)
        assert tracemalloc.get_traced_memory()[1] < 50e6
    finally:
        tracemalloc.stop()


def test_a_zip_past_the_limit_is_refused_by_its_stated_size(tmp_path, monkeypatch):
    with zipfile.ZipFile(tmp_path / "a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.csv", b"\0" * 10**6)
    monkeypatch.setattr(_archive, "MAX_TEXT_BYTES", 10**5)
    with pytest.raises(ValueError, match="too large"):
        read_raw(tmp_path / "a.zip")
