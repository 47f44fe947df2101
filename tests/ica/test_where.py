"""apply(where="auto") subtracts a labelled component only where its artifact is."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import mne_lowchan as lc
from mne_lowchan.repair.maica import _blocks

SFREQ = 128.0
NAMES = ["Fp1", "F7", "C3"]
FAST = {"windows": [3, 9, 27], "method": "sobi"}


def removed(ica, inst, **options):
    return inst.get_data() - ica.apply(inst.copy(), **options).get_data()


def label(ica, raw):
    ica.exclude = sorted({index for each in ica.label_components(raw).values() for index in each})
    return ica


@pytest.fixture(scope="module")
def record(make, wrap):
    """Return a Raw of background and `artifact`, which is in µV."""

    def record(artifact, seed=0):
        brain = make.background(3, artifact.shape[1] / SFREQ, SFREQ, seed)
        return wrap(1e-6 * (brain + artifact), names=NAMES)

    return record


@pytest.fixture(scope="module")
def blinks(make):
    return np.outer([200, 70, 30], make.blinks(60, SFREQ, 5))


@pytest.fixture(scope="module")
def _labelled(record, blinks):
    return label(lc.MAICA(**FAST).fit(record(blinks)), record(blinks))


@pytest.fixture
def ica(_labelled):
    return _labelled.copy()


@pytest.fixture
def raw(record, blinks):
    return record(blinks)


def test_blinks_go_and_the_samples_between_them_keep_every_bit(make, ica, raw, blinks):
    auto, linear = (1e6 * removed(ica, raw, where=where) for where in ("auto", "everywhere"))
    far = np.convolve(blinks[0] > 10, np.ones(257), "same") == 0
    assert far.mean() > 0.4 and not auto[:, far].any() and linear[:, far].all()
    assert make.gain_db(blinks, auto) > 8


def test_everywhere_and_components_picked_by_hand_are_the_projection(ica, raw):
    weights, sources = ica.get_components() * ica.pre_whitener_[:3], ica.get_sources(raw).get_data()
    eyes, other = ica.exclude, max(set(range(12)) - set(ica.exclude))
    assert_allclose(
        removed(ica, raw, where="everywhere"), weights[:, eyes] @ sources[eyes], atol=1e-15
    )
    ica.exclude = [other]
    assert_allclose(removed(ica, raw), np.outer(weights[:, other], sources[other]), atol=1e-15)


def test_labelled_components_add_up(ica, raw):
    whole, eyes, ica.exclude = removed(ica, raw), ica.exclude, []
    parts = [removed(ica, raw, exclude=[index]) for index in eyes]
    assert len(parts) > 1 and all(0 < part.std() < whole.std() for part in parts)
    assert_allclose(sum(parts), whole, atol=1e-15)


@pytest.mark.parametrize("case", ["average", "not augmented", "blocks", "version 1"])
def test_auto_falls_back_and_the_log_says_why(ica, raw, case):
    inst = mne.make_fixed_length_epochs(raw, 2).average() if case == "average" else raw
    if case in ("not augmented", "blocks"):
        ica = lc.LowChannelICA(augmentation="blocks" if case == "blocks" else None, method="sobi")
        ica.exclude = ica.fit(raw).find_bads_eog(raw, threshold=0.1)[0]
    ica._from_version_1 = case == "version 1"
    with mne.utils.catch_logging(verbose=True) as log:
        auto = removed(ica, inst)
    assert "Everywhere, as" in (text := log.getvalue()) and case in text and auto.any()
    assert_array_equal(auto, removed(ica, inst, where="everywhere"))


def test_the_log_names_the_components_that_follow_events(ica, raw):
    with mne.utils.catch_logging(verbose=True) as log:
        ica.apply(raw)
    assert f"Only during eog events: {ica.exclude}" in log.getvalue()


def test_an_unknown_choice_is_refused(ica, raw):
    with pytest.raises(ValueError, match="where must be 'auto' or 'everywhere'"):
        ica.apply(raw, where="events")


def test_a_reloaded_model_cleans_other_data_however_short(make, record, ica, tmp_path):
    ica.save(tmp_path / "x-ica.fif")
    read = lc.read_ica(tmp_path / "x-ica.fif")
    blinks = np.outer([200, 70, 30], make.train([1, 9, 15], [(0, 0.06, 1)], 20, SFREQ))
    blinks -= np.median(blinks, axis=1, keepdims=True)
    other = record(blinks, seed=1)
    assert_array_equal(removed(read, other), removed(ica, other))
    assert make.gain_db(blinks, 1e6 * removed(read, other)) > 9
    epochs = mne.make_fixed_length_epochs(other, 2, preload=True)
    by_epoch = removed(read, epochs)
    assert np.flatnonzero(by_epoch.any(axis=(1, 2))).tolist() == [0, 4, 7]
    assert make.gain_db(blinks, 1e6 * np.hstack(by_epoch)) > 7
    assert_array_equal(removed(read, epochs[4])[0], by_epoch[4])


def test_start_stop_and_the_overlay_show_the_same_samples(ica, raw, monkeypatch):
    monkeypatch.setattr(_blocks, "_BLOCK_SECONDS", 15)
    whole, part = removed(ica, raw), removed(ica, raw, start=1950, stop=4000)
    assert part.any() and not np.delete(part, np.s_[1950:4000], axis=1).any()
    assert_array_equal(part[:, 1950:4000], whole[:, 1950:4000])
    after = ica.plot_overlay(raw, start=1950, stop=4000, show=False).axes[0].lines[3].get_ydata()
    assert_allclose(after, (raw.get_data() - whole)[0, 1950:4000])


def test_the_overlay_of_an_average_says_that_it_is_the_projection(ica, raw):
    evoked = mne.make_fixed_length_epochs(raw, 2).average()
    assert "everywhere" in ica.plot_overlay(evoked, show=False).get_suptitle()


def test_gaps_stay_gaps(ica, raw):
    raw[0, 1000:1100] = np.nan
    assert_array_equal(np.isnan(ica.apply(raw.copy()).get_data()), np.isnan(raw.get_data()))


@pytest.mark.parametrize("kind", ["eog", "motion"])
def test_saccades_and_pops_are_labelled_and_removed(make, record, kind):
    t = np.arange(60 * 128) / SFREQ
    edge, field = {"eog": (0.02, [120, 200, 30]), "motion": (1e-3, [0, 0, 200])}[kind]
    steps = [
        (-1) ** at * (1 + np.tanh((t - at) / edge)) / 2 * np.exp(-np.abs(t - at) / 0.3)
        for at in range(4, 58, 7)
    ]
    artifact = np.outer(field, sum(steps))
    ica = label(lc.MAICA(**FAST).fit(raw := record(artifact)), raw)
    assert [name for name, found in ica.labels_.items() if found] == [kind]
    assert make.gain_db(artifact, 1e6 * removed(ica, raw)) > 4


def test_steady_muscle_goes_everywhere(record):
    noise = np.random.default_rng(0).normal(size=60 * 128)
    raw = record(np.outer([60, 30, 0], mne.filter.filter_data(noise, SFREQ, 25, 55)))
    ica = label(lc.MAICA(**FAST).fit(raw), raw)
    assert ica.labels_["muscle"] and np.all(removed(ica, raw)[0] != 0)


@pytest.mark.parametrize("where", ["auto", "everywhere"])
def test_taking_a_regular_run_gives_the_warning_of_clean(make, record, ica, where):
    run = make.train(np.arange(20, 40, 0.9), [(0, 0.06, 1)], 60, SFREQ)
    raw = record(np.outer([200, 70, 30], run))
    with pytest.warns(
        RuntimeWarning, match=r"regular run in Fp1.* at [12]\d to [34]\d s.*clinical"
    ):
        ica.apply(raw, where=where)
