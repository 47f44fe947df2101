"""The command line on many files."""

import os
import signal
import subprocess
import sys
from pathlib import Path, PureWindowsPath

import mne
import numpy as np
import pytest

import mne_lowchan as lc
from mne_lowchan._cli import _workers
from mne_lowchan._cli._job import Job
from mne_lowchan._cli._plan import _drop_shared, expand_patterns, plan_outputs
from mne_lowchan._cli._workers import run_locally
from mne_lowchan._utils.atomic import atomic_write


@pytest.fixture
def cohort(recording, tmp_path):
    for scale, name in enumerate(["a/x_raw.fif", "b/x_raw.fif"], 1):
        path = tmp_path / "in" / name
        path.parent.mkdir(parents=True)
        recording.copy().apply_function(lambda x, scale=scale: scale * x).save(path)
    (tmp_path / "in/a/broken.edf").write_text("hello")
    (tmp_path / "in/README.txt").write_text("hello")
    return "in"


def check_cohort(result):
    assert result.status == 1
    _, broken, a, b, total = result.out.splitlines()
    assert "failed" in broken and "no valid EDF header" in broken
    assert all("cleaned" in row and "Fp1, Cz" in row and "blink" in row for row in (a, b))
    assert total == "2 cleaned, 0 skipped, 1 failed."
    a, b = (lc.read_raw(f"out/{name}/x_raw_clean_raw.fif").get_data() for name in "ab")
    assert np.std(b) / np.std(a) == pytest.approx(2, rel=1e-3)


def test_a_bad_file_stops_nothing_and_a_rerun_skips_the_rest(cli, cohort):
    check_cohort(cli("clean", cohort, "-o", "out"))
    kept, lost = (Path(f"out/{name}/x_raw_clean_raw.fif") for name in "ab")
    written = kept.stat().st_mtime_ns
    lost.unlink()
    rows = cli("clean", cohort, "-o", "out").out.splitlines()
    assert rows[-1] == "1 cleaned, 1 skipped, 1 failed."
    assert "skipped" in rows[2] and "blink" in rows[2]
    assert kept.stat().st_mtime_ns == written
    assert "other options" in cli("clean", cohort, "-o", "out", "--caution", 1).out
    assert "2 cleaned" in cli("clean", cohort, "-o", "out", "--overwrite").out


def test_the_output_of_a_namesake_is_not_taken_for_finished(cli, cohort):
    assert cli("clean", "in/a/x_raw.fif", "-o", "out").status == 0
    result = cli("clean", "in/b/x_raw.fif", "-o", "out")
    assert result.status == 1
    assert "another recording" in result.err


def test_a_newer_record_is_refused_by_name(cli, cohort):
    cli("clean", "in/b", "-o", "out")
    (record,) = Path("out").glob(".*")
    record.write_text('{"version": 2}')
    assert "format version 2" in cli("clean", "in/b", "-o", "out").out


@pytest.mark.parametrize("output", ["in/b", "in/b/cleaned"])
def test_outputs_among_the_inputs_are_not_cleaned_again(cli, cohort, output):
    cli("clean", "in/b", "-o", output, "--format", "edf")
    result = cli("clean", "in/b", "-o", output, "--format", "edf")
    assert result.out.endswith("0 cleaned, 1 skipped, 0 failed.\n")


def test_no_two_inputs_share_an_output():
    names = ["a/x.edf", "b/x.edf", "b/X.edf", "b/x.csv", "b/x.csv.gz", "c/y.edf", "b/../a/x.edf"]
    outputs = plan_outputs([Path(name) for name in names], Path("out"), "edf")
    assert len({str(path).lower() for path in outputs.values()}) == len(outputs) == 6
    assert outputs[Path("a/x.edf")] == Path("out/a/x_clean.edf")
    assert outputs[Path("c/y.edf")] == Path("out/y_clean.edf")


