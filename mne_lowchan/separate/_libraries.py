"""Picard and Infomax, from python-picard and MNE-Python."""

import inspect
import pkgutil
import warnings
from typing import Any

import numpy as np

_FUNCTIONS = {"picard": "picard:picard", "infomax": "mne.preprocessing:infomax"}
# The data, their whitening, the start and the form of the result are settled here.
_SETTLED = {
    *("X", "data", "n_components", "whiten", "centering", "w_init", "weights"),
    *("random_state", "return_n_iter", "return_X_mean"),
}


def library_options(method: str) -> set[str]:
    """Return the options that are passed on to the library behind `method`, if there is one."""
    if method not in _FUNCTIONS:
        return set()
    return set(inspect.signature(pkgutil.resolve_name(_FUNCTIONS[method])).parameters) - _SETTLED


def picard(
    z: np.ndarray, start: np.ndarray, *, max_iter: int, tol: float = 1e-5, **options: Any
) -> tuple[np.ndarray, int]:
    """Run Picard, orthogonal and extended unless `options` say otherwise."""
    from picard import picard as run

    with warnings.catch_warnings():
        # The caller sees it in the iteration count, and words the warning.
        warnings.filterwarnings("ignore", "Picard did not converge")
        _, unmixing, _, last = run(
            start @ z,
            whiten=False,
            centering=False,
            w_init=np.eye(len(z)),
            max_iter=max_iter,
            tol=tol,
            return_n_iter=True,
            **options,
        )
    return unmixing @ start, last + 1


def infomax(
    z: np.ndarray, start: np.ndarray, *, max_iter: int, rng: np.random.Generator, **options: Any
) -> tuple[np.ndarray, int]:
    """Run Infomax, extended unless `options` say otherwise."""
    from mne.preprocessing import infomax as run

    # MNE 1.13 renamed the seed, and logs a notice at each use of the old name.
    seed = "rng" if "rng" in inspect.signature(run).parameters else "random_state"
    options = {"verbose": False, seed: rng, **options}
    unmixing, n_iter = run((start @ z).T, max_iter=max_iter, return_n_iter=True, **options)
    return unmixing @ start, n_iter
