"""Heartbeat subtraction on a stream."""

import math
from typing import NamedTuple

import numpy as np

from ..._utils.words import Layout
from ...label.heart._beats import BeatFinder, Beats, learn_beats
from ...label.heart._causal import Candidate, CausalFinder, design_finder
from ...label.heart._ecg import describe_heart
from ...label.heart._pieces import Piece
from ._share import worthwhile_part

_MIN_DELAY_SECONDS = 0.05
_HISTORY_SECONDS = 60.0
_SEARCH_SECONDS = 40.0  # of the history, in which an unknown heart is looked for
_FIRST_LESSON_SECONDS, _LESSON_SECONDS = 14.0, 20.0
_STAGE_SECONDS = 0.25  # between the two halves of a lesson, so that no call takes long
_UPSTROKE_SECONDS = 0.035  # of the delay are kept to subtract the start of the QRS complex
_MOST_AHEAD_SECONDS = 0.08
_FADE_SECONDS = 0.016
_PHASES = 8  # places between two samples


class _Model(NamedTuple):
    finder: CausalFinder
    waves: np.ndarray  # (n_phases, n_channels, n_times)
    before: int
    tip: int  # the R peak, from the finder's moment


class _Beat(NamedTuple):
    time: float
    odds: float
    start: int
    wave: np.ndarray
    gap_from: float


