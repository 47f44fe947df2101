"""Find blinks by their waveform: smooth, one-sided, isolated, alike, and not rhythmic."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import ndimage, signal

from .._utils.filters import TINY, band, half_width, join, running_mean, spread, windows_at
from .._utils.sites import parse_sites

_LOWPASS_HZ = 12.0
_REACH_SECONDS = 0.6
_WIDTH_SECONDS = (0.055, 0.4)  # at half height; spikes are narrower and slow waves wider
_MIN_HEIGHT = 4.0  # in standard deviations of the background
_MAX_TRACES = 12
_ALERT_SECONDS = 10.0  # for this long around a blink, the person is taken to be awake
_WIDEST_LID_SECONDS = 1.0
_SLOWEST_TRAIN_SECONDS, _LONG_TRAIN_SECONDS = 2.5, 10.0
_RHYTHM_SECONDS, _RHYTHM_PEAKS = 5.0, 12  # more than eyelids keep up


@dataclass(frozen=True)
class BlinkModel:
    """One person's blink: `weights @ rows` shows it as `wave`, over a background of SD 1."""

    weights: np.ndarray
    wave: np.ndarray
    sfreq: float

    @property
    def width(self) -> float:
        """The width at half height, in samples."""
        return min(half_width(self.wave, self.wave.size // 2), _WIDTH_SECONDS[1] * self.sfreq)

    def find(self, pieces: Sequence[np.ndarray]) -> np.ndarray:
        """Return the sample of each blink's peak, counted through the pieces."""
        return self._find(_smooth([self.weights @ piece for piece in pieces], self.sfreq))

    def cover(self, x: np.ndarray, *, awake: bool = False) -> tuple[np.ndarray, np.ndarray]:
        """Mark the movements of the eyelids in contiguous rows, and where the person is alert.

        Near a sure blink, or anywhere if `awake`, a tall wave of its field and sign counts too,
        whatever its shape: slow and double blinks are unlike the usual one.
        """
        sfreq, trace = self.sfreq, _smooth([self.weights @ x], self.sfreq)
        sure = self._find(trace)
        if not awake:
            sure = sure[~_is_amid_rhythm(trace, sure, sfreq)]
        active = self.mask(sure, trace.size)
        alert = self.mask(sure, trace.size, margin=_ALERT_SECONDS) | awake
        height, reach = max(_MIN_HEIGHT, 0.35 * self.wave.max()), round(_WIDEST_LID_SECONDS * sfreq)
        others, _ = signal.find_peaks(trace, height=height, distance=max(0.18 * sfreq, 1))
        others = others[alert[others] & ~np.isin(others, sure)]
        if not awake:
            others = others[~_is_amid_rhythm(trace, others, sfreq)]
        for peak, wave in zip(others, windows_at(trace, others, reach, reach), strict=True):
            width = half_width(wave, reach)
            # Spikes are narrower, and motion swings both ways.
            if 0.08 * sfreq < width < reach and -wave.min() < wave[reach]:
                active[max(peak - round(1.2 * width), 0) : peak + round(1.5 * width) + 1] = True
        return active, alert

    def _find(self, trace: np.ndarray) -> np.ndarray:
        height = max(3.0, 0.3 * self.wave.max())
        peaks = _peaks_as_wide_as_blinks(trace, self.sfreq, height, slack=1.4)
        centre, reach = self.wave.size // 2, round(min(1.5 * self.width, 0.3 * self.sfreq))
        likeness = _correlate(
            windows_at(trace, peaks, reach, reach), self.wave[centre - reach : centre + reach + 1]
        )
        return peaks[likeness > 0.7]

    def course(self, pieces: Sequence[np.ndarray]) -> np.ndarray:
        """Return the blinks alone, through the pieces: zero between them."""
        trace = join([self.weights @ piece for piece in pieces], self.sfreq, None, 2 * _LOWPASS_HZ)
        active = self.mask(self._surest(pieces), trace.size)
        if active.all():
            return trace
        calm = np.flatnonzero(~active)
        level = running_mean(trace * ~active, 0.1, self.sfreq)[calm]
        level /= running_mean(1.0 * ~active, 0.1, self.sfreq)[calm]
        return active * (trace - np.interp(np.arange(trace.size), calm, level))

    def _surest(self, pieces: Sequence[np.ndarray]) -> np.ndarray:
        """Leave out the peaks that may be motion: rough, and not closely like the mean blink."""
        peaks, reach = self.find(pieces), self.wave.size // 2
        wide = join([self.weights @ piece for piece in pieces], self.sfreq, None, 35)
        likeness = _correlate(
            windows_at(_smooth([wide], self.sfreq), peaks, reach, reach), self.wave
        )
        return peaks[(_roughness(wide, peaks, self.sfreq) < 0.025) | (likeness > 0.85)]

    def mask(self, peaks: np.ndarray, n_times: int, *, margin: float = 0.0) -> np.ndarray:
        """Mark the samples that the blinks at `peaks` cover, and `margin` seconds around them."""
        before, after = (round(scale * self.width + margin * self.sfreq) for scale in (1.5, 2.5))
        active = np.zeros(n_times, bool)
        for peak in peaks:
            active[max(peak - before, 0) : peak + after + 1] = True
        return active


def learn_blinks(
    pieces: Sequence[np.ndarray],
    sfreq: float,
    *,
    clues: Sequence[np.ndarray] | None = None,
    ch_names: Sequence[str] | None = None,
    awake: bool = False,
) -> BlinkModel | None:
    """Learn the blink in conditioned rows, or return None if they show none.

    `clues` are further rows, such as components or EOG leads, in which blinks may stand out
    better. They only propose moments; the waveform is judged in `pieces`. `ch_names` can only
    make the test stricter, if they place every electrode far from the eyes. `awake` says that the
    person is healthy and awake, so that a steady train of such waves is no discharge.
    """
    near_eyes = ch_names is None or any(map(_may_see_eyes, ch_names))
    wide = join(pieces, sfreq, None, 35)
    slow = _smooth(pieces, sfreq)
    traces = slow if clues is None else np.vstack([slow, _smooth(clues, sfreq)])
    traces = traces / spread(traces)[:, None]
    lopsided = np.abs(np.mean(np.clip(traces, -10, 10) ** 3, axis=1))
    proposals = [_propose(traces[i], sfreq) for i in np.argsort(-lopsided)[:_MAX_TRACES]]
    for _, peaks in sorted(proposals, key=lambda proposal: -proposal[0]):
        if peaks.size and (model := _model(wide, slow, peaks, sfreq, near_eyes, awake)):
            return model
    return None


def _smooth(pieces: Sequence[np.ndarray], sfreq: float) -> np.ndarray:
    """Low-pass, and level the baseline, which a high-pass filter bends under frequent blinks."""
    x = join(pieces, sfreq, None, _LOWPASS_HZ)
    step = max(round(0.05 * sfreq), 1)
    samples = np.arange(x.shape[-1])
    for row in np.atleast_2d(x):
        baseline = ndimage.median_filter(row[::step], 41, mode="mirror")
        row -= np.interp(samples, samples[::step], baseline)
    return x


def _may_see_eyes(ch_name: str) -> bool:
    """Count the ears in: a frontal reference, which names omit, puts blinks there."""
    sites = parse_sites(ch_name)
    return not sites or any(site.startswith(("F", "A", "M", "N", "TP9", "TP10")) for site in sites)


def _propose(trace: np.ndarray, sfreq: float) -> tuple[float, np.ndarray]:
    """Return the strength and the samples of the lone peaks, if they favour one polarity."""
    sides = [(side, _lone_peaks(side, sfreq)) for side in (trace, -trace)]
    strengths = [float(np.minimum(side[peaks], 20).sum()) for side, peaks in sides]
    side, peaks = sides[int(np.argmax(strengths))]
    if peaks.size < 2 or max(strengths) < 2 * min(strengths):
        return 0.0, peaks[:0]
    # Motion swings both ways, and now and then like a blink.
    contrary, _ = signal.find_peaks(-side, height=0.6 * np.median(side[peaks]), distance=sfreq / 2)
    elsewhere = np.abs(contrary[:, None] - peaks).min(axis=1) > _REACH_SECONDS * sfreq
    return (max(strengths), peaks) if peaks.size >= 2 + 0.25 * elsewhere.sum() else (0.0, peaks[:0])


def _lone_peaks(trace: np.ndarray, sfreq: float) -> np.ndarray:
    peaks = _peaks_as_wide_as_blinks(trace, sfreq, _MIN_HEIGHT)
    reach = round(_REACH_SECONDS * sfreq)
    lone = []
    for wave in windows_at(trace, peaks, reach, reach):
        # Blinks come out of calm; peaks amid motion or a burst of brain activity do not.
        lead_in = wave[: max(round(reach - 1.5 * half_width(wave, reach)), round(0.3 * reach))]
        calm = np.ptp(lead_in) < 2.5 + 0.22 * wave[reach]
        lone.append(calm and -wave.min() < 0.7 * wave[reach] and wave.max() < 1.3 * wave[reach])
    return peaks[np.array(lone, bool)]


def _peaks_as_wide_as_blinks(
    trace: np.ndarray, sfreq: float, height: float, slack: float = 1.0
) -> np.ndarray:
    peaks, _ = signal.find_peaks(trace, height=height, distance=max(0.18 * sfreq, 1))
    reach = round(_REACH_SECONDS * sfreq)
    widths = np.array([half_width(w, reach) for w in windows_at(trace, peaks, reach, reach)])
    shortest, longest = np.multiply(_WIDTH_SECONDS, sfreq)
    return peaks[(widths > shortest / slack) & (widths < longest * slack)]


def _model(
    wide: np.ndarray,
    slow: np.ndarray,
    peaks: np.ndarray,
    sfreq: float,
    near_eyes: bool,
    awake: bool,
) -> BlinkModel | None:
    reach = round(_REACH_SECONDS * sfreq)
    scale = spread(slow)[:, None]
    typical = np.median(windows_at(slow / scale, peaks, reach, reach), axis=1)
    pattern = np.linalg.svd(typical, full_matrices=False)[0][:, 0]
    # The filter that shows this pattern best against the ordinary background.
    calm = slow / scale
    calm = calm / np.maximum(np.sqrt(np.mean(calm * calm, axis=0)), 1)
    covariance = calm @ calm.T / calm.shape[1]
    weights = np.linalg.solve(covariance + 0.05 * np.eye(len(slow)), pattern) / scale[:, 0]
    trace = weights @ slow
    near = round(0.1 * sfreq)
    nearby = windows_at(trace, peaks, near, near)
    centre = np.median(nearby, axis=0)
    sign = np.sign(centre[np.abs(centre).argmax()])
    peaks = peaks + (sign * nearby).argmax(axis=1) - near
    weights = sign * weights / spread(trace)
    events = windows_at(weights @ slow, peaks, reach, reach)
    wave = np.median(events, axis=0)
    unsmoothed = band(
        np.median(windows_at(weights @ wide, peaks, reach, reach), axis=0), sfreq, None, 30
    )
    # Chance alone supplies a few modest peaks.
    convincing = wave[reach] > _MIN_HEIGHT - (awake and near_eyes) + 12 / peaks.size
    alike = np.median(_correlate(events, wave)) > 0.75
    if not (convincing and alike and _is_blink(unsmoothed, sfreq, near_eyes)):
        return None
    model = BlinkModel(weights, wave, sfreq)
    return model if awake or not _may_be_brain(model, wide, slow, peaks) else None


def _may_be_brain(model: BlinkModel, wide: np.ndarray, slow: np.ndarray, lone: np.ndarray) -> bool:
    """Judge waves that are shaped like blinks by their pace and their company."""
    sfreq, trace, top = model.sfreq, model.weights @ slow, model.wave.max()
    everywhere = model.find([slow])
    tall = _peaks_as_wide_as_blinks(trace, sfreq, 0.6 * top, slack=1.4)
    # People do blink in quick runs, but runs of two-sided waves are the brain's.
    rebound = -model.wave.min() / top
    in_runs = rebound > 0.4 and _is_rhythm(everywhere / sfreq)
    # Lids add a little muscle to real blinks, so roughness counts only with swings both ways.
    contrary, _ = signal.find_peaks(-trace, height=0.6 * top, distance=max(sfreq / 4, 1))
    rough = tall.size and np.median(_roughness(model.weights @ wide, tall, sfreq)) > 0.022
    if rough and contrary.size > 0.6 * tall.size:
        return True
    share, seconds = _measure_steadiness(tall / sfreq, _SLOWEST_TRAIN_SECONDS)
    in_a_train = share > (0.35 if rebound > 0.45 else 0.5) and seconds > _LONG_TRAIN_SECONDS
    return in_runs or in_a_train or _is_rhythm(lone / sfreq)


def _roughness(trace: np.ndarray, peaks: np.ndarray, sfreq: float) -> np.ndarray:
    """Return the RMS that each peak surely adds above 16 Hz, relative to its height."""
    fast, reach = band(trace, sfreq, 16, None), round(0.12 * sfreq)
    # The background alone often has twice its usual power in so short a window.
    power = np.mean(windows_at(fast, peaks, reach, reach) ** 2, axis=1) - 2 * spread(fast) ** 2
    heights = np.ptp(windows_at(trace, peaks, 2 * reach, 2 * reach), axis=1)
    return np.sqrt(np.maximum(power, 0)) / heights


def _is_blink(wave: np.ndarray, sfreq: float, near_eyes: bool) -> bool:
    height = wave.max()
    width = half_width(wave, int(wave.argmax())) / sfreq
    if not _WIDTH_SECONDS[0] < width < _WIDTH_SECONDS[1]:
        return False
    # The briefest blinks are as narrow as sharp waves, so they must be large and near the eyes.
    if width < 0.08 and not (near_eyes and height > 10):
        return False
    span = max(round(0.016 * sfreq), 1)
    # A bell has steepness 1.4; pops, saccades and waves that follow a spike have an edge.
    steepness = np.abs(wave[span:] - wave[:-span]).max() * sfreq / span * width / height
    # High-pass filters give a blink a rebound, but that of a wide wave marks a K-complex.
    rebound = -wave.min() / height
    allowed = np.interp(width, (0.16, 0.24), (0.65, 0.42)) if near_eyes else 0.35
    return bool(steepness < 3.5 and rebound < allowed)


def _is_rhythm(times: np.ndarray) -> bool:
    """Tell periodic discharges and heartbeats, which are faster and steadier than blinking."""
    return _measure_steadiness(times, 1.8)[0] > 0.6


def _measure_steadiness(times: np.ndarray, slowest: float) -> tuple[float, float]:
    """Return the share of the intervals near the usual one, and their sum; zeros if it is slow."""
    intervals = np.diff(times)
    if times.size <= 5 or (usual := np.median(intervals)) >= slowest:
        return 0.0, 0.0
    steady = np.abs(intervals / usual - 1) < 0.15
    return float(steady.mean()), float(intervals[steady].sum())


def _is_amid_rhythm(trace: np.ndarray, peaks: np.ndarray, sfreq: float) -> np.ndarray:
    """Tell the peaks that are one wave of a fast run, such as a seizure's, of half their height."""
    waves, _ = signal.find_peaks(
        trace, height=1, prominence=2, wlen=round(sfreq), distance=max(0.1 * sfreq, 1)
    )
    amid, reach = np.zeros(peaks.size, bool), _RHYTHM_SECONDS * sfreq
    for index, peak in enumerate(peaks):
        near = waves[slice(*np.searchsorted(waves, (peak - reach, peak + reach)))]
        near = near[trace[near] > 0.5 * trace[peak]]
        first, last = near[: 1 - _RHYTHM_PEAKS], near[_RHYTHM_PEAKS - 1 :]
        around = (first < peak + sfreq / 2) & (last > peak - sfreq / 2)
        amid[index] = np.any(around & (last - first < reach))
    return amid


def _correlate(rows: np.ndarray, wave: np.ndarray) -> np.ndarray:
    rows, wave = rows - rows.mean(axis=1, keepdims=True), wave - wave.mean()
    return rows @ wave / (np.linalg.norm(rows, axis=1) * np.linalg.norm(wave) + TINY)
