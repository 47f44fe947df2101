"""Tell on standard error how far the work on one long recording has come."""

import sys
import time
from typing import Self

from ._console import say

_LONG_RECORD_SECONDS = 20 * 60
_LONG_WORK_SECONDS = 3
_COHORT_PAUSE_SECONDS = 30


class Progress:
    """One line that is rewritten on a terminal; in a log or a cohort, a line for each tenth."""

    def __init__(self, name: str, duration: float, *, in_cohort: bool) -> None:
        self._prefix = f"{name}: " * in_cohort
        self._rewrites = not in_cohort and sys.stderr.isatty()
        self._pause = _COHORT_PAUSE_SECONDS * in_cohort
        self._began = time.monotonic()
        wait = _LONG_WORK_SECONDS if self._rewrites else float("inf")
        self._silent_until = self._began + (
            self._pause if duration >= _LONG_RECORD_SECONDS else wait
        )
        self._stage, self._step, self._width = "", -1, 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._width:
            self._rewrite("")

    def show(self, stage: str, share: float | None = None) -> None:
        """Say what is being done and, if it is known, which share of that is finished."""
        now = time.monotonic()
        if stage != self._stage:
            self._stage, self._step, self._began = stage, -1, now
        step = int((share or 0) * (100 if self._rewrites else 10))
        if step <= self._step or now < self._silent_until:
            return
        self._step, self._silent_until = step, now + self._pause
        line = self._prefix + stage + ("" if share is None else f" {share:.0%}")
        if share and (minutes := round((now - self._began) * (1 / share - 1) / 60)):
            line += f", about {minutes} min left"
        if self._rewrites:
            self._rewrite(line)
        else:
            say(line, error=True)

    def _rewrite(self, line: str) -> None:
        print(f"\r{line.ljust(self._width)}\r", end="", file=sys.stderr, flush=True)
        self._width = len(line)
