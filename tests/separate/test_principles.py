"""Each solver separates what its principle can, nothing else, and as well as its paper says."""

import numpy as np
import pytest
from scipy import integrate, linalg, signal, stats

from mne_lowchan.augment._moving_average import augment
from mne_lowchan.metrics import amari_index
from mne_lowchan.separate import separate
from mne_lowchan.separate._barbi import inverse_spectra
from mne_lowchan.separate._fastica import CONTRASTS, fastica
from mne_lowchan.separate._robustica import best_angle

N = 4000
# AR(4) models that share their strongest peak.
MODELS = [np.poly(0.9 * np.exp(1j * np.array([0.3, -0.3, w, -w]))).real for w in (0.9, 1.6, 2.4)]


def autoregressive(rng, models=MODELS, n=N):
    return np.array([signal.lfilter([1], a, rng.normal(size=n + 200))[200:] for a in models])


def non_gaussian(rng):
    return np.array([rng.uniform(size=N), rng.laplace(size=N), rng.exponential(size=N)])


def coloured(rng):
    return autoregressive(rng, [[1, 0, 0.5], [1, -0.4], [1, -1, 0.4]])


def modulated(rng):
    by_size = np.sort(np.abs(rng.normal(size=(3, N)))).reshape(3, 10, -1)
    blocks = [rng.permutation(rng.permuted(row, axis=1)).ravel() for row in by_size]
    return blocks * rng.choice([-1, 1], (3, N))


