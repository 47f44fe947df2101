"""Score the shipped gate on people kept from training: ``python -m training.validate --data DIR``.

Networks and thresholds are chosen on these figures, not on those of the accuracy page.
"""

import argparse
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import mne
import numpy as np
from numpy.random import Generator
from scipy import signal

from mne_lowchan._utils.words import PRESETS
from mne_lowchan.repair.gate._gating import Gate

from . import artifacts, backgrounds, patterns
from .material import Material, load_material
from .montages import CAP_POSITIONS, MUSE, Montage, positions_of
from .shapes import N_TIMES, SFREQ, band_pass, log_uniform, pick, replay

_CHAINS = ["Fp1-F7", "F7-T3", "F3-C3", "Fp2-F8", "F8-T4", "F4-C4"]
_PATIENT_LAYOUTS = (["Fp1"], ["Fp2"], ["F8-T4"], ["C3", "C4"], _CHAINS)
_WAKING_LAYOUTS = (["Fp1"], ["C3", "C4"], MUSE, ["Fp1", "Fp2", "C3", "C4", "T5", "T6", "O1", "O2"])
_SCENES = ("blink", "saccade", "muscle", "motion", "tone", "flutter", "restless_eyes")


class Case(NamedTuple):
    """A recording, and the `artifact` in it or, if there is none, the part that must be `kept`."""

    group: str
    names: list[str]
    data: np.ndarray
    artifact: np.ndarray | None = None
    kept: np.ndarray | None = None


def _montage(names: list[str]) -> Montage:
    pairs = [f"{name}-Fpz".split("-") if names == MUSE else name.split("-") for name in names]
    sites = sorted({site for pair in pairs for site in pair})
    weights = [[(site == pair[0]) - (site in pair[1:]) for site in sites] for pair in pairs]
    return Montage(names, positions_of(sites), np.array(weights, np.float32))


def _patients(rng: Generator, material: Material) -> Iterator[Case]:
    people = material.people
    for names in _PATIENT_LAYOUTS:
        montage = _montage(names)
        for clip in people.clips * 2:
            x = patterns.continued(rng, montage.mixing(rng, CAP_POSITIONS, True) @ clip.data)
            yield Case("ICU clips kept", names, x := replay(rng, x, 1), kept=x)
        for _ in range(8):
            x = backgrounds.slowed(rng, material, montage)
            run = patterns.periodic_run(rng, material, montage, True)
            run *= x.std() * log_uniform(rng, 5, 40)
            yield Case("built runs kept", names, x + run, kept=run)
        for cap in people.seizures:
            x = montage.mixing(rng, cap.positions) @ cap.data
            rhythmic = patterns.rhythmicity(signal.resample_poly(x, 1, 8, axis=1), 32) > 0.5
            if rhythmic.any():
                yield Case(
                    "seizures kept", names, x, kept=x * rhythmic.repeat(8, 1)[:, : x.shape[1]]
                )
    for minutes in people.anaesthetised:
        for _ in range(8):
            yield Case("anaesthesia kept", ["Fp1"], x := pick(rng, minutes)[None], kept=x)
    for names in _PATIENT_LAYOUTS * 3:
        quiet, bursts = backgrounds.discontinuous(rng, _montage(names))
        yield Case("bursts kept", names, quiet + bursts, kept=bursts)


def _waking(rng: Generator, material: Material) -> Iterator[Case]:
    for names in _WAKING_LAYOUTS:
        montage = _montage(names)
        for scene in (*_SCENES, "clean") * 4:
            x = backgrounds.cap(rng, material, montage) + rng.normal(0, 2, (len(names), N_TIMES))
            if scene == "clean":
                yield Case("clean, % changed", names, x, 0 * x)
                continue
            added = getattr(artifacts, scene)(rng, material, montage)
            added = added.sum(axis=0) if scene == "motion" else added
            added = band_pass(added * (2.5 * x.std() if scene == "restless_eyes" else 1), 1, None)
            yield Case(f"{scene}, dB", names, x + added, added)
    for names in (["Fp1"], ["Fp1", "Fp2", "F7", "F8"]):
        for person in material.people.waking:
            mixing = _montage(names).mixing(rng, person.positions)
            for part in (slice(k * N_TIMES, (k + 1) * N_TIMES) for k in range(0, 8, 2)):
                eyes = mixing @ person.fields @ person.sources[:, part]
                yield Case("real eyes, dB", names, mixing @ person.data[:, part] + eyes, eyes)


def draw_cases(data: Path) -> list[Case]:
    """Return the same cases on every call."""
    material, rng = load_material(data, validation=True), np.random.default_rng(0)
    return [*_patients(rng, material), *_waking(rng, material)]


def score(case: Case, preset: str | None) -> float:
    """Return a case's share kept from 1 to 12 Hz, its gain in dB, or its change in percent."""
    gate = Gate(SFREQ, case.names, 0.5, preset, False)
    kinds = ["muscle", "motion"] + ["blink", "saccade"] * (preset in (None, "awake"))
    removed = sum(gate.examine(case.data, None).waveforms(kinds).values(), 0 * case.data)
    if case.kept is not None:
        slow = signal.butter(4, (1, 12), "bandpass", fs=SFREQ, output="sos")
        kept, removed = signal.sosfiltfilt(slow, [case.kept, removed])
        return 1 - np.sum(kept * removed) / np.sum(kept**2)
    if case.group.startswith("real"):
        removed = band_pass(removed, None, 20)
    if not case.artifact.any():
        return 100 * np.linalg.norm(removed) / np.linalg.norm(case.data)
    return 10 * np.log10(np.sum(case.artifact**2) / np.sum((case.artifact - removed) ** 2))


def report(cases: list[Case], preset: str | None) -> None:
    """Print each group's mean and least score."""
    scores = defaultdict(list)
    for case in cases:
        scores[case.group].append(score(case, preset))
    for group, values in scores.items():
        print(f"{preset or 'default':10}{group:20}{np.mean(values):8.3f}{min(values):8.2f}")


def main() -> None:
    """Validate from the command line."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True)
    parser.add_argument("--preset", choices=PRESETS)
    args = parser.parse_args()
    mne.set_log_level("ERROR")
    report(draw_cases(args.data), args.preset)


if __name__ == "__main__":
    main()
