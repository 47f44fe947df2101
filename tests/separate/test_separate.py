"""What holds for every solver."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import signal

from mne_lowchan.separate import MAX_ITER, SOLVERS, separate, separate_batch, whiten


def mixture(seed=0, n_times=600):
    rng = np.random.default_rng(seed)
    noise = rng.laplace(size=(3, n_times)) * rng.lognormal(size=(3, 10)).repeat(n_times // 10, 1)
    sources = [
        signal.lfilter([1], [1, a], row) for a, row in zip((-0.7, 0, 0.6), noise, strict=True)
    ]
    return rng.normal(size=(3, 3)) @ sources


def sources_of(x, solver, **options):
    found = separate(x, solver, **options)
    return found.unmixing @ (x - found.mean[:, None])


@given(
    order=st.permutations(range(3)),
    exponents=st.lists(st.integers(-14, 9), min_size=3, max_size=3),
    signs=st.lists(st.sampled_from([-1, 1]), min_size=3, max_size=3),
)
def test_white_data_ignore_units_polarity_and_order(order, exponents, signs):
    x = mixture()
    changed = (x * (np.array(signs) * 10.0 ** np.array(exponents))[:, None])[order]
    assert_allclose(whiten(changed).data, whiten(x).data, atol=1e-9)


def test_nearly_collinear_rows_come_out_white():
    x = mixture()
    white = whiten(x[0] + 1e-4 * x).data
    assert_allclose(white @ white.T / x.shape[1], np.eye(3), atol=1e-12)


@pytest.mark.parametrize(("wanted", "count"), [(None, 3), (2, 2), (9, 3), (0.01, 1), (0.99999, 3)])
def test_component_count_stops_at_the_rank(wanted, count):
    x = mixture()
    dependent = np.vstack([x, -x.sum(axis=0), x[0], np.full(600, 0.1)]).astype(np.float32)
    assert len(whiten(dependent, wanted).data) == count


@pytest.mark.parametrize("solver", SOLVERS)
def test_sources_ignore_units_polarity_and_order_and_rebuild_the_rows(solver):
    x = mixture()
    changed = np.vstack([x, x[0] - x[1]]) * 1e-6 + 1e-3
    options = {"max_iter": 20} if solver == "infomax" else {}
    found, sources = separate(changed, solver, **options), sources_of(changed, solver, **options)
    assert_allclose(sources.std(axis=1), np.ones(3))
    assert_allclose(found.mixing @ sources + found.mean[:, None], changed, atol=1e-14)
    assert_allclose(sources_of(-1e6 * changed[::-1], solver, **options), sources, atol=1e-5)
    assert solver == "infomax" or found.n_iter < MAX_ITER


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("shape", [(1, 50), (3, 1), (3, 2), (3, 5), (2, 12)])
def test_tiny_problems_are_solved(solver, shape):
    x = np.random.default_rng(0).normal(size=shape)
    found = separate(x, solver, max_iter=20)
    rebuilt = found.mixing @ found.unmixing @ (x - found.mean[:, None]) + found.mean[:, None]
    assert_allclose(rebuilt, x, atol=1e-8)


@pytest.mark.parametrize("solver", ["bgsep", "wasobi", "sobi", "jade", "cca", "fastica"])
def test_a_batch_gives_what_each_problem_gives_alone(solver):
    problems = [mixture(0), mixture(1)[[0, 1, 1]], np.zeros((3, 600)), mixture(2), mixture(3, 900)]
    for x, found in zip(problems, separate_batch(problems, solver), strict=True):
        assert_allclose(found.unmixing, separate(x, solver).unmixing, atol=1e-8)


@pytest.mark.parametrize("solver", sorted(set(SOLVERS) - {"cca"}))
def test_stopping_early_shows_in_the_iteration_count(solver):
    assert separate(mixture(), solver, max_iter=1).n_iter == 1


@pytest.mark.parametrize("start", ["random", "cca", "bgsep"])
def test_fastica_reaches_the_same_sources_from_other_starts(start):
    x = mixture()
    assert_allclose(sources_of(x, "fastica", start=start), sources_of(x, "fastica"), atol=0.05)


@pytest.mark.parametrize(
    ("solver", "options", "message"),
    [
        ("amuse", {}, "must be one of fastica"),
        ("sobi", {"order": 2}, "no option 'order'. It takes lags"),
        ("picard", {"order": 2}, "no option 'order'"),
        ("infomax", {"tol": 1e-3}, "no option 'tol'"),
        ("sobi", {"lags": [0, 1]}, "lags must be a whole number from 1"),
        ("sobi", {"lags": []}, "lags must be"),
        ("barbi", {"n_blocks": 2.5}, "n_blocks must be a whole number"),
        ("barbi", {"n_blocks": 1, "order": 0}, "nothing to tell sources apart"),
        ("wasobi", {"order": 0}, "nothing to tell sources apart"),
        ("bgsep", {"n_blocks": 1}, "nothing to tell sources apart"),
        ("fastica", {"fun": "sine"}, "fun must be one of logcosh"),
        ("fastica", {"tol": np.nan}, "tol must be"),
        ("efica", {"start": "efica"}, "start must be one of"),
        ("jade", {"n_components": 0}, "n_components must be"),
    ],
)
def test_bad_options_are_named(solver, options, message):
    with pytest.raises(ValueError, match=message):
        separate(mixture(), solver, **options)


def test_gaps_are_refused():
    x = mixture()
    x[1, 7] = np.nan
    with pytest.raises(ValueError, match="NaN"):
        whiten(x)
