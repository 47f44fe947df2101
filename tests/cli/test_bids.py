"""A BIDS data set's sidecars count, and its derivative reads back."""

import json
import sys
from pathlib import Path

import mne
import numpy as np
import pytest

import mne_lowchan as lc

mne_bids = pytest.importorskip("mne_bids")

STEM = "sub-01/ses-a/eeg/sub-01_ses-a_task-go"
CHANNELS = "name\ttype\tunits\tstatus\nFp1\tEEG\tuV\tgood\nCz\tEEG\tuV\tbad\nX1\tMISC\tuV\tgood\n"


@pytest.fixture
def source(recording, tmp_path):
    root = tmp_path / "study"
    (root / STEM).parent.mkdir(parents=True)
    info = mne.create_info(["Fp1", "Cz", "X1"], 128, "eeg")
    mne.io.RawArray(recording.get_data([0, 1, 0]), info).export(root / f"{STEM}_eeg.edf")
    for name, text in {
        "dataset_description.json": '{"Name": "Study", "BIDSVersion": "1.9.0"}',
        f"{STEM}_eeg.json": '{"PowerLineFrequency": 60}',
        "participants.tsv": "participant_id\tage\nsub-01\t30\n",
        f"{STEM}_channels.tsv": CHANNELS,
        f"{STEM}_events.tsv": "onset\tduration\ttrial_type\tvalue\n2.5\t0\tgo\t1\n",
    }.items():
        (root / name).write_text(text)
    return root / f"{STEM}_eeg.edf"


def check_sidecars(raw):
    assert raw.get_channel_types() == ["eeg", "eeg", "misc"]
    assert (raw.info["bads"], raw.info["line_freq"]) == (["Cz"], 60)
    assert raw.annotations.onset[raw.annotations.description == "go"].tolist() == [2.5]


def test_sidecars_give_types_bads_events_and_the_mains(source):
    check_sidecars(lc.read_raw(source))


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("flags", [[], ["--format", "brainvision"]])
def test_the_derivative_reads_back_and_a_rerun_skips_it(cli, source, flags):
    command = ["clean", "study", "-o", "study/derivatives/clean", *flags]
    assert cli(*command).status == 0
    root = Path("study/derivatives/clean")
    description = json.loads((root / "dataset_description.json").read_text())
    assert description["DatasetType"] == "derivative"
    entities = {"subject": "01", "session": "a", "task": "go", "description": "clean"}
    back = mne_bids.read_raw_bids(mne_bids.BIDSPath(root=root, datatype="eeg", **entities))
    expected = lc.clean(lc.read_raw(source))
    np.testing.assert_allclose(back.get_data(), expected.get_data(), atol=1e-7)
    for raw in (back, lc.read_raw(back.filenames[0].with_suffix(".vhdr" if flags else ".edf"))):
        check_sidecars(raw)
        assert list(raw.annotations.description) == list(expected.annotations.description)
    assert "skipped" in cli(*command).out.splitlines()[1]


def test_another_data_set_is_not_written_into(cli, source):
    assert "holds another BIDS data set" in cli("clean", "study", "-o", "study").err


def test_without_the_library_a_file_is_still_read(cli, source, monkeypatch):
    monkeypatch.setitem(sys.modules, "mne_bids", None)
    with pytest.warns(RuntimeWarning, match=r"sidecars were not read.*mne-lowchan\[bids\]"):
        assert lc.read_raw(source).info["bads"] == []
    (line,) = cli("clean", "study", "-o", "out").err.splitlines()
    assert "pip install 'mne-lowchan[bids]'" in line
