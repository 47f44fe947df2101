"""The gate on a stream: the offline network, run on a window that slides in fixed hops."""

from collections.abc import Sequence

import numpy as np

from ._gating import Baseline, Gate

_LATENCY_SECONDS = 0.5
_HOP_SECONDS = 0.128
_WINDOW_SECONDS = 2
_HISTORY_SECONDS = 60
_WARM_UP_SECONDS = 1
_CALIBRATION_SECONDS = 6
# A baseline from a fit is trusted until the stream has shown this much of itself.
_FITTED_SECONDS = 20


class LiveGate:
    """Turn chunks into their artifacts, `delay` samples late.

    All work happens when the sample count reaches a multiple of the hop, so the result cannot
    depend on how the samples were chunked.
    """

    def __init__(
        self, gate: Gate, n_channels: int, kinds: Sequence[str], baseline: Baseline | None = None
    ) -> None:
        self._gate, self._kinds, self.baseline = gate, kinds, baseline
        self.delay = int(_LATENCY_SECONDS * gate.sfreq)
        self._hop = int(_HOP_SECONDS * gate.sfreq)
        self._next_calibration = gate.sfreq * (
            _WARM_UP_SECONDS if baseline is None else _FITTED_SECONDS
        )
        self._history = np.full((n_channels, round(_HISTORY_SECONDS * gate.sfreq)), np.nan)
        self._count = 0
        self._calibrated = np.ones((n_channels, 1), bool)
        self._fade = np.linspace(0, 1, self._hop // 4 + 2)[1:-1]
        # The estimate for the hop now leaving, then the start of the next hop to fade from.
        self._ready = np.zeros((n_channels, self._hop + self._fade.size))

    def estimate(self, chunk: np.ndarray) -> np.ndarray:
        """Take (n_channels, n_times) samples and return the artifact of as many older ones."""
        artifact, done = np.empty(chunk.shape), 0
        while done < chunk.shape[1]:
            phase = self._count % self._hop
            n = min(self._hop - phase, chunk.shape[1] - done)
            artifact[:, done : done + n] = self._ready[:, phase : phase + n]
            slots = np.arange(self._count, self._count + n) % self._history.shape[1]
            self._history[:, slots] = chunk[:, done : done + n]
            self._count, done = self._count + n, done + n
            if phase + n == self._hop:
                self._advance()
        return artifact

    def _latest(self, seconds: float) -> tuple[np.ndarray, np.ndarray]:
        """Return the last samples with dropouts bridged, and each channel's share of real ones."""
        n = min(self._count, round(seconds * self._gate.sfreq))
        data = self._history.take(np.arange(self._count - n, self._count), axis=1, mode="wrap")
        finite = np.isfinite(data)
        data[~finite] = 0
        real = np.mean(finite[:, 1:] & (data[:, 1:] != data[:, :-1]), axis=1, keepdims=True)
        for row in np.flatnonzero(finite.any(axis=1) & ~finite.all(axis=1)):
            known = np.flatnonzero(finite[row])
            data[row] = np.interp(np.arange(n), known, data[row, known])
        return data, real

    def _advance(self) -> None:
        if self._count >= self._next_calibration:
            # Often while the stream is young and its history grows fast, then at leisure.
            self._next_calibration += min(self._count / 4, _CALIBRATION_SECONDS * self._gate.sfreq)
            history, real = self._latest(_HISTORY_SECONDS)
            if (real > 0.25).any():
                self._calibrated = real > 0.25
                self.baseline = self._gate.measure([history * self._calibrated])
        upcoming = np.zeros_like(self._ready)
        if self.baseline is not None and self._count >= _WARM_UP_SECONDS * self._gate.sfreq:
            window, real = self._latest(_WINDOW_SECONDS)
            usable = self._calibrated & (real > 0)
            findings = self._gate.examine(window * usable, self.baseline)
            for artifact in findings.waveforms(self._kinds).values():
                upcoming += artifact[:, -self.delay :][:, : upcoming.shape[1]] * usable
        upcoming[:, : self._fade.size] *= self._fade
        upcoming[:, : self._fade.size] += self._ready[:, self._hop :] * self._fade[::-1]
        self._ready = upcoming
