"""Choose the channels and the samples that an ICA is fitted on."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import mne
import numpy as np

from .._recording._channels import REFERENCE_KINDS, get_kinds
from .._recording._stretches import RecordedStretch, Recording, open_recording
from .._utils import spans
from ..repair._sample import sample_pieces

MIN_DURATION = 0.5
_SAMPLE_VALUES = 400_000
_LEAST_SAMPLES = 40_000
_LEAST_SECONDS = 60
_PIECE_SECONDS = 10
_OTHER_DATA = dict.fromkeys(("meg", "seeg", "ecog", "dbs", "csd"), True)
# Sifting is slow, and plain ICA has a tenth of the rows.
_SAMPLE_FACTORS = {"eemd": 0.1, None: 4.0}


@dataclass(frozen=True)
class Excerpt:
    """Samples `start` to `stop` of the recording, all within one stretch."""

    stretch: RecordedStretch
    start: int
    stop: int

    @property
    def n_times(self) -> int:
        """The number of samples."""
        return self.stop - self.start

    def read(self, start: int, stop: int) -> np.ndarray:
        """Return the fitted channels."""
        offset = self.start - self.stretch.start
        return self.stretch.read(offset + start, offset + stop)

    def read_references(self, start: int, stop: int) -> np.ndarray:
        """Return the references."""
        offset = self.start - self.stretch.start
        return self.stretch.read_references(offset + start, offset + stop)


def open_for_fit(inst: Any, picks: Any) -> Recording:
    """Choose channels as `clean` does, except that a recording with no EEG uses its data."""
    if not isinstance(inst, mne.io.BaseRaw | mne.BaseEpochs):
        raise TypeError(f"inst must be an instance of Raw or Epochs, got {type(inst).__name__}.")
    if picks is None and "eeg" not in inst and mne.pick_types(inst.info, **_OTHER_DATA).size:
        picks = "data"
    return open_recording(inst, picks, references=[], min_duration=MIN_DURATION)


def find_references(info: mne.Info) -> list[str]:
    """Return the fitted channels that only help the fit; none if there is nothing else."""
    kinds, types = get_kinds(info), info.get_channel_types()
    names = [
        name
        for name, ch_type in zip(info.ch_names, types, strict=True)
        if kinds[name] in REFERENCE_KINDS or ch_type in ("misc", "bio", "stim", "resp")
    ]
    return names if len(names) < len(info.ch_names) else []


def select(recording: Recording, span: slice, reject_by_annotation: bool) -> list[Excerpt]:
    """Return the usable data within `span`."""
    if reject_by_annotation:
        stretches = recording.get_good_stretches(min_duration=0)
    else:
        stretches = recording.get_stretches()
    first, last, _ = span.indices(recording.n_times)
    excerpts = [
        Excerpt(each, max(each.start, first), min(each.start + each.n_times, last))
        for each in stretches
    ]
    return [excerpt for excerpt in excerpts if excerpt.n_times > 0]


def check_limits(**arguments: Any) -> None:
    """Refuse peak-to-peak limits that would silently do nothing, with MNE's types of error."""
    known = mne.channel_indices_by_type(mne.create_info(1, 1.0))
    for argument, limits in arguments.items():
        if not isinstance(limits, Mapping | None):
            raise TypeError(f"{argument} must be a dict such as {{'eeg': 200e-6}}, got {limits!r}.")
        for ch_type, limit in (limits or {}).items():
            if ch_type not in known:
                raise KeyError(
                    f"{argument} has the key {ch_type!r}, which is no channel type. Use MNE's "
                    "lower-case types, such as 'eeg' or 'eog'."
                )
            if not isinstance(limit, Real) or not float(limit) >= 0:
                raise ValueError(
                    f"{argument}[{ch_type!r}] must be an amplitude of 0 or more, got {limit!r}."
                )


def drop_by_amplitude(
    excerpts: Sequence[Excerpt],
    info: mne.Info,
    reject: Mapping[str, float],
    flat: Mapping[str, float],
    tstep: float,
) -> tuple[list[Excerpt], list[tuple[int, int]]]:
    """Cut out the steps whose peak-to-peak amplitude is out of bounds; return them too."""
    if not tstep > 0:
        raise ValueError(f"tstep must be a positive number of seconds, got {tstep!r}.")
    types, step = info.get_channel_types(), int(np.ceil(tstep * info["sfreq"]))
    most = np.array([reject.get(ch_type, np.inf) for ch_type in types])
    least = np.array([flat.get(ch_type, 0) for ch_type in types])
    kept: list[Excerpt] = []
    dropped: list[tuple[int, int]] = []
    for each in excerpts:
        edges = np.r_[0 : each.n_times : step, each.n_times]
        steps = np.c_[edges[:-1], edges[1:]]
        ranges = np.array([np.ptp(each.read(*bounds), axis=1) for bounds in steps])
        bad = steps[((ranges > most) | (ranges < least)).any(axis=1)]
        dropped += map(tuple, (each.start + bad).tolist())
        good = each.start + spans.invert(spans.unite([bad]), each.n_times)
        kept += [Excerpt(each.stretch, *bounds) for bounds in good.tolist()]
    return kept, dropped


def read_sample(
    excerpts: Sequence[Excerpt], info: mne.Info, augmentation: str | None
) -> list[np.ndarray]:
    """Return a bounded sample, spread over the recording."""
    sfreq = info["sfreq"]
    if (seconds := sum(each.n_times for each in excerpts) / sfreq) < MIN_DURATION:
        raise ValueError(
            f"Only {seconds:.3g} s are left to fit on, and at least {MIN_DURATION:g} s are needed. "
            "Check start, stop, reject, flat and the spans annotated as bad."
        )
    usual = max(_SAMPLE_VALUES // max(info["nchan"], 2), _LEAST_SAMPLES)
    n_samples = np.clip(_LEAST_SECONDS * sfreq, usual, 3 * usual)
    n_samples = int(n_samples * _SAMPLE_FACTORS.get(augmentation, 1))
    return [
        piece.data for piece in sample_pieces(excerpts, n_samples, round(_PIECE_SECONDS * sfreq))
    ]


def get_scales(pieces: Sequence[np.ndarray], info: mne.Info, noise_cov: Any) -> np.ndarray:
    """Return each channel's noise level or, as in MNE, one level for all channels of a type."""
    if noise_cov is not None:
        if missing := [name for name in info.ch_names if name not in noise_cov.ch_names]:
            raise ValueError(f"noise_cov lacks the channels {', '.join(missing)}.")
        variances = noise_cov.data if noise_cov.data.ndim == 1 else np.diag(noise_cov.data)
        return np.sqrt(variances[[noise_cov.ch_names.index(name) for name in info.ch_names]])
    sizes = [piece.shape[1] for piece in pieces]
    variances = np.average([piece.var(axis=1) for piece in pieces], axis=0, weights=sizes)
    groups = np.char.add(info.get_channel_types(), list(get_kinds(info).values()))
    return np.sqrt([np.median(variances[groups == group]) for group in groups])
