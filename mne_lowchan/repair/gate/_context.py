"""The network's view of tens of seconds: fading sums of what it noted in each quarter second."""

from functools import lru_cache

import numpy as np

from ._bands import FRAME_MULTIPLE, FRAME_RATE

NOTE_RATE = FRAME_RATE // FRAME_MULTIPLE
# The last of a note's values is always 1, so that its sum tells how much time was seen.
NOTE_SIZE = 48
# Notes fade with these time constants, over the past and then over the future.
FADE_SECONDS = np.array([5.0, 20.0])
N_SUMS = 2 * len(FADE_SECONDS)
# A note depends on this much of the signal to each side of it.
NOTE_REACH_SECONDS = 4


def fading(ages: np.ndarray) -> np.ndarray:
    """Return the weights, (N_SUMS, *ages.shape), of notes that are `ages` seconds old."""
    weights = np.exp(-np.multiply.outer(1 / FADE_SECONDS, np.abs(ages))) / NOTE_RATE
    return np.concatenate([weights * (ages >= 0), weights * (ages < 0)]).astype(np.float32)


@lru_cache(maxsize=8)
def context_matrices(n_frames: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the matrix that sums notes about once a second, and the one that spreads the sums.

    Their shapes are (n_notes, N_SUMS × n_steps) and (n_steps, n_notes).
    """
    times = (np.arange(n_frames // FRAME_MULTIPLE) + 0.5) / NOTE_RATE
    steps = np.linspace(0, n_frames / FRAME_RATE, max(n_frames // FRAME_RATE, 1) + 1)
    gather = fading(steps - times[:, None]).swapaxes(0, 1).reshape(len(times), -1)
    spread = np.maximum(1 - np.abs(steps[:, None] - times) / steps[1], 0)
    return gather, spread.astype(np.float32)
