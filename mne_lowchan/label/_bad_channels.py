"""Tell from a sample of short pieces whether a channel holds EEG at all.

The unit does not matter, and no channel needs a neighbour. doc/quality.rst gives the reasoning.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import fft
from scipy.signal.windows import tukey

from .._utils.filters import TINY, spread

Reader = Callable[[int, int], np.ndarray]

FLAT, RAILED, FLOATING, MAINS, MISSING = "flat", "railed", "floating", "mains", "samples missing"
FAULTS = {
    FLAT: "flat",
    RAILED: "railed",
    FLOATING: "floating",
    MAINS: "ruled by mains",
    MISSING: "without samples",
}

_PIECE_SECONDS = 2.0
_MAX_PIECES = 64
_PIECES_IN_PART = 15
_EDGE_SHARE = 0.04  # of the recording: amplifiers settle, filters ring, headsets come off
_BAND_EDGES_HZ = np.arange(2, 31, 2)
_BLINK_BAND_HZ = (1, 12)
_MAINS_HZ = (50, 60)
_HIGHEST_HZ = 200
_LOWEST_MAINS_HZ = 35  # an alias below this cannot be told from a rhythm

_MIN_SAMPLES = 16  # in a piece; fewer often repeat a value by chance
_FILTERED_CONSTANT = 1e-15  # the rounding that a high-pass leaves; no EEG is so small in any unit
_RAILED_SHARE = 0.3
# Amplitudes, over that of the channel's own EEG band or of the other channels'.
_MAINS_RATIO, _SHARED_MAINS_RATIO, _SHARED_WITHIN = 20, 40, 3
_FLAT_RATIO, _REFERENCE_RATIO, _LOUD_RATIO, _HUGE_RATIO = 1e-3, 0.25, 2, 10
# What noise from an open input stays within.
_MAX_ROUGHNESS, _MAX_UNSTEADINESS, _MAX_FAST_UNSTEADINESS = 2.4, 2.2, 1.6  # times chance
_MAX_CREST = 10  # SD
_MAX_SLOW_WAVES = 1.8  # power at 1-2 Hz over that at 3-7 Hz
_MAX_CORRELATION = 0.35
_WHITE_DB, _TILTED_DB = 1.8, 7.5  # from 2-6 Hz down to 22-30 Hz
_MIN_SECONDS, _MIN_SECONDS_TILTED = 9, 48


@dataclass(frozen=True)
class _Pieces:
    """Measures of (n_pieces, n_rows); `spectra` and their `power` also run along `freqs`."""

    seconds: float
    freqs: np.ndarray
    is_mains: np.ndarray
    missing: np.ndarray
    flat: np.ndarray
    on_rail: np.ndarray
    hum: np.ndarray
    level: np.ndarray
    spectra: np.ndarray
    power: np.ndarray

    def take(self, part: slice) -> "_Pieces":
        measures = (getattr(self, field.name)[part] for field in fields(self)[3:])
        return _Pieces(self.seconds, self.freqs, self.is_mains, *measures)


class Findings(NamedTuple):
    """The bad rows, and each row's RMS of mains hum and from 1 to 30 Hz; NaN where unknown."""

    faults: dict[int, str]
    hum: np.ndarray
    levels: np.ndarray


def find_bad_rows(
    read: Reader, n_times: int, sfreq: float, segment_length: int | None = None
) -> dict[int, str]:
    """Return the rows that hold no usable EEG for most of the time, each with its fault.

    At most 64 pieces of 2 s are read, none across a multiple of `segment_length`.
    """
    return examine_rows(read, n_times, sfreq, segment_length).faults


