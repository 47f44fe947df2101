"""Pair the components of a fitted ICA with channels."""

from typing import Any

import mne
import numpy as np
from mne.preprocessing import ICA

from .._recording._channels import pick_names
from ._rules import check_rule, correlations, demixing_weights, pair


def pair_components(
    ica: ICA, picks: Any = None, *, method: str = "demixing", inst: Any = None
) -> dict[str, int]:
    """Give each of some channels the component that belongs to it, one to one.

    Parameters
    ----------
    ica : mne.preprocessing.ICA
        A fitted ICA, ours or MNE's.
    picks : str | array-like | slice | None
        The target channels, among those fitted. None takes all of them.
    method : "demixing" | "correlation" | "greedy"
        "demixing" takes the largest absolute weight in the channel's column of the demixing
        matrix. "correlation" takes the component that correlates best with the channel. If two
        targets want the same component, both rules choose the best assignment overall. "greedy"
        takes the largest weight of the whole matrix, strikes its row and column, and repeats.
    inst : mne.io.Raw | mne.Epochs | mne.Evoked | None
        For "correlation": the data to correlate on. None uses the correlations in the fitted
        data, which follow from the mixing matrix.

    Returns
    -------
    pairs : dict
        The component of each channel name, in the order of `picks`.

    See Also
    --------
    PairedComponents : Fit and pair per trial, in a scikit-learn pipeline.
    """
    if not isinstance(ica, ICA):
        raise TypeError(f"ica must be an mne.preprocessing.ICA, got {type(ica).__name__}.")
    if ica.current_fit == "unfitted":
        raise RuntimeError("No fit available. Please fit ICA.")
    check_rule(method)
    names = list(ica.ch_names) if picks is None else pick_names(ica.info, picks, "picks")
    if not names:
        raise ValueError(f"picks={picks!r} matches none of {', '.join(ica.ch_names)}.")

    patterns = ica.get_components()
    if ica.pre_whitener_.shape[1] > 1:  # MNE's whitener from a noise covariance mixes channels
        patterns = np.linalg.pinv(ica.pre_whitener_) @ patterns
        patterns /= np.abs(patterns).max()
    if method != "correlation":
        weights = demixing_weights(patterns)
    elif inst is None:
        weights = patterns.T
    else:
        weights = _correlate(ica, inst)
    found = pair(weights, [ica.ch_names.index(name) for name in names], method)
    if left := [name for name in names if ica.ch_names.index(name) not in found]:
        raise ValueError(
            f"None of the {ica.n_components_} components is left for {', '.join(left)}. Pair "
            "fewer channels, or fit more components."
        )
    return {name: found[ica.ch_names.index(name)] for name in names}


def _correlate(ica: ICA, inst: Any) -> np.ndarray:
    sources, channels = ica.get_sources(inst).get_data(), inst.get_data(ica.ch_names)
    if isinstance(inst, mne.BaseEpochs):
        sources, channels = np.hstack(sources), np.hstack(channels)
    known = np.isfinite(channels).all(axis=0)
    return correlations(sources[:, known], channels[:, known])
