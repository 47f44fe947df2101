"""What every cleaning method receives and returns."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple, Protocol

import numpy as np

from .._utils.words import KINDS, Layout


class Stretch(Protocol):
    """Contiguous, finite samples: an epoch, or hours between two joins. Read it in pieces."""

    @property
    def n_times(self) -> int:
        """The number of samples."""

    def read(self, start: int, stop: int) -> np.ndarray:
        """Return the channels to clean, (n_channels, stop - start), not to be written to."""

    def read_references(self, start: int, stop: int) -> np.ndarray:
        """Return the references, (n_references, stop - start), not to be written to."""


@dataclass(frozen=True)
class ArrayStretch:
    """A stretch held in memory."""

    data: np.ndarray
    references: np.ndarray | None = None

    @property
    def n_times(self) -> int:
        """The number of samples."""
        return self.data.shape[1]

    def read(self, start: int, stop: int) -> np.ndarray:
        """Return the channels to clean."""
        return self.data[:, start:stop]

    def read_references(self, start: int, stop: int) -> np.ndarray:
        """Return the references."""
        return (self.data[:0] if self.references is None else self.references)[:, start:stop]


class Block(NamedTuple):
    """What to subtract from samples `start` to `stop` of a stretch.

    Each artifact is (n_channels, stop - start) and exactly zero where nothing is removed, because
    the annotations are drawn from its non-zero samples. A kind that is absent may be left out.
    """

    start: int
    stop: int
    artifacts: dict[str, np.ndarray]


class Estimator(ABC):
    """A cleaning method. Subclasses add their own keyword-only options.

    `kinds` are the artifacts to remove. `caution` runs from 0 (remove most) to 1 (keep most).
    """

    supported_kinds: ClassVar[tuple[str, ...]] = KINDS

    def __init__(
        self, layout: Layout, *, kinds: Sequence[str] | None = None, caution: float = 0.5
    ) -> None:
        self.layout = layout
        self.kinds = self.supported_kinds if kinds is None else tuple(kinds)
        self.caution = caution

    @abstractmethod
    def fit(self, stretches: Sequence[Stretch]) -> None:
        """Learn from good data, reading a bounded sample of it."""

    @abstractmethod
    def estimate(self, stretch: Stretch) -> Iterator[Block]:
        """Yield blocks of bounded length that tile the stretch in order."""
