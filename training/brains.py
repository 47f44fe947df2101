"""The truth of a record: a waking, sleeping, bursting or sick brain."""

from dataclasses import dataclass, field

import numpy as np
from numpy.random import Generator

from mne_lowchan.repair.gate._features import REGIONS, region_of

from . import backgrounds, patterns
from .brain_events import draw_brain_events, draw_seizure
from .material import Material
from .montages import Montage
from .shapes import N_TIMES, log_uniform, pick, replay


@dataclass
class Brain:
    """Signals on the channels, in µV, and how far they can be trusted to hold no artifact.

    `events` are brief or normal waves that stand out; `runs` are a patient's patterns. An
    `uncleaned` recording may hold muscle, and a `doubtful` one any artifact. `eyes` are the
    recording's own, which was `high_passed` to find them.
    """

    background: np.ndarray | float
    events: np.ndarray | float = 0.0
    runs: np.ndarray | float = 0.0
    uncleaned: bool = False
    doubtful: bool = False
    high_passed: bool = False
    eyes: dict[str, np.ndarray] = field(default_factory=dict)


def size_of(x: np.ndarray) -> float:
    """Return the RMS of a background, within the usual range of EEG."""
    return float(np.clip(np.sqrt(x.var(axis=1).mean()), 4, 25))


def _with_own_eyes(rng: Generator, material: Material, montage: Montage) -> Brain:
    person = pick(rng, material.people.waking)
    mixing = montage.mixing(rng, person.positions)
    first = rng.integers(person.data.shape[1] - 2 * N_TIMES)
    part = slice(first, first + 2 * N_TIMES)
    x = np.vstack([mixing @ person.data[:, part], person.sources[:, part]])
    x = replay(rng, x, log_uniform(rng, 0.85, 1.2))
    fields = mixing @ person.fields * log_uniform(rng, 0.6, 1.4)
    background, sources = x[: len(mixing)], x[len(mixing) :]
    eyes = {"blink": fields[:, :1] @ sources[:1], "saccade": fields[:, 1:] @ sources[1:]}
    # These caps are large in µV; added artifacts are sized for ordinary EEG.
    scale = size_of(background) / np.sqrt(background.var(axis=1).mean())
    eyes = {kind: x * scale for kind, x in eyes.items()}
    return Brain(background * scale, uncleaned=True, high_passed=True, eyes=eyes)


def _waking(rng: Generator, material: Material, montage: Montage, muse: bool) -> Brain:
    source = rng.random()
    if source < (0.3 if muse else 0.12):
        return Brain(backgrounds.headset(rng, material, montage, muse), uncleaned=True)
    if source < 0.72:
        return Brain(backgrounds.cap(rng, material, montage))
    if source < 0.92:
        return _with_own_eyes(rng, material, montage)
    return Brain(backgrounds.waking(rng, montage))


def _anaesthetised(rng: Generator, material: Material, montage: Montage) -> Brain:
    return Brain(0.0, runs=backgrounds.anaesthetised(rng, material, montage), uncleaned=True)


def _patient(rng: Generator, material: Material, montage: Montage) -> Brain:
    source = rng.random()
    if source < 0.14:
        return _anaesthetised(rng, material, montage)
    if source < 0.25:
        cap = pick(rng, material.people.seizures)
        x = montage.mixing(rng, cap.positions, rng.random() < 0.4) @ cap.data
        x = replay(rng, x, log_uniform(rng, 0.65, 1.3))
        return Brain(0.0, runs=x * size_of(x) / np.median(np.abs(x)), uncleaned=True, doubtful=True)
    if source < 0.37:
        x = patterns.looped_clip(rng, material, montage)
        return Brain(0.0, runs=x / x.std() * log_uniform(rng, 15, 70), uncleaned=True)
    sick = rng.random() < 0.78
    background = (backgrounds.slowed if sick else backgrounds.cap)(rng, material, montage)
    if source < 0.4:
        return Brain(0.0, runs=background) if sick else Brain(background)
    if source < 0.5:
        run = patterns.rhythmic_delta(rng, montage) * log_uniform(rng, 2.5, 20)
    else:
        run = patterns.periodic_run(rng, material, montage, sick)
        run *= log_uniform(rng, 4, 50 if sick else 25)
    return Brain(background, runs=run * background.std())


def draw_brain(
    rng: Generator, material: Material, montage: Montage, state: str, muse: bool, healthy: bool
) -> Brain:
    """Draw a brain in `state`. A `healthy` one seldom has a seizure or a discharge."""
    if state == "patient":
        # Sedation's fast rhythms must stay, whatever the preset.
        return (_anaesthetised if healthy else _patient)(rng, material, montage)
    if state == "asleep":
        brain = Brain(backgrounds.sleep(rng, material, montage))
    elif state == "bursting":
        quiet, bursts = backgrounds.discontinuous(rng, montage)
        brain = Brain(quiet, runs=bursts)
    else:
        brain = _waking(rng, material, montage, muse)
    size = size_of(brain.background)
    brain.events = draw_brain_events(rng, material, montage, size, state == "asleep", healthy)
    # On the forehead of someone known to be healthy, a slow rhythm is the eyelids.
    forehead = any(region_of(name) in (0, REGIONS.index("unknown")) for name in montage.names)
    if rng.random() < (0.05 * (not forehead) if healthy else 0.17):
        brain.runs = brain.runs + draw_seizure(rng, material, montage, size)
    elif not healthy and rng.random() < 0.14:
        bout = patterns.frontal_bout(rng, material, montage)
        brain.runs = brain.runs + bout * size * log_uniform(rng, 3, 14)
    return brain
