"""Clean chunks as they arrive."""

from collections import deque
from collections.abc import Sequence
from numbers import Real
from typing import Any, NamedTuple

import mne
import numpy as np
from numpy.typing import ArrayLike

from .._recording._annotations import Marks, make_annotations
from .._recording._channels import assign_roles, find_rows
from .._utils.limits import check_sfreq
from .._utils.messages import warn_all
from .._utils.words import PREFIX, Layout
from ..repair.gate import GateEstimator, LiveGate
from ..repair.gate._live import MAX_LATENCY, MIN_LATENCY
from ..repair.gate._log import Repair
from ._cleaner import Cleaner

_MOST_ANNOTATIONS = 1000
# Wireless headsets stamp their packets up to a tenth of a second early or late.
_JUMP_SECONDS = 0.2
# A repair is told at the latest when it ends, and its first sample's stamp must still be known.
_STAMP_SECONDS = 10


class Told(NamedTuple):
    """A repair, and the time of its first sample."""

    onset: float
    repair: Repair


class StreamCleaner:
    """Remove artifacts from live EEG, after a fixed delay.

    It runs the default method of :func:`clean` on the latest seconds, and keeps measuring the
    quiet EEG and the heartbeat of the last minute. See :doc:`/live`.

    Parameters
    ----------
    info : mne.Info
        The stream's rate and channels.
    cleaner : Cleaner | None
        A :class:`Cleaner` fitted with the default method on an earlier recording of the same
        channels. Its settings are used, and its quiet level for the first 20 s, unless the stream
        turns out to be in another unit. With None the stream calibrates itself, roughly at first.
    artifacts : list of str | None
        The kinds to remove; None removes all that the preset allows.
    picks : str | array-like | slice | None
        The channels to clean; None takes the good EEG channels. The others are only delayed.
    caution : float | None
        From 0, which removes most, to 1, which keeps most. None means 0.5.
    preset : str | None
        ``"awake"``, ``"clinical"`` or ``"neonatal"``, as in :func:`clean`.
    preserve : str | None
        ``"waveform"`` or ``"power"``, as in :func:`clean`. None means ``"waveform"``.
    latency : float
        The delay in seconds, from 0.125 to 0.5. A longer one cleans better, with less work.

    Attributes
    ----------
    latency : float
        The delay in seconds, rounded down to a whole number of samples.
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
        preserve: str | None = None,
        latency: float = MAX_LATENCY,
    ) -> None:
        if not isinstance(info, mne.Info):
            raise TypeError(
                f"info must be an mne.Info, such as raw.info, not {type(info).__name__}."
            )
        check_latency(latency)
        settings = {"artifacts": artifacts, "picks": picks, "caution": caution}
        settings |= {"preset": preset, "preserve": preserve}
        given: dict[str, Any] = {key: x for key, x in settings.items() if x is not None}
        if cleaner is None:
            estimator, baseline = _unfitted(info, Cleaner(**given)), None
        else:
            estimator = _fitted(info, cleaner, given)
            baseline = estimator.baseline
        self._all_names, self._names = list(info.ch_names), estimator.layout.ch_names
        self._sfreq, self._rows = info["sfreq"], find_rows(info, self._names)
        # A channel of the fit that has since been marked bad is a dropout to the gate.
        self._bad = np.isin(self._names, info["bads"] if cleaner else [])
        self._gate = LiveGate(
            estimator.gate, estimator.layout, estimator.kinds, float(latency), baseline
        )
        self.ch_names = [name for name, bad in zip(self._names, self._bad, strict=True) if not bad]
        self.latency = self._gate.delay / self._sfreq
        # The samples that wait, of which the first `_n_final` are cleaned or opening zeros.
        self._waiting = np.zeros((len(info.ch_names), self._gate.delay))
        self._n_final, self._count = self._gate.delay, 0
        self._stamps = np.empty(0)
        self._told: deque[Told] = deque(maxlen=_MOST_ANNOTATIONS)
        self._news: list[Told] = []

    def __repr__(self) -> str:
        return f"<StreamCleaner | {', '.join(self.ch_names)}, {self.latency:.3g} s late>"

    @property
    def annotations(self) -> mne.Annotations:
        """The last 1000 repairs, as new :class:`mne.Annotations` named ``lowchan/<kind>``.

        Each blink is one, from its own start to its own end, and appears once it has ended. Other
        repairs appear as they begin, and grow while they last. Onsets are seconds of input since
        its first sample or, with :meth:`callback`, timestamps.
        """
        told = list(self._told)  # mne-lsl calls back from a thread of its own
        groups = []
        for kind in sorted({repair.kind for _, repair in told}):
            same = [each for each in told if each.repair.kind == kind]
            seconds = [(onset, onset + (x.stop - x.start) / self._sfreq) for onset, x in same]
            channels = [repair.channels for _, repair in same]
            groups.append(Marks(PREFIX + kind, np.array(seconds), np.array(channels)))
        return make_annotations(groups, self._names, None) if told else mne.Annotations([], [], [])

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
        stamps = np.arange(self._count, self._count + chunk.shape[1]) / self._sfreq
        return self._advance(chunk, stamps, joins=[])[0]

    def callback(
        self, data: np.ndarray, timestamps: np.ndarray, info: mne.Info
    ) -> tuple[np.ndarray, np.ndarray]:
        """Clean an mne-lsl stream: pass this method to ``stream.add_callback``.

        Parameters
        ----------
        data : array, shape (n_times, n_channels)
            The new samples.
        timestamps : array, shape (n_times,)
            Their times. A jump of more than 0.2 s is a join, across which nothing is repaired.
        info : mne.Info
            The stream's channels, which must still be those that this cleaner was made for.

        Returns
        -------
        data : array, shape (n_times, n_channels)
            The cleaned, delayed samples.
        timestamps : array, shape (n_times,)
            The times that these samples came with. The opening zeros bear the first sample's.
        """
        if info.ch_names != self._all_names:
            raise ValueError(
                "The stream's channels have changed. Pick and rename channels first, then make "
                "the StreamCleaner from stream.info."
            )
        data, stamps = np.asarray(data), np.asarray(timestamps, dtype=float)
        if stamps.ndim != 1 or data.shape != (stamps.size, len(self._waiting)):
            raise ValueError(
                f"data must be samples × {len(self._waiting)} channels, with a timestamp for each "
                f"sample, but the shapes are {data.shape} and {stamps.shape}."
            )
        gaps = np.diff(stamps, prepend=self._stamps[-1:] if self._count else stamps[:1])
        joins = np.flatnonzero(np.abs(gaps - 1 / self._sfreq) > _JUMP_SECONDS).tolist()
        cleaned, stamps = self._advance(data.T.astype(float), stamps, joins)
        if np.issubdtype(data.dtype, np.integer):
            cleaned = np.clip(cleaned.round(), np.iinfo(data.dtype).min, np.iinfo(data.dtype).max)
        return cleaned.T.astype(data.dtype), stamps

    def _advance(
        self, chunk: np.ndarray, stamps: np.ndarray, joins: list[int]
    ) -> tuple[np.ndarray, np.ndarray]:
        """Take samples, some of which follow `joins`; return as many older ones, with stamps."""
        n, delay = chunk.shape[1], self._gate.delay
        opening = self._stamps if self._count else np.repeat(stamps[:1], delay)
        self._stamps = np.concatenate([opening, stamps])
        self._waiting, self._count = np.hstack([self._waiting, chunk]), self._count + n
        picked = chunk[self._rows]
        picked[self._bad] = np.nan
        self._news = []
        for start, stop in zip([0, *joins], [*joins, n], strict=True):
            self._subtract(self._gate.push(picked[:, start:stop]))
            if stop < n:
                self._subtract(self._gate.join())
        cleaned, self._waiting = self._waiting[:, :n].copy(), self._waiting[:, n:].copy()
        self._n_final -= n
        stamps = self._stamps[-delay - n : -delay].copy()
        self._stamps = self._stamps[-round(_STAMP_SECONDS * self._sfreq) :].copy()
        # The user may have made warnings errors, so they come when all is in order.
        ratios, self._gate.rescalings = self._gate.rescalings, []
        warn_all(map(_describe_rescaling, ratios))
        return cleaned, stamps

    def _flush(self) -> tuple[np.ndarray, np.ndarray]:
        """Make a join here, and return the samples that wait, which the next calls will repeat."""
        self._news = []
        self._subtract(self._gate.join())
        return self._waiting.copy(), self._stamps[-self._gate.delay :].copy()

    def _subtract(self, artifact: np.ndarray) -> None:
        """Clean the next waiting samples, and put times to the repairs that the gate has told."""
        start, self._n_final = self._n_final, self._n_final + artifact.shape[1]
        self._waiting[self._rows, start : self._n_final] -= artifact
        news, self._gate.log.news = self._gate.log.news, []
        for repair in news:
            index = repair.start - self._count + self._stamps.size
            told = Told(self._stamps[max(index, 0)] + min(index, 0) / self._sfreq, repair)
            self._told.append(told)
            self._news.append(told)


def check_latency(latency: Any) -> None:
    """Refuse a delay that the network was not trained for."""
    if not isinstance(latency, Real) or not MIN_LATENCY <= float(latency) <= MAX_LATENCY:
        raise ValueError(
            f"latency must be from {MIN_LATENCY} to {MAX_LATENCY} seconds, not {latency!r}."
        )


def _describe_rescaling(ratio: float) -> str:
    return (
        f"The stream's EEG is about {float(f'{ratio:.1g}'):g} times the size that the cleaner was "
        "calibrated on, as after a change of unit or gain: MNE holds volts, and most headsets "
        "send µV. The cleaner now calibrates itself anew, and cleans only roughly for some seconds."
    )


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
