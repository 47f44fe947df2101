"""Adaptive noise cancelling on the references: NLMS and RLS (Jurczak 2025)."""

from collections.abc import Iterator, Sequence
from numbers import Integral, Real

import numpy as np
from scipy import ndimage, signal

from ..._utils.words import Layout
from ...augment._conditioning import find_lines
from .._base import Block, Stretch
from ._baseline import RunningBaseline, find_resting_level
from ._recursions import BLOCK, Nlms, Rls, Rule, a_priori_errors, predict, stack_lags
from ._references import MAINS_SHARE, ReferenceEstimator
from ._squelch import ramp

_CHUNK_SAMPLES = 2**14
_MAX_WEIGHTS = 2048
_HIGH_PASS_HZ, _NOTCH_WIDTH_HZ = 0.5, 2.5
_RINGING_SECONDS = 0.5  # until a notch has hold of the mains
_HOLD_SECONDS = 0.25
_VISIBLE = 0.8  # at caution 1, a prediction must reach this many SDs of the channel's background
_LARGEST = 1e3  # SDs of a reference; a glitch beyond would cost the recursion its precision
_PRIOR_SECONDS = 2.0
_STEP_PER_SECOND = 1.28  # faster, NLMS begins to cancel slow waves


class AdaptiveEstimator(ReferenceEstimator):
    """An adaptive filter over lags 0 to `n_taps` - 1 of every reference.

    With `warm_start` each stretch begins at the fit's least-squares weights, and else at zero.
    """

    rule: Rule
    n_taps: int
    warm_start: bool

    def __init__(
        self,
        layout: Layout,
        rule: Rule,
        *,
        kinds: Sequence[str] | None,
        caution: float,
        n_taps: int,
        warm_start: bool,
    ) -> None:
        super().__init__(layout, kinds=kinds, caution=caution)
        most = _MAX_WEIGHTS // len(layout.reference_kinds)
        if not isinstance(n_taps, Integral) or not 1 <= n_taps <= most:
            raise ValueError(f"n_taps must be a whole number from 1 to {most}, not {n_taps!r}.")
        self.rule, self.n_taps, self.warm_start = rule, int(n_taps), warm_start

    def fit(self, stretches: Sequence[Stretch]) -> None:
        """Learn the scales, each channel's background level and the state to start from."""
        pieces = self.learn_references(stretches)
        references = [each.read_references(0, each.n_times) for each in pieces]
        scaled = [each / self.leads.scales[:, None] for each in references]
        self.resting = find_resting_level(scaled, self.layout.sfreq)
        self.humming = np.zeros((len(self.resting), 1), dtype=bool)
        for row in range(len(self.humming)) if self.leads.lines else ():
            own = [each[[row]] for each in scaled]
            self.humming[row] = bool(find_lines(own, self.layout.sfreq, MAINS_SHARE))
        taps, targets = [], []
        for piece, rows in zip(pieces, references, strict=True):
            fast, _ = _FrontEnd(self).push(piece.data, rows)
            targets.append(fast[: len(piece.data)])
            taps.append(np.pad(fast[len(piece.data) :], ((0, 0), (self.n_taps - 1, 0))))

        def lagged() -> Iterator[tuple[np.ndarray, np.ndarray]]:
            for rows, target in zip(taps, targets, strict=True):
                for start in range(0, target.shape[1], _CHUNK_SAMPLES):
                    stop = start + _CHUNK_SAMPLES
                    lags = stack_lags(rows[:, start : stop + self.n_taps - 1], self.n_taps)
                    yield lags, target[:, start:stop].T

        identity = np.eye(len(self.leads.kinds) * self.n_taps)
        gram, cross = np.zeros_like(identity), np.zeros((len(identity), len(targets[0])))
        for lags, target in lagged():
            gram += lags.T @ lags
            cross += lags.T @ target
        weights = np.linalg.solve(gram + identity, cross)
        residual = np.concatenate([target - lags @ weights for lags, target in lagged()])
        self.levels = np.maximum(1.4826 * np.median(np.abs(residual), axis=0), np.finfo(float).tiny)
        # The fit counts as a few seconds of data, so that the filter still adapts to new ones.
        trust = min(_PRIOR_SECONDS * self.layout.sfreq / len(residual), 1)
        self.weights = weights * self.warm_start
        self.information = identity + gram * trust * self.warm_start

    def estimate(self, stretch: Stretch) -> Iterator[Block]:
        """Yield what the filter predicts as it runs through the stretch."""
        running = RunningFilter(self)
        for start in range(0, stretch.n_times, _CHUNK_SAMPLES):
            stop = min(start + _CHUNK_SAMPLES, stretch.n_times)
            chunk = stretch.read(start, stop), stretch.read_references(start, stop)
            yield Block(start, stop, running.push(*chunk))


