"""The segmented three-offset reconstruction of Zima, Tichavský and Krajča (2009)."""

from collections.abc import Iterator, Mapping, Sequence
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np

from ..._utils.filters import block_power
from ..._utils.words import Layout
from ...label._anomaly import THRESHOLD, anomaly
from ...label._components import score_components
from ...label._muscle import quiet_power
from ...label._patients import PROTECTIVE
from ...separate import Separation, check_solver, separate_batch
from .._base import Block, Estimator, Stretch
from .._sample import sample_pieces
from ._events import EventNames, activity, restrict, spare_sustained
from ._merge import cross_fade, merge_weights, plan_segments
from ._rows import SegmentRows, centre

_FIT_SECONDS, _PIECE_SECONDS = 240, 30
_FADE_SECONDS = 0.1
_BLOCK_VALUES = 2**19
_MOST_CHANNELS_AUGMENTED = 2
# What the labellers call each kind, and the kind of reference that helps them.
_LABELS = {"blink": ("eog", "eog"), "ecg": ("ecg", "ecg"), "muscle": ("muscle", "emg")}


class _Repair(NamedTuple):
    """What one window removes, by kind, from sample `first` on."""

    first: int
    artifacts: dict[str, np.ndarray]


class SegmentedEstimator(Estimator):
    """Separate short segments at three offsets, and merge the results; see `SegmentedCleaner`."""

    supported_kinds = ("blink", "ecg", "muscle", "motion")

    def __init__(
        self,
        layout: Layout,
        *,
        kinds: Sequence[str] | None = None,
        caution: float = 0.5,
        solver: str = "bgsep",
        fit_params: Mapping[str, Any] | None = None,
        segment_duration: float = 10.0,
        part_duration: float = 1.0,
        n_offsets: int = 3,
        score: str = "anomaly",
        threshold: float | None = None,
        max_remove: int | None = None,
        augmentation: str | None = "auto",
        local: bool = True,
        max_duration: float | None = 5.0,
        preset: str | None = None,
    ) -> None:
        super().__init__(layout, kinds=kinds, caution=caution)
        self.solver, self.fit_params = solver, dict(fit_params or {})
        check_solver(solver, self.fit_params)
        if solver in ("bgsep", "barbi", "wasobi"):
            # Far below the sampling error of a segment, and ten times as fast on augmented rows.
            self.fit_params.setdefault("tol", 1e-5)
        _check_choice("score", score, ("anomaly", "labels"))
        _check_choice("augmentation", augmentation, ("auto", "moving_average", None))
        _check_choice("local", local, (True, False))
        _check_number("segment_duration", segment_duration, 1, 600)
        _check_number("part_duration", part_duration, 0.1, segment_duration)
        _check_number("n_offsets", n_offsets, 1, 10, whole=True)
        if threshold is not None:
            _check_number("threshold", threshold, 0, np.inf if score == "anomaly" else 1)
        if max_remove is not None:
            _check_number("max_remove", max_remove, 0, np.inf, whole=True)
        if max_duration is not None:
            _check_number("max_duration", max_duration, 0.1, 600)
        if score == "labels" and kinds is not None and "motion" in kinds:
            raise ValueError("No label finds 'motion'. Use score='anomaly' for that.")
        if augmentation is None and len(layout.ch_names) == 1:
            raise ValueError("One channel cannot be separated as it is. Use augmentation='auto'.")
        if augmentation == "auto":
            few = len(layout.ch_names) <= _MOST_CHANNELS_AUGMENTED
            augmentation = "moving_average" if few else None

        self.score, self.threshold, self.max_remove = score, threshold, max_remove
        self.n_offsets, self.augmentation, self.local = n_offsets, augmentation, local
        self._length, self._part = (
            round(s * layout.sfreq) for s in (segment_duration, part_duration)
        )
        self.preset = preset
        self._longest = None if max_duration is None else round(max_duration * layout.sfreq)
        self._fade = max(min(round(_FADE_SECONDS * layout.sfreq), self._part // 2), 1)

    def fit(self, stretches: Sequence[Stretch]) -> None:
        """Learn the filters, each channel's typical amplitude and some calm background."""
        sfreq, n_channels = self.layout.sfreq, len(self.layout.ch_names)
        sample = sample_pieces(
            stretches, round(_FIT_SECONDS * sfreq), round(_PIECE_SECONDS * sfreq)
        )
        self._rows = SegmentRows([piece.data for piece in sample], sfreq, self.augmentation)
        pieces = [self._rows.read(piece, 0, piece.n_times) for piece in sample]
        rows = np.hstack(pieces)
        power = block_power(rows[:n_channels], self._part)
        self._rms = np.sqrt(np.median(power, axis=1))
        ranks = power.argsort(axis=1).argsort(axis=1).max(axis=0)
        calm = np.repeat(ranks <= np.median(ranks), self._part)[: rows.shape[1]]
        self._background = rows[:, np.flatnonzero(calm)[: self._length]]
        channels = [piece[:n_channels] for piece in pieces]
        self._names = EventNames(channels, sfreq, awake=self.preset == "awake")
        self._quiet_muscle = quiet_power(channels, sfreq)

    def estimate(self, stretch: Stretch) -> Iterator[Block]:
        """Yield the artifacts block by block; the segments of a block are solved together."""
        part, n_times = self._part, stretch.n_times
        size = max(_BLOCK_VALUES // len(self._background), 3 * self._length) // part * part
        # An event is named and judged whole, also where it crosses into the next block.
        margin = (max(self._length, 2 * (self._longest or 0)) // part + 1) * part
        for start in range(0, n_times, size):
            stop = min(start + size, n_times)
            first = max(start - margin, 0)
            found = self._merge(stretch, first, min(stop + margin, n_times))
            keep = slice(start - first, stop - first)
            yield Block(start, stop, {k: a[:, keep] for k, a in found.items() if k in self.kinds})

    def _merge(self, stretch: Stretch, start: int, stop: int) -> dict[str, np.ndarray]:
        sfreq = self.layout.sfreq
        x, passes = self._run_passes(stretch, start, stop)
        if not passes:
            return {}
        weights = merge_weights(x - sum(passes.values()), self._rms, self._part, self._fade)
        if self._longest is not None and self.score == "anomaly" and self.preset != "awake":
            weights *= spare_sustained(x, self._rms, sfreq, self._longest, self._fade)
        found = {kind: np.sum(weights * versions, axis=0) for kind, versions in passes.items()}
        if self.score == "anomaly":
            found = self._names.divide(found["anomaly"], x)
        if self.preset in PROTECTIVE:
            return restrict(
                found, x, sfreq, self._quiet_muscle, self.preset, self.score == "anomaly"
            )
        return found

    def _run_passes(
        self, stretch: Stretch, start: int, stop: int
    ) -> tuple[np.ndarray, dict[str, np.ndarray]]:
        """Return the filtered channels, and per kind what each pass removes from them."""
        n_times, length, fade = stretch.n_times, self._length, self._fade
        segments = plan_segments(n_times, length, self.n_offsets, start, stop)
        windows = sorted({segment.window for segment in segments})
        first, last = max(windows[0] - fade, 0), min(windows[-1] + length + fade, n_times)
        rows = self._rows.read(stretch, first, last)
        x = rows[: len(self.layout.ch_names), start - first : stop - first]

        # An epoch is too short to show what is usual, so calm data from the fit fill it up.
        filler = self._background[:, : max(length - n_times, 0)]
        problems = [np.hstack([rows[:, w - first : w - first + length], filler]) for w in windows]
        separations = separate_batch(problems, self.solver, **self.fit_params)
        repairs = {}
        for window, separation in zip(windows, separations, strict=True):
            a, b = max(window - fade, 0), min(window + length + fade, n_times)
            data = np.hstack([rows[:, a - first : b - first], filler])
            repairs[window] = _Repair(a, self._repair(data, separation, stretch, a, b))

        passes: dict[str, np.ndarray] = {}
        for segment in segments:
            repair = repairs[segment.window]
            a, b = max(segment.start - fade, start), min(segment.stop + fade, stop)
            for kind, artifact in repair.artifacts.items():
                if kind not in passes:
                    passes[kind] = np.zeros((self.n_offsets, *x.shape))
                passes[kind][segment.offset, :, a - start : b - start] += artifact[
                    :, a - repair.first : b - repair.first
                ] * cross_fade(segment, np.arange(a, b), n_times, fade)
        return x, passes

    def _repair(
        self, rows: np.ndarray, separation: Separation, stretch: Stretch, start: int, stop: int
    ) -> dict[str, np.ndarray]:
        """Return the back-projection of the worst components of one window, by kind."""
        if not len(separation.unmixing):
            return {}
        sources = centre(separation.unmixing @ rows)
        patterns = separation.mixing[: len(self.layout.ch_names)]
        if self.score == "anomaly":
            judged = np.ones(sources.shape[1], bool)
            if self.augmentation:  # moving averages are unlike themselves where the data end
                times = np.arange(start, stop)
                judged[: stop - start] = (
                    np.minimum(times, stretch.n_times - 1 - times) >= self._fade
                )
            kinds = ["anomaly"]
            excess = anomaly(sources[:, judged])[None] - self._threshold(THRESHOLD, 8)
        else:
            kinds = [kind for kind in _LABELS if kind in self.kinds]
            leads = stretch.read_references(start, stop)
            recorded = sources[:, : stop - start]
            excess = np.array([self._label(kind, recorded, patterns, leads) for kind in kinds])
        most = self.max_remove
        # One artifact can fill all the moving averages of its channel.
        if most is None and not (self.augmentation and self.local):
            most = max(3 * len(sources) // 4, 1)
        worst = np.argsort(-excess.max(axis=0))[:most]
        worst = worst[excess.max(axis=0)[worst] > 0]

        found = {}
        for index, kind in enumerate(kinds):
            if len(chosen := worst[excess.argmax(axis=0)[worst] == index]):
                removed = sources[chosen]
                if self.local and kind != "ecg":  # a heart is never quiet
                    removed *= activity(removed, self.layout.sfreq)
                found[kind] = patterns[:, chosen] @ removed
        return found

    def _label(
        self, kind: str, sources: np.ndarray, patterns: np.ndarray, leads: np.ndarray
    ) -> np.ndarray:
        """Return how far each component is above the labeller's threshold."""
        label, lead_kind = _LABELS[kind]
        leads = leads[[each == lead_kind for each in self.layout.reference_kinds]]
        scores, usual = score_components(
            label,
            [sources],
            self.layout.sfreq,
            patterns=patterns,
            ch_names=self.layout.ch_names,
            references=[leads] if len(leads) else None,
        )
        return scores - self._threshold(usual, 0.6)

    def _threshold(self, usual: float, span: float) -> float:
        """Return the user's threshold, or the usual one moved through `span` by the caution."""
        return usual + span * (self.caution - 0.5) if self.threshold is None else self.threshold


def _check_choice(name: str, value: Any, choices: tuple[Any, ...]) -> None:
    if value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}.")


def _check_number(name: str, value: Any, low: float, high: float, *, whole: bool = False) -> None:
    if not isinstance(value, Integral if whole else Real) or not low <= float(value) <= high:
        what = "a whole number" if whole else "seconds," if "duration" in name else "a number"
        limits = f"from {low:g} " + ("up" if high == np.inf else f"to {high:g}")
        raise ValueError(f"{name} must be {what} {limits}, not {value!r}.")
