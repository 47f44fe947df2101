"""Heartbeat subtraction: each channel's mean beat, placed at every beat."""

from collections.abc import Sequence
from threading import Lock

import numpy as np

from ..._utils.words import Layout
from ...label.heart._beats import MIN_BEATS, Beats
from ...label.heart._ecg import Heart, describe_heart, learn_heart
from ...label.heart._pieces import Piece
from .._base import Stretch
from .._sample import sample_pieces
from ._share import worthwhile_part

_SELF_SUFFICIENT_SECONDS = 20.0  # shorter data hold too few beats for a good average
_SAMPLE_SECONDS = 120.0
_PIECE_SECONDS = 20.0
_STEADY_SECONDS = 900.0  # up to this length, the sample speaks for the whole recording
# Not an attribute, because a lock cannot be copied or sent to another process.
_LEARNING = Lock()


class Heartbeat:
    """Estimate the ECG in EEG channels, with or without an ECG lead.

    `caution` sets the share of a channel's power below which its heartbeat is left in. After `fit`,
    threads may call `artifact` at once, and in any order.
    """

    def __init__(self, layout: Layout, caution: float = 0.5) -> None:
        self._sfreq = layout.sfreq
        self._leads = [i for i, kind in enumerate(layout.reference_kinds) if kind == "ecg"]
        self._caution = caution
        self._sample: list[tuple[np.ndarray, np.ndarray]] = []
        self._seconds = 0.0
        self._fitted: dict[bool, Heart | None] = {}

    def fit(self, stretches: Sequence[Stretch]) -> "Heartbeat":
        """Keep a bounded sample, from which the beat is learnt when first needed."""
        sizes = (round(seconds * self._sfreq) for seconds in (_SAMPLE_SECONDS, _PIECE_SECONDS))
        self._sample = [
            (piece.data.copy(), piece.read_references(0, piece.n_times)[self._leads])
            for piece in sample_pieces(stretches, *sizes)
        ]
        self._seconds = sum(stretch.n_times for stretch in stretches) / self._sfreq
        self._fitted = {}
        return self

    def artifact(self, data: np.ndarray, references: np.ndarray | None = None) -> np.ndarray | None:
        """Return the heartbeat in one block, or None if there is none worth removing.

        Parameters
        ----------
        data : array, shape (n_channels, n_times)
            Contiguous samples, unfiltered if need be. From 20 s on, a block supplies its own
            beat, which thus follows changes of posture; a shorter one gets the beat of `fit`.
        references : array, shape (n_references, n_times) | None
            The rows of ``layout.reference_kinds``.

        Returns
        -------
        artifact : array, shape (n_channels, n_times) | None
            Exactly zero on channels without a heartbeat.
        """
        leads = data[:0] if references is None else references[self._leads]
        if data.shape[1] < _SELF_SUFFICIENT_SECONDS * self._sfreq:
            found = self._recognise(data, leads, own_template=False)
        elif self._seconds <= _SAMPLE_SECONDS:
            found = self._learn([(data, leads)])
        elif self._seconds <= _STEADY_SECONDS and self._get_fitted(hasty=True) is None:
            return None
        else:
            found = self._recognise(data, leads, own_template=True) or self._learn([(data, leads)])
        if found is None:
            return None
        heart, beats = found
        kept = worthwhile_part(heart, self._caution)
        return kept.render(beats, data.shape[1]) if kept and beats.times.size else None

    def _get_fitted(self, *, hasty: bool) -> Heart | None:
        """Return the sample's heart. A block with a template of its own needs only a hasty one."""
        with _LEARNING:
            if hasty not in self._fitted:
                found = self._learn(self._sample, hasty=hasty)
                self._fitted[hasty] = found[0] if found else None
        return self._fitted[hasty]

    def _learn(
        self, pieces: list[tuple[np.ndarray, np.ndarray]], *, hasty: bool = False
    ) -> tuple[Heart, Beats] | None:
        leads = [np.nan_to_num(leads) for _, leads in pieces if len(leads)]
        return learn_heart([data for data, _ in pieces], self._sfreq, leads=leads, hasty=hasty)

    def _recognise(
        self, data: np.ndarray, leads: np.ndarray, *, own_template: bool
    ) -> tuple[Heart, Beats] | None:
        """Find the beats with the fitted filter, which costs far less than learning one."""
        heart = self._get_fitted(hasty=own_template)
        if heart is None or (heart.from_lead and not len(leads)):
            return None
        piece, finder = Piece(data, self._sfreq), heart.finder
        scans = finder.scan(
            [Piece(np.nan_to_num(leads), self._sfreq) if heart.from_lead else piece]
        )
        if not own_template:
            return heart, finder.locate(scans)
        if retimed := finder.retimed(scans):
            finder = retimed
        elif self._seconds > _STEADY_SECONDS:
            return None
        beats = finder.locate(scans)
        expected = data.shape[1] / self._sfreq / finder.interval
        if not max(0.6 * expected, MIN_BEATS) < beats.times.size < 1.3 * expected:
            return None
        heart = describe_heart(piece.conditioned(), beats, finder, from_lead=heart.from_lead)
        return None if heart is None else (heart, beats)
