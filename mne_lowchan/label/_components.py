"""Score components as blink, heart or muscle, each against an absolute threshold.

A default score estimates the share of the component's variance that the artifact supplies: the
artifact's events are found first, and each component is then measured at those moments.
"""

from collections.abc import Sequence

import numpy as np

from .._utils.filters import (
    DRIFT_HZ,
    TINY,
    coherent_part,
    condition,
    excess_share,
    join,
    running_mean,
)
from . import _rak
from ._blink import learn_blinks
from ._muscle import find_bursts, tone_share
from .heart._ecg import average_beats, learn_heart

THRESHOLD = 0.5
_KINDS = ("eog", "ecg", "muscle")
Pieces = Sequence[np.ndarray]


def score_components(
    kind: str,
    sources: Pieces,
    sfreq: float,
    *,
    patterns: np.ndarray | None = None,
    ch_names: Sequence[str] | None = None,
    references: Pieces | None = None,
    measure: str = "auto",
    course: np.ndarray | None = None,
) -> tuple[np.ndarray, float]:
    """Score each component as an artifact of one kind.

    Parameters
    ----------
    kind : "eog" | "ecg" | "muscle"
        The artifact to look for.
    sources : sequence of array, shape (n_components, n_times)
        Contiguous pieces of the components.
    sfreq : float
        The sampling rate in Hz.
    patterns : array, shape (n_channels, n_components) | None
        Each component's weight in the recorded channels. Augmented components need it: they are
        filtered copies, and only the channels show an artifact's true waveform.
    ch_names : sequence of str | None
        Optional. Where all are known sites far from the eyes, blinks need more evidence.
    references : sequence of array, shape (n_references, n_times) | None
        EOG, ECG or EMG channels, as befits `kind`, in the same pieces as `sources`.
    measure : "auto" | "rak"
        "rak", for "eog" only, is the P coefficient of Rak et al. (2014).
    course : array, shape (n_times,) | None
        For "eog": the blinks alone, through the pieces, if they have been found already.

    Returns
    -------
    scores : array, shape (n_components,)
        With "auto", between 0 and 1.
    threshold : float
        A component is an artifact if its score is above this.
    """
    if kind not in _KINDS:
        raise ValueError(f"kind must be one of {', '.join(map(repr, _KINDS))}, got {kind!r}.")
    measures = ("auto", "rak") if kind == "eog" else ("auto",)
    if measure not in measures:
        choices = " or ".join(map(repr, measures))
        raise ValueError(f"measure must be {choices} for {kind}, got {measure!r}.")
    if not any(piece.size for piece in sources):
        raise ValueError("There are no samples to score. Check the time range and bad spans.")
    if measure == "rak":
        return _rak.rak_scores(sources, sfreq), _rak.THRESHOLD
    components, views = _condition(sources, sfreq, patterns)
    # A reference may drop out while the EEG goes on.
    leads = [condition(np.nan_to_num(piece), sfreq) for piece in references or () if piece.size]
    # What is left of a mains component may be artifact, but is a small share of it.
    whole = np.sum(join([p for p in sources if p.size], sfreq, DRIFT_HZ, None) ** 2, axis=1)
    without_mains = sum(np.sum(piece**2, axis=1) for piece in components) / (whole + TINY)
    if kind == "eog":
        scores = _score_blinks(components, views, leads, sfreq, ch_names, course)
    else:
        scores = (_score_heart if kind == "ecg" else _score_muscle)(components, views, leads, sfreq)
    return scores * np.minimum(without_mains, 1), THRESHOLD


def score_tone(sources: Pieces, sfreq: float, patterns: np.ndarray | None) -> np.ndarray:
    """Return the part of the muscle score that is steady tone; see `score_components`."""
    return _score_tone(*_condition(sources, sfreq, patterns), sfreq)


def _condition(sources: Pieces, sfreq: float, patterns: np.ndarray | None) -> tuple[Pieces, Pieces]:
    """Return the components, and the rows that show an artifact's true waveform."""
    components = [condition(piece, sfreq) for piece in sources if piece.size]
    if patterns is not None and patterns.shape[1] > patterns.shape[0]:
        return components, [patterns @ piece for piece in components]
    return components, components


def _score_blinks(
    components: Pieces,
    views: Pieces,
    leads: Pieces,
    sfreq: float,
    ch_names: Sequence[str] | None,
    course: np.ndarray | None,
) -> np.ndarray:
    x = np.concatenate(components, axis=1)
    clues = None if views is components else components
    scores = np.zeros(len(x))
    if leads and (model := learn_blinks(leads, sfreq)):
        scores = _coherent_share(x, model.course(leads), sfreq)
    elif course is not None:
        scores = _coherent_share(x, course, sfreq)
    elif model := learn_blinks(views, sfreq, clues=clues, ch_names=ch_names):
        scores = _coherent_share(x, model.course(views), sfreq)
    return np.maximum(scores, _explained(x, leads, sfreq, None, 15))


def _score_heart(components: Pieces, views: Pieces, leads: Pieces, sfreq: float) -> np.ndarray:
    x = np.concatenate(components, axis=1)
    scores = np.zeros(len(x))
    if found := learn_heart(views, sfreq, leads=leads):
        heart, beats = found
        templates, _, _ = average_beats(x, beats, heart.finder)
        energy = np.sum(templates**2, axis=1) * (beats.times.size + len(beats.hidden))
        scores = np.minimum(energy / (np.sum(x * x, axis=1) + TINY), 1)
    return np.maximum(scores, _explained(x, leads, sfreq, None, None))


def _score_muscle(components: Pieces, views: Pieces, leads: Pieces, sfreq: float) -> np.ndarray:
    x = np.concatenate(components, axis=1)
    active = find_bursts(views, sfreq).any(axis=0)
    if leads:
        active |= find_bursts(leads, sfreq).any(axis=0)
    active = running_mean(active.astype(float), 0.2, sfreq) > 0.01
    tone = _score_tone(components, views, sfreq)
    # Blinks and motion that fall within a burst are not muscle.
    fast = join(components, sfreq, 6, None)
    bursts = excess_share(fast, active) * np.sum(fast**2, axis=1) / (np.sum(x * x, axis=1) + TINY)
    return np.max([bursts, tone, _explained(x, leads, sfreq, 15, None)], axis=0)


def _score_tone(components: Pieces, views: Pieces, sfreq: float) -> np.ndarray:
    x, rows = np.concatenate(components, axis=1), np.concatenate(views, axis=1)
    strongest = np.abs(x @ rows.T / (np.linalg.norm(rows, axis=1) + TINY)).argmax(axis=1)
    return tone_share(x, rows[strongest], sfreq)


def _coherent_share(x: np.ndarray, course: np.ndarray, sfreq: float) -> np.ndarray:
    """Return the share of each row's variance that is some filtered copy of `course`."""
    fitted, chance = coherent_part(x, course, sfreq)
    share = np.sum(fitted**2, axis=1) / (np.sum(x * x, axis=1) + TINY)
    return np.maximum(share - chance, 0) / (1 - chance)


def _explained(
    x: np.ndarray, leads: Pieces, sfreq: float, low: float | None, high: float | None
) -> np.ndarray:
    """Return the share of each row's variance that the leads explain within the artifact's band."""
    if not leads:
        return np.zeros(len(x))
    basis = join(leads, sfreq, low, high)
    basis /= np.linalg.norm(basis, axis=1, keepdims=True) + TINY
    fitted = basis.T @ np.linalg.lstsq(basis.T, x.T, rcond=1e-6)[0]
    return np.sum(fitted**2, axis=0) / (np.sum(x * x, axis=1) + TINY)
