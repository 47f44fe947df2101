"""Batches of long pieces, and of short ones that stand for epochs and for a stream's window."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor

from mne_lowchan.repair.gate._bands import FRAME_RATE
from mne_lowchan.repair.gate._context import (
    N_SUMS,
    NOTE_RATE,
    NOTE_REACH_SECONDS,
    NOTE_SIZE,
    context_matrices,
    fading,
)
from mne_lowchan.repair.gate._network import mean_of_others

from .examples import FIRST_SECOND, LAST_SECOND, Example
from .shapes import pick

_HALF_SECOND = FRAME_RATE // 2


class Piece(NamedTuple):
    """A part of an example, from frame `start`, with a weight for each of its frames."""

    example: Example
    start: int
    dynamic: Tensor
    bases: Tensor
    memory: Tensor
    emphasis: Tensor


class Batch(NamedTuple):
    """The channels of several pieces as rows. `means` averages the rows of each piece."""

    inputs: tuple[Tensor, ...]
    bases: Tensor
    targets: Tensor
    emphasis: Tensor
    means: Tensor
    weights: Tensor
    shifts: Tensor


def _no_memory(example: Example) -> Tensor:
    return torch.zeros(len(example.data), NOTE_SIZE, N_SUMS)


def _random_start(rng: Generator, seconds: int) -> int:
    return _HALF_SECOND * int(rng.integers(2 * FIRST_SECOND, 2 * (LAST_SECOND - seconds) + 1))


def long_pieces(rng: Generator, pool: Sequence[Example], seconds: int, n_rows: int) -> list[Piece]:
    """Draw pieces of `seconds` until they hold at least `n_rows` channels."""
    pieces, n_frames = [], seconds * FRAME_RATE
    while n_rows > 0:
        example, start = pick(rng, pool), _random_start(rng, seconds)
        arrays = (x[..., start : start + n_frames] for x in (example.dynamic, example.bases))
        pieces.append(Piece(example, start, *arrays, _no_memory(example), torch.ones(n_frames)))
        n_rows -= len(example.data)
    return pieces


def epoch_piece(rng: Generator, example: Example, seconds: int) -> Piece:
    """Draw a piece that knows nothing of its surroundings."""
    start = _random_start(rng, seconds)
    arrays = example.analyse_alone(start, seconds)
    return Piece(example, start, *arrays, _no_memory(example), torch.ones(seconds * FRAME_RATE))


def live_piece(rng: Generator, long: Piece, notes: Tensor, seconds: int) -> Piece:
    """Draw a window that ends within `long`, and remembers the `notes` that cannot see past it."""
    length, n_frames = long.emphasis.numel(), seconds * FRAME_RATE
    ends = _HALF_SECOND * rng.integers(2 * seconds, length // _HALF_SECOND + 1, 2)
    # Most windows end in plain EEG and teach little, so prefer one that ends in something large.
    sizes = [long.bases[..., end - _HALF_SECOND : end].abs().max() for end in ends]
    end = int(ends[np.argmax(sizes)])
    ages = end / FRAME_RATE - (np.arange(notes.shape[-1]) + 0.5) / NOTE_RATE
    weights = fading(ages) * (ages > NOTE_REACH_SECONDS + rng.uniform(-1, 3))
    emphasis = torch.full((n_frames,), 0.15)
    emphasis[-_HALF_SECOND:-1] = 1
    emphasis[-5:-1] = 2
    start = long.start + end - n_frames
    arrays = long.example.analyse_alone(start, seconds)
    return Piece(long.example, start, *arrays, notes @ torch.from_numpy(weights.T), emphasis)


def collate(pieces: Sequence[Piece]) -> Batch:
    """Stack pieces of one length."""
    counts, n_frames = [len(piece.memory) for piece in pieces], pieces[0].emphasis.numel()
    inputs = (
        torch.cat([piece.dynamic for piece in pieces]).float(),
        torch.cat([piece.example.static for piece in pieces]),
        torch.block_diag(*(torch.from_numpy(mean_of_others(count)) for count in counts)),
        *map(torch.from_numpy, context_matrices(n_frames)),
        torch.cat([piece.memory for piece in pieces]),
    )
    emphasis = torch.stack([piece.emphasis / piece.emphasis.sum() for piece in pieces])
    return Batch(
        inputs,
        torch.cat([piece.bases for piece in pieces]).float(),
        torch.cat([p.example.targets[..., p.start : p.start + n_frames] for p in pieces]).float(),
        emphasis.repeat_interleave(torch.tensor(counts), dim=0),
        torch.block_diag(*(torch.full((1, count), 1 / count) for count in counts)),
        # A piece of many channels costs more and teaches more, though not in proportion.
        torch.tensor([p.example.weight * len(p.memory) ** 0.25 for p in pieces]),
        torch.cat([torch.full((len(p.memory), 1, 1), float(p.example.shift)) for p in pieces]),
    )
