import warnings

import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

import mne_lowchan as lc
from mne_lowchan.metrics import gain_db, percent_changed
from mne_lowchan.simulate import simulate_recording

METHODS = ["regression", "nlms", "rls"]
every_method = pytest.mark.parametrize("method", METHODS)


def simulate(artifacts=("blink", "muscle"), references=("eog", "emg", "emg"), duration=30, **more):
    return simulate_recording(
        duration, ch_names=["Fp1", "T7"], artifacts=artifacts, references=references, **more
    )


def rebuilt(raw, data):
    return mne.io.RawArray(data, raw.info)


def with_leads(raw, rows, kind="emg"):
    names = [f"lead{index}" for index in range(len(rows))]
    extra = mne.io.RawArray(np.array(rows), mne.create_info(names, raw.info["sfreq"], kind))
    return raw.copy().add_channels([extra], force_update_info=True)


@every_method
@pytest.mark.parametrize("sfreq", [100, 1000])
def test_artifacts_go_and_references_stay(method, sfreq):
    raw, truth = simulate(sfreq=sfreq)
    cleaned = lc.clean(raw, method=method)
    assert gain_db(truth, raw, cleaned) > 9
    np.testing.assert_array_equal(cleaned.get_data()[2:], raw.get_data()[2:])
    assert set(cleaned.annotations.description) == {"lowchan/blink", "lowchan/muscle"}


@every_method
@pytest.mark.parametrize("background", ["awake", "sleep"])
def test_eeg_without_artifacts_is_kept(method, background):
    raw, _ = simulate((), background=background)
    assert percent_changed(raw, lc.clean(raw, method=method)) < 7


@every_method
def test_a_continuous_artifact_is_removed_too(method):
    _, truth = simulate((), ())
    hum = 1e-4 * np.random.default_rng(0).normal(size=truth.n_times)
    raw = with_leads(rebuilt(truth, truth.get_data() + np.outer([0.5, -0.3], hum)), [hum])
    assert gain_db(truth, raw, lc.clean(raw, method=method)) > 17


@pytest.mark.parametrize("method", ["nlms", "rls"])
def test_adaptive_filters_allow_for_a_delay_and_follow_a_change(method):
    _, truth = simulate((), (), duration=90)
    noise = 1e-4 * np.random.default_rng(0).normal(size=truth.n_times)
    first, second = (
        with_leads(rebuilt(truth, truth.get_data() + gain * np.roll(noise, 3)), [noise])
        for gain in (0.5, -0.5)
    )
    cleaned = lc.AdaptiveCleaner(method).fit(first).apply(second.copy())
    assert gain_db(*(each.crop(60) for each in (truth, second, cleaned))) > 20


@every_method
@given(exponents=st.lists(st.integers(-6, 9), min_size=4, max_size=4), flip=st.booleans())
@pytest.mark.filterwarnings("ignore:The EEG's usual amplitude")
def test_units_polarity_and_order_do_not_matter(method, exponents, flip):
    raw, _ = simulate(duration=6)
    factors = 10.0 ** np.array(exponents)[[0, 0, 1, 2, 3], None] * (-1) ** np.c_[flip : flip + 5]
    other = rebuilt(raw, raw.get_data() * factors).reorder_channels(raw.ch_names[::-1])
    cleaned = lc.clean(other, method=method).get_data(raw.ch_names) / factors
    np.testing.assert_allclose(cleaned, lc.clean(raw, method=method).get_data(), atol=1e-11)


@every_method
def test_flat_and_collinear_references_do_no_harm(method):
    raw, truth = simulate()
    eog, jaw, brow = raw.get_data()[2:]
    nearly = eog + 1e-7 * np.random.default_rng(0).normal(size=eog.size)
    crowded = with_leads(raw, [0 * jaw, 0 * jaw + 0.1, jaw, jaw - 2 * brow, nearly])
    with pytest.warns(RuntimeWarning, match="Flat references were not used: lead0, lead1"):
        cleaned = lc.clean(crowded, method=method)
    assert gain_db(truth, raw, cleaned) > gain_db(truth, raw, lc.clean(raw, method=method)) - 1.5


@every_method
def test_nothing_but_a_flat_reference_changes_nothing(method):
    raw, _ = simulate(references=())
    with pytest.warns(RuntimeWarning, match="Flat"):
        cleaned = lc.clean(
            with_leads(raw, [0 * raw.times], "misc"), method=method, references="lead0"
        )
    np.testing.assert_array_equal(cleaned.get_data("eeg"), raw.get_data())


