"""What a sample of the data says about a fit's components: their scores, and their events."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from .._utils.filters import DRIFT_HZ, TINY, band, condition, join
from ..augment._decomposition import Decomposition
from ..label._blink import learn_blinks
from ..label._components import THRESHOLD, score_components, score_tone
from ..repair.maica._excess import SLOWEST_HZ, EventModel, EventRepair

_SEEN = 0.1  # the share of some labelled component that a kind's events must explain


def prepare(model: Decomposition, data: np.ndarray, sfreq: float) -> np.ndarray:
    """Return contiguous data as events are sought in them: in the fit's band, and level."""
    return condition(model.rows.conditioning.limit_band(data), sfreq, SLOWEST_HZ)


def without_filters(model: Decomposition) -> Decomposition:
    """Return the model for data that `prepare` has already filtered and centred."""
    conditioning = replace(model.rows.conditioning, highpass=None, lowpass=None)
    return replace(model, rows=replace(model.rows, conditioning=conditioning), mean=0 * model.mean)


@dataclass
class Evidence:
    """Contiguous `pieces` of the fitted channels, and of each reference channel.

    `cleaned` marks the fitted channels that are no references, and `eyes` names the EOG channels.
    """

    model: Decomposition
    pieces: list[np.ndarray]
    references: dict[str, list[np.ndarray]]
    sfreq: float
    ch_names: Sequence[str]
    cleaned: np.ndarray
    eyes: Sequence[str] = ()

    def score(self, kind: str, names: Sequence[str], measure: str) -> tuple[np.ndarray, float]:
        """Return each component's score for a label, and the usual threshold."""
        if kind == "motion":
            return self._shares["motion"], THRESHOLD
        by_waveform = kind == "eog" and measure == "auto"
        scores, threshold = score_components(
            kind,
            self._sources,
            self.sfreq,
            patterns=self._patterns,
            references=self._stack(names) or None,
            measure=measure,
            course=self._course if by_waveform else None,
        )
        if by_waveform and not names:
            scores = np.minimum(scores + self._shares["saccade"], 1)
        return scores, threshold

    def find_steady(self, kind: str, labelled: list[int], *, by_events: bool) -> list[int]:
        """Return those of the `labelled` whose artifact has no events to subtract it at.

        `by_events` says that the label rests on events, not on a reference or another measure.
        """
        if not labelled:
            return []
        if not by_events and self._score_events(kind)[labelled].max() < _SEEN:
            return list(labelled)
        if kind != "muscle":
            return []
        tone = score_tone(self._sources, self.sfreq, self._patterns)
        return [index for index in labelled if tone[index] > THRESHOLD]

    @cached_property
    def events(self) -> EventModel:
        """The person's blink and quiet levels."""
        learn = partial(learn_blinks, self._level, self.sfreq, ch_names=self.ch_names)
        leads = [condition(np.nan_to_num(piece), self.sfreq) for piece in self._stack(self.eyes)]
        # Faint blinks may stand out in a component alone, but looking through them all is slow.
        blinks = learn(clues=leads or None) or learn(
            clues=[condition(piece, self.sfreq) for piece in self._sources]
        )
        return EventModel.learn(without_filters(self.model), self._prepared, self.sfreq, blinks)

    def _score_events(self, kind: str) -> np.ndarray:
        if kind == "ecg":
            return self.score(kind, (), "auto")[0]
        return (
            self._shares["blink"] + self._shares["saccade"] if kind == "eog" else self._shares[kind]
        )

    def _stack(self, names: Sequence[str]) -> list[np.ndarray]:
        return [np.array(each) for each in zip(*(self.references[n] for n in names), strict=True)]

    @property
    def _patterns(self) -> np.ndarray:
        return (self.model.patterns / self.model.principal.scales[: len(self.cleaned), None])[
            self.cleaned
        ]

    @cached_property
    def _sources(self) -> list[np.ndarray]:
        return [self.model.sources(piece) for piece in self.pieces]

    @cached_property
    def _prepared(self) -> list[np.ndarray]:
        return [prepare(self.model, piece, self.sfreq) for piece in self.pieces]

    @cached_property
    def _level(self) -> list[np.ndarray]:
        return [band(piece, self.sfreq, DRIFT_HZ, None) for piece in self._prepared]

    @cached_property
    def _course(self) -> np.ndarray:
        if (blinks := self.events.blinks) is None:
            return np.zeros(sum(piece.shape[1] for piece in self.pieces))
        return blinks.course(self._level)

    @cached_property
    def _shares(self) -> dict[str, np.ndarray]:
        """The share of each component's variance that the repair of each kind would take."""
        model = without_filters(self.model)
        repair = EventRepair(model, self.events, self.sfreq)
        total = np.zeros(len(model.unmixing))
        taken = {kind: total.copy() for kind in ("blink", "saccade", "muscle", "motion")}
        for piece in self._prepared:
            sources = model.sources(piece)
            total += np.sum(sources**2, axis=1)
            for kind, artifact in repair.estimate(piece).items():
                part = model.sources(artifact)
                taken[kind] += np.sum(part * (2 * sources - part), axis=1)
        # The prepared data lack the mains, which is most of some components.
        whole = np.sum(join(self._sources, self.sfreq, DRIFT_HZ, None) ** 2, axis=1)
        return {k: np.clip(v / (np.maximum(total, whole) + TINY), 0, 1) for k, v in taken.items()}
