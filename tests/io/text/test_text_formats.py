"""Each maker's export, written here as its own program writes it."""

import gzip
from datetime import UTC, datetime

import numpy as np
import pandas as pd
import pytest

from mne_lowchan import read_raw

pytestmark = pytest.mark.filterwarnings("error")

N_TIMES = 1200
START = 1_700_000_000.0
MICROVOLTS = np.random.default_rng(0).normal(0, 30, (N_TIMES, 16)).round(3)
MUSE = ["TP9", "AF7", "AF8", "TP10"]


def arrivals(sfreq, packet):
    """Times of arrival, a packet at a time."""
    due = (np.arange(N_TIMES) // packet * packet) / sfreq
    return START + due + np.random.default_rng(1).uniform(0, 0.01, N_TIMES // packet).repeat(packet)


def date(stamp):
    return f"{datetime.fromtimestamp(stamp, UTC):%Y-%m-%d %H:%M:%S.%f}"[:-3]


def write(path, lines):
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")
    return path


def join(*cells, by=","):
    return by.join(map(str, cells))


def check(raw, n_channels, sfreq, markers=()):
    assert raw.info["sfreq"] == sfreq
    np.testing.assert_allclose(raw.get_data("eeg"), MICROVOLTS[:, :n_channels].T * 1e-6)
    samples = np.rint(raw.annotations.onset * sfreq)
    assert list(zip(samples, raw.annotations.description, strict=True)) == list(markers)


@pytest.mark.parametrize("name", ["muse.csv", "muse.csv.gz", "MUSE.CSV"])
def test_muse_lsl(tmp_path, name):
    lines = ["timestamps,TP9,AF7,AF8,TP10,Right AUX,Marker0"] + [
        join(f"{START + i / 256.03:.3f}", *row[:5], {300: "2.000"}.get(i, 0))
        for i, row in enumerate(MICROVOLTS)
    ]
    path = write(tmp_path / name, lines)
    if name.endswith(".gz"):
        path.write_bytes(gzip.compress(path.read_bytes()))
    raw = read_raw(path)
    check(raw, 4, 256, [(300, "2")])
    assert raw.ch_names == [*MUSE, "Right AUX"]
    assert raw.info["meas_date"].timestamp() == START
    np.testing.assert_allclose(raw.get_data("misc")[0], MICROVOLTS[:, 4] * 1e-6)


def mind_monitor_lines(stamps):
    header = join("TimeStamp", "Delta_TP9", *(f"RAW_{site}" for site in MUSE), "AUX_RIGHT")
    lines = [
        join(date(stamp), 0.5, *row[:5], row[5], 1, 85.0)
        for stamp, row in zip(stamps, MICROVOLTS, strict=True)
    ]
    lines.insert(600, date(stamps[600]) + "," * 10 + "/Marker/1")
    lines.insert(0, date(stamps[0] - 0.2) + "," * 10 + "/muse/event/connected MuseS-1")
    return [header + ",Accelerometer_X,HeadBandOn,Battery,Elements", *lines]


def test_mind_monitor_event_rows_are_not_samples(tmp_path):
    raw = read_raw(write(tmp_path / "mm.csv", mind_monitor_lines(arrivals(256, 12))))
    check(raw, 4, 256, [(0, "/muse/event/connected MuseS-1"), (600, "/Marker/1")])
    assert raw.ch_names == [*MUSE, "AUX_RIGHT", "Accelerometer_X"]


@pytest.mark.parametrize("sfreq", [None, 256])
def test_mind_monitor_at_one_row_a_second_is_refused(tmp_path, sfreq):
    path = write(tmp_path / "mm.csv", mind_monitor_lines(START + np.arange(N_TIMES)))
    with pytest.raises(ValueError, match="recording interval to Constant"):
        read_raw(path, sfreq=sfreq)


def openbci_lines():
    names = [f"EXG Channel {i}" for i in range(8)] + [f"Accel Channel {i}" for i in range(3)]
    names += ["Not Used", "Analog Channel 0", "Timestamp", "Marker Channel"]
    return [
        "%OpenBCI Raw EXG Data",
        "%Number of channels = 8",
        "%Sample Rate = 250 Hz",
        "%Board = OpenBCI_GUI$BoardCytonSerial",
        join("Sample Index", *names, "Timestamp (Formatted)", by=", "),
    ] + [
        join(i % 256, *row[:11], 192.0, 0.0, f"{t:.12E}", float(i == 50), date(t), by=", ")
        for i, (t, row) in enumerate(zip(arrivals(250, 120), MICROVOLTS, strict=True))
    ]


def test_openbci_gui(tmp_path):
    raw = read_raw(write(tmp_path / "raw.txt", openbci_lines()))
    check(raw, 8, 250, [(50, "1")])
    assert raw.ch_names[7:] == ["EXG Channel 7", *(f"Accel Channel {i}" for i in range(3))]


def test_the_counter_finds_one_lost_sample_that_the_clock_cannot(tmp_path):
    lines = openbci_lines()
    del lines[5 + 255 : 5 + 257], lines[5 + 100]
    with pytest.warns(RuntimeWarning, match="2 gap"):
        data = read_raw(write(tmp_path / "raw.txt", lines)).get_data("eeg")
    expected = MICROVOLTS[:, :8].T * 1e-6
    expected[:, [100, 255, 256]] = np.nan
    np.testing.assert_allclose(data, expected)


@pytest.mark.parametrize("n_channels", [4, 8, 16])
def test_openbci_gui_before_version_5(tmp_path, n_channels):
    lines = ["%OpenBCI Raw EEG Data", "%", "%Sample Rate = 250.0 Hz", "%First Column = SampleIndex"]
    lines += ["%Other Columns = EEG data in microvolts followed by Accel Data (in G)"]
    lines += [
        join(i % 256, *row[:n_channels], 0.1, 0.2, 0.9, date(t)[11:], by=", ")
        for i, (t, row) in enumerate(zip(arrivals(250, 10), MICROVOLTS, strict=True))
    ]
    check(read_raw(write(tmp_path / "raw.txt", lines)), n_channels, 250)


@pytest.mark.parametrize(
    ("width", "n_channels", "sfreq", "header"),
    [(24, 8, 250, False), (24, 8, 250, True), (15, 4, 200, False), (8, 4, 256, False)],
)
def test_brainflow(tmp_path, width, n_channels, sfreq, header):
    table = np.full((N_TIMES, width), 0.25)
    table[:, 0] = np.arange(N_TIMES) % 256
    table[:, 1 : 1 + n_channels] = MICROVOLTS[:, :n_channels]
    table[:, -2], table[:, -1] = arrivals(sfreq, 4), 3.0 * (np.arange(N_TIMES) == 7)
    path = tmp_path / "flow.csv"
    pd.DataFrame(table).to_csv(path, sep="\t", float_format="%f", header=header, index=header)
    check(read_raw(path), n_channels, sfreq, [(7, "3")])


def test_an_unknown_brainflow_board_is_not_guessed(tmp_path):
    table = np.c_[MICROVOLTS, arrivals(250, 4), np.zeros(N_TIMES)]
    np.savetxt(tmp_path / "flow.csv", table, delimiter="\t", fmt="%f")
    with pytest.raises(ValueError, match=r"BrainFlow.* 18 columns"):
        read_raw(tmp_path / "flow.csv")


def test_a_plain_table_is_sorted_by_its_names(tmp_path):
    columns = {"time (ms)": np.arange(N_TIMES) * 4, "Fp1 (mV)": MICROVOLTS[:, 0] / 1e3}
    columns |= {"Cz_uV": MICROVOLTS[:, 1], "ECG [µV]": MICROVOLTS[:, 2], "acc_x": MICROVOLTS[:, 3]}
    columns["Event"] = ["rest" if 250 <= i < 500 else "" for i in range(N_TIMES)]
    pd.DataFrame(columns).to_csv(tmp_path / "table.csv")
    raw = read_raw(tmp_path / "table.csv")
    check(raw, 2, 250, [(250, "rest")])
    assert raw.annotations.duration[0] == 1
    assert raw.ch_names == ["Fp1", "Cz", "ECG", "acc_x"]
    assert raw.get_channel_types() == ["eeg", "eeg", "ecg", "misc"]


@pytest.mark.parametrize("delimiter", [",", " ", "\t"])
@pytest.mark.parametrize("header", ["", "time A B"])
def test_tables_from_numpy(tmp_path, delimiter, header):
    table = np.c_[np.arange(N_TIMES) / 173.61, MICROVOLTS[:, :2]]
    path = tmp_path / "table.txt"
    np.savetxt(path, table, delimiter=delimiter, header=header.replace(" ", delimiter))
    raw = read_raw(path)
    check(raw, 2, 173.61)
    assert raw.ch_names == (["A", "B"] if header else ["ch1", "ch2"])


def test_a_table_without_times_needs_the_rate(tmp_path):
    np.savetxt(tmp_path / "one.txt", MICROVOLTS[:, 0])
    with pytest.raises(ValueError, match="--sfreq"):
        read_raw(tmp_path / "one.txt")
    check(read_raw(tmp_path / "one.txt", sfreq=200), 1, 200)


def test_a_table_in_volts_is_not_shrunk_again(tmp_path):
    np.savetxt(tmp_path / "volts.txt", MICROVOLTS[:, :2] * 1e-6)
    with pytest.warns(RuntimeWarning, match="read as V"):
        check(read_raw(tmp_path / "volts.txt", sfreq=200), 2, 200)
    check(read_raw(tmp_path / "volts.txt", sfreq=200, unit="V"), 2, 200)


def test_real_exports_have_their_rate_and_no_false_gap(data_dir):
    rates = {"muse_erp/*/sub*1_run1.csv.gz": 256, "openbci_cyton/*": 250, "single_ch*/*.txt": 512}
    for pattern, sfreq in rates.items():
        paths = list(data_dir.glob(pattern))
        assert paths
        for path in paths:
            table = pd.read_csv(path, comment="%", sep="\t" if sfreq == 512 else ",")
            raw = read_raw(path, unit="uV" if sfreq == 512 else None)
            assert raw.info["sfreq"] == sfreq
            np.testing.assert_allclose(raw.get_data(0)[0] * 1e6, table.iloc[:, 1])
            n_markers = np.count_nonzero(table.iloc[:, -1]) if sfreq == 256 else 0
            assert len(raw.annotations) == n_markers