@every_method
def test_offsets_drift_and_mains_do_not_spoil_the_fit(method):
    raw, truth = simulate()
    rng = np.random.default_rng(0)
    extra = rng.normal(0, 0.05, (5, 1)) + rng.normal(0, 1e-5, (5, 1)) * raw.times
    extra += 3e-4 * np.sin(2 * np.pi * 50 * raw.times + rng.uniform(0, 6, (5, 1)))
    cleaned = rebuilt(
        raw, lc.clean(rebuilt(raw, raw.get_data() + extra), method=method).get_data() - extra
    )
    assert gain_db(*(each.filter(1, None) for each in (truth, raw, cleaned))) > 8


def test_mains_in_the_eeg_alone_costs_no_part_of_the_artifact():
    raw, truth = simulate(["muscle"], ["emg", "emg"], sfreq=128)
    hum = np.outer([1, -1, 0, 0], 2e-4 * np.sin(2 * np.pi * 50 * raw.times))
    humming = lc.clean(rebuilt(raw, raw.get_data() + hum), method="rls").get_data()
    without = gain_db(truth, raw, lc.clean(raw, method="rls"))
    assert gain_db(truth, raw, rebuilt(raw, humming - hum)) == pytest.approx(without, abs=0.3)


@pytest.mark.parametrize("kind", ["misc", "emg"])
def test_a_reference_that_records_the_mains_removes_it(kind):
    _, truth = simulate((), ())
    hum = 1e-4 * np.sin(2 * np.pi * 50 * truth.times)
    raw = with_leads(rebuilt(truth, truth.get_data() + hum), [np.roll(hum, 1)], kind)
    assert gain_db(truth, raw, lc.clean(raw, method="rls", references=["lead0"])) > 20


@every_method
def test_only_the_kinds_asked_for_are_removed(method):
    raw, _ = simulate()
    with_blinks, _ = simulate(["blink"])
    cleaned = lc.clean(raw, method=method, artifacts=["muscle"])
    assert set(cleaned.annotations.description) == {"lowchan/muscle"}
    assert gain_db(with_blinks, raw, cleaned) > 5


@pytest.mark.parametrize(("kind", "lead"), [("blink", "eog"), ("ecg", "ecg"), ("muscle", "emg")])
def test_an_untyped_reference_is_known_by_its_waveform(kind, lead):
    raw, _ = simulate([kind], [lead])
    raw = with_leads(raw.copy().pick("eeg"), raw.get_data(lead), "misc")
    cleaned = lc.clean(raw, method="regression", references=["lead0"])
    assert set(cleaned.annotations.description) == {f"lowchan/{kind}"}


@every_method
def test_a_reference_that_carries_the_eeg_is_reported_and_the_eeg_kept(method):
    raw, truth = simulate(["muscle"], ["emg"], duration=60)
    leaky = raw.copy().apply_function(lambda x: x + truth.get_data("T7")[0], "EMG")
    with pytest.warns(RuntimeWarning, match="reference EMG evidently carries the EEG.* of T7"):
        cleaned, published = (lc.clean(leaky, method=method, caution=each) for each in (0.5, 0))
    calm = (raw.get_data() == truth.get_data()).all(axis=0)
    before, kept, lost = (each.get_data("T7")[:, calm] for each in (raw, cleaned, published))
    assert percent_changed(before, kept) < min(25, percent_changed(before, lost) / 2)


@pytest.mark.parametrize("background", ["awake", "sleep", "neonatal"])
@pytest.mark.parametrize("duration", [4, 60])
def test_honest_references_raise_no_warning(background, duration):
    kinds = ["blink", "saccade", "ecg", "muscle"]
    raw, _ = simulate(kinds, ["eog", "eog", "ecg", "emg"], duration, background=background)
    with warnings.catch_warnings(action="error"):
        assert lc.RegressionCleaner().fit(raw).estimator_.leads.squelch is None


@every_method
def test_epochs_and_gaps_work(method):
    raw, truth = simulate()
    pair = [mne.make_fixed_length_epochs(each, 2, preload=True) for each in (truth, raw)]
    assert gain_db(*pair, lc.clean(pair[1], method=method)) > 7
    data = raw.get_data()
    data[0, 500:700] = data[2, 3000:3100] = np.nan
    gapped = rebuilt(raw, data)
    gapped.annotations.append([20, 20.02], [0.004, 0.05], "BAD_brief")
    cleaned = lc.clean(gapped, method=method).get_data()
    np.testing.assert_array_equal(np.isnan(cleaned), np.isnan(data))


