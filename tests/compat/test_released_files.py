"""Files that a release saved open whole, and give the output that they gave."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import mne_lowchan as lc
from mne_lowchan._cli import main

PINS = Path(__file__).with_name("v0.1.0")
ICA_FILES = [
    *("maica-ica.fif", "maica_epochs-ica.fif.gz", "maica_projector-ica.fif"),
    *("maica_reference-ica.fif", "plain-ica.fif", "moving_average-ica.fif", "delays-ica.fif"),
    *("blocks-ica.fif", "wavelet-ica.fif", "eemd-ica.fif"),
]
EXTRAS = {"wavelet": "pywt", "eemd": "PyEMD"}
COHORT = json.loads((PINS / "cohort/runs.json").read_text())


def assert_same_rows(actual, expected, tolerance=1e-6):
    """Compare relative to each row's peak; the expected values are stored in single precision."""
    peaks = np.abs(expected).max(axis=1, keepdims=True)
    assert_allclose(actual / peaks, expected / peaks, rtol=0, atol=tolerance)


@pytest.mark.parametrize("saved_again", [False, True])
@pytest.mark.parametrize("name", ICA_FILES)
def test_an_ica_file_gives_its_output(name, saved_again, pinned_raw, tmp_path):
    stem = name.partition("-")[0]
    if stem in EXTRAS:
        pytest.importorskip(EXTRAS[stem])
    expected = np.load(PINS / f"ica/{stem}.npz")
    settings = json.loads(expected["settings"].item())
    ica = lc.read_ica(PINS / "ica" / name)
    if saved_again:
        ica.save(tmp_path / name)
        ica = lc.read_ica(tmp_path / name)

    assert type(ica) is getattr(lc, settings["class"])
    assert {key: getattr(ica, key) for key in settings["attributes"]} == settings["attributes"]
    assert [each["data"]["col_names"] for each in ica.info["projs"]] == settings["projectors"]
    assert_same_rows(ica.get_components(), expected["components"])
    assert_same_rows(ica.get_sources(pinned_raw).get_data()[:, ::32], expected["sources"])
    assert np.abs(expected["output"] - pinned_raw.get_data()).max() > 5e-6
    assert_same_rows(ica.apply(pinned_raw).get_data(), expected["output"])


def test_a_cnn_lstm_file_gives_its_output(pinned_raw):
    pytest.importorskip("torch")
    expected = np.load(PINS / "cnn_lstm/network.npz")
    cleaner = lc.read_cnn_lstm(PINS / "cnn_lstm/network.safetensors")
    assert (cleaner.ch_names_, cleaner.references_) == (["Fp1", "T8", "Cz"], ["EMG"])
    assert (cleaner.sfreq_, cleaner.n_parameters_) == (128, expected["n_parameters"])
    assert_allclose(cleaner.history_, expected["history"])
    assert np.abs(expected["output"] - pinned_raw.get_data()).max() > 5e-6
    assert_same_rows(cleaner.apply(pinned_raw.copy()).get_data(), expected["output"], 1e-4)
    cleaner.caution = 0
    assert_same_rows(cleaner.apply(pinned_raw).get_data(), expected["output_without_caution"], 1e-4)


@pytest.mark.parametrize("name", COHORT["outputs"])
def test_a_cohort_output_opens(name):
    expected, raw = COHORT["outputs"][name], lc.read_raw(PINS / "cohort" / name)
    assert raw.ch_names == expected["ch_names"]
    assert_allclose(raw.get_data().std(axis=1), expected["std"], rtol=1e-6)
    assert list(raw.annotations.description) == expected["annotations"]


@pytest.fixture
def rerun(tmp_path, monkeypatch, capsys):
    """Run on a copy of the cohort, in another place and with other modification times."""
    shutil.copytree(PINS / "cohort", tmp_path / "moved", copy_function=shutil.copyfile)
    monkeypatch.chdir(tmp_path / "moved")

    def run(name, *flags):
        status = main(["clean", "in", "-o", name, *COHORT["flags"][name], *flags])
        return status, capsys.readouterr().out

    return run


def take_stock(folder):
    files = (path for path in Path(folder).rglob("*") if path.is_file())
    return {path: (path.read_bytes(), path.stat().st_mtime_ns) for path in files}


@pytest.mark.parametrize("name", COHORT["flags"])
def test_a_rerun_skips_what_is_finished(rerun, name):
    before = take_stock(name)
    status, printed = rerun(name)
    assert status == 0
    assert "0 cleaned, 3 skipped, 0 failed" in printed
    # This advice would mean that a record was not read, or that new options count as a change.
    assert "--overwrite" not in printed
    records = [json.loads(path.read_text()) for path in Path(name).rglob(".*.lowchan")]
    assert len(records) == 3
    assert all(record["removed"] in printed for record in records)
    assert before.items() <= take_stock(name).items()


def test_a_rerun_makes_only_what_is_missing(rerun):
    Path("default/b/night_clean.edf").unlink()
    assert "1 cleaned, 2 skipped, 0 failed" in rerun("default")[1]
    assert Path("default/b/night_clean.edf").exists()


def test_a_released_record_still_tells_other_options_and_another_recording(rerun, pinned_raw):
    before = take_stock("default")
    assert "other options" in rerun("default", "--caution", "1")[1]
    pinned_raw.save("in/a_raw.fif", overwrite=True)
    status, printed = rerun("default")
    assert status == 1
    assert "another recording" in printed
    assert before.items() <= take_stock("default").items()
