"""XDF, written here chunk by chunk as its specification lays it out."""

import struct
import sys

import numpy as np
import pytest

from mne_lowchan import read_raw

pytest.importorskip("pyxdf")

ROWS = np.arange(2000)
EEG = np.random.default_rng(0).normal(0, 30, (2000, 3)).astype("<f4")
CHANNELS = [("Fp1", "EEG", "microvolts"), ("V", "EOG", "mV"), ("Counter", "EEG", "")]


def chunk(tag, content):
    return b"\4" + struct.pack("<IH", len(content) + 2, tag) + content


def stream(number, name, kind, stamps, rows, *, rate=0, offset=0.0, channels=()):
    is_text = isinstance(rows[0], str)
    described = "".join(
        f"<channel><label>{label}</label><type>{type}</type><unit>{unit}</unit></channel>"
        for label, type, unit in channels
    )
    header = (
        f"<info><name>{name}</name><type>{kind}</type><nominal_srate>{rate}</nominal_srate>"
        f"<channel_count>{1 if is_text else len(rows[0])}</channel_count>"
        f"<channel_format>{'string' if is_text else 'float32'}</channel_format>"
        f"<desc><channels>{described}</channels></desc></info>"
    )
    values = [bytes([1, len(row)]) + row.encode() if is_text else row.tobytes() for row in rows]
    samples = [
        struct.pack("<Bd", 8, at - offset) + row for at, row in zip(stamps, values, strict=True)
    ]
    key = struct.pack("<I", number)
    content = chunk(2, key + header.encode())
    content += chunk(3, key + struct.pack("<BI", 4, len(rows)) + b"".join(samples))
    for at in (100, 105, 110):
        content += chunk(4, key + struct.pack("<dd", at - offset, offset))
    return content


def eeg(number=1, name="amp", kept=ROWS):
    stamps = 100 + ROWS / 250 + np.random.default_rng(0).normal(0, 0.002, len(ROWS))
    return stream(number, name, "EEG", stamps[kept], EEG[kept], rate=250, channels=CHANNELS)


def write(path, *streams):
    path.write_bytes(b"XDF:" + chunk(1, b"<info><version>1.0</version></info>") + b"".join(streams))
    return path


def test_the_eeg_is_in_volts_and_markers_from_another_clock_are_on_their_samples(tmp_path):
    markers = stream(2, "task", "Markers", [101, 106], ["left", "right"], offset=-3000)
    motion = stream(3, "imu", "Accelerometer", 100 + ROWS / 100, EEG, rate=100)
    raw = read_raw(write(tmp_path / "a.xdf", markers, motion, eeg()))
    assert (raw.info["sfreq"], raw.get_channel_types()) == (250, ["eeg", "eog", "misc"])
    np.testing.assert_allclose(raw.get_data(), EEG.T * [[1e-6], [1e-3], [1]], rtol=1e-6)
    assert list(raw.annotations.description) == ["left", "right"]
    np.testing.assert_allclose(raw.annotations.onset, [1, 6])


def test_a_short_loss_is_a_gap_and_moves_no_marker(tmp_path):
    markers = stream(2, "task", "Markers", [90, 106], ["early", "go"])
    path = write(tmp_path / "a.xdf", eeg(kept=np.delete(ROWS, np.s_[500:600])), markers)
    with pytest.warns(RuntimeWarning, match="1 gap"), pytest.warns(match="1 marker.* outside"):
        raw = read_raw(path)
    assert list(raw.annotations.description) == ["BAD_ACQ_SKIP", "go"]
    sample = round(raw.annotations.onset[1] * 250)
    assert sample == pytest.approx(1500, abs=1)
    assert raw.get_data()[0, sample] == pytest.approx(EEG[1500, 0] * 1e-6)


def test_one_of_several_eeg_streams_must_be_chosen(tmp_path):
    path = write(tmp_path / "a.xdf", eeg(1, "mother"), eeg(2, "child", ROWS[:1000]))
    with pytest.raises(ValueError, match=r"2 EEG streams.*--stream.*'mother' \(1\), 'child'"):
        read_raw(path)
    assert [read_raw(path, stream=each).n_times for each in ("child", 1)] == [1000, 2000]


def test_a_missing_library_is_named_with_its_install_command(cli, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyxdf", None)
    (line,) = cli("clean", write(tmp_path / "a.xdf", eeg()), "-o", "out.edf").err.splitlines()
    assert "pip install 'mne-lowchan[xdf]'" in line
