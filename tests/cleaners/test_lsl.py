"""LSL's discovery multicasts, so it runs in a network namespace that has only loopback."""

import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import mne_lowchan as lc
from mne_lowchan.metrics import gain_db
from mne_lowchan.simulate import simulate_recording

DELAY = 128


@pytest.fixture(scope="module")
def pair():
    return simulate_recording(40, artifacts=["blink", "muscle"], references=["eog"])


def run_isolated(script, raw, folder):
    isolate = ["unshare", "--map-root-user", "--net", "sh", "-c", 'ip link set lo up && "$@"', "sh"]
    if not shutil.which("unshare") or subprocess.run([*isolate, "true"], check=False).returncode:
        pytest.skip("needs unshare, ip, and the right to make a network namespace")
    raw.save(folder / "in_raw.fif")
    script = Path(__file__).with_name(script)
    subprocess.run([*isolate, sys.executable, script, folder], check=True, timeout=600)
    return np.load(folder / "seen.npz")


def test_the_callback_cleans_a_real_lsl_stream(pair, tmp_path):
    seen = run_isolated("lsl_round_trip.py", pair[0], tmp_path)
    expected, stamps = lc.StreamCleaner(pair[0].info).callback(
        seen["received"].T, seen["received_times"], pair[0].info
    )
    n = seen["buffer"].shape[1]
    np.testing.assert_allclose(seen["buffer"], expected[-n:].T, rtol=1e-5, atol=1e-10)
    assert np.abs(seen["buffer"] - seen["received"][:, -n - DELAY : -DELAY]).max() > 20e-6
    np.testing.assert_array_equal(seen["buffer_times"], seen["received_times"][-n - DELAY : -DELAY])
    np.testing.assert_array_equal(seen["buffer_times"], stamps[-n:])


def test_the_command_republishes_a_source_that_goes_and_comes_back(pair, tmp_path):
    raw, truth = pair
    seen = run_isolated("lsl_command.py", raw, tmp_path)
    assert seen["status"] == 0
    assert "gone silent" in str(seen["said"]) and "Stopped after" in str(seen["said"])
    assert list(seen["names"]) == raw.ch_names
    assert set(seen["units"]) == {"-6"}

    # The EOG is passed through, and so tells which sample of the file each one is.
    cleaned, stamps, eog = seen["cleaned"].T, seen["stamps"], 1e6 * raw.get_data()[4]
    places = np.array([np.abs(eog - value).argmin() for value in cleaned[4]])
    # With mne-lsl 1.10, an outlet sends a stray sample as it closes.
    follows = np.diff(places) == 1
    stray = ~np.r_[False, follows] & ~np.r_[follows, False]
    assert stray.sum() <= 3
    cleaned, stamps, places = cleaned[:, ~stray], stamps[~stray], places[~stray]
    np.testing.assert_allclose(cleaned[4], eog[places], rtol=1e-6)
    assert np.sum(np.diff(places) != 1) == 1
    assert gain_db(*(1e6 * x.get_data()[:4, places] for x in (truth, raw)), cleaned[:4]) > 3

    original = dict(zip(seen["source_stamps"], seen["source"][:, 4], strict=True))
    common = [k for k, stamp in enumerate(stamps) if stamp in original]
    assert len(common) > 0.5 * len(stamps) and np.all(np.diff(stamps) > 0)
    np.testing.assert_array_equal([original[stamps[k]] for k in common], cleaned[4, common])
    assert "lowchan/blink" in seen["markers"]
    # The marker outlet's stray sample is stamped as it closes, after all of the EEG.
    parting = seen["marker_stamps"] > stamps[-1]
    assert parting.sum() <= 1
    assert np.isin(seen["marker_stamps"][~parting], stamps).all()
