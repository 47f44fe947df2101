import sys

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import mne_lowchan as lc
from mne_lowchan.separate import SOLVERS

TONES = [160, 100, 4.5, 50, 200, 1, 60, 150, 125, 30]
FAST = {"windows": [3, 9], "method": "cca"}


def best_correlations(truth, found):
    return np.abs(np.corrcoef(truth, found)[: len(truth), len(truth) :]).max(axis=1)


@pytest.mark.parametrize(
    ("n_times", "seed"), [*((1000, seed) for seed in range(5)), (1250, 5), (4000, 6), (40_000, 7)]
)
def test_two_mixtures_give_back_ten_sinusoids(wrap, n_times, seed):
    tones = np.sin(2 * np.pi * np.outer(TONES, np.arange(n_times) / 1000))
    raw = wrap(1e-5 * np.repeat([[1, 0.1], [0.1, 1]], 5, axis=1) @ tones, 1000)
    sources = lc.MAICA(method="fastica", rng=seed).fit(raw).get_sources(raw).get_data()
    assert best_correlations(tones, sources).min() >= 0.95


def test_the_classes_are_mne_icas_and_registered():
    assert issubclass(mne.preprocessing.MAICA, lc.LowChannelICA)
    assert issubclass(mne.preprocessing.LowChannelICA, mne.preprocessing.ICA)


@pytest.mark.parametrize("method", SOLVERS)
def test_every_solver_finds_the_blink(raw, truth, method):
    ica = lc.MAICA(windows=[5], method=method).fit(raw.crop(tmax=20))
    blink = (raw.get_data() - truth.crop(tmax=20).get_data())[:1]
    assert ica.n_components_ == 6
    assert best_correlations(blink, ica.get_sources(raw).get_data()) > 0.8


def test_plain_ica_agrees_with_mne(wrap):
    rng = np.random.default_rng(0)
    raw = wrap(1e-5 * rng.normal(size=(3, 3)) @ rng.laplace(size=(3, 5000)))
    with pytest.warns(RuntimeWarning, match="high-pass"):
        theirs = mne.preprocessing.ICA(random_state=0).fit(raw)
    ours = lc.LowChannelICA(augmentation=None).fit(raw)
    cleaned = [each.apply(raw.copy(), exclude=[0]).get_data() for each in (ours, theirs)]
    assert np.linalg.norm(cleaned[0] - cleaned[1]) < 0.02 * np.linalg.norm(cleaned[1])


@pytest.mark.parametrize("augmentation", ["moving_average", "delays", "blocks", "wavelet", "eemd"])
def test_every_augmentation_cleans_and_keeps_the_length(wrap, tmp_path, augmentation):
    pytest.importorskip({"wavelet": "pywt", "eemd": "PyEMD"}.get(augmentation, "numpy"))
    times = np.arange(1000) / 125
    slow, fast = 1e-5 * np.sin(2 * np.pi * 3.3 * times), 2e-5 * np.sin(2 * np.pi * 35 * times)
    ica = lc.LowChannelICA(augmentation=augmentation, method="sobi").fit(wrap(slow + fast, 125))
    sources = ica.get_sources(wrap(slow + fast, 125)).get_data()
    power = np.abs(np.fft.rfft(sources)) ** 2
    ica.exclude = np.flatnonzero(power[:, 160:].sum(axis=1) > power.sum(axis=1) / 2).tolist()
    cleaned = ica.apply(wrap(slow + fast, 125)).get_data()
    assert np.std(cleaned - slow) < 0.15 * np.std(fast)
    for n_times in (37, 1203):
        other = wrap(np.resize(slow + fast, n_times), 125)
        assert ica.get_sources(other).get_data().shape == (ica.n_components_, n_times)
        assert np.isfinite(ica.apply(other).get_data()).all()
    ica.save(tmp_path / "x-ica.fif")
    read = lc.read_ica(tmp_path / "x-ica.fif")
    assert_array_equal(read.apply(wrap(slow + fast, 125)).get_data(), cleaned)


