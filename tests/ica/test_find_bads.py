import inspect

import mne
import numpy as np
import pytest
from numpy.testing import assert_array_equal

import mne_lowchan as lc

KINDS = [("blink", "eog", "eog"), ("ecg", "ecg", "ecg"), ("muscle", "muscle", "emg")]


def simulate(artifacts, references=()):
    options = {"ch_names": ("Fp1", "T7", "T8"), "sfreq": 160, "references": references}
    return lc.simulate.simulate_recording(40, artifacts=artifacts, **options)


def gain(ica, raw, truth, exclude):
    cleaned = ica.apply(raw.copy(), exclude=exclude)
    return lc.metrics.gain_db(*(each.get_data("eeg") for each in (truth, raw, cleaned)))


@pytest.mark.parametrize(
    "name", ["fit", "apply", "find_bads_eog", "find_bads_ecg", "find_bads_muscle"]
)
def test_arguments_come_in_mnes_order(name):
    ours, theirs = (
        list(inspect.signature(getattr(each, name)).parameters)
        for each in (lc.MAICA, mne.preprocessing.ICA)
    )
    assert ours[: len(theirs)] == theirs


@pytest.mark.parametrize(("artifact", "kind", "_"), KINDS)
def test_artifacts_are_found_without_a_reference(artifact, kind, _):
    raw, truth = simulate([artifact])
    ica = lc.MAICA().fit(raw)
    found, scores = getattr(ica, f"find_bads_{kind}")(raw)
    assert ica.labels_ == {kind: found} and ica.exclude == []
    assert found == np.argsort(-scores, kind="stable")[: len(found)].tolist()
    assert gain(ica, raw, truth, found) > 1
    nothing = {"eog": [], "ecg": [], "muscle": [], "motion": []}
    assert ica.label_components(raw) == nothing | {kind: found}


def test_nothing_is_flagged_in_clean_data(truth):
    assert not any(lc.MAICA().fit(truth).label_components(truth).values())


@pytest.mark.parametrize(("artifact", "kind", "reference"), KINDS)
def test_fitted_references_label_and_come_back_unchanged(artifact, kind, reference):
    raw, truth = simulate([artifact], [reference])
    ica = lc.LowChannelICA(augmentation=None).fit(raw, picks=["eeg", reference])
    found = ica.label_components(raw)[kind]
    assert ica.references_ == [reference.upper()] and gain(ica, raw, truth, found) > 2
    assert_array_equal(
        ica.apply(raw.copy(), exclude=found).get_data(reference), raw.get_data(reference)
    )


def test_one_of_five_components_is_flagged_by_its_correlation(wrap):
    rng = np.random.default_rng(0)
    sources = mne.filter.filter_data(rng.normal(size=(6, 5000)), 128, None, 8)[:, 99:-99] ** 3
    sources *= 1e-5 / sources.std(axis=1, keepdims=True)
    data = np.vstack([rng.normal(size=(5, 5)) @ sources[:5], 0.95 * sources[0] + 0.31 * sources[5]])
    raw = wrap(data, names=[*"abcde", "EOG left"])  # typed EEG, as in an EDF file
    ica = lc.LowChannelICA(augmentation=None).fit(raw)
    expected = [np.abs(ica.score_sources(raw, sources[0])).argmax()]
    assert ica.n_components_ == 5 and ica.find_bads_eog(raw)[0] == expected
    assert ica.find_bads_eog(raw, measure="correlation", threshold=0.8)[0] == expected
    assert ica.labels_ == {"eog": expected, "eog/0/EOG left": expected}


def test_each_eog_channel_gets_scores_and_a_label_as_in_mne():
    raw, _ = simulate(["blink", "saccade"], ["eog", "eog"])
    ica = lc.MAICA(windows=[9]).fit(raw)
    found, scores = ica.find_bads_eog(raw)
    assert set(found) == {*ica.labels_["eog/0/EOG1"], *ica.labels_["eog/1/EOG2"]}
    assert len(ica.plot_scores(scores, labels="eog", show=False).axes) == 2
    assert ica.find_bads_eog(raw, "EOG2")[1].shape == (6,)
    assert set(ica.labels_) == {"eog", "eog/0/EOG2"}


def test_mnes_heart_methods_run_on_our_sources():
    raw, _ = simulate(["ecg"], ["ecg"])
    ica = lc.MAICA(windows=[3, 9]).fit(raw)
    best = ica.find_bads_ecg(raw)[0]
    assert ica.find_bads_ecg(raw, method="ctps")[0][0] in best
    assert ica.find_bads_ecg(raw, method="correlation", threshold=0.7)[0][0] in best
    with pytest.raises(ValueError, match="need an ECG channel"):
        ica.find_bads_ecg(raw.pick("eeg"), method="ctps")


def test_every_instance_gets_finite_scores(ica, inst):
    ica.label_components(inst)
    assert np.isfinite(list(ica.scores_.values())).all() and len(ica.scores_) == 4
    assert isinstance(inst, mne.Evoked) or 0 in ica.labels_["eog"]


def test_measure_and_threshold_can_be_chosen(ica, raw):
    found, scores = ica.find_bads_eog(raw, measure="rak")
    assert set(found) == set(np.flatnonzero(scores > 1)) and 0 in found
    assert len(ica.find_bads_muscle(raw, threshold=-1)[0]) == 12
    with pytest.warns(RuntimeWarning, match="run from 0 to 1"):
        assert ica.find_bads_eog(raw, threshold=3.0)[0] == []
    with pytest.raises(ValueError, match="'VEOG' is not among"):
        ica.find_bads_eog(raw, "VEOG")