@pytest.mark.parametrize("method", ["nlms", "rls"])
@pytest.mark.filterwarnings("ignore:The reference")
@given(cuts=st.lists(st.integers(0, 3072), max_size=8), leak=st.sampled_from([0, 1]))
def test_chunks_give_what_apply_gives(method, cuts, leak):
    raw, truth = simulate(duration=12)
    hum = 1e-4 * np.sin(2 * np.pi * 60 * raw.times) + 0.01
    raw = rebuilt(raw, raw.get_data() + hum + leak * np.outer([0, 0, 2, 0, 0], truth.get_data(0)))
    cleaner = lc.AdaptiveCleaner(method).fit(raw)
    cleaner.process(raw.get_data()[:, ::-1])
    cleaner.reset()
    chunks = [
        cleaner.process(each) for each in np.split(raw.get_data(), sorted([1, *cuts]), axis=1)
    ]
    np.testing.assert_allclose(np.hstack(chunks), cleaner.apply(raw).get_data(), atol=1e-11, rtol=0)


def test_a_stream_survives_dropouts_and_glitches():
    raw, truth = simulate()
    data = raw.get_data()
    data[:, :10] = data[3, 100:150] = np.nan
    data[4, 200] = 1e6
    cleaned = lc.AdaptiveCleaner().fit(raw).process(data)
    np.testing.assert_array_equal(cleaned[:, 100:150], data[:, 100:150])
    late = np.s_[:2, 2560:]
    assert gain_db(truth.get_data()[late], data[late], cleaned[late]) > 8


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "rls", "references": []}, "needs reference channels"),
        ({"method": "rls", "artifacts": ["ecg"]}, "No reference records ecg"),
        ({"method": "rls", "forgetting": 1.1}, "forgetting"),
        ({"method": "rls", "n_taps": 0}, "n_taps"),
        ({"method": "nlms", "step": 2}, "step"),
        ({"method": "regression", "window": -1}, "window"),
    ],
)
def test_bad_options_are_explained(options, message):
    with pytest.raises(ValueError, match=message):
        lc.clean(simulate(duration=3)[0], **options)


def test_process_explains_misuse():
    raw, _ = simulate(duration=3)
    with pytest.raises(RuntimeError, match="Call fit"):
        lc.AdaptiveCleaner().process(raw.get_data())
    with pytest.raises(ValueError, match="channels × samples"):
        lc.AdaptiveCleaner().fit(raw).process(raw.get_data().T)


def test_ica_on_eeg_and_references_is_labelled_from_the_references():
    raw, truth = simulate(duration=60)
    ica = lc.LowChannelICA(augmentation=None, method="fastica", rng=0).fit(raw, picks=raw.ch_names)
    ica.label_components(raw)
    assert (len(ica.labels_["eog"]), len(ica.labels_["ecg"])) == (1, 0)
    assert len(ica.labels_["muscle"]) >= 2
    cleaned = ica.apply(raw.copy(), exclude=ica.labels_["eog"] + ica.labels_["muscle"])
    assert gain_db(truth, raw, cleaned) > 8
    np.testing.assert_array_equal(cleaned.get_data()[2:], raw.get_data()[2:])


@pytest.mark.parametrize(
    ("method", "most_left"), [("regression", 0.2), ("nlms", 0.45), ("rls", 0.4)]
)
def test_eog_channels_remove_real_blinks_and_keep_alpha(data_dir, method, most_left):
    raw = mne.io.read_raw_eeglab(data_dir / "eeglab_sample/eeglab_data.set", preload=True)
    raw.pick(["FPz", "Cz", "EOG1", "EOG2"]).filter(1, None)
    with pytest.warns(RuntimeWarning, match="carries the EEG itself"):
        cleaned = lc.clean(raw, method=method, references=["EOG1", "EOG2"])
    pair = np.vstack([raw.get_data("FPz"), cleaned.get_data("FPz")])
    peaks = signal.find_peaks(pair[0], height=150e-6, distance=64)[0]
    before, after = np.linalg.norm(pair[:, peaks[:, None] + np.arange(-64, 64)].mean(1), axis=1)
    assert len(peaks) >= 12
    assert after < most_left * before
    alpha = mne.filter.filter_data(pair, 128, 8, 13)
    assert alpha[0] @ alpha[1] > 0.75 * alpha[0] @ alpha[0]
