"""The command line goes from disk to disk, and gives what cleaning in memory gives."""

import signal
import subprocess
import sys
from pathlib import Path

import edfio
import mne
import numpy as np
import pytest

import mne_lowchan as lc
from mne_lowchan._cli import _progress
from mne_lowchan._io import _export
from mne_lowchan._io._filtering import Filters
from mne_lowchan._io._write import write_raw
from mne_lowchan._io.edf import _structure
from mne_lowchan._recording import _reading

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")

SFREQ = 100
BLOCK = 3001


@pytest.fixture(scope="module")
def night():
    raw = lc.simulate.simulate_recording(
        260.0, ch_names=("Fp1", "Cz"), sfreq=SFREQ, references=["ecg"]
    )[0]
    marks = mne.Annotations([28, 190], [5, 0], ["seizure/left", "EDGE/boundary"])
    return raw.set_meas_date(1_700_000_000).set_annotations(marks)


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    monkeypatch.setattr(_reading, "_BLOCK_VALUES", 3 * BLOCK)
    monkeypatch.setattr(_export, "_BLOCK_VALUES", 5000)
    monkeypatch.setattr(_structure, "_BATCH_BYTES", 20_000)


def get_steps(path, data):
    if path.suffix not in (".edf", ".bdf"):
        return np.abs(data) * 2.0**-23
    signals = (edfio.read_edf if path.suffix == ".edf" else edfio.read_bdf)(path).signals
    return np.array([[1e-6 * np.ptp(s.physical_range) / np.ptp(s.digital_range)] for s in signals])


@pytest.mark.parametrize(
    ("given", "made"),
    [("edf",) * 2, ("bdf",) * 2, ("vhdr",) * 2, ("fif",) * 2, ("fif", "edf"), ("edf", "vhdr")],
)
def test_the_output_is_within_one_step_of_cleaning_in_memory(cli, monkeypatch, night, given, made):
    source, output = Path(f"in_raw.{given}"), Path(f"out_raw.{made}")
    write_raw(night, source)
    expected = lc.clean(lc.read_raw(source), keep="seizure")

    lengths, read = [], mne.io.BaseRaw._read_segment

    def spy(self, *args, **kwargs):
        data = read(self, *args, **kwargs)
        lengths.append(data.shape[1])
        return data

    with monkeypatch.context() as patch:
        patch.setattr(mne.io.BaseRaw, "_read_segment", spy)
        assert cli("clean", source, "-o", output, "--keep", "seizure").status == 0
    assert max(lengths) == BLOCK

    written, data = lc.read_raw(output), expected.get_data()
    assert np.abs(data - night.get_data()).max() > 20e-6
    assert np.all(np.abs(written.get_data() - data) <= get_steps(output, data))
    assert sorted(written.annotations.description) == sorted(expected.annotations.description)
    np.testing.assert_allclose(written.annotations.onset, expected.annotations.onset, atol=1e-4)


def test_a_cropped_fif_in_double_precision_is_cleaned_bit_for_bit(cli, night):
    raw = night.copy().crop(20, 80)
    raw[0, 2990:3100] = np.nan
    raw.save("in_raw.fif", fmt="double")
    assert cli("clean", "in_raw.fif", "-o", "out_raw.fif").status == 0
    written, expected = lc.read_raw("out_raw.fif"), lc.clean(lc.read_raw("in_raw.fif"))
    assert written.first_samp == 20 * SFREQ
    np.testing.assert_array_equal(written.get_data(), expected.get_data())
    np.testing.assert_allclose(written.annotations.onset, expected.annotations.onset, atol=1e-4)


def test_filters_leave_no_seam_between_blocks(night):
    raw = night.copy().crop(3)
    raw.annotations.append(100, 2, "EDGE")
    filtered = Filters(0.5, 30, (25,), ("Fp1", "Cz")).apply(raw)
    edges = {"skip_by_annotation": "edge", "pad": "reflect"}
    expected = raw.copy().notch_filter(25, "eeg", **edges).filter(0.5, 30, "eeg", **edges)
    np.testing.assert_allclose(filtered.get_data(), expected.get_data(), rtol=0, atol=1e-15)
    assert (filtered.info["highpass"], filtered.info["lowpass"]) == (0.5, 30)


@pytest.mark.parametrize("suffix", ["edf", "bdf"])
def test_annotations_are_read_as_mne_reads_them(tmp_path, night, suffix):
    raw = night.copy().set_meas_date(1_700_000_000.25)
    raw.annotations.append([0, 70.5, 70.5], [0, 1, 1], ["é", "+1", "a"], [[], [], ["Fp1", "Cz"]])
    write_raw(raw, tmp_path / f"x.{suffix}")
    ours, theirs = (read(tmp_path / f"x.{suffix}") for read in (lc.read_raw, mne.io.read_raw))
    assert type(ours) is type(theirs)
    assert list(ours.annotations) == list(theirs.annotations)
    np.testing.assert_allclose(ours.annotations.onset, [0, 28, 70.5, 70.5, 190], atol=1e-6)


def test_only_a_long_recording_shows_progress_in_a_log(cli, monkeypatch, night):
    night.save("in_raw.fif")
    assert "Cleaning" not in cli("clean", "in_raw.fif", "-o", "short.edf").err
    monkeypatch.setattr(_progress, "_LONG_RECORD_SECONDS", 200)
    lines = cli("clean", "in_raw.fif", "-o", "long.edf").err.splitlines()
    stages = [line.partition(",")[0] for line in lines if not line.startswith("warning")]
    assert stages == ["Examining", "Cleaning 37%", "Cleaning 73%", "Cleaning 100%", "Writing"]


KILLED = """
import os, pkgutil, sys
from mne_lowchan._cli import main

owner, name, number, *args = sys.argv[1:]
setattr(pkgutil.resolve_name(owner), name, lambda *_: os.kill(os.getpid(), int(number)))
main(args)
"""


@pytest.mark.skipif(sys.platform == "win32", reason="needs signals")
@pytest.mark.parametrize(
    ("owner", "name", "how", "status"),
    [
        ("mne_lowchan._recording._ledger:Ledger", "close", "SIGKILL", -9),
        ("mne_lowchan._io.edf._room:NewNotes", "insert", "SIGTERM", 143),
    ],
    ids=["while cleaning", "while writing"],
)
def test_a_kill_leaves_nothing(cli, recording, owner, name, how, status):
    write_raw(recording, Path("in.edf"))
    where = [owner, name, str(int(getattr(signal, how)))]
    command = [sys.executable, "-c", KILLED, *where, "clean", "in.edf", "-o", "out.edf"]
    assert subprocess.run(command, check=False).returncode == status
    assert [path.name for path in Path().iterdir()] == ["in.edf"]