def test_the_parts_of_a_split_fif_are_not_recordings_of_their_own(recording, tmp_path):
    long = mne.io.RawArray(np.tile(recording.get_data(), 100), recording.info)
    assert len(long.save(tmp_path / "a_raw.fif", split_size="2MB")) > 1
    for name in ("b_raw.fif", "b_raw-1.fif"):  # named like parts, but whole
        recording.save(tmp_path / name, verbose="error")
    for inputs in ([tmp_path], sorted(tmp_path.iterdir())):
        names = {path.name for path in plan_outputs(inputs, tmp_path / "out", None)}
        assert names == {"a_raw.fif", "b_raw.fif", "b_raw-1.fif"}


def test_patterns_that_the_shell_left_are_expanded(cli, cohort):
    Path("in/[ab].csv").touch()
    found = expand_patterns([Path("in/*/x_*.fif"), Path("in/[ab].csv")])
    assert found == [Path("in/a/x_raw.fif"), Path("in/b/x_raw.fif"), Path("in/[ab].csv")]
    assert "No file matches *.csv" in cli("clean", "*.csv", "-o", "out").err


def test_namesakes_on_two_drives_go_to_two_folders():
    folders = [PureWindowsPath(each) for each in ("C:/eeg", "D:/eeg", "//lab/share/eeg")]
    assert _drop_shared(folders) == [("C", "eeg"), ("D", "eeg"), ("lab_share", "eeg")]


def test_a_draft_has_the_permissions_of_any_new_folder(tmp_path):
    (tmp_path / "usual").mkdir()
    with atomic_write(tmp_path / "out.txt") as draft:
        draft.touch()
        assert draft.parent.stat().st_mode == (tmp_path / "usual").stat().st_mode


def test_jobs_run_in_other_processes(cli, cohort):
    check_cohort(cli("clean", cohort, "-o", "out", "--jobs", 2))


class Fatal:
    """Ends the worker that receives it, as running out of memory would."""

    def __reduce__(self):
        return os._exit, (1,)


def test_a_dying_worker_fails_only_its_file(tmp_path):
    options = {"reading": {}, "cleaning": {}}
    jobs = [Fatal(), Job(tmp_path / "absent.edf", tmp_path / "out.edf", options)]
    outcomes = dict(run_locally(jobs, 2))
    assert "worker process died" in outcomes[0].message
    assert "no such file" in outcomes[1].message


def test_the_same_run_goes_to_a_dask_cluster_and_says_when_it_has_no_worker(
    cli, cohort, monkeypatch
):
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=0,
        threads_per_worker=2,
        host="127.0.0.1",
        dashboard_address=None,
        # Dask serves status pages even without a dashboard; keep them on a free local port.
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    ) as cluster:
        said = []

        def start_a_worker(line, error):
            said.append(line)
            cluster.scale(1)

        monkeypatch.setattr(_workers, "say", start_a_worker)
        monkeypatch.setattr(_workers, "_CHECK_SECONDS", 0.2)
        check_cohort(cli("clean", cohort, "-o", "out", "--scheduler", cluster.scheduler_address))
        assert cluster.scheduler.n_tasks == 3
    assert len(said) == 1 and "has no worker" in said[0]


KILLED_WHILE_MOVING = """
import os, signal, sys
from mne_lowchan._cli import main

def kill(event, args):
    if event == "os.rename" and str(args[1]).endswith(".vmrk"):
        os.kill(os.getpid(), signal.SIGKILL)

sys.addaudithook(kill)
main(sys.argv[1:])
"""


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGKILL")
def test_a_kill_between_brainvision_files_leaves_no_header_and_a_rerun_mends_it(cli, cohort):
    args = ["clean", "in/b", "-o", "out", "--format", "brainvision"]
    killed = subprocess.run([sys.executable, "-c", KILLED_WHILE_MOVING, *args], check=False)
    assert killed.returncode == -signal.SIGKILL
    assert [path.suffix for path in Path("out").glob("x*")] == [".eeg"]
    assert cli(*args).status == 0
    assert "lowchan/blink" in lc.read_raw("out/x_raw_clean.vhdr").annotations.description
    assert not list(Path("out").glob(".lowchan-partial*"))
