"""Find the epochs that continue one another, so that they can be cleaned as one stretch.

Events only nominate neighbours. The samples decide, and may differ by an offset in each epoch
and channel, as after a baseline correction.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from .._utils.filters import spread

_LEAST_OVERLAP = 3  # fewer samples always agree, given an offset
_ROUNDING = 1e-6  # of the samples' size: epochs are saved in single precision
_CONTEXT = 8  # the steps on each side of a seam that are compared
_N_EXAMPLES, _N_STRANGERS = 600, 5
# A seam's step may be this many standard deviations from what its surroundings predict.
_LARGEST_STEP = 4.5
# The evidence that is needed from all seams together: of their steps, or else against strangers.
_LEAST_LOG_ODDS = 4.0
_LEAST_SEAMS, _FALSE_JOINS = 5, 1e-4


class Chains(NamedTuple):
    """Epochs on one axis of samples, where each lies on, or right after, the one it continues.

    `order` lists the epochs by time, and the rest follow that order: `starts` on the axis,
    `heads` for those that begin a chain, and `offsets`, (n_epochs, n_channels), to be added.
    """

    order: np.ndarray
    starts: np.ndarray
    heads: np.ndarray
    offsets: np.ndarray


def find_chains(data: np.ndarray, rows: list[int], onsets: np.ndarray) -> Chains | None:
    """Chain (n_epochs, n_channels, n_times) by their `rows`; None if no two continue.

    `onsets` are the epochs' first samples on the recording's clock.
    """
    length, order = data.shape[2], np.argsort(onsets, kind="stable")
    distances = np.diff(onsets[order])
    shifts = np.rint(distances).astype(np.int64)
    overlaps = np.where(np.abs(distances - shifts) < 0.01, length - shifts, -1)
    joined, jumps = np.zeros(len(shifts), bool), np.zeros((len(shifts), len(rows)))

    for seam in np.flatnonzero(overlaps > 0):
        tail = data[order[seam]][rows, shifts[seam] :]
        jumps[seam], joined[seam] = _compare(tail, data[order[seam + 1]][rows, : overlaps[seam]])
    joined &= overlaps >= _LEAST_OVERLAP

    seams = np.flatnonzero((overlaps >= 0) & (overlaps < _LEAST_OVERLAP))
    if len(seams) and length >= 4 * _CONTEXT:
        joined[seams], guesses = _judge_seams(data, rows, order, seams, overlaps, jumps)
        jumps[seams] = np.where(overlaps[seams, None] > 0, jumps[seams], guesses)
    if not joined.any():
        return None

    heads = np.r_[True, ~joined]
    totals = np.vstack([np.zeros(len(rows)), np.cumsum(jumps * joined[:, None], axis=0)])
    offsets = np.zeros(data.shape[:2])
    offsets[:, rows] = totals - totals[heads][np.cumsum(heads) - 1]
    return Chains(order, np.r_[0, np.cumsum(np.where(joined, shifts, length))], heads, offsets)


def _compare(tail: np.ndarray, head: np.ndarray) -> tuple[np.ndarray, bool]:
    """Return the offset between two copies of the same samples, and whether they are that."""
    finite = np.isfinite(tail)
    if not finite.any() or (finite != np.isfinite(head)).any():
        return np.zeros(len(tail)), False
    tail, head = np.where(finite, tail, 0), np.where(finite, head, 0)
    differences = tail - head
    jump = differences[np.arange(len(tail)), finite.argmax(axis=1)]
    errors = np.abs(differences - jump[:, None] * finite).max(axis=1)
    return jump, bool(np.all(errors <= _ROUNDING * (np.abs(tail) + np.abs(head)).max(axis=1)))


def _judge_seams(
    data: np.ndarray,
    rows: list[int],
    order: np.ndarray,
    seams: np.ndarray,
    overlaps: np.ndarray,
    jumps: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Return which epochs that abut continue, and the offsets that would make them."""
    length, width = data.shape[2], 2 * _CONTEXT + 2

    def cut(epochs: np.ndarray, starts: np.ndarray) -> np.ndarray:
        times = starts[:, None] + np.arange(width)
        return data[epochs[:, None], np.array(rows)[:, None, None], times].astype(float)

    places = np.arange(_N_EXAMPLES)
    examples = cut(places * len(data) // _N_EXAMPLES, places * 37 % (length - width + 1))
    tails = cut(order[seams], np.full(len(seams), length - width))
    heads = cut(order[seams + 1], overlaps[seams])
    across = np.concatenate([tails[..., width // 2 :], heads[..., : width // 2]], axis=2)
    # Where a sample is shared, the offset is known, and the step is judged with it taken out.
    across[..., width // 2 :] += jumps[seams].T[..., None]

    models = {row: model for row, each in enumerate(examples) if (model := _learn_seams(each))}
    joined, guesses = np.zeros(len(seams), bool), np.zeros((len(seams), len(rows)))
    errors, beside, sizes, odds, misses = [], [], [], [], []
    for row, model in models.items():
        steps = np.diff(across[row])
        # Each tail is followed by its own head, and then by those of strangers.
        later = [np.roll(steps, shift, axis=0) for shift in range(_N_STRANGERS + 1)]
        errors.append([model.measure_error(steps, each) for each in later[: len(seams)]])
        inner = [model.measure_error(x, x) for x in (np.diff(tails[row]), np.diff(heads[row]))]
        beside.append(np.fmax(np.fmax(*inner), 1))
        surprise = steps[:, _CONTEXT] - np.delete(steps, _CONTEXT, axis=1) @ model.bridge
        guesses[:, row] = -np.nan_to_num(surprise)
        sizes.append(np.abs(surprise) / model.step_spread / np.sqrt(beside[-1]))
        # A high-passed epoch's mean is next to nothing, which tells its offset roughly.
        means = data[:, rows[row]].mean(axis=1)[order]
        ends = tails[row][:, -1] + steps[:, :_CONTEXT] @ model.bridge[:_CONTEXT] - means[seams]
        starts = heads[row][:, 0] - steps[:, _CONTEXT + 1 :] @ model.bridge[_CONTEXT:]
        starts -= means[seams + 1]
        gaps = [np.roll(starts, shift) - ends for shift in range(len(errors[-1]))]
        misses.append(np.square(gaps) / model.step_spread**2)
        by_chance = np.minimum(np.square(surprise / model.stranger_spread), 4)
        wider = model.stranger_spread / model.step_spread / np.sqrt(beside[-1])
        odds.append(np.log(wider) + (by_chance - np.minimum(sizes[-1] ** 2, 12)) / 2)
    if not models:
        return joined, guesses

    fluent = np.mean(errors, axis=0)[0] < 8 * np.mean(
        beside, axis=0
    )  # False where a sample is missing
    level = fluent & (np.max(sizes, axis=0) < _LARGEST_STEP)
    unshifted = level.mean() >= 0.5 and not jumps[seams][level].any()
    if unshifted and np.nansum(np.mean(odds, axis=0)) > _LEAST_LOG_ODDS:
        return level, np.zeros_like(guesses)
    # Any step may be an offset, so the slopes, or the levels about each epoch's mean, must follow
    # on better than the strangers' do.
    if len(seams) >= _LEAST_SEAMS and any(_beats(np.array(each)) for each in (errors, misses)):
        joined = fluent & (level | (overlaps[seams] == 0))
    return joined, guesses


def _beats(errors: np.ndarray) -> bool:
    """Whether the first of (n_channels, 1 + n_strangers, n_seams) are smaller beyond doubt."""
    logs = np.log(errors + 0.1).mean(axis=0)
    gains = logs[1:].mean(axis=0) - logs[0]
    gains = gains[np.isfinite(gains)]
    if len(gains) < _LEAST_SEAMS:
        return False
    doubt = gains.std(ddof=1) / np.sqrt(len(gains))
    return bool(gains.mean() > special.stdtrit(len(gains) - 1, 1 - _FALSE_JOINS) * doubt)


class _SeamModel(NamedTuple):
    """How one channel's steps go on within an epoch. A seam is the middle one of its steps."""

    onward: np.ndarray  # from the steps before a seam to those after it
    whitener: np.ndarray  # of what that misses
    bridge: np.ndarray  # from the steps on both sides to the seam's own
    step_spread: float  # of what that misses
    stranger_spread: float  # of what it misses between unrelated samples

    def measure_error(self, before: np.ndarray, after: np.ndarray) -> np.ndarray:
        """Return how badly `after` follows on `before`; 1 is usual."""
        missed = after[:, _CONTEXT + 1 :] - before[:, :_CONTEXT] @ self.onward
        return np.square(missed @ self.whitener).mean(axis=1)


def _learn_seams(examples: np.ndarray) -> _SeamModel | None:
    """Return None for a channel without signal."""
    examples = examples[np.isfinite(examples).all(axis=1)]
    steps = np.diff(examples)
    norms = np.linalg.norm(steps, axis=1)
    steps, norms = steps[norms > 0], norms[norms > 0]
    if len(steps) < 10 * _CONTEXT:
        return None
    steps *= np.minimum(np.median(norms) / norms, 1)[:, None]  # artifacts must not rule the fit
    before, seam, after = steps[:, :_CONTEXT], steps[:, _CONTEXT], steps[:, _CONTEXT + 1 :]
    sides = np.hstack([before, after])
    onward = np.linalg.lstsq(before, after, rcond=1e-6)[0]
    bridge = np.linalg.lstsq(sides, seam, rcond=1e-6)[0]
    missed, floor = after - before @ onward, 1e-5 * np.median(norms)
    powers, axes = np.linalg.eigh(missed.T @ missed / len(missed))
    whitener = axes / np.sqrt(powers.clip(0) + floor**2)
    others = np.roll(examples, len(examples) // 7, axis=0)
    spliced = np.diff(np.hstack([examples[:, : _CONTEXT + 1], others[:, _CONTEXT + 1 :]]))
    apart = spliced[:, _CONTEXT] - np.delete(spliced, _CONTEXT, axis=1) @ bridge
    spreads = float(np.std(seam - sides @ bridge) + floor), float(spread(apart) + floor)
    return _SeamModel(onward, whitener, bridge, *spreads)
