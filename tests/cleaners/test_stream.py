import tracemalloc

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
    raws = simulate_recording(30, artifacts=["blink", "muscle", "motion"], references=["eog"])
    return [raw.filter(1, None, verbose=False) for raw in raws]


@pytest.fixture(scope="module")
def streamed(pair):
    return lc.StreamCleaner(pair[0].info).process(pair[0].get_data())


@pytest.fixture(scope="module")
def fitted(pair):
    return lc.Cleaner().fit(pair[0])


def gain(pair, late, start=0):
    x, truth = (raw.get_data()[:4, start:-DELAY] for raw in pair)
    return gain_db(truth, x, late[:4, start + DELAY :])


def test_it_cleans_after_passing_the_first_samples_through(pair, streamed):
    x = pair[0].get_data()
    assert lc.StreamCleaner(pair[0].info).latency == DELAY / 256
    assert not streamed[:, :DELAY].any()
    np.testing.assert_array_equal(streamed[:, DELAY:250], x[:, : 250 - DELAY])
    np.testing.assert_array_equal(streamed[4, DELAY:], x[4, :-DELAY])
    assert gain(pair, streamed, 512) > 8


@pytest.mark.parametrize(
    ("sfreq", "latency", "delay"), [(250, 0.125, 31), (50, 0.125, 6), (173.61, 0.3, 52)]
)
def test_any_latency_is_kept_to_and_cleans(sfreq, latency, delay):
    raw, truth = simulate_recording(12, sfreq=sfreq, artifacts=["blink"], references=["eog"])
    stream, x = lc.StreamCleaner(raw.info, latency=latency), raw.get_data()
    late = stream.process(x)
    assert stream.latency == delay / sfreq
    np.testing.assert_array_equal(late[4, delay:], x[4, :-delay])
    assert gain_db(truth.get_data()[:4, :-delay], x[:4, :-delay], late[:4, delay:]) > 3


def test_offset_drift_mains_and_opening_zeros_stay_and_cleaning_goes_on(pair):
    t, sizes = pair[0].times, np.array([[1], [-0.5], [0.2], [0.8], [0]])
    extra = sizes * (60e-3 + 1e-5 * t + 2e-4 * np.sin(100 * np.pi * t))
    x = pair[0].get_data() + extra
    x[:, 0] = 0
    late = lc.StreamCleaner(pair[0].info).process(x)
    late[:, DELAY:] -= extra[:, :-DELAY]
    assert gain(pair, late, 512) > 7


def test_cleaning_goes_on_soon_after_an_electrode_jumps(pair, streamed):
    x = pair[0].get_data()
    x[0, 2000:] += 50e-3
    late = lc.StreamCleaner(pair[0].info).process(x)
    late[0, 2000 + DELAY :] -= 50e-3
    assert np.abs(late - streamed)[:, : 2000 + DELAY].max() < 1e-3
    assert gain(pair, late, 3000) > 7


def test_the_heartbeat_goes_and_is_one_annotation():
    raw, truth = simulate_recording(45, artifacts=["ecg"])
    stream, x = lc.StreamCleaner(raw.info, artifacts=["ecg"]), raw.get_data()
    late, span = stream.process(x), slice(30 * 256, -DELAY)
    assert gain_db(truth.get_data()[:, span], x[:, span], late[:, 30 * 256 + DELAY :]) > 6
    assert list(stream.annotations.description) == ["lowchan/ecg"]
    assert stream.annotations.duration[0] > 10


def test_the_clinical_preset_leaves_the_eyes_alone(pair):
    stream = lc.StreamCleaner(pair[0].info, preset="clinical")
    stream.process(pair[0].get_data()[:, :5000])
    kinds = set(stream.annotations.description)
    assert "lowchan/muscle" in kinds
    assert not kinds & {"lowchan/blink", "lowchan/saccade"}


def test_preserving_power_leaves_about_the_brains_share_within_repairs(pair, streamed):
    x, truth = (raw.get_data()[:4, :-DELAY] for raw in pair)
    kept = lc.StreamCleaner(pair[0].info, preserve="power").process(pair[0].get_data())
    hit = np.abs(x - truth) > 3 * truth.std()
    hit[:, :1024] = False
    usual, preserved = (
        np.median(np.abs(late[:4, DELAY:][hit])) / np.median(np.abs(truth[hit]))
        for late in (streamed, kept)
    )
    assert usual < preserved < 2


