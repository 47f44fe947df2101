"""Cleaning attempts no connection and leaves no file but its outputs."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import mne
import pytest

import mne_lowchan as lc

ONLY_LOOPBACK = [
    *("unshare", "--map-root-user", "--net"),
    *("sh", "-c", 'ip link set lo up && exec "$@"', "sh"),
]
# All else is dropped: ORT_DISABLE_TELEMETRY, signs of CI, and folders other than the home folder.
INHERITED = ("PATH", "LD_LIBRARY_PATH", "PYTHONPYCACHEPREFIX", "OMP_NUM_THREADS")
SILENCE = {"beyond_loopback": 0, "datagrams": 0, "connections": 0}
COHORT = {"out"} | {
    name.format(stem)
    for stem in "ab"
    for name in ("out/{}_raw_clean_raw.fif", "out/.{}_raw_clean_raw.fif.lowchan")
}


def without_font_cache(files):
    others = {name for name in files if "/matplotlib" not in name and "/fontconfig" not in name}
    return others - {"home/.cache", "home/.config"}


@pytest.fixture
def run_isolated(recording, tmp_path):
    """Run with an empty home folder and only loopback; return the traffic and the new files."""
    if not shutil.which("unshare") or subprocess.run([*ONLY_LOOPBACK, "true"]).returncode:
        pytest.skip("needs unshare, ip, and the right to make a network namespace")
    for folder in ("in", "home", "tmp"):
        (tmp_path / folder).mkdir()
    for stem in "ab":
        recording.save(tmp_path / f"in/{stem}_raw.fif")
    before = set(tmp_path.rglob("*"))
    environment = {name: os.environ[name] for name in INHERITED if name in os.environ} | {
        "HOME": str(tmp_path / "home"),
        "TMPDIR": str(tmp_path / "tmp"),
        "PYTHONPATH": str(Path(lc.__file__).parents[1]),
    }

    def run(work):
        command = [*ONLY_LOOPBACK, sys.executable, Path(__file__).with_name("isolated.py"), work]
        done = subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True, timeout=300
        )
        assert done.returncode == 0, done.stdout + done.stderr
        new = {str(path.relative_to(tmp_path)) for path in set(tmp_path.rglob("*")) - before}
        if not mne.utils.check_version("mne", "1.13"):  # older ones load Matplotlib unasked
            new = without_font_cache(new)
        return json.loads(done.stdout.splitlines()[-1]), new

    return run


def test_traces_would_be_seen(run_isolated):
    traffic, files = run_isolated("leave_traces")
    assert traffic == SILENCE | {"datagrams": 1, "connections": 1}
    assert files == {"home/.device-id"}


def test_cleaning_in_python_leaves_no_trace(run_isolated):
    assert run_isolated("in_python") == (SILENCE, {"out", "out/a_raw.fif"})


def test_a_report_leaves_only_matplotlibs_font_cache(run_isolated):
    traffic, files = run_isolated("with_report")
    assert traffic == SILENCE
    assert without_font_cache(files) == {"a.edf", "a.html"}


def test_joblib_workers_leave_no_trace(run_isolated):
    assert run_isolated("on_joblib") == (SILENCE, COHORT)


def test_dask_workers_talk_only_to_their_cluster(run_isolated):
    pytest.importorskip("distributed")
    traffic, files = run_isolated("on_dask")
    assert (traffic["beyond_loopback"], traffic["datagrams"]) == (0, 0)
    # The cluster makes its scratch folder as it starts, before it is given any work.
    assert {name for name in files if not name.startswith("tmp/dask-")} == COHORT
