"""A simulated recording and its truth, as MNE objects."""

from collections.abc import Iterable, Sequence

import mne
import numpy as np
from numpy.random import Generator

from .._utils.words import KINDS
from . import _artifacts
from ._brain import BACKGROUNDS, one_over_f
from ._scalp import place_electrodes
from ._waves import Canvas

# Per kind of reference, what its first and its second lead record of each artifact's sources.
_LEADS: dict[str, tuple[dict[str, list[float]], ...]] = {
    "eog": ({"blink": [2.0], "saccade": [0.2]}, {"blink": [0.1], "saccade": [2.5]}),
    "ecg": ({"ecg": [20.0]}, {"ecg": [-12.0]}),
    "emg": ({"muscle": [4.0, 0.5]}, {"muscle": [0.5, 4.0]}),
}


def simulate_recording(
    duration: float = 60.0,
    *,
    ch_names: Sequence[str] = ("TP9", "AF7", "AF8", "TP10"),
    sfreq: float = 256.0,
    artifacts: Sequence[str] = KINDS,
    references: Sequence[str] = (),
    background: str = "awake",
    rng: int | Generator | None = 0,
) -> tuple[mne.io.RawArray, mne.io.RawArray]:
    """Simulate EEG with artifacts, and the same EEG without them.

    Parameters
    ----------
    duration : float
        The length in seconds.
    ch_names : sequence of str
        The EEG channels. A 10-20 name such as ``"C3"`` or ``"Fpz-Cz"`` sets how much of each
        source a channel sees; unknown names are spread over the head from the forehead back.
        The default four are referenced to Fpz, as on a Muse, so their blinks are negative and
        largest behind the ears.
    sfreq : float
        The sampling rate in Hz.
    artifacts : sequence of str
        Any of ``"blink"``, ``"saccade"``, ``"ecg"``, ``"muscle"`` and ``"motion"``.
    references : sequence of str
        Channels to add after the EEG, each ``"eog"``, ``"ecg"`` or ``"emg"``. They are named
        ``EOG``, or ``EOG1``, ``EOG2``... if a kind is repeated. The first EOG is vertical and
        the second horizontal; the first EMG is on the jaw and the second on the brow. They carry
        noise but no brain activity.
    background : "awake" | "sleep" | "neonatal"
        1/f activity with alpha; with spindles and slow waves; or discontinuous, with a fast heart.
    rng : int | numpy.random.Generator | None
        The seed. With one seed, the brain activity and each artifact are the same whichever
        other artifacts and references are asked for.

    Returns
    -------
    contaminated : mne.io.RawArray
        The recording, in volts.
    truth : mne.io.RawArray
        The same with no artifact in the EEG channels. The references are those of `contaminated`.
    """
    names = _as_list(ch_names)
    kinds = _choices("artifacts", artifacts, KINDS)
    leads = _choices("references", references, _LEADS)
    _choices("background", [background], BACKGROUNDS)
    if not names:
        raise ValueError("ch_names is empty; name at least one EEG channel.")
    if not (sfreq > 0 and 1 <= duration * sfreq < np.inf):
        raise ValueError(
            f"duration and sfreq must be positive and give at least one sample, got "
            f"{duration} s at {sfreq} Hz."
        )
    positions, montage = place_electrodes(names)
    canvas = Canvas(positions, float(sfreq), round(duration * sfreq))
    brain_rng, lead_rng, *kind_rngs = np.random.default_rng(rng).spawn(2 + len(KINDS))

    truth = montage @ BACKGROUNDS[background](canvas, brain_rng)
    truth += brain_rng.standard_normal(truth.shape)  # the amplifier's 1 µV of noise
    contaminated = truth.copy()
    recorded = 4 * canvas.noise(lead_rng, lambda f: one_over_f(f, exponent=1), len(leads))
    for kind, kind_rng in zip(KINDS, kind_rngs, strict=True):
        if kind not in kinds:
            continue
        artifact = _simulate_artifact(kind, canvas, kind_rng, montage, background)
        contaminated += montage @ artifact.scalp
        for row, lead in enumerate(leads):
            gains = _LEADS[lead][leads[:row].count(lead) % 2]
            if kind in gains:
                recorded[row] += gains[kind] @ artifact.sources

    lead_names = [
        lead.upper() + (str(leads[: row + 1].count(lead)) if leads.count(lead) > 1 else "")
        for row, lead in enumerate(leads)
    ]
    info = mne.create_info(names + lead_names, sfreq, ["eeg"] * len(names) + leads)
    return (
        mne.io.RawArray(np.vstack([contaminated, recorded]) * 1e-6, info, verbose=False),
        mne.io.RawArray(np.vstack([truth, recorded]) * 1e-6, info.copy(), verbose=False),
    )


def _simulate_artifact(
    kind: str, canvas: Canvas, rng: Generator, montage: np.ndarray, background: str
) -> _artifacts.Artifact:
    if kind == "ecg":
        bpm = rng.uniform(130, 160) if background == "neonatal" else rng.uniform(60, 80)
        return _artifacts.heart(canvas, rng, bpm)
    if kind == "motion":
        return _artifacts.motion(canvas, rng, electrodes=montage.argmax(axis=1))
    return getattr(_artifacts, kind)(canvas, rng)


def _as_list(values: Sequence[str]) -> list[str]:
    return [values] if isinstance(values, str) else list(values)


def _choices(name: str, values: Sequence[str], allowed: Iterable[str]) -> list[str]:
    for value in _as_list(values):
        if value not in allowed:
            raise ValueError(f"{name} takes {', '.join(map(repr, allowed))}; got {value!r}.")
    return _as_list(values)