@pytest.mark.parametrize(("augmentation", "module"), [("wavelet", "pywt"), ("eemd", "PyEMD")])
def test_a_missing_extra_is_named(raw, monkeypatch, augmentation, module):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ImportError, match=rf"mne-lowchan\[{augmentation}\]"):
        lc.LowChannelICA(augmentation=augmentation).fit(raw)


@pytest.mark.parametrize(("wanted", "count"), [(None, 9), (1, 1), (7, 7), (np.int64(4), 4)])
def test_components_may_outnumber_channels(raw, wanted, count):
    ica = lc.MAICA(wanted, **FAST).fit(raw)
    assert ica.get_components().shape == (3, count)
    assert_allclose(np.cov(ica.get_sources(raw).get_data(), ddof=0), np.eye(count), atol=1e-3)


def test_a_share_of_variance_selects_components(raw):
    ica = lc.MAICA(0.99, **FAST).fit(raw)
    shares = np.cumsum(ica.pca_explained_variance_) / ica.pca_explained_variance_.sum()
    assert shares[ica.n_components_ - 2] <= 0.99 < shares[ica.n_components_ - 1]


def test_a_refit_forgets_exclude_and_labels(ica, raw):
    ica.exclude = ica.find_bads_eog(raw)[0]
    ica.fit(raw.pick([0]))
    assert (ica.exclude, ica.labels_, ica.scores_, ica.ch_names) == ([], {}, {}, ["Fp1"])


def test_a_failed_refit_keeps_the_fit(ica, raw):
    before = ica.get_sources(raw).get_data()
    ica.n_components = 13
    with pytest.raises(ValueError, match="more than the 4 independent rows"):
        ica.fit(raw, picks=["O1"])
    assert_array_equal(ica.get_sources(raw).get_data(), before)


def test_start_and_stop_fit_as_a_crop_does(raw):
    part = lc.MAICA(**FAST).fit(raw, start=5.0, stop=2000)
    cropped = lc.MAICA(**FAST).fit(raw.copy().crop(5, 1999 / 128))
    assert part.n_samples_ == 1360
    assert_allclose(part.get_components(), cropped.get_components(), atol=1e-8)


def test_reject_leaves_out_loud_steps(raw):
    raw[1, 600:610] = 1e-3 * np.arange(10)
    ica = lc.MAICA(**FAST).fit(raw, reject={"eeg": 2e-3}, reject_by_annotation=False)
    assert (ica.drop_inds_, ica.n_samples_) == ([(512, 768)], raw.n_times - 256)
    with pytest.raises(ValueError, match="Only 0 s are left"):
        ica.fit(raw, flat={"eeg": 1})


@pytest.mark.parametrize("argument", ["reject", "flat"])
def test_limits_that_would_do_nothing_are_refused(ica, raw, epochs, argument):
    for inst in (raw, epochs):
        with pytest.raises(KeyError, match=f"{argument} has the key 'EEG'"):
            ica.fit(inst, **{argument: {"EEG": 1e-4}})
    with pytest.raises(ValueError, match="0 or more"):
        ica.fit(raw, **{argument: {"eeg": np.nan}})
    with pytest.raises(TypeError, match="must be a dict"):
        ica.fit(raw, **{argument: 1e-4})
    assert lc.MAICA(**FAST).fit(raw, **{argument: {"eog": 1e-4}}).n_samples_ == raw.n_times


def test_bad_spans_stay_out_unless_asked_for(raw):
    raw.set_annotations(mne.Annotations(10, 5, "BAD_x"))
    counts = [lc.MAICA(**FAST).fit(raw, reject_by_annotation=on).n_samples_ for on in (True, False)]
    assert counts == [25 * 128, 30 * 128]


