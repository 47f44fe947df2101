"""``mne-lowchan check``."""

import csv
from pathlib import Path

import pytest


@pytest.fixture
def cohort(cli, recording):
    recording.save("a_raw.fif")
    dead = recording.copy().apply_function(lambda x: 0 * x, "Cz")
    dead.rename_channels({"Cz": "=1+1;@x"}).save("=b_raw.fif")
    Path("c.edf").write_text("hello")


def test_each_file_gets_its_verdict_and_nothing_is_written(cli, cohort):
    before = sorted(Path().iterdir())
    result = cli("check", "a_raw.fif", "=b_raw.fif")
    sound, dead, _ = result.out.splitlines()
    assert (result.status, sorted(Path().iterdir())) == (0, before)
    assert "flat" in dead and "=1+1" in dead and "flat" not in sound


def test_a_cohorts_table_has_a_row_per_file_and_no_formula(cli, cohort):
    result = cli("check", ".", "-o", "quality.csv")
    assert (result.status, "no valid EDF header" in result.err) == (1, True)
    with Path("quality.csv").open(encoding="utf-8-sig", newline="") as file:
        dead, sound, broken = csv.DictReader(file)
    assert (dead["file"], dead["bad_channels"]) == ("'=b_raw.fif", "'=1+1;'@x")
    assert (sound["bad_channels"], float(sound["seconds"])) == ("", 12)
    assert (broken["verdict"], broken["seconds"]) == ("not checked", "")
    assert "--overwrite" in cli("check", ".", "-o", "quality.csv").err
    assert "quality.csv" not in cli("check", ".", "-o", "quality.csv", "--overwrite").err


def test_the_table_never_replaces_a_recording(cli):
    Path("muse.csv").write_text("timestamps,TP9\n")
    assert "never overwritten" in cli("check", "muse.csv", "-o", "muse.csv", "--overwrite").err
