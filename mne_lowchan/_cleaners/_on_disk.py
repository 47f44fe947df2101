"""Clean a Raw of any length without loading it."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

import mne
import numpy as np

from .._recording._reading import get_block_length, make_reader, replace_rows
from .._recording._removal import InPlace, Sink
from .._recording._stretches import Recording
from .._utils.blocks import Spool, read_by_blocks
from ._cleaner import Cleaner


@contextmanager
def clean_on_disk(
    cleaner: Cleaner, raw: mne.io.BaseRaw, folder: Path, on_progress: Callable[[float], None]
) -> Iterator[mne.io.BaseRaw]:
    """Fit, and yield the cleaned recording as an unloaded Raw, which is valid until the exit.

    `raw` is not changed. What is removed waits in a nameless file in `folder`. `on_progress` is
    told the share that is done.
    """
    with ExitStack() as files:
        output = _OnDisk(raw, folder, files, on_progress)
        with cleaner._working():
            cleaner._run(raw, output, fit=True)
        yield output.inst


class _OnDisk(InPlace):
    """Spools what is removed. Afterwards, `inst` subtracts it from each piece that is read."""

    def __init__(
        self,
        raw: mne.io.BaseRaw,
        folder: Path,
        files: ExitStack,
        on_progress: Callable[[float], None],
    ) -> None:
        super().__init__(raw)
        self._folder, self._files, self._on_progress = folder, files, on_progress

    def advance(self, share: float) -> None:
        self._on_progress(share)

    @contextmanager
    def open(self, recording: Recording) -> Iterator[Sink]:
        raw, names = self.inst, recording.roles.ch_names
        removed = self._files.enter_context(closing(Spool(self._folder, len(names))))
        yield removed.write
        read_original = make_reader(raw, names)

        def subtract(start: int, stop: int) -> np.ndarray:
            data, artifact = read_original(start, stop), removed.read(start, stop)
            return np.subtract(data, artifact, out=data, where=artifact != 0)

        read = read_by_blocks(subtract, len(names), recording.n_times, get_block_length(raw))
        self.inst = replace_rows(raw, names, read)
