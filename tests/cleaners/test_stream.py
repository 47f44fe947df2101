import shutil
import subprocess
import sys
import tracemalloc
from pathlib import Path

import mne
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mne_lowchan as lc
from mne_lowchan.metrics import gain_db
from mne_lowchan.simulate import simulate_recording

DELAY = 128


@pytest.fixture(scope="module")
def pair():
    raws = simulate_recording(40, artifacts=["blink", "muscle", "motion"], references=["eog"])
    return [raw.filter(1, None, verbose=False) for raw in raws]


@pytest.fixture(scope="module")
def streamed(pair):
    return lc.StreamCleaner(pair[0].info).process(pair[0].get_data())


def gain(pair, late, start=0):
    x, truth = (raw.get_data()[:4, start:-DELAY] for raw in pair)
    return gain_db(truth, x, late[:4, start + DELAY :])


def test_it_cleans_after_passing_the_first_samples_through(pair, streamed):
    x = pair[0].get_data()
    assert lc.StreamCleaner(pair[0].info).latency == DELAY / 256
    assert not streamed[:, :DELAY].any()
    np.testing.assert_array_equal(streamed[:, DELAY:256], x[:, : 256 - DELAY])
    np.testing.assert_array_equal(streamed[4, DELAY:], x[4, :-DELAY])
    assert gain(pair, streamed, 512) > 8


@settings(max_examples=5)
@given(st.lists(st.integers(0, 1500), max_size=40))
def test_chunk_size_does_not_matter(pair, streamed, cuts):
    stream = lc.StreamCleaner(pair[0].info)
    chunks = np.split(pair[0].get_data()[:, :1500], sorted(cuts), axis=1)
    outputs = [stream.process(chunk) for chunk in chunks]
    assert [out.shape for out in outputs] == [chunk.shape for chunk in chunks]
    np.testing.assert_array_equal(np.hstack(outputs), streamed[:, :1500])


def test_units_polarity_and_order_do_not_matter(pair, streamed):
    raw = pair[0].copy().reorder_channels(pair[0].ch_names[::-1])
    flipped = lc.StreamCleaner(raw.info).process(-1e6 * raw.get_data()[:, :3000])
    np.testing.assert_allclose(-1e-6 * flipped[::-1], streamed[:, :3000], atol=1e-8)


def test_a_fitted_cleaner_lends_a_young_stream_its_quiet_level(pair):
    raw, truth = pair
    peak = 600 + np.abs(raw.get_data() - truth.get_data())[:4, 600:-600].max(axis=0).argmax()
    x, wanted = (r.get_data()[:, peak - 280 : peak + 220] for r in pair)
    stream = lc.StreamCleaner(raw.info, lc.Cleaner().fit(raw))
    assert gain_db(wanted[:, :-DELAY], x[:, :-DELAY], stream.process(x)[:, DELAY:]) > 3
    fitted, own = (lc.StreamCleaner(raw.info, c).process(x) for c in (lc.Cleaner().fit(raw), None))
    assert not np.array_equal(fitted, own)


def test_dropouts_stay_put_and_cleaning_goes_on(pair):
    x = pair[0].get_data()
    x[:, :100] = x[:, 2000:3500] = x[1, 4000:4100] = x[2, 4500] = np.nan
    late = lc.StreamCleaner(pair[0].info).process(x)
    np.testing.assert_array_equal(np.isnan(late[:, DELAY:]), np.isnan(x[:, :-DELAY]))
    assert gain(pair, late, 5000) > 8


def test_a_flat_channel_passes_through(pair):
    x = pair[0].get_data()[:, :3000]
    x[1] = 3e-3
    assert (lc.StreamCleaner(pair[0].info).process(x)[1, DELAY:] == 3e-3).all()


def test_memory_does_not_grow():
    raw, _ = simulate_recording(20, ch_names=["Fp1"], sfreq=100)
    stream, x, used = lc.StreamCleaner(raw.info), raw.get_data(), []
    stream.process(np.tile(x, 4))
    tracemalloc.start()
    for _ in range(3):
        stream.process(x)
        used.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert used[2] - used[0] < x.nbytes


def test_bad_input_is_refused_and_changes_nothing(pair, streamed):
    raw = pair[0]
    stream, x = lc.StreamCleaner(raw.info), raw.get_data()[:, :800]
    with pytest.raises(ValueError, match="channels × samples"):
        stream.process(x.T)
    with pytest.raises(ValueError, match="channels have changed"):
        stream.callback(x.T, raw.times[:800], mne.create_info(5, 256))
    np.testing.assert_array_equal(stream.process(x), streamed[:, :800])
    with pytest.raises(ValueError, match="must be fitted"):
        lc.StreamCleaner(raw.info, lc.Cleaner())
    with pytest.raises(ValueError, match="own settings"):
        lc.StreamCleaner(raw.info, lc.Cleaner().fit(raw), caution=1)
    with pytest.raises(ValueError, match="the fit was at 256 Hz"):
        lc.StreamCleaner(mne.create_info(raw.ch_names, 250, "eeg"), lc.Cleaner().fit(raw))
    with pytest.raises(ValueError, match="heartbeat is not removed live"):
        lc.StreamCleaner(raw.info, artifacts=["ecg"])


def test_the_callback_cleans_a_real_lsl_stream(pair, tmp_path):
    """LSL's discovery multicasts, so it runs in a network namespace that has only loopback."""
    isolate = ["unshare", "--map-root-user", "--net", "sh", "-c", 'ip link set lo up && "$@"', "sh"]
    if not shutil.which("unshare") or subprocess.run([*isolate, "true"], check=False).returncode:
        pytest.skip("needs unshare, ip, and the right to make a network namespace")
    pair[0].save(tmp_path / "in_raw.fif")
    script = Path(__file__).with_name("lsl_round_trip.py")
    subprocess.run([*isolate, sys.executable, script, tmp_path], check=True, timeout=120)
    seen = np.load(tmp_path / "seen.npz")
    expected = lc.StreamCleaner(pair[0].info).process(seen["received"])
    n = seen["buffer"].shape[1]
    np.testing.assert_allclose(seen["buffer"], expected[:, -n:], rtol=1e-5, atol=1e-10)
    assert np.abs(seen["buffer"] - seen["received"][:, -n - DELAY : -DELAY]).max() > 20e-6
    np.testing.assert_allclose(seen["buffer_times"], seen["received_times"][-n:] - 0.5, rtol=0)