class NlmsEstimator(AdaptiveEstimator):
    """Normalised least mean squares."""

    def __init__(
        self,
        layout: Layout,
        *,
        kinds: Sequence[str] | None = None,
        caution: float = 0.5,
        n_taps: int = 8,
        step: float | None = None,
        warm_start: bool = True,
    ) -> None:
        step = _STEP_PER_SECOND / layout.sfreq if step is None else step
        if not isinstance(step, Real) or not 0 < float(step) < 2:
            raise ValueError(f"step must lie between 0 and 2, where NLMS is stable, not {step!r}.")
        super().__init__(
            layout, Nlms(step), kinds=kinds, caution=caution, n_taps=n_taps, warm_start=warm_start
        )


class RlsEstimator(AdaptiveEstimator):
    """Recursive least squares."""

    def __init__(
        self,
        layout: Layout,
        *,
        kinds: Sequence[str] | None = None,
        caution: float = 0.5,
        n_taps: int = 8,
        forgetting: float = 0.99999,
        warm_start: bool = True,
    ) -> None:
        if not isinstance(forgetting, Real) or not 0.9 <= float(forgetting) <= 1:
            raise ValueError(f"forgetting must be a number from 0.9 to 1, not {forgetting!r}.")
        rule = Rls(forgetting)
        super().__init__(
            layout, rule, kinds=kinds, caution=caution, n_taps=n_taps, warm_start=warm_start
        )


