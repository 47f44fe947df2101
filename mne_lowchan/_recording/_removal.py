"""What is subtracted from a stretch, and where the result goes."""

import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import mne
import numpy as np

from .._mne_private.containers import copy_info, get_buffer
from ..repair._base import Block, Estimator
from ._annotations import add_annotations
from ._overlaps import note_overlaps
from ._stretches import RecordedStretch, Recording
from ._timeline import Rows

# Takes a block to subtract and its first sample. Blocks come in order; one with nothing to
# subtract is left out.
Sink = Callable[[int, np.ndarray], None]

_SPOOL_BYTES = 64 * 2**20


def estimate_repairs(
    estimator: Estimator, recording: Recording, stretch: RecordedStretch
) -> Iterator[Block]:
    """Yield the estimator's blocks as they are to be subtracted, without the absent kinds."""
    for start, stop, estimates in estimator.estimate(stretch):
        artifacts = {}
        for kind, estimate in estimates.items():
            artifact = np.asarray(estimate, dtype=float)
            if kind not in estimator.kinds or not (energy := np.vecdot(artifact, artifact).sum()):
                continue
            if not np.isfinite(energy):
                raise FloatingPointError(
                    "The artifact estimate is not finite, so the data were left unchanged. "
                    "Check them for extreme values, or try another method."
                )
            if recording.projector is not None:
                artifact = recording.projector @ artifact
            artifacts[kind] = stretch.taper(start, artifact)
        yield Block(start, stop, artifacts)


class Output:
    """Where a cleaning goes. This one writes no samples, and keeps the annotations."""

    annotations: mne.Annotations

    def advance(self, share: float) -> None:
        """Hear which share of the samples is done."""

    @contextmanager
    def open(self, recording: Recording) -> Iterator[Sink]:
        """Yield the sink. After an error, nothing that the user holds may have changed."""
        yield lambda start, artifact: None

    def annotate(self, marks: mne.Annotations) -> None:
        """Take the annotations, which are on the input's clock."""
        self.annotations = marks


class InPlace(Output):
    """Subtracts from the loaded instance that is being read."""

    def __init__(self, inst: Any) -> None:
        self.inst = inst

    @contextmanager
    def open(self, recording: Recording) -> Iterator[Sink]:
        """Yield a sink whose blocks are subtracted once all are there."""
        if not get_buffer(self.inst).flags.writeable:
            raise ValueError("The data are read-only. Apply to inst.copy(), or use clean.")
        with subtract_afterwards(self._get_rows(recording)) as sink:
            yield sink

    def annotate(self, marks: mne.Annotations) -> None:
        """Add the annotations to the instance's own."""
        note_overlaps(marks)
        add_annotations(self.inst, marks)

    def _get_rows(self, recording: Recording) -> Rows:
        return Rows(self.inst, recording.roles.ch_names, recording.timeline.chains)


class CleanedCopy(InPlace):
    """Subtracts from a copy, which `inst` is afterwards."""

    @contextmanager
    def open(self, recording: Recording) -> Iterator[Sink]:
        """Yield a sink that subtracts at once."""
        self.inst = load(copy_instance(self.inst))
        yield self._get_rows(recording).subtract


class RemovedCopy(InPlace):
    """Collects what is subtracted in a copy of zeros, which `inst` is afterwards."""

    @contextmanager
    def open(self, recording: Recording) -> Iterator[Sink]:
        """Yield a sink that adds."""
        self.inst = load(copy_instance(self.inst))
        get_buffer(self.inst).fill(0)
        rows = self._get_rows(recording)
        yield lambda start, artifact: rows.subtract(start, -artifact)


def copy_instance(inst: Any) -> Any:
    """Return a copy that shares nothing with `inst`, not even its projectors' lists of names."""
    copied = inst.copy()
    if inst.info["projs"]:
        copied.info = copy_info(inst.info)
    return copied


def load(inst: Any) -> Any:
    """Load `inst` in place, without a line in the log."""
    with mne.use_log_level("warning"):
        return inst.load_data()


@contextmanager
def subtract_afterwards(rows: Any) -> Iterator[Sink]:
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
