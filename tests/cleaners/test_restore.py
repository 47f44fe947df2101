"""Undoing the repairs whose annotations were deleted."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import mne_lowchan as lc
from mne_lowchan._recording._overlaps import note_overlaps

SFREQ, NAMES = 200, ["Fp1", "Cz"]


def review(*repairs, n_times=6050):
    """Return (cleaned, original) with (kind, onset, duration, channels) repairs."""
    rng = np.random.default_rng(0)
    brain = mne.filter.filter_data(2e-5 * rng.standard_normal((2, n_times)), SFREQ, None, 20)
    data = brain.copy()
    for kind, onset, duration, names in repairs:
        times = np.arange(round(onset * SFREQ) + 1, round((onset + duration) * SFREQ) - 1)
        wave = 2e-4 * np.hanning(len(times))
        if kind == "ecg":
            wave = 1e-6 + 3e-5 * np.exp(-0.5 * ((times % 170 - 85) / 3) ** 2)
        data[np.ix_([NAMES.index(name) for name in names], times)] += wave
    info = mne.create_info(NAMES, SFREQ, "eeg")
    kinds, onsets, durations, names = zip(*repairs, strict=True)
    marks = mne.Annotations(onsets, durations, [f"lowchan/{k}" for k in kinds], ch_names=names)
    note_overlaps(marks)
    return mne.io.RawArray(brain, info).set_annotations(marks), mne.io.RawArray(data, info)


def strike(cleaned, kind, onset):
    marks = cleaned.annotations
    marks.delete(np.flatnonzero((marks.description == f"lowchan/{kind}") & (marks.onset == onset)))
    return cleaned


def at(start, stop):
    return slice(round(start * SFREQ), round(stop * SFREQ))


def through(suffix, raw, folder):
    if suffix is None:
        return raw
    path = folder / f"cleaned_raw{suffix}"
    raw.save(path) if suffix == ".fif" else raw.export(path, verbose="error")
    return mne.io.read_raw(path)


any_form = pytest.mark.parametrize("suffix", [None, ".fif", ".edf"])
APART = ("blink", 2, 2, NAMES), ("motion", 10, 1, ["Cz"]), ("blink", 20, 2, NAMES)
HEART = ("ecg", 0.25, 29.5, NAMES)


@any_form
def test_a_deleted_repair_is_undone_and_the_others_stay(suffix, tmp_path):
    cleaned, original = review(*APART)
    cleaned = strike(through(suffix, cleaned, tmp_path), "blink", 2)
    cleaned.annotations.append(2, 2, "lowchan/kept")
    before = cleaned.get_data()
    restored = lc.restore(cleaned, original)
    data = restored.get_data()
    assert_array_equal(data[:, at(0, 10)], original.get_data()[:, at(0, 10)])
    assert_array_equal(data[1, at(10, 11)], before[1, at(10, 11)])
    assert_array_equal(data[:, at(20, 22)], before[:, at(20, 22)])
    assert restored.annotations == cleaned.annotations
    assert_array_equal(cleaned.get_data(), before)


@any_form
@pytest.mark.parametrize("struck", [("blink", 5), ("muscle", 6)])
def test_overlapping_repairs_part_without_a_step(suffix, struck, tmp_path):
    cleaned, original = review(("blink", 5, 2, NAMES), ("muscle", 6, 2, ["Fp1"]))
    cleaned = strike(through(suffix, cleaned, tmp_path), *struck)
    x, before, after = (
        raw.get_data()[0, :6050] for raw in (original, cleaned, lc.restore(cleaned, original))
    )
    gone, staying = (at(5, 6), at(7, 8))[:: 1 if struck[0] == "blink" else -1]
    assert_array_equal(after[gone], x[gone])
    assert_array_equal(after[staying], before[staying])
    assert np.abs(np.diff(x - after)).max() < 0.05 * 2e-4


@any_form
def test_a_repair_is_undone_under_the_heartbeat(suffix, tmp_path):
    cleaned, original = review(HEART, *APART)
    cleaned = through(suffix, cleaned, tmp_path)
    before = cleaned.get_data()
    assert_allclose(lc.restore(cleaned, original).get_data(), before, rtol=0, atol=1e-8)
    after = lc.restore(strike(cleaned, "motion", 10), original).get_data()
    assert_array_equal(after[1, at(10.2, 10.8)], original.get_data()[1, at(10.2, 10.8)])
    reach = at(8.9, 12.1) if suffix == ".edf" else at(10, 11)
    after[1, reach] = before[1, reach]
    assert_allclose(after, before, rtol=0, atol=1e-8)


@pytest.mark.parametrize("outer", [HEART, ("muscle", 1, 25, NAMES)])
def test_what_lies_within_a_deleted_repair_stays(outer):
    cleaned, original = review(outer, *APART)
    after = lc.restore(strike(cleaned, *outer[:2]), original).get_data()
    assert_array_equal(after[:, at(2.2, 3.8)], cleaned.get_data()[:, at(2.2, 3.8)])
    assert_array_equal(after[:, at(12, 19)], original.get_data()[:, at(12, 19)])


@pytest.mark.skipif(
    not mne.utils.check_version("mne", "1.11"), reason="joining drops the annotations' extras"
)
def test_cropped_and_joined_recordings_are_restored_in_the_right_place():
    pair = review(HEART, *APART, n_times=6000)
    cleaned, original = (mne.concatenate_raws([x.copy().crop(5), x.copy()]) for x in pair)
    before = cleaned.get_data()
    assert_array_equal(lc.restore(cleaned, original).get_data(), before)
    after = lc.restore(strike(cleaned, "blink", 50), original).get_data()
    changed = np.flatnonzero((after != before).any(axis=0))
    assert_allclose(changed[[0, -1]] / SFREQ, [45, 47], atol=0.02)


@pytest.mark.parametrize("epoched", [False, True])
def test_a_real_cleaning_is_undone_in_part_or_whole(epoched, tmp_path):
    original = lc.simulate.simulate_recording(40, sfreq=128)[0]
    if epoched:
        original = mne.make_fixed_length_epochs(original, 4, overlap=1)
    cleaned = lc.clean(original)
    before, marks = cleaned.get_data(), cleaned.annotations
    assert_array_equal(lc.restore(cleaned, original).get_data(), before)
    marks.delete(np.flatnonzero(marks.description == "lowchan/blink"))
    lost = [original.get_data() - x for x in (lc.restore(cleaned, original).get_data(), before)]
    assert 0 < np.sum(lost[0] ** 2) < 0.9 * np.sum(lost[1] ** 2)
    marks.delete(np.arange(len(marks)))
    assert_array_equal(lc.restore(cleaned, original).get_data(), original.get_data())


@pytest.mark.filterwarnings("ignore:Extra field")
@pytest.mark.parametrize("suffix", [".csv", ".txt"])
def test_annotations_with_notes_can_be_saved_as_text(suffix, tmp_path):
    marks = review(HEART, *APART)[0].annotations
    marks.save(tmp_path / f"marks{suffix}")
    assert list(mne.read_annotations(tmp_path / f"marks{suffix}").description) == list(
        marks.description
    )


def shifted(raw):
    return mne.io.RawArray(np.roll(raw.get_data(), 300, axis=1), raw.info)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda raw: raw.crop(0, 20), "samples"),
        (lambda raw: raw.resample(100), "sampled at"),
        (lambda raw: raw.drop_channels("Cz"), "only one of them has Cz"),
        (lambda raw: raw.filter(1, None), "not filtered alike"),
        (lambda raw: raw.apply_function(lambda x: 1e6 * x), "Fp1 differs"),
        (lambda raw: raw.apply_function(lambda x: x + 1e-3), "Fp1 differs"),
        (lambda raw: raw.set_eeg_reference(), "Fp1 differs"),
        (shifted, "Fp1 differs"),
    ],
)
@pytest.mark.parametrize("which", [0, 1])
def test_recordings_that_do_not_match_are_refused(change, message, which):
    pair = list(review(*APART))
    pair[which] = change(pair[which])
    with pytest.raises(ValueError, match=message):
        lc.restore(*pair)


def test_other_objects_and_other_epochs_are_refused():
    cleaned, original = review(*APART)
    epochs = mne.make_fixed_length_epochs(original, 2, preload=True)
    with pytest.raises(TypeError, match="two Raw or two Epochs"):
        lc.restore(cleaned, epochs)
    with pytest.raises(ValueError, match="epochs are not the same"):
        lc.restore(epochs[1:], epochs[:-1])