class LiveHeartbeat:
    """Estimate the ECG in a stream, `delay` samples behind its newest one.

    The heart is learnt from the last minute, first after 14 s and then every 20 s, and must pass
    the same tests as offline. How the stream is cut into hops does not change the result.

    Attributes
    ----------
    beats : list of int
        The R peaks among the samples that `push` last returned, counted from the first sample
        since `reset`.
    """

    def __init__(self, layout: Layout, delay: int, caution: float = 0.5) -> None:
        self._sfreq, self._caution, self.delay = layout.sfreq, caution, delay
        if delay < self._samples(_MIN_DELAY_SECONDS):
            raise ValueError(
                f"The heartbeat needs a delay of at least {_MIN_DELAY_SECONDS} s, which is "
                f"{self._samples(_MIN_DELAY_SECONDS)} samples, not {delay}."
            )
        self._ahead = min(
            delay - self._samples(_UPSTROKE_SECONDS), self._samples(_MOST_AHEAD_SECONDS)
        )
        self._fade = np.hanning(2 * self._samples(_FADE_SECONDS) + 3)[1:][
            : self._samples(_FADE_SECONDS)
        ]
        # Both arrays start `delay` samples before the stream, and are moved on at each lesson.
        size = delay + self._samples(_HISTORY_SECONDS + _LESSON_SECONDS + 3)
        self._data = np.zeros((len(layout.ch_names), size))
        self._estimate = np.zeros_like(self._data)
        self.reset(forget=True)

    def reset(self, *, forget: bool = False) -> None:
        """Start again after a join. The heart is kept, unless `forget` says that it has changed."""
        if forget:
            self._known: BeatFinder | None = None
            self._model: _Model | None = None
        self._estimate.fill(0)
        self._origin, self._end = -self.delay, self.delay
        self._due = self._end + self._samples(_FIRST_LESSON_SECONDS)
        self._lesson: tuple[Piece, Beats, BeatFinder] | None = None
        self._last: _Beat | None = None
        self._peaks: list[int] = []
        self.beats: list[int] = []

    @property
    def pending(self) -> np.ndarray:
        """The estimate so far for the newest `delay` samples, which later beats may add to."""
        return self._estimate[:, self._end - self.delay : self._end].copy()

    def push(self, hop: np.ndarray) -> np.ndarray:
        """Take the next finite samples, (n_channels, n_times), and return as many of the estimate.

        It lags by `delay` samples, starts with zeros, and is exactly zero where nothing is removed.
        """
        parts = []
        while hop.shape[1] >= (room := self._due - self._end):
            parts.append(self._advance(hop[:, :room]))
            hop = hop[:, room:]
            self._study()
        estimate = self._advance(hop)
        returned = self._origin + self._end - self.delay
        self.beats = [peak for peak in self._peaks if peak < returned]
        del self._peaks[: len(self.beats)]
        return np.hstack([*parts, estimate]) if parts else estimate

    def _samples(self, seconds: float) -> int:
        return round(seconds * self._sfreq)

    def _advance(self, hop: np.ndarray) -> np.ndarray:
        first, self._end = self._end, self._end + hop.shape[1]
        self._data[:, first : self._end] = hop
        if model := self._model:
            start = max(first - self._ahead - 1, self.delay + model.finder.behind + 1)
            if start < (stop := self._end - self._ahead - 1):
                for candidate in model.finder.scan(self._data, start, stop):
                    self._consider(candidate, model)
        return self._estimate[:, first - self.delay : self._end - self.delay].copy()

    def _consider(self, candidate: Candidate, model: _Model) -> None:
        """Subtract a likely beat, and take back a less likely one just before it."""
        time, last = self._origin + candidate.time, self._last
        rival = last if last and time - last.time < 0.45 * model.finder.interval else None
        gap_from = rival.gap_from if rival else last.time if last else -1e18
        odds = candidate.evidence + model.finder.expectation(time - gap_from)
        if odds <= (rival.odds if rival else 0):
            return
        # The first sample that cannot have been returned yet, whatever the hops.
        free = self._origin + round(candidate.time) + self._ahead + 1 - self.delay
        peak = max(round(time) + model.tip, free)
        if rival:
            self._add(rival.start, -rival.wave, free)
            if self._peaks and self._peaks[-1] >= free:
                self._peaks[-1] = peak
        else:
            self._peaks.append(peak)
        sample, phase = divmod(round(time * _PHASES), _PHASES)
        wave = model.waves[phase] / (1 + math.exp(-odds))
        start = sample - model.before
        self._last = _Beat(time, odds, start, self._add(start, wave, free), gap_from)

    def _add(self, start: int, wave: np.ndarray, free: int) -> np.ndarray:
        """Add a wave to the estimate, faded in from sample `free` on; return what was added."""
        if (late := free - start) > 0:
            wave[:, :late] = 0
            fading = wave[:, late : late + self._fade.size]
            fading *= self._fade[: fading.shape[1]]
        skipped = max(late, 0)
        first = start + skipped - self._origin
        self._estimate[:, first : first + max(wave.shape[1] - skipped, 0)] += wave[:, skipped:]
        return wave

    def _study(self) -> None:
        """Find the beats of the history; a moment later, average and judge them."""
        if self._lesson:
            self._model = self._make_model(*self._lesson)
            self._known = self._lesson[2] if self._model else None
            self._lesson = None
        else:
            self._forget_the_oldest()
            self._lesson = self._find_beats()
            if self._lesson:
                self._due += self._samples(_STAGE_SECONDS)
                return
            self._known = self._model = None
        seen = (self._origin + self._end) / self._sfreq
        self._due += self._samples(min(max(seen / 2, 6), _LESSON_SECONDS))

    def _forget_the_oldest(self) -> None:
        if (old := self._end - self.delay - self._samples(_HISTORY_SECONDS)) > 0:
            for array in self._data, self._estimate:
                array[:, :-old] = array[:, old:]
            self._estimate[:, -old:] = 0
            self._origin, self._end, self._due = (
                self._origin + old,
                self._end - old,
                self._due - old,
            )

    def _find_beats(self) -> tuple[Piece, Beats, BeatFinder] | None:
        history = self._data[:, self.delay : self._end]
        if self._known:
            piece = Piece(history, self._sfreq)
            scans = self._known.scan([piece])
            if finder := self._known.retimed(scans):
                return piece, finder.locate(scans), finder
        piece = Piece(history[:, -self._samples(_SEARCH_SECONDS) :], self._sfreq)
        found = learn_beats([piece])
        return (piece, found[1], found[0]) if found else None

    def _make_model(self, piece: Piece, beats: Beats, known: BeatFinder) -> _Model | None:
        heart = describe_heart(piece.conditioned(), beats, known, from_lead=False)
        heart = heart and worthwhile_part(heart, self._caution)
        finder = heart and design_finder(piece.data, beats, known, self._ahead)
        if not (heart and finder):
            return None
        waves, before = heart.render_phases(_PHASES)
        reach = self._samples(0.05)
        complex_ = np.abs(heart.templates[:, heart.before - reach : heart.before + reach + 1])
        return _Model(finder, waves, before, int(complex_.max(axis=0).argmax()) - reach)
