"""Cut a stretch into long blocks, and join their estimates without a step."""

from collections.abc import Callable, Iterator
from itertools import pairwise

import numpy as np

from .._base import Block

_BLOCK_SECONDS = 120.0
_MARGIN_SECONDS = 12.0
_BLEND_SECONDS = 1.0


def blend_blocks(
    n_times: int,
    sfreq: float,
    estimate: Callable[[int, int], dict[str, np.ndarray]],
    wanted: slice = slice(None),
) -> Iterator[Block]:
    """Yield the blocks that reach into the `wanted` samples, which do not depend on that choice.

    `estimate` returns the artifacts from one sample to another. Neighbours measure their own
    quiet levels and may disagree, so each block starts as its predecessor goes on.
    """
    margin, blend = (round(seconds * sfreq) for seconds in (_MARGIN_SECONDS, _BLEND_SECONDS))
    edges = np.linspace(0, n_times, int(np.ceil(n_times / (_BLOCK_SECONDS * sfreq))) + 1)
    earliest, latest, _ = wanted.indices(n_times)
    ramp = np.sin(np.pi / 2 * (np.arange(blend) + 0.5) / blend) ** 2
    overhang: dict[str, np.ndarray] = {}
    for start, stop in pairwise(edges.astype(int).tolist()):
        if stop + blend <= earliest or start >= latest:
            continue
        first = max(start - margin, 0)
        found = estimate(first, min(stop + margin, n_times))
        artifacts = {kind: each[:, start - first : stop - first] for kind, each in found.items()}
        if start:
            for each in artifacts.values():
                each[:, :blend] *= ramp
            for kind, each in overhang.items():
                artifacts.setdefault(kind, np.zeros((len(each), stop - start)))
                artifacts[kind][:, :blend] += each * (1 - ramp)
        overhang = {kind: each[:, stop - first :][:, :blend] for kind, each in found.items()}
        yield Block(start, stop, artifacts)