def examine_rows(
    read: Reader,
    n_times: int,
    sfreq: float,
    segment_length: int | None = None,
    usual_levels: np.ndarray | None = None,
) -> Findings:
    """Examine as `find_bad_rows` does. `usual_levels` are those of the rest of the recording."""
    segment_length = segment_length or n_times
    length = min(round(_PIECE_SECONDS * sfreq), segment_length)
    if length < _MIN_SAMPLES:
        return Findings({}, *np.full((2, len(read(0, 1))), np.nan))
    per_segment = segment_length // length
    n_slots = n_times // segment_length * per_segment
    edge = int(_EDGE_SHARE * n_slots)
    slots = np.unique(np.linspace(edge, n_slots - 1 - edge, _MAX_PIECES).round().astype(int))
    starts = slots // per_segment * segment_length + slots % per_segment * length
    pieces = _measure(np.array([read(at, at + length) for at in starts.tolist()], float), sfreq)

    faults, hum, levels = _judge(pieces, usual_levels)
    # An electrode that came off early is no steady noise over the whole, but is in most parts.
    if (n_parts := len(starts) // _PIECES_IN_PART) > 2:
        edges = np.linspace(0, len(starts), n_parts + 1).astype(int)
        votes = [_judge(pieces.take(slice(*part)), usual_levels).faults for part in pairwise(edges)]
        for row in {row for vote in votes for row in vote} - set(faults):
            if 2 * sum(vote.get(row) == FLOATING for vote in votes) > n_parts:
                faults[row] = FLOATING
    return Findings(dict(sorted(faults.items())), hum, levels)


def describe_bad_channels(faults: Mapping[str, str]) -> str:
    """Return a warning that names the channels, their faults and the remedy."""
    found = ", ".join(f"{name} is {FAULTS[fault]}" for name, fault in faults.items())
    message = (
        f"For most of the recording {found}, which cleaning cannot mend. Check the electrode's "
        f"contact, and leave it out with info['bads'] += {list(faults)!r}."
    )
    if MAINS in faults.values():
        message += " A notch filter may uncover EEG beneath mains hum."
    return message


def _measure(x: np.ndarray, sfreq: float) -> _Pieces:
    """Measure (n_pieces, n_rows, n_times), which is overwritten."""
    length = x.shape[-1]
    known = np.isfinite(x)
    missing = np.zeros(x.shape[:-1], dtype=bool)
    if not known.all():
        missing = 2 * known.sum(axis=-1) <= length
        x[~known] = 0
        means = x.sum(axis=-1, keepdims=True) / np.maximum(known.sum(axis=-1, keepdims=True), 1)
        x = np.where(known, x, means)
    lows, highs = x.min(axis=-1), x.max(axis=-1)
    flat = ~missing & (highs - lows <= np.maximum(1e-11 * np.abs(highs), _FILTERED_CONSTANT))
    low = lows.min(axis=0, where=~missing, initial=np.inf)[:, np.newaxis]
    high = highs.max(axis=0, where=~missing, initial=-np.inf)[:, np.newaxis]
    on_rail = ((x == low) | (x == high)).sum(axis=-1, dtype=np.int32) / length

    ramp = np.arange(length) - (length - 1) / 2
    x -= x.mean(axis=-1, keepdims=True)
    x -= (x @ ramp / max(ramp @ ramp, 1))[..., np.newaxis] * ramp
    taper = tukey(length, 0.25, sym=False)
    freqs = fft.rfftfreq(length, 1 / sfreq)
    freqs = freqs[freqs < _HIGHEST_HZ]
    x *= taper * np.sqrt(2 / length / (taper @ taper))  # so that powers add up to the variance
    spectra = fft.rfft(x)[..., : len(freqs)]
    power = np.square(spectra.real) + np.square(spectra.imag)
    level = power @ ((freqs >= 1) & (freqs <= _BAND_EDGES_HZ[-1]))
    hum, is_mains = _measure_hum(power, freqs, sfreq, max(1.5, 2 * sfreq / length))
    return _Pieces(
        length / sfreq, freqs, is_mains, missing, flat, on_rail, hum, level, spectra, power
    )


def _measure_hum(
    power: np.ndarray, freqs: np.ndarray, sfreq: float, width: float
) -> tuple[np.ndarray, np.ndarray]:
    """Return the power that the stronger mains and its harmonics add, and where either may be."""
    hum, is_mains = np.full(power.shape[:-1], np.nan), np.zeros(len(freqs), dtype=bool)
    for hz in _MAINS_HZ:
        lines = {abs(hz - sfreq * round(hz / sfreq)), 2 * hz, 3 * hz}
        lines = {line for line in lines if _LOWEST_MAINS_HZ < line <= sfreq / 2}
        distance = np.abs(freqs[:, np.newaxis] - list(lines)).min(axis=1, initial=np.inf)
        on, beside = distance <= width, (distance > width) & (distance <= 3 * width)
        is_mains |= on | beside
        if on.any() and beside.any():
            hum = np.fmax(hum, np.maximum(power @ (on - beside * on.sum() / beside.sum()), 0))
    return hum, is_mains


def _get_usual(power: np.ndarray, valid: np.ndarray) -> np.ndarray:
    """Return each row's median amplitude over its valid pieces; NaN if it has none."""
    ranked = np.sort(np.where(valid, power, np.nan), axis=0)
    return np.sqrt(ranked[np.maximum(valid.sum(axis=0) - 1, 0) // 2, np.arange(power.shape[1])])


def _judge(pieces: _Pieces, usual_levels: np.ndarray | None) -> Findings:
    live = ~(pieces.missing | pieces.flat)
    faults = _find_dead(pieces, live)
    level, hum = _get_usual(pieces.level, live), _get_usual(pieces.hum, live)
    rows = [row for row in range(live.shape[1]) if row not in faults]
    for row in rows:
        others = [other for other in rows if other != row]
        # The upper median, since a channel near the reference is quiet without any fault.
        usual = np.sort(level[others])[len(others) // 2] if others else np.nan
        # Hum that all share comes from the reference or the ground, and spares no channel.
        is_shared = 2 * np.sum(_SHARED_WITHIN * hum[others] > hum[row]) > len(others)
        most_hum = level[row] * (_SHARED_MAINS_RATIO if is_shared else _MAINS_RATIO)
        ratio = level[row] / max(usual, TINY)
        if usual_levels is not None and level[row] > _LOUD_RATIO * usual_levels[row]:
            # Never huge by this measure, as EEG is after a long suppression.
            ratio = np.fmax(ratio, _HUGE_RATIO)
        if ratio < _FLAT_RATIO:
            faults[row] = FLAT
        elif _is_floating(pieces, row, others, ratio):
            faults[row] = FLOATING
        elif hum[row] > most_hum and pieces.seconds >= 1:
            faults[row] = MAINS
    return Findings(faults, hum, level)


def _find_dead(pieces: _Pieces, live: np.ndarray) -> dict[int, str]:
    # Time in which every channel is out is the link's fault, unless there is hardly any other.
    counted = live.any(axis=1)
    if counted.mean() <= 0.1:
        counted = np.ones(len(live), bool)
    faults = {}
    for row in range(live.shape[1]):
        missing, flat = pieces.missing[counted, row], pieces.flat[counted, row]
        on_rail, varies = pieces.on_rail[counted, row], live[counted, row]
        if on_rail[varies].sum() > _RAILED_SHARE * varies.sum():
            faults[row] = RAILED
        elif 2 * varies.sum() < len(varies):
            is_stuck = varies.any() and 2 * on_rail[flat].sum() > flat.sum()
            faults[row] = MISSING if missing.sum() > flat.sum() else RAILED if is_stuck else FLAT
    return faults


def _is_floating(pieces: _Pieces, row: int, others: list[int], ratio: float) -> bool:
    """Whether a row is featureless noise. `ratio` is its level over the others'; NaN if alone."""
    live = np.flatnonzero(~(pieces.missing | pieces.flat)[:, row])
    duration = len(live) * pieces.seconds
    if duration < _MIN_SECONDS or pieces.seconds < 1 or ratio < _REFERENCE_RATIO:
        return False
    calm = live[np.argsort(pieces.level[live, row])[: len(live) - len(live) // 12]]
    power, freqs = pieces.power[calm, row] + TINY, pieces.freqs
    mean = power.mean(axis=0)
    eeg = (freqs >= _BAND_EDGES_HZ[0]) & (freqs < min(_BAND_EDGES_HZ[-1], 0.8 * freqs[-1]))
    if _measure_unsteadiness(power[:, eeg]) > _MAX_UNSTEADINESS:
        return False
    bands = np.searchsorted(_BAND_EDGES_HZ, freqs[eeg], side="right") - 1
    decibels = 10 * np.log10(np.bincount(bands, mean[eeg]) / np.bincount(bands))
    tilt = decibels[:2].mean() - decibels[-4:].mean()
    if tilt < -_WHITE_DB or not _is_smooth(decibels, len(calm) * pieces.seconds):
        return False
    waves = pieces.spectra[calm][..., eeg].transpose(1, 0, 2).reshape(pieces.flat.shape[1], -1)
    norms = np.linalg.norm(waves, axis=1)
    shared = np.abs((waves[others] @ waves[row].conj()).real)
    if np.any(shared > _MAX_CORRELATION * norms[others] * norms[row]):
        return False
    if ratio > _HUGE_RATIO:
        return True

    # Quiet EEG from dry electrodes can pass all that, so look for any further sign of a head.
    is_loud = ratio > _LOUD_RATIO
    fast = (freqs > 15) & (mean > mean[eeg].min() / 30) & ~pieces.is_mains
    slow_waves = mean[(freqs >= 1) & (freqs < 2)].mean() / mean[(freqs >= 3) & (freqs < 7)].mean()
    return not (
        tilt > (_TILTED_DB if is_loud or duration >= _MIN_SECONDS_TILTED else _WHITE_DB)
        or slow_waves > _MAX_SLOW_WAVES
        or decibels[-4:].mean() - decibels[4:8].mean() > _WHITE_DB  # muscle
        or _measure_unsteadiness(power[:, fast]) > _MAX_FAST_UNSTEADINESS  # muscle
        or (not is_loud and _has_blink(pieces.spectra[live, row], freqs))
    )


def _measure_unsteadiness(power: np.ndarray) -> float:
    """Return how much the power varies from piece to piece; about 1 for steady noise."""
    return float(np.log((power / power.mean(axis=0)).mean(axis=1)).std() * np.sqrt(power.shape[1]))


def _is_smooth(decibels: np.ndarray, duration: float) -> bool:
    curve = np.vander(np.log(_BAND_EDGES_HZ[: len(decibels)] + 1.0), 3)
    scatter = (decibels - curve @ np.linalg.lstsq(curve, decibels)[0]).std()
    chance = 10 / np.log(10) / np.sqrt(2 * duration)  # each band is 2 Hz wide
    return bool(scatter < _MAX_ROUGHNESS * chance)


def _has_blink(spectra: np.ndarray, freqs: np.ndarray) -> bool:
    first, last = np.searchsorted(freqs, _BLINK_BAND_HZ)
    slow = fft.irfft(spectra[:, :last] * (np.arange(last) >= first), 4 * last).ravel()
    return bool(np.abs(slow).max() > _MAX_CREST * spread(slow))
