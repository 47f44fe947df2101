import mne
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

import mne_lowchan as lc
from mne_lowchan._pairing._rules import pair

INFO = mne.create_info(["Cz", "C3", "C4"], 128.0, "eeg")
MIXING = np.array([[3, 0.3, 0.3], [2, 1, 0.2], [2, 0.2, 1]])  # the source under Cz drowns the rest
SIDES = np.arange(20) % 2


def make_sources():
    sources = 1e-5 * np.random.default_rng(0).laplace(size=(20, 3, 1024))
    sources[:, 0] *= np.linspace(1, 2, 20)[:, None]
    sources[np.arange(20), 1 + SIDES] *= 0.4
    return sources


SOURCES = make_sources()
TRIALS = MIXING @ SOURCES


def as_raw(data):
    return mne.io.RawArray(np.hstack(data), INFO).filter(1, None)


@pytest.mark.parametrize(
    "ica",
    [mne.preprocessing.ICA(random_state=0), lc.LowChannelICA(augmentation=None)],
    ids=["mne", "ours"],
)
def test_the_demixing_matrix_pairs_each_channel_with_its_source(ica):
    raw = as_raw(TRIALS[:4])
    ica.fit(raw)
    own = [np.abs(ica.score_sources(raw, row)).argmax() for row in np.hstack(SOURCES[:4])]
    for method in ("demixing", "greedy"):
        assert lc.pair_components(ica, ["C4", "C3"], method=method) == {"C4": own[2], "C3": own[1]}
    for inst in (raw, None):
        assert lc.pair_components(ica, "C3", method="correlation", inst=inst) == {"C3": own[0]}


def test_maica_pairs_by_the_recorded_channels():
    raw = as_raw(TRIALS[:4])
    ica = lc.MAICA(windows=[3, 9]).fit(raw)
    for name, component in lc.pair_components(ica).items():
        source = np.hstack(SOURCES[:4])[INFO.ch_names.index(name)]
        assert np.abs(ica.score_sources(raw, source)).argmax() == component


def test_two_channels_never_share_a_component():
    weights = np.array([[9, 8, 10], [1, 7, 0], [2, 0, 1.0]])
    assert pair(weights, [0, 1], "demixing") == {0: 0, 1: 1}
    assert pair(weights, [0, 1], "greedy") == {0: 2, 1: 1}  # the third channel took the first pick


def test_impossible_pairings_are_refused():
    with pytest.raises(RuntimeError, match="No fit"):
        lc.pair_components(lc.MAICA(), ["C3"])
    ica = lc.MAICA(1).fit(as_raw(TRIALS[:2]))
    with pytest.raises(ValueError, match="None of the 1 components is left"):
        lc.pair_components(ica, ["C3", "C4"])
    with pytest.raises(ValueError, match="Pz"):
        lc.pair_components(ica, ["Pz"])


def test_paired_components_have_their_channels_sign_and_scale():
    paired = lc.PairedComponents(["C4", "C3"]).fit_transform(mne.EpochsArray(TRIALS, INFO))
    slopes = np.sum(paired * SOURCES[:, [2, 1]], axis=2) / np.sum(SOURCES[:, [2, 1]] ** 2, axis=2)
    assert_allclose(np.median(slopes, axis=0), 1, atol=0.1)
    assert slopes.min() > 0.3
    assert_array_equal(lc.PairedComponents([2, 1]).fit_transform(TRIALS), paired)
    assert_array_equal(lc.PairedComponents(["C4", "C3"], info=INFO).fit_transform(TRIALS), paired)


@settings(max_examples=4)
@given(scale=st.sampled_from([-1, 1e6]), order=st.permutations(range(3)))
def test_unit_polarity_and_order_do_not_matter(scale, order):
    usual = lc.PairedComponents([1, 2]).fit_transform(TRIALS[:2])
    other = lc.PairedComponents([order.index(1), order.index(2)])
    assert_allclose(other.fit_transform(scale * TRIALS[:2, order]) / scale, usual, atol=1e-9)


def test_paired_components_decode_the_side_in_a_pipeline_on_epochs():
    power = FunctionTransformer(lambda x: np.log(x.var(axis=2)))
    model = make_pipeline(lc.PairedComponents(["C3", "C4"]), power, LinearDiscriminantAnalysis())
    assert cross_val_score(model, mne.EpochsArray(TRIALS, INFO), SIDES, cv=2).mean() >= 0.9


def test_epochs_are_matched_by_name_and_a_flat_channel_stays_flat():
    trials = TRIALS[:2].copy()
    trials[1, 1] = 0
    epochs = mne.EpochsArray(trials, INFO)
    fitted = lc.PairedComponents(["C3", "C4"], windows="auto").fit(epochs)
    paired = fitted.transform(epochs)
    assert fitted.windows_ and not paired[1, 0].any() and paired[1, 1].any()
    assert_array_equal(fitted.transform(epochs.reorder_channels(["C4", "Cz", "C3"])), paired)


@pytest.mark.parametrize(("gain", "rejected"), [(1, True), (0.95, True), (0.7, False), (-1, False)])
def test_only_a_source_equal_on_both_sides_is_rejected(gain, rejected):
    own = np.random.default_rng(1).standard_normal((3, 2, 2560))
    own = mne.filter.filter_data(own, 256, 15, 30)
    common = 3 * np.sin(2 * np.pi * 4 * np.arange(2560) / 256)
    trials = own + np.outer([1, gain], common)
    cleaned = lc.CommonComponentRejection(windows=[4, 7, 10, 13, 17, 22]).fit_transform(trials)
    if rejected:
        assert np.std(cleaned - own) < 0.1 * np.std(common)
    else:
        assert cleaned.tobytes() == trials.tobytes()


def test_the_windows_are_fixed_on_the_first_trial():
    slow = TRIALS[:2, 1:].copy()
    slow[1] = slow[1].cumsum(axis=1)
    fits = [lc.CommonComponentRejection().fit(x).windows_ for x in (slow, slow[:1], slow[1:])]
    assert fits[0] == fits[1] != fits[2]


@pytest.mark.parametrize(
    ("transformer", "trials", "message"),
    [
        (lc.CommonComponentRejection(), TRIALS, "Two channels are compared, not 3"),
        (lc.CommonComponentRejection([0, 1], correlation=9), TRIALS, "between 0 and 1"),
        (lc.PairedComponents(["C3"]), TRIALS, "no channel names"),
        (lc.PairedComponents(info=INFO), TRIALS[:, :2], "2 channels, but 3"),
        (lc.PairedComponents(), TRIALS[0], "n_trials, n_channels, n_times"),
        (lc.PairedComponents(), TRIALS[:2] * [[[1]], [[np.nan]]], "Trial 1 holds NaN"),
        (lc.PairedComponents(method="power"), TRIALS, "method must be one of"),
    ],
)
def test_bad_input_is_refused_by_cause(transformer, trials, message):
    with pytest.raises(ValueError, match=message):
        transformer.fit_transform(trials)
