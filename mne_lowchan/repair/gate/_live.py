"""The default method on a stream: the offline network, on a short window that moves in hops."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from ..._utils.threads import single_blas_thread
from ..._utils.words import Layout
from ..heartbeat._live import LiveHeartbeat
from ._bands import FRAME_RATE
from ._gating import Baseline, Gate
from ._hindsight import Hindsight
from ._history import History
from ._log import RepairLog

# The network is trained to see from 1/32 to 1/2 s past a sample.
MIN_LATENCY, MAX_LATENCY = 0.125, 0.5
# This much of the latency is look-ahead for every sample. The rest is the hop.
_AHEAD_SHARE, _LEAST_AHEAD_SECONDS = 1 / 3, 0.06
_WINDOW_SECONDS = 2
_UNBENDING_SECONDS = 1.5
_FADE_SECONDS = 0.1
# No artifact changes all channels' steps from sample to sample this many times; a unit does.
_OFF_SCALE = 300
_OFF_SCALE_SECONDS = 0.5
_FAR_FROM_CENTRE = 50  # in sizes of the quiet EEG


class LiveGate:
    """Turn chunks into their artifacts, at most `delay` samples late.

    All work happens when a hop is full, so the result cannot depend on how the samples were
    chunked.

    Attributes
    ----------
    log : RepairLog
        What has been repaired.
    rescalings : list of float
        Gains an entry, for the caller to take, whenever the signal became so many times as large
        that the baseline was dropped.
    """

    def __init__(
        self,
        gate: Gate,
        layout: Layout,
        kinds: Sequence[str],
        latency: float,
        fitted: Baseline | None = None,
    ) -> None:
        self._gate, self._kinds = gate, kinds
        n_channels, sfreq = len(layout.ch_names), layout.sfreq
        self.delay = int(latency * sfreq + 1e-6)
        self._ahead = round(max(_AHEAD_SHARE * self.delay, _LEAST_AHEAD_SECONDS * sfreq))
        self._hop = np.empty((n_channels, self.delay - self._ahead))
        # Rounded as the bands' transform is, so that the window ends with a whole frame.
        self._n_window = round(2 * _WINDOW_SECONDS * sfreq) // 2
        n_fade = min(round(_FADE_SECONDS * sfreq), self._ahead, self._hop.shape[1])
        self._fade = np.sin(np.linspace(0, np.pi / 2, n_fade + 2)[1:-1]) ** 2
        self._history = History(n_channels, sfreq)
        self._hindsight = Hindsight(gate, self._history, fitted)
        self._heart = LiveHeartbeat(layout, self._ahead, gate.caution)
        self._overhang: dict[str, np.ndarray] = {}
        self._n_filled = self._n_done = self._n_off_scale = 0
        self.log = RepairLog(sfreq)
        self.rescalings: list[float] = []

    def push(self, chunk: np.ndarray) -> np.ndarray:
        """Take (n_channels, n_times) samples; return the artifact of those that became final."""
        parts = [self._hop[:, :0]]
        while chunk.shape[1] >= (room := self._hop.shape[1] - self._n_filled):
            self._hop[:, self._n_filled :], chunk = chunk[:, :room], chunk[:, room:]
            self._n_filled = 0
            parts.append(self._step(self._hop, self._ahead))
            if self._n_off_scale >= _OFF_SCALE_SECONDS * self._gate.sfreq:
                self.rescalings.append(self._measure_scale())
                parts.append(self.join())
                self._hindsight.forget()
                self._heart.reset(forget=True)
        self._hop[:, self._n_filled : self._n_filled + chunk.shape[1]] = chunk
        self._n_filled += chunk.shape[1]
        return np.hstack(parts)

    def join(self) -> np.ndarray:
        """Return the artifact of all samples that still wait, because none follow on from them."""
        rest = self._step(self._hop[:, : self._n_filled], 0)
        self._history.join()
        self._heart.reset()
        self.log.join()
        self._overhang, self._n_filled, self._n_off_scale = {}, 0, 0
        return rest

    @single_blas_thread()
    def _step(self, hop: np.ndarray, ahead: int) -> np.ndarray:
        """Take a hop, and return the artifact of the waiting samples but the newest `ahead`."""
        history = self._history
        heart = self._take(hop) if hop.size else hop
        n_waiting = history.count - self._n_done
        if (n_due := n_waiting - ahead) <= 0:
            return hop[:, :0]
        window, present = history.latest(min(self._n_window, history.count - history.origin))
        pending = self._heart.pending[:, -window.shape[1] :]
        window = history.straighten(window)
        window[:, -pending.shape[1] :] -= pending
        found = self._find(window, present)
        artifacts = self._fade_in({kind: x[:, -n_waiting:] for kind, x in found.items()}, n_due)
        if "ecg" in self._kinds and not self._n_off_scale:
            heart = np.hstack([heart, pending])[:, -n_waiting:][:, :n_due]
            artifacts |= {"ecg": heart} if heart.any() else {}
        for artifact in artifacts.values():
            artifact *= present[:, -n_waiting:][:, :n_due]
        self.log.add_repairs(self._n_done, n_due, artifacts)
        if "blink" in found:
            first = history.count - window.shape[1]
            self.log.add_blinks(first, window, found["blink"], self._hindsight.size)
        self._n_done += n_due
        return sum(artifacts.values(), np.zeros((len(hop), n_due)))

    def _take(self, hop: np.ndarray) -> np.ndarray:
        """Add a hop to what is known, and return as many samples of heartbeat, now final."""
        history, n = self._history, hop.shape[1]
        history.append(hop)
        if self._hindsight.baseline:
            history.recentre(_FAR_FROM_CENTRE * self._hindsight.size)
            on_scale = 1 / _OFF_SCALE < self._measure_scale() < _OFF_SCALE
            self._n_off_scale = 0 if on_scale else self._n_off_scale + n
        # The heartbeat is taken out of the gate's sight even when it is to stay in the data.
        heart = self._heart.push(history.latest(n)[0])
        data, present = history.latest(min(n + self._ahead, history.count - history.origin))
        if (n_final := data.shape[1] - self._ahead) > 0:
            data[:, :n_final] -= heart[:, -n_final:] * present[:, :n_final]
        if not self._n_off_scale and (ratio := self._hindsight.update()) is not None:
            self.rescalings.append(ratio)
            self._heart.reset(forget=True)
        return heart

    def _measure_scale(self) -> float:
        """Return the last hop's steps over the baseline's, on the channel where they agree best."""
        baseline = self._hindsight.baseline
        assert baseline is not None
        ratios = self._history.steps[:, None] / baseline.unit
        ratios = ratios[self._hindsight.calibrated & (ratios > 0)]
        return float(ratios[np.abs(np.log(ratios)).argmin()]) if ratios.size else 1.0

    def _find(self, window: np.ndarray, present: np.ndarray) -> dict[str, np.ndarray]:
        """Return the gate's artifacts of a window."""
        baseline, calibrated = self._hindsight.baseline, self._hindsight.calibrated
        if baseline is None or self._n_off_scale or set(self._kinds) <= {"ecg"}:
            return {}
        usable = present & calibrated
        findings = self._gate.examine(window * usable, baseline, self._hindsight.memory)
        if shares := [x[0] for kind, x in findings.shares.items() if kind in self._kinds]:
            # The artifact is subtracted from the stream itself, which the high-pass has not bent.
            bend = (sum(shares) * findings.low.real) @ _bending(findings.low.shape[1])
            findings = replace(findings, low=findings.low + self._history.cutoff * bend)
        return {kind: x * usable for kind, x in findings.waveforms(self._kinds).items()}

    def _fade_in(self, found: dict[str, np.ndarray], n_due: int) -> dict[str, np.ndarray]:
        """Return the first `n_due` samples of `found`, faded in from the last window's estimate."""
        fade = self._fade[:n_due]
        artifacts = {kind: x[:, :n_due].copy() for kind, x in found.items()}
        for artifact in artifacts.values():
            artifact[:, : fade.size] *= fade
        for kind, rest in self._overhang.items():
            artifact = artifacts.setdefault(kind, np.zeros((len(rest), n_due)))
            artifact[:, : fade.size] += rest[:, : fade.size] * (1 - fade)
        self._overhang = {kind: x[:, n_due:] for kind, x in found.items()}
        return artifacts


@cache
def _bending(n_frames: int) -> np.ndarray:
    """Return the matrix that gives what the high-pass took from a wave, per hertz of cutoff.

    That is the wave's integral. It leaks, so that errors do not pile up.
    """
    lags = (np.arange(n_frames) - np.arange(n_frames)[:, None]) / FRAME_RATE
    integral = np.heaviside(lags, 0.5) * np.exp(-lags / _UNBENDING_SECONDS) / FRAME_RATE
    return (2 * 2 * np.pi * integral).astype(np.float32)
