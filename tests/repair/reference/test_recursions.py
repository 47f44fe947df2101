"""The block solutions against the published sample-by-sample equations."""

import numpy as np
import pytest

from mne_lowchan.repair._overlap import overlap_add
from mne_lowchan.repair.reference._recursions import (
    BLOCK,
    Nlms,
    Rls,
    a_priori_errors,
    predict,
    stack_lags,
)
from mne_lowchan.repair.reference._regression import fit_weights

RNG = np.random.default_rng(0)
TAPS = stack_lags(RNG.normal(size=(5, 307)), 8)
TARGETS = TAPS @ RNG.normal(size=(40, 2)) + RNG.normal(size=(300, 2))


def in_blocks(rule, taps=TAPS, targets=TARGETS):
    weights, information, errors = np.zeros((40, 2)), np.eye(40), []
    for start in range(0, len(taps), BLOCK):
        u, x = taps[start : start + BLOCK], targets[start : start + BLOCK]
        gains = rule.gains(u, information)
        errors.append(a_priori_errors(x, u, gains, weights))
        np.testing.assert_allclose(
            x - predict(u, gains, weights, errors[-1]), errors[-1], atol=1e-6
        )
        weights, information = weights + gains.T @ errors[-1], rule.remember(u, information)
    return np.concatenate(errors)


# Our floor under the information matrix shows only as far as the filter forgets.
@pytest.mark.parametrize(("forgetting", "tolerance"), [(1, 1e-6), (0.99999, 1e-3), (0.999, 0.05)])
def test_rls_is_the_published_recursion(forgetting, tolerance):
    w, p, errors = np.zeros((40, 2)), np.eye(40), []
    for u, x in zip(TAPS, TARGETS, strict=True):
        errors.append(x - u @ w)
        k = p @ u / (forgetting + u @ p @ u)
        w, p = w + np.outer(k, errors[-1]), (p - np.outer(k, u @ p)) / forgetting
    np.testing.assert_allclose(in_blocks(Rls(forgetting)), errors, atol=tolerance)


def test_nlms_is_the_normalised_recursion():
    w, errors = np.zeros((40, 2)), []
    for u, x in zip(TAPS, TARGETS, strict=True):
        errors.append(x - u @ w)
        w = w + 0.5 * np.outer(u, errors[-1]) / (40 + u @ u)
    np.testing.assert_allclose(in_blocks(Nlms(0.5)), errors, atol=1e-9)


def test_rls_does_not_wind_up_on_empty_directions():
    lead = np.random.default_rng(1).normal(size=10_007)
    taps = stack_lags(np.outer([1, 1, -2, 0, 0], lead), 8)
    errors = in_blocks(Rls(0.9), taps, taps[:, :2])
    assert np.abs(errors[-1000:]).max() < 1e-3


def test_regression_without_caution_is_least_squares():
    design = np.column_stack([TAPS[:, ::8], np.ones(300), np.arange(300)])
    expected = np.linalg.lstsq(design, TARGETS)[0][:5].T
    weights = fit_weights(TARGETS.T[None], TAPS[:, ::8].T[None], [np.ones(5, bool)], caution=0)
    np.testing.assert_allclose(weights[0], expected, atol=1e-9)


@pytest.mark.parametrize(("n_times", "length"), [(1, 64), (100, 100), (101, 100), (40_001, 255)])
def test_overlap_add_rebuilds_a_signal(n_times, length):
    blocks = overlap_add(n_times, length, lambda indices: {"blink": indices[:, None] * 1.0})
    joined = np.hstack([block.artifacts["blink"] for block in blocks])
    np.testing.assert_allclose(joined[0], np.arange(n_times))


def test_overlap_add_leaves_no_step_between_windows_that_disagree():
    def alternate(indices):
        return {"blink": np.ones_like(indices[:, None]) * (indices[:, :1, None] // 100 % 2)}

    joined = np.hstack([block.artifacts["blink"] for block in overlap_add(40_030, 200, alternate)])
    assert np.ptp(joined) > 0.99
    assert np.abs(np.diff(joined)).max() < 0.03
