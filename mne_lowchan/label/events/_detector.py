"""What the detectors of all kinds share: overlapping windows in, a table of candidates out."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

Table = dict[str, np.ndarray]

_WINDOW_SECONDS = 30.0
_CONTEXT_SECONDS = 2.5  # no detector looks further from an event
_SLACK_SECONDS = 0.1  # two windows may time one event differently, so both take those between them


class Events(NamedTuple):
    """Events of one kind, in order.

    `spans` is (n_events, 2), first samples and exclusive stops, and `channels` is boolean,
    (n_events, n_channels).
    """

    spans: np.ndarray
    channels: np.ndarray


class Detector(ABC):
    """Turn one kind's removed signal into events, holding on to one window of it at most."""

    needs_level = True

    def __init__(self, kind: str, sfreq: float) -> None:
        self.kind, self.sfreq = kind, sfreq
        self._tables: list[Table] = []
        self._pieces: list[np.ndarray] = []
        self._levels: list[np.ndarray] = []
        self._first = self._done = self._stop = self._n_runs = 0

    def prepare(self, data: np.ndarray, artifacts: Mapping[str, np.ndarray]) -> np.ndarray | None:
        """Return the rows of a block that `detect` needs, or None to pass over it."""
        return artifacts.get(self.kind)

    @abstractmethod
    def detect(self, removed: np.ndarray, level: np.ndarray) -> Table:
        """Return a window's candidates, with "at", "spans" and "channels" among their columns.

        `level` is each channel's usual change in 0.1 s, without the artifacts, if `needs_level`.
        """

    @abstractmethod
    def choose(self, table: Table) -> Events:
        """Return the events among all candidates; "run" numbers their contiguous signals."""

    def add(self, start: int, removed: np.ndarray, level: np.ndarray) -> None:
        """Take the next block."""
        if start != self._stop or not self._pieces:
            self.flush()
            self._first = self._done = start
        self._pieces.append(removed)
        self._levels.append(level)
        self._stop = start + removed.shape[1]
        if self._stop - self._done < self.samples(_WINDOW_SECONDS):
            self._pieces[-1] = removed.copy()  # the caller may reuse its array
            return
        context = self.samples(_CONTEXT_SECONDS)
        self._pieces = [self._examine(self._stop - context)[:, -2 * context :].copy()]
        self._levels = [level]
        self._first, self._done = self._stop - 2 * context, self._stop - context

    def flush(self) -> None:
        """Examine what is left, because no more follows on from it."""
        if self._pieces:
            self._examine(self._stop)
            self._pieces, self._levels = [], []
            self._n_runs += 1

    def finish(self) -> Events | None:
        """Return all events so far, or None if there are none."""
        self.flush()
        if not self._tables:
            return None
        table = {name: np.concatenate([t[name] for t in self._tables]) for name in self._tables[0]}
        events = self.choose(select(table, np.argsort(table["at"], kind="stable")))
        return events if len(events.spans) else None

    def samples(self, seconds: float) -> int:
        """Return a duration in samples, at least one."""
        return max(round(seconds * self.sfreq), 1)

    def _examine(self, until: int) -> np.ndarray:
        removed = np.hstack(self._pieces) if len(self._pieces) > 1 else self._pieces[0]
        if table := self.detect(removed, np.mean(self._levels, axis=0)):
            table["at"] = table["at"] + self._first
            table["spans"] = self._first + np.clip(table["spans"], 0, removed.shape[1])
            table["run"] = np.full(len(table["at"]), self._n_runs)
            slack = self.samples(_SLACK_SECONDS)
            ours = (self._done - slack <= table["at"]) & (table["at"] < until + slack)
            if ours.any():
                self._tables.append(select(table, ours))
        return removed


def select(table: Table, rows: np.ndarray) -> Table:
    """Return some rows of every column."""
    return {name: column[rows] for name, column in table.items()}


def keep_apart(table: Table, gap: int) -> Events:
    """Count candidates less than `gap` apart once, and end each event before the next begins."""
    table = select(table, np.diff(table["at"], prepend=table["at"][:1] - gap) >= gap)
    spans, at = table["spans"], table["at"]
    overlap = np.flatnonzero(spans[:-1, 1] > spans[1:, 0])
    border = (spans[overlap, 1] + spans[overlap + 1, 0]) // 2
    spans[overlap, 1] = spans[overlap + 1, 0] = np.clip(border, at[overlap] + 1, at[overlap + 1])
    return Events(spans, table["channels"])


def sum_runs(x: np.ndarray, size: int) -> np.ndarray:
    """Add up each run of `size` samples; a ragged last one is dropped."""
    stop = x.shape[-1] // size * size
    return sum((x[..., i:stop:size] for i in range(1, size)), x[..., :stop:size])