def test_each_blink_is_told_once_soon_and_tight():
    raw, _ = simulate_recording(24, ch_names=["Fp1"], artifacts=[])
    crests = np.array([5, 8.5, 12, 12.5, 17, 21])
    since = raw.times - crests[:, None]
    x = raw.get_data() + 200e-6 * np.exp(-((since / np.where(since < 0, 0.07, 0.11)) ** 2)).sum(0)
    stream, told_at = lc.StreamCleaner(raw.info, latency=0.25), []
    assert len(stream.annotations) == 0
    for stop in range(32, x.shape[1], 32):
        stream.process(x[:, stop - 32 : stop])
        blinks = stream.annotations[stream.annotations.description == "lowchan/blink"]
        told_at += [stop / 256] * (len(blinks) - len(told_at))
    np.testing.assert_allclose(blinks.onset + blinks.duration / 2, crests, atol=0.06)
    assert blinks.duration.max() < 0.5
    # With one channel and no blink before it, the first may pass for motion until it is over.
    assert told_at[0] - crests[0] < 1.25
    assert np.max((told_at - crests)[1:]) < 0.45
    assert set(blinks.ch_names) == {("Fp1",)}


def test_annotations_are_bounded_and_cover_all_but_the_tails_of_blinks(pair, monkeypatch):
    x = pair[0].get_data()[:, :4000]
    stream = lc.StreamCleaner(pair[0].info)
    changed = (stream.process(x)[:, DELAY:] != x[:, :-DELAY]).any(axis=0)
    for mark in stream.annotations:
        margin = 2 * (mark["description"] == "lowchan/blink")
        span = np.array([-margin, mark["duration"] + margin]) + mark["onset"]
        changed[slice(*np.maximum(256 * span, 0).round().astype(int))] = False
    assert not changed[:-512].any()
    assert len(stream.annotations) > 3
    monkeypatch.setattr("mne_lowchan._cleaners._stream._MOST_ANNOTATIONS", 3)
    stream = lc.StreamCleaner(pair[0].info)
    stream.process(x)
    assert len(stream.annotations) == 3


@pytest.mark.parametrize("factor", [1e6, 20, 1e-3])
def test_a_stream_in_another_unit_than_the_fit_is_recalibrated(pair, streamed, fitted, factor):
    stream = lc.StreamCleaner(pair[0].info, fitted)
    with pytest.warns(RuntimeWarning, match="change of unit"):
        late = stream.process(factor * pair[0].get_data()[:, :1500])
    np.testing.assert_allclose(late / factor, streamed[:, :1500], atol=1e-7)


@pytest.mark.parametrize(("factor", "pause"), [(1e6, 0), (1e-6, 0), (30, 3)])
def test_a_change_of_unit_on_the_way_is_noticed(pair, factor, pause):
    raw, later = pair[0], np.arange(pair[0].n_times) >= 2000
    scale = np.where(later, factor, 1)
    stream = lc.StreamCleaner(raw.info)
    with pytest.warns(RuntimeWarning, match="change of unit") as caught:
        late, _ = stream.callback((raw.get_data() * scale).T, raw.times + pause * later, raw.info)
    assert len(caught) == 1
    late[DELAY:] /= scale[:-DELAY, None]
    assert gain(pair, late.T, 3000) > 6


@pytest.mark.parametrize("jump", [3, -100])
def test_each_sample_keeps_its_stamp_and_a_jump_is_a_join(pair, jump):
    raw, n, join = pair[0], 3000, 1700
    jitter = np.random.default_rng(0).uniform(-0.03, 0.03, n)
    stamps = 1000 + raw.times[:n] + jitter + jump * (np.arange(n) >= join)

    def play(offset, size):
        stream, x = lc.StreamCleaner(raw.info), raw.get_data()[:, :n].T.copy()
        x[join:] += offset
        chunks = [slice(start, start + size) for start in range(0, n, size)]
        outputs = [stream.callback(x[chunk], stamps[chunk], raw.info) for chunk in chunks]
        return *map(np.concatenate, zip(*outputs, strict=True)), stream.annotations

    (plain, late_stamps, marks), (shifted, *_) = play(0, 50), play(5e-3, 333)
    np.testing.assert_array_equal(late_stamps, np.r_[[stamps[0]] * DELAY, stamps[:-DELAY]])
    shifted[join + DELAY :] -= 5e-3
    np.testing.assert_allclose(shifted, plain, rtol=0, atol=1e-8)
    assert len(marks) > 1
    assert np.isin(marks.onset, stamps).all()


