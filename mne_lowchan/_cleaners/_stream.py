"""Clean chunks as they arrive."""

from collections.abc import Sequence
from typing import Any

import mne
import numpy as np
from numpy.typing import ArrayLike

from .._recording._channels import assign_roles, find_rows
from .._utils.limits import check_sfreq
from .._utils.words import Layout
from ..repair.gate import GateEstimator, LiveGate
from ._cleaner import Cleaner


class StreamCleaner:
    """Remove blinks, eye movements, muscle and motion from live EEG, after a fixed delay.

    It runs the network of :func:`clean` on the latest seconds, and keeps measuring the quiet EEG
    of the last minute. The heartbeat is not removed.

    Parameters
    ----------
    info : mne.Info
        The stream's rate and channels.
    cleaner : Cleaner | None
        A :class:`Cleaner` fitted with the default method on an earlier recording of the same
        channels, in the same unit. Its settings are used, and its quiet level for the first
        20 s. With None the stream calibrates itself, roughly at first.
    artifacts : list of str | None
        The kinds to remove; None removes all.
    picks : str | array-like | slice | None
        The channels to clean; None takes the good EEG channels. The others are only delayed.
    caution : float | None
        From 0, which removes most, to 1, which keeps most. None means 0.5.
    preset : str | None
        ``"neonatal"`` keeps the bursts of discontinuous EEG.

    Attributes
    ----------
    latency : float
        The delay in seconds: a whole number of samples, and at most 0.5 s.
    ch_names : list of str
        The channels that are cleaned.
    """

    def __init__(
        self,
        info: mne.Info,
        cleaner: Cleaner | None = None,
        *,
        artifacts: Sequence[str] | None = None,
        picks: Any = None,
        caution: float | None = None,
        preset: str | None = None,
    ) -> None:
        if not isinstance(info, mne.Info):
            raise TypeError(
                f"info must be an mne.Info, such as raw.info, not {type(info).__name__}."
            )
        settings = {"artifacts": artifacts, "picks": picks, "caution": caution, "preset": preset}
        given: dict[str, Any] = {key: x for key, x in settings.items() if x is not None}
        if cleaner is None:
            estimator, baseline = _unfitted(info, Cleaner(**given)), None
        else:
            estimator = _fitted(info, cleaner, given)
            baseline = estimator.baseline
        if tuple(estimator.kinds) == ("ecg",):
            raise ValueError("The heartbeat is not removed live. Use clean on the recording.")
        self._all_names, names = list(info.ch_names), estimator.layout.ch_names
        self._rows = find_rows(info, names)
        # A channel of the fit that has since been marked bad is a dropout to the gate.
        self._bad = np.isin(names, info["bads"] if cleaner else [])
        self._gate = LiveGate(estimator.gate, len(names), estimator.kinds, baseline)
        self._waiting = np.zeros((len(info.ch_names), self._gate.delay))
        self.ch_names = [name for name, bad in zip(names, self._bad, strict=True) if not bad]
        self.latency = self._gate.delay / info["sfreq"]

    def __repr__(self) -> str:
        return f"<StreamCleaner | {', '.join(self.ch_names)}, {self.latency:.3g} s late>"

    def process(self, chunk: ArrayLike) -> np.ndarray:
        """Take the next samples, and return as many cleaned ones from `latency` seconds earlier.

        Parameters
        ----------
        chunk : array, shape (n_channels, n_times)
            Any number of samples of all the channels of ``info``. NaN marks a dropout.

        Returns
        -------
        cleaned : array, shape (n_channels, n_times)
            A new array. The stream's first `latency` seconds of output are zeros.
        """
        chunk = np.asarray(chunk, dtype=float)
        if chunk.ndim != 2 or len(chunk) != len(self._waiting):
            raise ValueError(
                f"chunk must be channels × samples, with all {len(self._waiting)} channels of "
                f"info, but its shape is {chunk.shape}. Transpose samples × channels first."
            )
        picked = chunk[self._rows]
        picked[self._bad] = np.nan
        artifact = self._gate.estimate(picked)
        queue = np.hstack([self._waiting, chunk])
        cleaned, self._waiting = queue[:, : chunk.shape[1]], queue[:, chunk.shape[1] :].copy()
        cleaned[self._rows] -= artifact
        return np.ascontiguousarray(cleaned)

    def callback(
        self, data: np.ndarray, timestamps: np.ndarray, info: mne.Info
    ) -> tuple[np.ndarray, np.ndarray]:
        """Clean an mne-lsl stream: pass this method to ``stream.add_callback``.

        Parameters
        ----------
        data : array, shape (n_times, n_channels)
            The new samples.
        timestamps : array, shape (n_times,)
            Their times.
        info : mne.Info
            The stream's channels, which must still be those that this cleaner was made for.

        Returns
        -------
        data : array, shape (n_times, n_channels)
            The cleaned, delayed samples.
        timestamps : array, shape (n_times,)
            Moved back by `latency`, so that each sample keeps the time of its recording.
        """
        if info.ch_names != self._all_names:
            raise ValueError(
                "The stream's channels have changed. Pick and rename channels first, then make "
                "the StreamCleaner from stream.info."
            )
        return self.process(data.T).T.astype(data.dtype), timestamps - self.latency


def _unfitted(info: mne.Info, cleaner: Cleaner) -> Any:
    check_sfreq(info["sfreq"])
    roles = assign_roles(info, cleaner.picks, references=[])
    return cleaner._make_estimator(Layout(info["sfreq"], roles.ch_names))


def _fitted(info: mne.Info, cleaner: Cleaner, settings: dict[str, Any]) -> GateEstimator:
    estimator = getattr(cleaner, "estimator_", None)
    if not isinstance(estimator, GateEstimator) or estimator.baseline is None:
        raise ValueError("cleaner must be fitted with the default method: Cleaner().fit(raw).")
    if settings:
        raise ValueError(f"A fitted cleaner has its own settings: give it {', '.join(settings)}.")
    if not np.isclose(info["sfreq"], cleaner.sfreq_, rtol=1e-4):
        raise ValueError(
            f"The stream runs at {info['sfreq']:g} Hz, but the fit was at {cleaner.sfreq_:g} Hz. "
            "Fit on data of the stream's rate."
        )
    return estimator
