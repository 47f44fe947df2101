"""What holds for every method and entry point: invariants, and input as users have it."""

import functools
import tempfile
import warnings
from pathlib import Path

import mne
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import mne_lowchan as lc
from mne_lowchan._cleaners._cleaner import METHODS
from mne_lowchan._cli import main

SFREQ = 128
NAMES = ("Fp1", "Fp2", "T7", "O1")
WITH_REFERENCES = ("regression", "nlms", "rls")

ICA, COMMAND = "the ICA class", "the command line"

every_method = pytest.mark.parametrize("method", list(METHODS))
# NLMS shares all but its recursion with RLS.
every_route = pytest.mark.parametrize(
    "method", [m for m in METHODS if m != "nlms"] + [ICA, COMMAND]
)


@functools.cache
def simulate(method, artifacts=("blink", "muscle")):
    references = ("eog", "emg") if method in WITH_REFERENCES else ()
    return lc.simulate.simulate_recording(
        40, ch_names=NAMES, sfreq=SFREQ, artifacts=artifacts, references=references
    )


def get_eeg(method):
    return simulate(method)[0].get_data("eeg")


def rebuild(method, eeg, names=NAMES):
    """Return the simulated recording with other EEG in it, cut to that length."""
    raw = simulate(method)[0]
    types = ["eeg"] * len(eeg) + raw.get_channel_types()[len(NAMES) :]
    info = mne.create_info([*names, *raw.ch_names[len(NAMES) :]], SFREQ, types)
    return mne.io.RawArray(np.vstack([eeg, raw.get_data()[len(NAMES) :, : eeg.shape[1]]]), info)


def run(method, inst):
    if method == ICA:
        ica = lc.MAICA().fit(inst)
        ica.label_components(inst)
        labelled = {index for kind in ("eog", "ecg", "muscle") for index in ica.labels_[kind]}
        return ica.apply(inst.copy(), exclude=sorted(labelled))
    if method == COMMAND:
        with tempfile.TemporaryDirectory() as folder:
            source, output = Path(folder, "in_raw.fif"), Path(folder, "out_raw.fif")
            inst.save(source, fmt="double")
            assert main(["clean", str(source), "-o", str(output)]) == 0
            return mne.io.read_raw(output, preload=True)
    return lc.clean(inst, method=method)


def remove(method, raw):
    """Return what is removed from the EEG, having checked that the annotations cover it."""
    cleaned = run(method, raw)
    before, after = raw.get_data(), cleaned.get_data()
    assert_array_equal(np.isfinite(after), np.isfinite(before))
    untouched = np.full(before.shape, method != ICA)  # a dropped component is everywhere
    for mark in cleaned.annotations:
        if mark["description"].startswith("lowchan/"):
            start, stop = (mark["onset"] + np.array([0, mark["duration"]])) * SFREQ
            rows = [raw.ch_names.index(name) for name in mark["ch_names"]]
            untouched[rows, round(start) - raw.first_samp : round(stop) - raw.first_samp] = False
    assert after[untouched].tobytes() == before[untouched].tobytes()
    return np.nan_to_num(before - after)[mne.pick_types(raw.info, eeg=True, exclude=[])]


@functools.cache
def get_usual(method):
    removed = remove(method, simulate(method)[0])
    assert get_gain(method, removed) > 2
    return removed


def get_gain(method, removed, where=np.s_[:]):
    artifact = get_eeg(method) - simulate(method)[1].get_data("eeg")
    if method not in WITH_REFERENCES:  # nothing else tells a blink's slowest part from drift
        artifact, removed = (mne.filter.filter_data(x, SFREQ, 1, None) for x in (artifact, removed))
    return 10 * np.log10(np.sum(artifact[where] ** 2) / np.sum((artifact - removed)[where] ** 2))


def assert_as_usual(method, removed):
    usual = get_usual(method)
    assert np.linalg.norm(removed - usual) <= 1e-3 * np.linalg.norm(usual)


def assert_as_good(method, removed, where=np.s_[:], loss=2):
    assert get_gain(method, removed, where) > get_gain(method, get_usual(method), where) - loss


@pytest.mark.parametrize("method", [*METHODS, ICA])
@settings(max_examples=3)
@given(exponent=st.floats(-3, 9), sign=st.sampled_from([-1, 1]))
def test_unit_and_polarity_do_not_matter(method, exponent, sign):
    scale = sign * 10**exponent
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*not volts")
        assert_as_usual(method, remove(method, rebuild(method, scale * get_eeg(method))) / scale)


@pytest.mark.parametrize("method", [*METHODS, ICA])
@settings(max_examples=3)
@given(order=st.permutations(range(len(NAMES))))
def test_channel_order_does_not_matter(method, order):
    raw = rebuild(method, get_eeg(method)[order], [NAMES[row] for row in order])
    assert_as_usual(method, remove(method, raw)[np.argsort(order)])


@pytest.mark.parametrize("method", [*METHODS, ICA])
@settings(max_examples=5)
@given(n_times=st.integers(2 * SFREQ, 12 * SFREQ), n_channels=st.integers(1, 4))
def test_any_length_and_channel_count_come_back_whole(method, n_times, n_channels):
    eeg = get_eeg(method)[:n_channels, :n_times]
    assert remove(method, rebuild(method, eeg, NAMES[:n_channels])).shape == eeg.shape