class RunningFilter:
    """A fitted filter on its way through a recording. The size of the chunks does not matter."""

    def __init__(self, estimator: AdaptiveEstimator) -> None:
        self._estimator = estimator
        self._weights, self._information = estimator.weights, estimator.information
        self._front = _FrontEnd(estimator)
        self._groups = {
            kind: np.repeat(rows, estimator.n_taps)
            for kind, rows in estimator.leads.group().items()
            if kind in estimator.kinds
        }
        n_channels, n_references = len(estimator.levels), len(estimator.leads.kinds)
        # The lags before the unfinished block, and that block, which is solved again next time.
        self._pending = np.zeros((n_channels + 2 * n_references, estimator.n_taps - 1))
        hold = round(_HOLD_SECONDS * estimator.layout.sfreq)
        self._sizes = np.zeros((len(self._groups), n_channels, hold))

    def push(self, data: np.ndarray, references: np.ndarray) -> dict[str, np.ndarray]:
        """Return per kind the artifact in the next finite samples, (n_channels, n_times)."""
        n_times = data.shape[1]
        rows = np.hstack([self._pending, np.vstack(self._front.push(data, references))])
        predictions = self._adapt(rows)[..., -n_times:]
        return dict(zip(self._groups, predictions * self._gate(predictions), strict=True))

    def _adapt(self, rows: np.ndarray) -> np.ndarray:
        """Learn from the high-passed rows, and predict from those that keep their waveform."""
        rule, n_taps = self._estimator.rule, self._estimator.n_taps
        n_channels = self._weights.shape[1]
        targets = rows[:n_channels, n_taps - 1 :].T
        fast, centred = np.split(rows[n_channels:], 2)
        predictions = np.empty((len(self._groups), n_channels, len(targets)))
        for start in range(0, len(targets), BLOCK):
            block, lags = slice(start, start + BLOCK), slice(start, start + BLOCK + n_taps - 1)
            taps, output_taps = (stack_lags(each[:, lags], n_taps) for each in (fast, centred))
            gains = rule.gains(taps, self._information)
            errors = a_priori_errors(targets[block], taps, gains, self._weights)
            for prediction, own in zip(predictions, self._groups.values(), strict=True):
                prediction[:, block] = predict(output_taps * own, gains, self._weights, errors).T
            if len(taps) == BLOCK:
                self._weights = self._weights + gains.T @ errors
                self._information = rule.remember(taps, self._information)
        self._pending = rows[:, len(targets) // BLOCK * BLOCK :].copy()
        return predictions

    def _gate(self, predictions: np.ndarray) -> np.ndarray:
        """Return gains that are zero while the prediction is lost in the channel's background."""
        hold = self._sizes.shape[-1]
        sizes = np.concatenate([self._sizes, np.abs(predictions)], axis=-1)
        self._sizes = sizes[..., -hold:].copy()
        peaks = ndimage.maximum_filter1d(sizes, hold + 1, origin=hold // 2)[..., hold:]
        return ramp(peaks / self._estimator.levels[:, None], _VISIBLE * self._estimator.caution)


class _FrontEnd:
    """Causal filters that keep offsets, drift and mains out of the adaptation."""

    def __init__(self, estimator: AdaptiveEstimator) -> None:
        sfreq, self._scales = estimator.layout.sfreq, estimator.leads.scales[:, None]
        self._high_pass = _Filter(np.array([_high_pass_section(_HIGH_PASS_HZ / sfreq)]))
        notches = [
            np.concatenate(signal.iirnotch(line, line / _NOTCH_WIDTH_HZ, sfreq))
            for line in estimator.leads.lines
        ]
        self._notch = _Filter(np.array(notches)) if notches else None
        self._squelch, self._humming = estimator.leads.squelch, estimator.humming
        self._past = np.empty((len(self._scales), 0))
        self._baseline = RunningBaseline(estimator.resting, sfreq)
        self._n_ringing = round(_RINGING_SECONDS * sfreq) if notches else 0

    def push(self, data: np.ndarray, references: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the high-passed channels and references, and the references less baseline."""
        references, leads = references / self._scales, slice(len(data), None)
        rows = np.vstack([data, references])
        if self._notch is not None:
            rows = self._notch.push(rows)
            # A notch takes part of the artifact too, so the output has it only where it must.
            references = np.where(self._humming, rows[leads], references)
        fast = self._high_pass.push(rows)
        centred = references - self._baseline.push(references)
        fast[leads, : self._n_ringing] = 0
        centred[:, : self._n_ringing] *= ~self._humming
        self._n_ringing = max(self._n_ringing - data.shape[1], 0)
        gains: float | np.ndarray = 1.0
        if self._squelch is not None:
            recent = np.hstack([self._past, references])
            gains = self._squelch.gains(recent, causal=True)[:, self._past.shape[1] :]
            self._past = recent[:, -self._squelch.memory :]
        fast[leads] = np.clip(gains * fast[leads], -_LARGEST, _LARGEST)
        return fast, np.clip(gains * centred, -_LARGEST, _LARGEST)


class _Filter:
    """Second-order sections that start as if the first sample had always been there."""

    def __init__(self, sections: np.ndarray) -> None:
        self._sections = sections
        self._state: np.ndarray | None = None

    def push(self, rows: np.ndarray) -> np.ndarray:
        if self._state is None:
            self._state = signal.sosfilt_zi(self._sections)[:, None] * rows[:, :1]
        filtered, self._state = signal.sosfilt(self._sections, rows, zi=self._state)
        return filtered


def _high_pass_section(cycles_per_sample: float) -> np.ndarray:
    return np.concatenate(signal.butter(2, cycles_per_sample, "highpass", fs=1))
