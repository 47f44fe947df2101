"""Subtract components only during an artifact's events, and only what they then have in excess."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple, Self

import numpy as np

from ..._utils.filters import DRIFT_HZ, TINY, band, fade, running_mean, runs, spread
from ...augment._decomposition import Decomposition
from ...label._blink import BlinkModel
from ...label._muscle import find_bursts, quiet_power
from ...label._patients import MUSCLE_HZ, PROTECTIVE, find_sure_motion
from ...label._transients import find_transients, quiet_levels
from ._gathering import Gathering

SLOWEST_HZ = 0.3  # lower than the detectors', so that little of a blink is left behind
_SELF_SUFFICIENT_SECONDS = 30.0  # shorter data take their quiet levels from the fit
_ACTIVE, _LABELLED = 1.5, 2.0  # times a component's quiet power
# High-pass filters spread an event's slow part well beyond the event.
_NEAR_SECONDS, _FAR_SECONDS = 0.15, 0.5
_BLINK_HZ, _BLINK_TAIL_HZ, _TRANSIENT_TAIL_HZ, _MUSCLE_FROM_HZ = 18.0, 8.0, 3.0, 7.0


@dataclass(frozen=True)
class Quiet:
    """Power between artifacts: of each component, and as the two detectors measure it."""

    components: np.ndarray
    muscle: np.ndarray
    transients: np.ndarray

    @classmethod
    def measure(cls, pieces: Sequence[np.ndarray], sources: np.ndarray, sfreq: float) -> Self:
        """Measure conditioned pieces, whose `sources` are laid end to end."""
        return cls(
            spread(sources) ** 2, quiet_power(pieces, sfreq), quiet_levels(np.hstack(pieces), sfreq)
        )


@dataclass(frozen=True)
class EventModel:
    """What it takes to find and repair one person's artifacts in other data, however short."""

    quiet: Quiet
    blinks: BlinkModel | None = None
    gathering: Gathering | None = None

    @classmethod
    def learn(
        cls,
        decomposition: Decomposition,
        pieces: Sequence[np.ndarray],
        sfreq: float,
        blinks: BlinkModel | None,
    ) -> Self:
        """Learn from pieces that are conditioned from `SLOWEST_HZ` up, and their blink if any."""
        sources = np.hstack([decomposition.sources(piece) for piece in pieces])
        quiet = Quiet.measure(pieces, sources, sfreq)
        if blinks is None:
            return cls(quiet)
        level = [band(piece, sfreq, DRIFT_HZ, None) for piece in pieces]
        active = blinks.mask(blinks.find(level), sources.shape[1])
        return cls(quiet, blinks, Gathering.learn(sources, blinks.course(level), active, sfreq))

    def to_plain(self) -> dict[str, Any]:
        """Return dictionaries of arrays and numbers."""
        return asdict(self)

    @classmethod
    def from_plain(cls, plain: Mapping[str, Any]) -> Self:
        """Undo `to_plain`; lists may stand for its arrays."""
        quiet = Quiet(**{name: np.array(each) for name, each in plain["quiet"].items()})
        if (blinks := plain["blinks"]) is None:
            return cls(quiet)
        model = BlinkModel(np.array(blinks["weights"]), np.array(blinks["wave"]), blinks["sfreq"])
        unmixing = np.reshape(plain["gathering"]["unmixing"], (-1, len(quiet.components)))
        return cls(quiet, model, Gathering(unmixing, np.array(plain["gathering"]["mixing"])))


class _Part(NamedTuple):
    """An artifact in the components, and per band (low, high) the gain that places it in time."""

    excess: np.ndarray
    gains: list[tuple[float | None, float | None, np.ndarray]]


