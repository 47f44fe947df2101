"""Train the gate and write its weights: ``python -m training.train --data DIR``."""

import argparse
import copy
import time
from collections import deque
from collections.abc import Sequence
from pathlib import Path

import mne
import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor

from mne_lowchan._utils.atomic import atomic_write
from mne_lowchan.repair.gate._network import WEIGHTS

from .batches import Batch, collate, epoch_piece, live_piece, long_pieces
from .examples import Example, prepare
from .export import export, inherit
from .loss import losses_of
from .material import load_material
from .network import Gate
from .optimiser import OrthogonalMomentum
from .records import draw_record
from .shapes import pick

POOL_SIZE = 2000
LONG_CHANNEL_SECONDS, SHORT_CHANNEL_SECONDS = 320, 64
# The share of the loss that live windows and epochs carry.
SHORT_WEIGHT = 0.3
# The weights follow the rare cases in the pool, so their mean over many pools is what is saved.
AVERAGED_STEPS = 4000


def step_losses(rng: Generator, gate: Gate, pool: Sequence[Example], bfloat16: bool) -> Tensor:
    """Return the losses, (2, 3), of a batch of long pieces and of one of short pieces."""

    def run(batch: Batch) -> list[Tensor]:
        with torch.autocast("cpu", torch.bfloat16, enabled=bfloat16):
            return [output.float() for output in gate(*batch.inputs)]

    seconds = pick(rng, [8, 16, 24, 40], [2, 4, 3, 1])
    long = long_pieces(rng, pool, seconds, LONG_CHANNEL_SECONDS // seconds)
    long_batch = collate(long)
    *outputs, notes = run(long_batch)
    notes = notes.detach().split([len(piece.memory) for piece in long])

    seconds, short = pick(rng, [1, 2, 4], [1, 12, 1]), []
    while sum(len(piece.memory) for piece in short) * seconds < SHORT_CHANNEL_SECONDS:
        if rng.random() < 0.6:
            k = rng.integers(len(long))
            short.append(live_piece(rng, long[k], notes[k], seconds))
        else:
            short.append(epoch_piece(rng, pick(rng, pool), seconds))
    short_batch = collate(short)
    short_losses = losses_of(short_batch, *run(short_batch)[:2])
    return torch.stack([losses_of(long_batch, *outputs), short_losses])


def _parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True)
    parser.add_argument("--out", type=Path, default=WEIGHTS)
    parser.add_argument("--checkpoint", type=Path, help="saved as training goes; resumed if there")
    parser.add_argument("--start-from", type=Path, help="an exported gate, to inherit its weights")
    parser.add_argument("--steps", type=int, default=40000)
    parser.add_argument(
        "--bfloat16", action="store_true", help="quicker where the processor has it"
    )
    parser.add_argument("--seed", type=int, default=1)
    return parser.parse_args()


def main() -> None:
    """Train from the command line."""
    args = _parse()
    mne.set_log_level("ERROR")
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    torch.manual_seed(args.seed)

    gate, first = Gate(), 0
    if args.checkpoint and args.checkpoint.exists():
        saved = np.load(args.checkpoint)
        first = int(saved["step"])
        gate.load_state_dict({name: torch.from_numpy(saved[name]) for name in gate.state_dict()})
    elif args.start_from:
        inherit(gate, args.start_from)
    average, optimiser = copy.deepcopy(gate), OrthogonalMomentum(gate)
    rng, material = np.random.default_rng([args.seed, first]), load_material(args.data)
    pool = deque((prepare(rng, draw_record(rng, material)) for _ in range(300)), POOL_SIZE)
    history, start = [], time.perf_counter()
    for step in range(first + 1, args.steps + 1):
        if step % 4:
            pool.append(prepare(rng, draw_record(rng, material)))
        losses = step_losses(rng, gate, pool, args.bfloat16)
        (losses.sum(dim=1) @ torch.tensor([1 - SHORT_WEIGHT, SHORT_WEIGHT])).backward()
        optimiser.step(min((step - first) / 100, 0.01 + 0.7 * (1 - step / args.steps)))
        with torch.no_grad():
            for mean, weight in zip(average.parameters(), gate.parameters(), strict=True):
                mean.lerp_(weight, max(1 / AVERAGED_STEPS, 1 / (step - first)))
        history.append(losses.detach().numpy().ravel())
        if step % 250 == 0 or step == args.steps:
            used = f"{time.perf_counter() - start:.0f} s"
            print(step, np.mean(history[-250:], axis=0).round(3), used, flush=True)
            if args.checkpoint:
                weights = {name: x.numpy() for name, x in average.state_dict().items()}
                with atomic_write(args.checkpoint, overwrite=True) as draft:
                    np.savez(draft, step=step, **weights)
    export(average, args.out)


if __name__ == "__main__":
    main()