def test_decimation_comes_after_the_smoothing(raw, epochs):
    for inst in (raw, epochs):
        ica = lc.MAICA(windows=[3, 9]).fit(inst, decim=2)
        assert ica.n_samples_ == 15 * 128
        assert_allclose(ica.get_sources(inst).get_data()[..., 0, ::2].std(), 1)


def test_the_fit_sample_is_bounded(wrap):
    raw = wrap(1e-5 * np.random.default_rng(0).standard_normal(600_000))
    assert lc.MAICA(**FAST).fit(raw).n_samples_ <= 200_000


def test_unloaded_data_stay_unloaded(raw, tmp_path):
    raw.save(tmp_path / "x_raw.fif", fmt="double")
    lazy = mne.io.read_raw(tmp_path / "x_raw.fif")
    ica = lc.MAICA(**FAST).fit(lazy)
    assert_allclose(ica.get_sources(lazy).get_data(), ica.get_sources(raw).get_data())
    assert ica.get_sources(mne.make_fixed_length_epochs(lazy, 2)).get_data().shape == (15, 9, 256)
    assert not lazy.preload


def test_strong_mains_gets_a_component_of_its_own(raw):
    mains = np.sin(2 * np.pi * 50 * raw.times)
    noisy = raw.copy().apply_function(lambda x: x + 5e-4 * mains + 0.06)
    ica = lc.MAICA().fit(noisy)
    assert ica.get_components()[:, 0] == pytest.approx(ica.get_components()[0, 0], rel=0.01)
    assert best_correlations([mains], ica.get_sources(noisy).get_data()[:1]) > 0.999
    assert np.std(ica.apply(noisy, exclude=[0]).get_data() - raw.get_data()) < 5e-6


def test_wrong_units_and_slow_convergence_are_warned_about(raw):
    with pytest.warns(RuntimeWarning, match="did not converge in 2 iterations"):
        lc.MAICA(max_iter=2).fit(raw)
    with pytest.warns(RuntimeWarning, match="not volts"):
        lc.MAICA(**FAST).fit(raw.apply_function(lambda x: 1e6 * x))


def test_settings_written_for_mne_are_accepted(raw):
    settings = {"fit_params": mne.preprocessing.ICA().fit_params, "random_state": 1}
    ica = lc.MAICA(4, noise_cov=mne.make_ad_hoc_cov(raw.info), **settings).fit(raw)
    assert_allclose(ica.pre_whitener_, 0.2e-6)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"augmentation": "ssa"}, "augmentation must be one of"),
        ({"augmentation": "delays", "augmentation_params": {"lag": 1}}, "n_delays, delay"),
        ({"augmentation": "blocks", "augmentation_params": {"n_blocks": 1}}, "at least 2"),
        ({"augmentation_params": {"windows": [2.5]}}, "whole number"),
        ({"augmentation_params": {"windows": 5}}, "list of lengths"),
        ({"augmentation_params": {"p1": 0.3}}, "p2 < p1"),
        ({"method": "amica"}, "must be one of"),
        ({"n_components": 0}, "at least 1"),
        ({"n_components": 2.0}, "between 0 and 1"),
        ({"max_iter": 0}, "max_iter"),
    ],
)
def test_bad_settings_are_refused_at_once(settings, message):
    with pytest.raises(ValueError, match=message):
        lc.LowChannelICA(**settings)


def test_bad_data_are_refused_by_cause(raw, epochs):
    with pytest.raises(TypeError, match="Raw or Epochs"):
        lc.MAICA().fit(epochs.average())
    with pytest.raises(ValueError, match="longer than the pieces"):
        lc.MAICA(windows=[300]).fit(epochs)
    with pytest.raises(ValueError, match="too short"):
        lc.MAICA().fit(raw.crop(tmax=0.1))
    for method in ("apply", "get_sources", "label_components", "plot_properties"):
        with pytest.raises(RuntimeError, match="No fit available"):
            getattr(lc.MAICA(), method)(raw)