@dataclass(frozen=True)
class EventRepair:
    """Estimates the artifacts of conditioned data.

    `strictness` multiplies the loudness that is needed. A blink's slow part is followed for `tail`
    seconds to either side.
    """

    decomposition: Decomposition
    model: EventModel
    sfreq: float
    strictness: float = 1.0
    preset: str | None = None
    tail: float = _FAR_SECONDS

    def estimate(
        self, x: np.ndarray, shares: Mapping[str, np.ndarray] | None = None
    ) -> dict[str, np.ndarray]:
        """Return the artifacts by kind; with `shares`, so much of each component's part of those.

        The kinds are taken out in turn, wanted or not, so that none is mistaken for a later one.
        """
        sfreq, quiet, found = self.sfreq, self.model.quiet, {}
        sources = self.decomposition.sources(x)
        if x.shape[1] >= _SELF_SUFFICIENT_SECONDS * sfreq:
            quiet = Quiet.measure([x], sources, sfreq)

        def take(kind: str, part: _Part) -> np.ndarray:
            whole = self._render(part, 1.0)
            if shares is None:
                found[kind] = whole
            elif kind in shares:
                found[kind] = whole if shares[kind].min() == 1 else self._render(part, shares[kind])
            return whole

        if muscle := self._find_muscle(x, sources, quiet):
            x = x - take("muscle", muscle)
            sources = self.decomposition.sources(x)
        if self.preset in PROTECTIVE:
            events = {"motion": find_sure_motion(x, sfreq, self.preset)}
        else:
            blink, alert = self._find_blinks(x, sources)
            if blink:
                x = x - take("blink", blink)
                sources = self.decomposition.sources(x)
            events = find_transients(x, sfreq, quiet.transients, self.strictness, alert)
        for kind, part in self._place_transients(events, sources, quiet).items():
            take(kind, part)
        return found

    def take_share(self, artifact: np.ndarray, shares: np.ndarray) -> np.ndarray:
        """Return so much of each component's part of an artifact that was found in the channels."""
        if shares.min() == 1:
            return artifact
        return (self.decomposition.patterns * shares) @ self.decomposition.sources(artifact)

    def _render(self, part: _Part, shares: np.ndarray | float) -> np.ndarray:
        excess = (self.decomposition.patterns * shares) @ part.excess
        artifact = np.zeros(excess.shape)
        for low, high, gain in part.gains:
            artifact += gain * (band(excess, self.sfreq, low, high) if low or high else excess)
        return artifact

    def _find_muscle(self, x: np.ndarray, sources: np.ndarray, quiet: Quiet) -> _Part | None:
        bursts = find_bursts([x], self.sfreq, quiet=quiet.muscle, strictness=3 * self.strictness)
        if not bursts.any():
            return None
        level = self._measure_level(sources, quiet)
        usual = np.median([level[:, a:b].mean(axis=1) for a, b in runs(bursts.max(axis=0))], axis=0)
        level[usual < _LABELLED] = 0
        lowest = MUSCLE_HZ if self.preset in PROTECTIVE else _MUSCLE_FROM_HZ
        return _Part(_excess(sources, level), [(lowest, None, fade(bursts, 0.1, self.sfreq))])

    def _find_blinks(self, x: np.ndarray, sources: np.ndarray) -> tuple[_Part | None, np.ndarray]:
        """Return the blinks, and where the person is alert."""
        sfreq, awake = self.sfreq, self.preset == "awake"
        if self.model.blinks is None or self.model.gathering is None:
            return None, np.full(x.shape[1], awake)
        active, alert = self.model.blinks.cover(band(x, sfreq, DRIFT_HZ, None), awake=awake)
        if not active.any():
            return None, alert
        near, far = fade(active, _NEAR_SECONDS, sfreq), fade(active, self.tail, sfreq)
        excess = self.model.gathering.extract(sources, sfreq, self.strictness)
        return _Part(excess, [(None, _BLINK_HZ, near), (None, _BLINK_TAIL_HZ, far - near)]), alert

    def _place_transients(
        self, events: dict[str, np.ndarray], sources: np.ndarray, quiet: Quiet
    ) -> dict[str, _Part]:
        parts: dict[str, _Part] = {}
        if not any(map(np.any, events.values())):
            return parts
        excess = _excess(sources, self._measure_level(sources, quiet))
        taken_near = taken_far = 0
        for kind, active in events.items():
            near = np.maximum(fade(active, _NEAR_SECONDS, self.sfreq) - taken_near, 0)
            far = np.maximum(fade(active, _FAR_SECONDS, self.sfreq) - taken_far, 0)
            taken_near, taken_far = taken_near + near, taken_far + far
            if active.any():
                parts[kind] = _Part(
                    excess, [(None, None, near), (None, _TRANSIENT_TAIL_HZ, far - near)]
                )
        return parts

    def _measure_level(self, sources: np.ndarray, quiet: Quiet) -> np.ndarray:
        usual = self.strictness * quiet.components[:, None]
        return running_mean(sources**2, 0.3, self.sfreq) / (usual + TINY)


def _excess(sources: np.ndarray, level: np.ndarray) -> np.ndarray:
    return sources * (1 - _ACTIVE / np.maximum(level, _ACTIVE))