@every_method
def test_with_nothing_to_remove_no_bit_changes(method):
    raw = simulate(method)[0]
    assert (
        lc.clean(raw, method=method, artifacts=[]).get_data().tobytes() == raw.get_data().tobytes()
    )


@every_method
def test_a_refitted_cleaner_matches_clean_on_reordered_channels(method):
    raw = simulate(method)[0]
    cleaner = lc.Cleaner(method).fit(raw.copy().crop(tmax=5).drop_channels("O1")).fit(raw)
    cleaned = cleaner.apply(raw.copy().reorder_channels(raw.ch_names[::-1]))
    assert_array_equal(get_eeg(method) - cleaned.get_data(list(NAMES)), get_usual(method))


@every_route
def test_one_channel_is_cleaned(method):
    removed = remove(method, rebuild(method, get_eeg(method)[:1], NAMES[:1]))
    assert get_gain(method, removed, np.s_[:1]) > 2


@every_route
def test_decorated_names_give_the_same_result(method):
    names = ["EEG Fp1-REF", "fp2-le", "T3", "O1."]
    assert_as_usual(method, remove(method, rebuild(method, get_eeg(method), names)))


@every_route
def test_unknown_names_work(method):
    names = [f"ch{row}" for row in range(4)]
    assert get_gain(method, remove(method, rebuild(method, get_eeg(method), names))) > 2


@every_route
def test_an_average_reference_is_cleaned_and_kept(method):
    eeg, truth = get_eeg(method), simulate(method)[1].get_data("eeg")
    removed = remove(method, rebuild(method, eeg - eeg.mean(axis=0)))
    artifact = (eeg - truth) - (eeg - truth).mean(axis=0)
    assert np.sum((artifact - removed) ** 2) < 0.6 * np.sum(artifact**2)
    assert_allclose(removed.sum(axis=0), 0, atol=1e-12)


@every_route
def test_a_mirrored_channel_stays_a_mirror(method):
    eeg = get_eeg(method)
    removed = remove(method, rebuild(method, np.vstack([eeg, -eeg[0]]), [*NAMES, "AF7"]))
    assert_as_good(method, removed[:4])
    assert_allclose(removed[4], -removed[0], atol=1e-12)


@every_route
def test_flat_and_bad_channels_change_nothing(method, capsys):
    eeg = get_eeg(method)
    raw = rebuild(method, np.vstack([eeg, 0 * eeg[0], 50 * eeg[0, ::-1]]), [*NAMES, "C3", "C4"])
    raw.info["bads"] = ["C4"]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        removed = remove(method, raw)
    said = "".join(capsys.readouterr()) if method == COMMAND else str([w.message for w in caught])
    assert "C4 (marked bad); C3 (flat)" in said
    assert_as_usual(method, removed[:4])
    assert not removed[4:].any()


@every_route
def test_dropouts_do_not_spread_or_stop_the_cleaning(method):
    eeg = get_eeg(method)
    eeg[:, 700:900] = eeg[1, 2000:3500] = eeg[:, 4000:4006] = eeg[2, ::97] = np.nan
    assert_as_good(method, remove(method, rebuild(method, eeg)), np.isfinite(eeg))


@every_route
def test_nothing_crosses_a_join(method):
    first, second = simulate(method)[0], rebuild(method, get_eeg(method) + 0.01)
    removed = remove(method, mne.concatenate_raws([first.copy(), second]))
    for half in np.split(removed, 2, axis=1):
        assert_as_good(method, half)


@every_route
def test_what_a_bad_span_holds_does_not_matter_outside_it(method):
    results = []
    for gain in (1, 1000):
        eeg = get_eeg(method)
        eeg[:, 10 * SFREQ : 15 * SFREQ] *= gain
        raw = rebuild(method, eeg).set_annotations(mne.Annotations(10, 5, "BAD_cable"))
        results.append(np.delete(remove(method, raw), np.s_[10 * SFREQ : 15 * SFREQ], axis=1))
    assert_allclose(*results, atol=1e-9)


@every_route
def test_stretches_of_a_few_samples_are_no_obstacle(method):
    onsets = 5 + np.cumsum([1, 1, 2, 3, 5, 9, 17, 40, 100]) / SFREQ
    raw = rebuild(method, get_eeg(method)).set_annotations(mne.Annotations(onsets, 0, "EDGE"))
    assert_as_good(method, remove(method, raw), np.s_[:, 8 * SFREQ :])


@every_method
def test_epochs_are_cleaned(method):
    epochs = mne.make_fixed_length_epochs(simulate(method)[0], 2, preload=True)
    removed = epochs.get_data("eeg") - lc.clean(epochs, method=method).get_data("eeg")
    assert get_gain(method, np.hstack(removed)) > 2


@every_route
def test_a_second_pass_changes_little(method):
    again = remove(method, run(method, simulate(method)[0]))
    assert np.sum(again**2) < 0.05 * np.sum(get_usual(method) ** 2)


@every_route
def test_offsets_drift_and_mains_are_not_artifacts(method):
    times = simulate(method)[0].times
    rows = np.array([[1], [-0.7], [0.4], [0.9]])
    unwanted = 0.06 + 2e-5 * times + 3e-4 * np.sin(0.1 * times) + 2e-4 * np.sin(100 * np.pi * times)
    # Muscle at the mains frequency stays with it, and at this rate that is much of what is left.
    removed = remove(method, rebuild(method, get_eeg(method) + rows * unwanted))
    assert_as_good(method, removed, loss=3)
