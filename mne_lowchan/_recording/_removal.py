"""One pass of a fitted estimator over a recording."""

import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

from .._utils.messages import collect_warnings, make_progress_bar
from ..repair._base import Estimator
from ._annotations import Ledger
from ._dependence import find_subspace_projector
from ._stretches import Recording
from ._timeline import Rows

Sink = Callable[[int, np.ndarray], None]

_SPOOL_BYTES = 64 * 2**20


def estimate_artifacts(
    estimator: Estimator, recording: Recording, sink: Sink | None, warnings: list[str]
) -> Ledger:
    """Hand each block to subtract, and its first sample, to `sink`; return the account."""
    ledger = Ledger(recording)
    projector = None
    if not recording.passed_through:
        projector = find_subspace_projector(recording.rows.read, recording.n_times)
    stretches = recording.get_stretches() if estimator.kinds else []
    n_times = sum(stretch.n_times for stretch in stretches)
    with make_progress_bar(n_times, recording.layout.sfreq) as bar, collect_warnings(warnings):
        for stretch in stretches:
            for start, stop, artifacts in estimator.estimate(stretch):
                ledger.add_signal(stretch.read(start, stop))
                first, total = stretch.start + start, None
                for kind, artifact in artifacts.items():
                    artifact = np.asarray(artifact, dtype=float)
                    if projector is not None:
                        artifact = projector @ artifact
                    artifact = stretch.mask(start, artifact)
                    if kind in estimator.kinds and ledger.add_repair(kind, first, artifact):
                        total = artifact if total is None else total + artifact
                if total is not None and not np.isfinite(total).all():
                    raise FloatingPointError(
                        "The artifact estimate is not finite, so the data were left unchanged. "
                        "Check them for extreme values, or try another method."
                    )
                if total is not None and sink is not None:
                    sink(first, total)
                bar.update(stop - start)
    return ledger


@contextmanager
def subtract_afterwards(rows: Rows) -> Iterator[Sink]:
    """Yield a sink whose blocks are subtracted from `rows` once all of them are there.

    Estimators read around the block that they work on, so they must not meet cleaned samples, and
    an error must not leave the data half cleaned. Long records wait in a temporary file.
    """
    blocks = []
    with tempfile.SpooledTemporaryFile(_SPOOL_BYTES) as spool:

        def store(start: int, artifact: np.ndarray) -> None:
            blocks.append((start, artifact.shape, spool.write(artifact.astype(float).tobytes())))

        yield store
        spool.seek(0)
        for start, shape, n_bytes in blocks:
            rows.subtract(start, np.frombuffer(spool.read(n_bytes)).reshape(shape))
