"""Turn a record into the network's inputs and targets, through the front end of cleaning."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import torch
from numpy.random import Generator
from scipy import ndimage

from mne_lowchan.repair.gate._bands import (
    FRAME_RATE,
    N_BANDS,
    N_LOW,
    Bank,
    find_centre,
    find_mains,
)
from mne_lowchan.repair.gate._calibration import Calibration, calibrate, power_of
from mne_lowchan.repair.gate._features import dynamic_features, region_of, static_features, view
from mne_lowchan.repair.gate._network import GATED_KINDS, quiet_quantile

from .patterns import rhythmicity
from .records import Record
from .shapes import SECONDS, pick

# The rows of a target: the artifact in the low and the high bands, how sure each is, how much
# of the signal is a brain event, whether a patient's pattern is going on, then the classes.
ARTIFACT, SURE, PRECIOUS, PATTERN, CLASSES = slice(2), slice(2, 4), 4, 5, slice(6, None)
# A record wraps around, so its first and last seconds are not used.
FIRST_SECOND, LAST_SECOND = 2, SECONDS - 2
# A mistake on a patient, a sleeper or a newborn counts this many times more.
_PATIENT_WEIGHT = 1.3

_bank = cache(Bank)


@dataclass
class Example:
    """A calibrated record. Waveforms are in units of its EEG, and sampled `shift` frames late."""

    data: np.ndarray
    bank: Bank
    calibration: Calibration
    unit: np.ndarray
    shift: float
    weight: float
    static: torch.Tensor
    targets: torch.Tensor
    dynamic: torch.Tensor = None
    bases: torch.Tensor = None

    def analyse(self, bank: Bank, spectrum: np.ndarray) -> tuple[torch.Tensor, torch.Tensor]:
        """Return the network's input, and the signals that its gains multiply."""
        views = view(bank.split(spectrum), self.calibration)
        dynamic = dynamic_features(views, self.calibration)
        if self.shift:
            views = view(bank.split(spectrum, self.shift), self.calibration)
        scale = self.calibration.level / self.unit
        patterns = (self.calibration.patterns * scale[:N_LOW, None]).swapaxes(0, 1)[..., None]
        fields = patterns * views.shared.real.swapaxes(0, 1)[:, :, None]
        own, unique = (bands.real * scale[..., None] for bands in (views.own, views.unique))
        bases = np.concatenate([own, unique, *fields]).swapaxes(0, 1)
        return torch.from_numpy(dynamic), torch.from_numpy(bases)

    def analyse_alone(self, start: int, seconds: int) -> tuple[torch.Tensor, torch.Tensor]:
        """Analyse a piece by itself, so that the network meets real edges: live, or in epochs."""
        sfreq = self.bank.sfreq
        bank = _bank(seconds * sfreq, sfreq, self.bank.lines, self.bank.centred)
        piece = self.data[:, start * sfreq // FRAME_RATE :][:, : bank.n_times]
        return self.analyse(bank, bank.spectrum(piece))


def _groups(bands: np.ndarray) -> np.ndarray:
    """Return the waveforms of the low and the high bands, (n_channels, 2, n_frames)."""
    return np.stack([bands[:N_LOW].real.sum(axis=0), bands[N_LOW:N_BANDS].real.sum(axis=0)], 1)


def _group_power(bands: np.ndarray) -> np.ndarray:
    """Return the smoothed power of the low and the high bands, (n_channels, 2, n_frames)."""
    low = 2 * bands[1:N_LOW].real.sum(axis=0) ** 2
    power = np.stack([low, power_of(bands[N_LOW:N_BANDS]).sum(axis=0)], axis=1)
    return np.maximum(ndimage.uniform_filter1d(power, 5), 0)


def _typical(power: np.ndarray) -> np.ndarray:
    ranked = np.sort(power[..., ::4])
    typical = ranked[..., [int(0.6 * ranked.shape[-1])]]
    typical[:, 1] += 0.04 * typical[:, 0]
    return typical + 1e-9


def _sureness(record: Record, truth: np.ndarray) -> np.ndarray:
    """Return how sure it is that the low and the high bands of `truth` hold no artifact."""
    sure = np.ones((truth.shape[1], 2, truth.shape[2]), np.float32)
    if record.uncleaned:
        # Lasting power above 30 Hz may be muscle; a spike's is too brief to pass the opening.
        fast = ndimage.uniform_filter1d(power_of(truth[11:N_BANDS]).sum(axis=0), 3)
        fast = ndimage.uniform_filter1d(ndimage.grey_opening(fast, (1, 9)), 9)
        middle = np.median(power_of(truth[5:10, :, ::4]).sum(axis=0), axis=1, keepdims=True)
        sure[:, 1] = 1 / (1 + np.minimum(fast / (0.08 * middle + 1e-9), 1e3) ** 2)
    if record.doubtful:
        sure[:, 0] = 0.03 + 0.97 * rhythmicity(_groups(truth)[:, 0], FRAME_RATE)
    return sure


def _brain_targets(record: Record, bank: Bank, truth: np.ndarray) -> list[np.ndarray]:
    events, runs = (0 * truth if x is None else bank.split(x) for x in (record.events, record.runs))
    typical = _typical(_group_power(truth - events - runs))
    loud = _group_power(events + runs)
    lasting = ndimage.maximum_filter1d(_group_power(runs)[:, :1], 2 * FRAME_RATE)
    lasting = ndimage.uniform_filter1d(lasting / (lasting + 4 * typical[:, :1]), FRAME_RATE)
    return [(loud / (loud + typical)).max(axis=1, keepdims=True), lasting]


def prepare(rng: Generator, record: Record) -> Example:
    """Calibrate on a record, and prepare its inputs and targets."""
    spectrum = record.truth + sum(record.artifacts.values())
    data = record.signal(spectrum)
    lines, centre = find_mains(data, record.sfreq), find_centre([data], record.sfreq)
    if centre is not None:
        data -= centre
        spectrum[:, :1] -= centre * data.shape[1]
    # With its padding this bank is as long as the record, so it splits the spectra as they are.
    bank = _bank(LAST_SECOND * record.sfreq, record.sfreq, lines, centre is not None)
    truth = bank.split(spectrum)
    # Short recordings and young streams are calibrated on less.
    known = pick(rng, [1, 2, 5, 12, 25, 60], [0.5, 1, 1, 2, 4, 42]) * FRAME_RATE
    first = FIRST_SECOND * FRAME_RATE
    calibration = calibrate(truth[..., first : first + known], quiet_quantile(record.preset))

    power = np.zeros((len(data), 2, 1 + len(GATED_KINDS), bank.n_frames), np.float32)
    for kind, artifact in record.artifacts.items():
        parts = bank.split(artifact)
        truth -= parts
        power[:, :, 1 + GATED_KINDS.index(kind)] = _group_power(parts)
    brain = _group_power(truth)
    typical = _typical(brain)
    power[:, :, 0] = 0.7 * typical + 0.3 * np.abs(ndimage.uniform_filter1d(brain, 16))
    size = typical.sum(axis=(1, 2))
    unit = ((size + size.mean()) / 2) ** 0.5
    shift = pick(rng, [0, 0.5])
    artifact = bank.split(sum(record.artifacts.values(), 0 * spectrum), shift)
    targets = [
        _groups(artifact) / unit[:, None, None],
        _sureness(record, truth),
        *_brain_targets(record, bank, truth),
        (power / power.sum(axis=2, keepdims=True)).reshape(len(data), -1, bank.n_frames),
    ]
    regions = [region_of(name) for name in record.names]
    example = Example(
        data,
        bank,
        calibration,
        unit,
        shift,
        1 if record.state == "awake" and record.runs is None else _PATIENT_WEIGHT,
        torch.from_numpy(static_features(calibration, regions, record.preset, bank.centred)),
        _halved(torch.from_numpy(np.concatenate(targets, axis=1))),
    )
    example.dynamic, example.bases = map(_halved, example.analyse(bank, spectrum))
    return example


def _halved(x: torch.Tensor) -> torch.Tensor:
    return x.clamp(-6e4, 6e4).half().contiguous()
