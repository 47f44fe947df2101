"""Gaps, joins, dead channels and what is beyond repair."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_array_equal

import mne_lowchan as lc
from mne_lowchan._recording._stretches import open_recording

UP = 1e-3


def bounds(stretches):
    return [(each.start, each.start + each.n_times) for each in stretches]


def unrepairable(raw):
    return [spans.tolist() for spans in open_recording(raw).find_unrepairable()]


def edited(raw, edit):
    data = raw.get_data()
    edit(data)
    return mne.io.RawArray(data, raw.info)


@pytest.mark.parametrize("hole", [np.nan, np.inf])
def test_a_dropout_in_one_channel_does_not_stop_the_others(make_raw, threshold, hole):
    raw = make_raw([(0, 1100, 1130, UP), (1, 1000, 1500, hole), (1, 7, 8, hole)])
    before, cleaned = raw.get_data(), lc.clean(raw, **threshold)
    expected = before.copy()
    expected[0, 1100:1130] = 0
    assert_array_equal(cleaned.get_data(), expected)
    marks = [(m["description"], m["onset"], m["ch_names"]) for m in cleaned.annotations]
    assert marks == [
        ("BAD_lowchan", 0.07, ("Cz",)),
        ("BAD_lowchan", 10, ("Cz",)),
        ("lowchan/blink", 10.99, ("Fp1",)),
    ]
    assert lc.clean(cleaned, **threshold).annotations == cleaned.annotations


def test_channels_that_drop_out_in_turn_can_be_cleaned_twice(make_raw, threshold):
    raw = make_raw([(0, 0, 1500, np.nan), (1, 1500, 3000, np.nan), (2, 100, 130, UP)])
    once = lc.clean(raw, **threshold)
    assert np.nanmax(once.get_data()) < UP / 2
    assert_array_equal(lc.clean(once, **threshold).get_data(), once.get_data())


def test_a_stand_in_has_the_channels_level_and_shared_events(make_raw):
    def mix(data):
        data[0, 1200:1230] += UP
        data[1] += 2 * data[0] + 0.06
        data[1, 1000:1500] = np.nan

    (stretch,) = open_recording(edited(make_raw(), mix)).get_stretches()
    whole = stretch.read(0, 3000)
    residual = (whole[1] - 2 * whole[0] - 0.06)[1000:1500]
    assert np.diff(residual).std() / np.sqrt(2) == pytest.approx(1e-5, rel=0.2)
    assert np.abs(residual).max() < UP / 5
    pieces = np.hstack([stretch.read(start, start + 70) for start in range(0, 3000, 70)])
    np.testing.assert_allclose(pieces, whole, rtol=0, atol=1e-15)


def test_a_long_outage_is_a_join_and_a_brief_one_is_bridged(make_raw):
    holes = [(0, 3), (500, 505), (1000, 1200), (2900, 3000)]
    raw = make_raw([(row, *hole, np.nan) for row in range(3) for hole in holes])
    stretches = open_recording(raw).get_stretches()
    assert bounds(stretches) == [(0, 1000), (1200, 2900)]
    assert np.isfinite(stretches[0].read(0, 1000)).all()
    assert unrepairable(raw) == [[list(hole) for hole in holes]] * 3


def test_references_with_gaps_are_finite_for_the_method_and_come_back_unchanged(
    make_raw, threshold
):
    raw = make_raw([(2, 100, 900, np.nan)], types=["eeg", "eeg", "eog"])
    cleaner = lc.Cleaner(**threshold).fit(raw)
    assert cleaner.references_ == ["Oz"]
    assert_array_equal(cleaner.apply(raw.copy()).get_data(), raw.get_data())


def test_joins_cut_and_bad_spans_stay_out_of_the_fit(make_raw):
    raw = mne.concatenate_raws([make_raw(first_samp=123), make_raw()])
    onsets = raw.first_time + np.array([10, 40, 49.995, 55, 20])
    raw.annotations.append(
        onsets,
        [2, 5, 30, 1, 1],
        ["bad_cough", "BAD_ACQ_SKIP", "boundary", "BAD_other_channel", "stimulus"],
        [(), (), (), ("Oz",), ()],
    )
    recording = open_recording(raw, picks=["Fp1", "Cz"])
    good = [(0, 1000), (1200, 3000), (3000, 4000), (4500, 5000), (5000, 6000)]
    assert bounds(recording.get_good_stretches()) == good
    assert bounds(recording.get_stretches()) == sorted([*good, (1000, 1200)])


def test_a_recording_that_is_all_bad_is_refused(make_raw, threshold):
    raw = make_raw().set_annotations(mne.Annotations(1, 29, "BAD"))
    with pytest.raises(ValueError, match="1 s of data outside"):
        lc.clean(raw, **threshold)


def test_each_epoch_is_a_stretch_and_its_bad_spans_stay_out_of_the_fit(make_raw):
    raw = make_raw(first_samp=250).set_annotations(mne.Annotations(12, 1, "BAD"))
    epochs = mne.make_fixed_length_epochs(raw, 10, reject_by_annotation=False)
    good = open_recording(epochs).get_good_stretches()
    assert bounds(good) == [(0, 1000), (1000, 1200), (1300, 2000), (2000, 3000)]
    assert_array_equal(good[2].read(0, 700), raw.get_data()[:, 1300:2000])


@pytest.mark.parametrize(
    ("fault", "reason"),
    [
        (lambda x: 0 * x, "flat"),
        (lambda x: 0.1875 + 1e-10 * x, "flat"),
        (lambda x: np.where(np.arange(x.size) < 2000, 0.1875, x), "railed"),
        (lambda x: np.sign(np.sin(np.arange(x.size) / 5 + 0.1)), "railed"),
        (lambda x: np.nan * x, "samples missing"),
    ],
)
def test_a_dead_channel_is_passed_through_and_named(make_raw, threshold, fault, reason):
    raw = make_raw([(0, 100, 130, UP)]).apply_function(fault, picks="Cz")
    with pytest.warns(
        RuntimeWarning, match=rf"Passed through unchanged: Cz \({reason}\)"
    ) as caught:
        cleaned = lc.clean(raw, **threshold)
    assert [each.filename for each in caught] == [__file__]
    assert_array_equal(cleaned.get_data("Cz"), raw.get_data("Cz"))
    assert list(cleaned.annotations.description) == ["lowchan/blink"]


@pytest.mark.parametrize("scale", [1, -1e6])
def test_clipping_and_flat_spans_are_beyond_repair(make_raw, scale):
    def damage(data):
        data[0, 100:130] = data[0, 135] = 5e-4
        data[1, 2000:2100] = 0
        data[2, 500] = data[2, 900] = 5e-4  # equal peaks are not a rail
        data *= scale

    assert unrepairable(edited(make_raw(), damage)) == [[[100, 136]], [[2000, 2100]], []]


TIMES = np.arange(800) / 100
NOISE = np.random.default_rng(1).standard_normal(800)


@pytest.mark.parametrize(
    ("wave", "rows", "is_loose"),
    [
        (np.sin(2 * np.pi * 45 * TIMES) + 0.1 * NOISE, [1], True),
        (np.cumsum(NOISE) / 4, [1], True),
        (NOISE, [1], True),
        (10 * np.sin(2 * np.pi * 5.3 * TIMES), [1], True),
        (np.sin(2 * np.pi * 3 * TIMES) + 0.5 * np.sin(2 * np.pi * 6 * TIMES), [1], False),
        (np.sin(2 * np.pi * 1.2 * TIMES), [1], False),
        (np.cumsum(NOISE) / 4, [0, 1, 2], False),
    ],
    ids=["hum", "swings", "hiss", "huge", "focal seizure", "slow seizure", "burst"],
)
def test_a_loose_electrode_is_beyond_repair_but_the_brain_never_is(make_raw, wave, rows, is_loose):
    raw = make_raw([(row, 1000, 1800, 5e-4 * wave) for row in rows])
    assert unrepairable(raw) == [[], [[1000, 1800]] if is_loose else [], []]


@pytest.mark.parametrize("picks", [slice(19), slice(8), [4, 5], [0], [4]])
def test_neonatal_bursts_are_not_beyond_repair(data_dir, picks):
    raw = mne.io.read_raw(data_dir / "neonatal/eeg_burst_eg.edf", verbose="error").pick(picks)
    assert not any(unrepairable(raw))


def test_placeholder_samples_are_damage(make_raw):
    def start_up(data):
        data += np.array([[0.06], [-0.02], [1e-5]])
        data[:, 0] = data[:, 1500:1503] = 0
        data[0, 1] = 0.01
        data[2, 700] = 0  # a signal may pass through zero

    raw = edited(make_raw(), start_up)
    assert unrepairable(raw) == [[[0, 2], [1500, 1503]], *[[[0, 1], [1500, 1503]]] * 2]
    (stretch,) = open_recording(raw).get_stretches()
    assert np.ptp(stretch.read(0, 3000), axis=1).max() < 1e-4


def test_the_zeros_of_a_coarse_converter_are_signal(make_raw):
    raw = make_raw().apply_function(lambda x: np.round(x / 5e-6) * 5e-6)
    assert unrepairable(raw) == [[], [], []]


@pytest.mark.parametrize("method", ["gate", "maica", "segmented", "regression", "rls"])
def test_a_first_row_of_zeros_does_not_ring(method):
    raw = lc.simulate.simulate_recording(12, sfreq=125, artifacts=[], references=["eog"])[0]
    data = raw.get_data() + 0.06
    data[:, 0] = 0
    cleaned = lc.clean(mne.io.RawArray(data, raw.info), method=method)
    assert np.abs(cleaned.get_data() - data).max() < 1e-4


def test_a_bad_channel_is_warned_of_and_costs_no_epoch():
    raw = lc.simulate.simulate_recording(30, sfreq=100, artifacts=[])[0]
    rail = np.quantile(raw.get_data("AF7"), 0.65)
    raw.apply_function(lambda x: np.minimum(x, rail), picks="AF7")
    with pytest.warns(RuntimeWarning, match=r"AF7 is railed.*info\['bads'\]"):
        cleaned = lc.clean(raw)
    assert len(mne.make_fixed_length_epochs(cleaned, 2, preload=True)) == 15