def switching(rng):
    poles = [rng.permutation([0.6, -0.6] * 5) for _ in range(3)]
    return np.array([autoregressive(rng, [[1, p] for p in row], N // 10).ravel() for row in poles])


def gain(make, solver, seed, **options):
    rng = np.random.default_rng(seed)
    sources = stats.zscore(make(rng), axis=1)
    mixing = rng.normal(size=(len(sources),) * 2)
    return separate(mixing @ sources, solver, **options).unmixing @ mixing


def amari(make, solver, **options):
    return np.median([amari_index(gain(make, solver, s, **options), np.eye(3)) for s in range(3)])


def interference(make, solver, **options):
    powers = np.array([gain(make, solver, seed, **options) ** 2 for seed in range(20)])
    return np.mean(powers.sum(axis=2) / powers.max(axis=2) - 1)


@pytest.mark.parametrize(
    ("solver", "separable", "inseparable"),
    [
        *((name, non_gaussian, coloured) for name in ("fastica", "jade", "robustica")),
        ("efica", non_gaussian, modulated),
        *((name, coloured, non_gaussian) for name in ("sobi", "cca", "wasobi")),
        ("wasobi", coloured, switching),
        ("bgsep", modulated, switching),
        ("barbi", switching, non_gaussian),
    ],
)
def test_solver_separates_by_its_own_principle_only(solver, separable, inseparable):
    assert amari(separable, solver) < 0.04
    assert amari(inseparable, solver) > 0.12


@pytest.mark.parametrize("solver", ["picard", "infomax"])
def test_library_solver_separates_peaked_and_flat_sources(solver):
    assert amari_index(gain(non_gaussian, solver, 0, max_iter=30), np.eye(3)) < 0.04


def test_barbi_needs_both_its_blocks_and_its_order():
    assert amari(switching, "barbi", n_blocks=1) > 0.12
    assert amari(switching, "barbi", order=0) > 0.12


def test_efica_beats_fastica_on_generalised_gaussian_sources():
    def make(rng):
        return np.array([stats.gennorm(shape).rvs(N, rng) for shape in (0.5, 5, 15)])

    assert interference(make, "efica") < 0.6 * interference(make, "fastica")


def test_wasobi_beats_sobi_and_nears_the_cramer_rao_bound():
    spectra = np.array([np.abs(signal.freqz([1], a, 4096)[1]) ** 2 for a in MODELS])
    spectra /= spectra.mean(axis=1, keepdims=True)
    phi = spectra @ (1 / spectra).T / 4096
    pairs = ~np.eye(3, dtype=bool)
    bound = np.sum(phi[pairs] / ((phi * phi.T)[pairs] - 1)) / 3 / N
    weighted = interference(autoregressive, "wasobi", order=4)
    assert weighted < 2 * bound
    assert weighted < 0.1 * interference(autoregressive, "sobi", lags=4)


def test_bgsep_weighs_quiet_blocks_beyond_what_any_rotation_can():
    def make(rng):
        sizes = [rng.permutation(np.geomspace(0.01, 1, 10)) for _ in range(3)]
        return np.repeat(sizes, N // 10, axis=1) * rng.normal(size=(3, N))

    # Sources that are forced to be uncorrelated in the sample keep 0.5 / N of interference.
    assert interference(make, "bgsep") < 0.2 / N


def test_weights_are_the_inverse_covariance_of_the_lagged_products():
    freqs, response = zip(
        *(signal.freqz([1], a, 8192, whole=True) for a in MODELS[:2]), strict=True
    )
    own, other = np.abs(response) ** 2
    cosines = np.cos(np.outer(range(5), freqs[0]))
    covariance = cosines * own * other @ cosines.T / 8192
    expected = linalg.solve(covariance, cosines @ other / 8192)
    np.testing.assert_allclose(inverse_spectra(cosines @ own / 8192)[0], expected, rtol=1e-6)


def test_cca_sorts_by_autocorrelation():
    x = np.random.default_rng(0).normal(size=(3, 3)) @ coloured(np.random.default_rng(1))
    y = separate(x, "cca").unmixing @ x
    np.testing.assert_allclose(np.mean(y[:, 1:] * y[:, :-1], axis=1), [1 / 1.4, 0.4, 0], atol=0.05)


def test_robustica_steps_to_the_best_kurtosis_on_its_line():
    rng = np.random.default_rng(0)
    x = rng.normal(size=(3, 3)) @ non_gaussian(rng)
    y, v = np.linalg.qr((x - x.mean(axis=1, keepdims=True)).T)[0].T[:2] * np.sqrt(N)
    angles = np.linspace(-np.pi / 2, np.pi / 2, 315)
    kurtosis = stats.kurtosis(np.outer(np.cos(angles), y) + np.outer(np.sin(angles), v), axis=1)
    assert best_angle(y, v) == pytest.approx(angles[np.abs(kurtosis).argmax()], abs=0.01)


@pytest.mark.parametrize("fun", CONTRASTS)
def test_fastica_leaves_an_exact_saddle_point(fun):
    a, b = np.random.default_rng(0).laplace(size=(2, 1000))
    # With every swap and sign present, the gradient at 45° is exactly zero.
    signed = np.hstack([[s * a, t * b] for s in (1, -1) for t in (1, -1)])
    z = stats.zscore(np.hstack([signed, signed[::-1]]), axis=1)
    rotation, _ = fastica(z, np.array([[1, 1], [-1, 1]]) / np.sqrt(2), max_iter=100, fun=fun)
    assert amari_index(rotation, np.eye(2)) < 1e-3


@pytest.mark.parametrize("fun", CONTRASTS)
def test_contrast_is_measured_from_its_gaussian_value(fun):
    contrast, gaussian = CONTRASTS[fun]
    y = np.linspace(-10, 10, 2001)
    assert integrate.trapezoid(contrast(y[:, None])[0] * stats.norm.pdf(y), y) == pytest.approx(
        gaussian
    )


def test_fastica_ends_where_scikit_learns_does():
    from sklearn.decomposition import FastICA

    rng = np.random.default_rng(0)
    x = rng.normal(size=(3, 3)) @ non_gaussian(rng)
    theirs = FastICA(tol=1e-10, random_state=0).fit(x.T).mixing_
    assert amari_index(separate(x, "fastica", tol=1e-12).unmixing, theirs) < 1e-4


def test_fastica_finds_gorskis_sinusoids_from_its_default_start_but_not_from_every_random_one():
    hertz = [160, 100, 4.5, 50, 200, 1, 60, 150, 125, 30]
    tones = np.sin(2 * np.pi * np.outer(hertz, np.arange(1000) / 1000))
    x = augment(np.repeat([[1, 0.1], [0.1, 1]], 5, axis=1) @ tones, (3, 5, 8, 12, 19, 46))

    def worst_match(**options):
        found = separate(x, "fastica", **options).unmixing @ x
        return np.abs(np.corrcoef(tones, found)[:10, 10:]).max(axis=1).min()

    assert worst_match(rng=0) == worst_match(rng=1) > 0.97
    from_random = [worst_match(start="random", rng=seed) for seed in range(10)]
    assert min(from_random) < 0.9 < max(from_random)