def test_whole_numbers_are_rounded_and_do_not_wrap(pair):
    raw = pair[0]
    counts = np.clip(32700 + 1e6 * raw.get_data()[:, :1500].T, 0, 32767).astype(np.int16)
    whole, exact = (
        lc.StreamCleaner(raw.info).callback(x, raw.times[:1500], raw.info)[0]
        for x in (counts, counts.astype(float))
    )
    assert whole.dtype == np.int16
    assert np.abs(whole - np.minimum(exact, 32767)).max() <= 0.5


@settings(max_examples=4)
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


@pytest.mark.filterwarnings("error")
def test_a_fitted_cleaner_lends_a_young_stream_its_quiet_level(pair, fitted):
    raw, truth = pair
    peak = 600 + np.abs(raw.get_data() - truth.get_data())[:4, 600:-600].max(axis=0).argmax()
    x, wanted = (r.get_data()[:, peak - 280 : peak + 220] for r in pair)
    lent, own = (lc.StreamCleaner(raw.info, c).process(x) for c in (fitted, None))
    assert gain_db(wanted[:, 160:-DELAY], x[:, 160:-DELAY], lent[:, 160 + DELAY :]) > 3
    assert not np.array_equal(lent, own)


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
    raw, _ = simulate_recording(10, ch_names=["Fp1"], sfreq=500, artifacts=[])
    stream, x, used = lc.StreamCleaner(raw.info), raw.get_data(), []
    stream.process(np.tile(x, 8))
    tracemalloc.start()
    for _ in range(3):
        stream.process(x)
        used.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert used[2] - used[0] < x.nbytes


def test_bad_input_is_refused_and_changes_nothing(pair, streamed, fitted):
    raw = pair[0]
    stream, x = lc.StreamCleaner(raw.info), raw.get_data()[:, :800]
    with pytest.raises(ValueError, match="channels × samples"):
        stream.process(x.T)
    with pytest.raises(ValueError, match="channels have changed"):
        stream.callback(x.T, raw.times[:800], mne.create_info(5, 256))
    with pytest.raises(ValueError, match="a timestamp for each"):
        stream.callback(x.T, raw.times[:5], raw.info)
    np.testing.assert_array_equal(stream.process(x), streamed[:, :800])
    with pytest.raises(ValueError, match="must be fitted"):
        lc.StreamCleaner(raw.info, lc.Cleaner())
    with pytest.raises(ValueError, match="own settings"):
        lc.StreamCleaner(raw.info, fitted, caution=1)
    with pytest.raises(ValueError, match="the fit was at 256 Hz"):
        lc.StreamCleaner(mne.create_info(raw.ch_names, 250, "eeg"), fitted)
    for latency in (0.1, 0.6, np.nan, "short"):
        with pytest.raises(ValueError, match=r"latency must be from 0\.125 to 0\.5"):
            lc.StreamCleaner(raw.info, latency=latency)


@settings(max_examples=6)
@given(st.integers(0, 2**16), st.sampled_from([0.125, 0.5]))
def test_no_mix_of_joins_and_dropouts_spoils_other_samples(pair, seed, latency):
    raw, rng, n = pair[0], np.random.default_rng(seed), 700
    x, stream = raw.get_data()[:, :n], lc.StreamCleaner(raw.info, latency=latency)
    for _ in range(5):
        start = rng.integers(n)
        x[rng.random(5) < 0.6, start : start + rng.integers(150)] = rng.choice([np.nan, np.inf, 0])
    joins = np.isin(np.arange(n), rng.integers(n, size=(3, 1)) + np.array([0, 1, 5]))
    late, _ = stream.callback(x.T, raw.times[:n] + joins.cumsum(), raw.info)
    delay = round(latency * 256)
    np.testing.assert_array_equal(np.isfinite(late.T[:, delay:]), np.isfinite(x[:, :-delay]))
    assert np.abs(late[np.isfinite(late)]).max() < 2 * np.abs(raw.get_data()).max()
