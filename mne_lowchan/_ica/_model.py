"""A fitted ICA's sources. MNE's fitted attributes hold the model."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import mne
import numpy as np

from .._mne_private.containers import get_buffer
from .._mne_private.ica import ReroutedICA, get_span
from .._recording._channels import Roles
from .._recording._stretches import RecordedStretch, Recording, check_instance, reopen_recording
from ..augment._decomposition import Decomposition, Principal, Rows

_LOWPASS_HALF_AMPLITUDE = 1.125  # where MNE's default filter is, relative to its edge


class _Chunk(NamedTuple):
    """`data[:, keep]` belongs at `start` of the stretch; the rest of it is context."""

    stretch: RecordedStretch
    data: np.ndarray
    keep: slice
    start: int


class ModelICA(ReroutedICA):
    """The part of `LowChannelICA` that uses a fit."""

    references_: list[str]
    _rows: Rows
    _picked_bads: tuple[str, ...]
    _band: tuple[float, ...]  # the fit's high-pass and low-pass, which FIF would round

    def get_components(self) -> np.ndarray:
        """Return each component's weights on the fitted channels.

        Returns
        -------
        components : array, shape (n_channels, n_components)
            As in MNE, in units of ``pre_whitener_``. Augmented rows are left out.
        """
        patterns = self._get_decomposition().patterns
        return patterns / self.pre_whitener_[: len(patterns)]

    def get_sources(
        self, inst: Any, add_channels: Any = None, start: Any = None, stop: Any = None
    ) -> Any:
        """Return the components' time courses.

        Parameters
        ----------
        inst : mne.io.Raw | mne.Epochs | mne.Evoked
            The data.
        add_channels : list of str | None
            Channels to append, such as an ECG to compare with.
        start, stop : int | float | None
            For Raw: the first sample and the end, in samples if int and in seconds if float.

        Returns
        -------
        sources : mne.io.Raw | mne.Epochs | mne.Evoked
            One channel per component, NaN where a fitted channel is.
        """
        self._check_fitted()
        if isinstance(inst, mne.BaseEpochs) and not inst.preload:
            inst = inst.copy().load_data()
        if add_channels is not None:
            add_channels = sorted(add_channels, key=inst.ch_names.index)
        sources = super().get_sources(inst, add_channels, start, stop)
        if isinstance(inst, mne.io.BaseRaw):
            span = get_span(inst, start, stop)
            data = inst.get_data(self.ch_names, span.start, span.stop)
        else:
            data = inst.get_data(self.ch_names)
        gaps = ~np.isfinite(data).all(axis=-2, keepdims=True)
        np.copyto(get_buffer(sources)[..., : self.n_components_, :], np.nan, where=gaps)
        return sources

    def _check_fitted(self) -> None:
        if self.current_fit == "unfitted":
            raise RuntimeError("No fit available. Please fit ICA.")

    def _set_decomposition(self, found: Decomposition) -> None:
        scales, axes, variances = found.principal
        kept = axes[:, : len(found.unmixing)]
        self._rows = found.rows
        self.pre_whitener_, self.pca_mean_ = scales[:, None], found.mean / scales
        self.pca_components_, self.pca_explained_variance_ = axes.T.copy(), variances
        self.unmixing_matrix_ = found.unmixing * scales @ kept
        self.mixing_matrix_ = kept.T @ (found.mixing / scales[:, None])
        self.n_components_, self.n_iter_ = len(found.unmixing), found.n_iter
        self.n_samples_ = found.n_samples
        self._name_components()

    def _get_decomposition(self, info: Any = None, *, residual: bool = False) -> Decomposition:
        """Return the array model for data like `info`; `residual` appends the unused PCs."""
        self._check_fitted()
        scales = self.pre_whitener_[:, 0]
        kept, rest = np.split(self.pca_components_, [self.n_components_])
        rest = rest if residual else rest[:0]
        return Decomposition(
            self._rows if info is None else self._match_band(info),
            np.vstack([self.unmixing_matrix_ @ kept, rest]) / scales,
            np.hstack([kept.T @ self.mixing_matrix_, rest.T]) * scales[:, None],
            self.pca_mean_ * scales,
            len(self.ch_names),
            Principal(scales, self.pca_components_.T, self.pca_explained_variance_),
        )

    def _match_band(self, info: mne.Info) -> Rows:
        """Hide what was filtered out of the fit: a temporal filter's gain there is arbitrary."""
        if self._is_spatial():
            return self._rows
        filters, (low, high) = self._rows.conditioning, self._band
        if info["highpass"] < 0.9 * low:
            filters = replace(filters, highpass=max(low, filters.highpass or 0))
        cutoff = _LOWPASS_HALF_AMPLITUDE * high
        if info["lowpass"] > cutoff and cutoff < filters.sfreq / 2:
            filters = replace(filters, lowpass=cutoff)
        return replace(self._rows, conditioning=filters)

    def _is_spatial(self) -> bool:
        return self._rows.augmentation.name is None and not self._rows.conditioning.margin

    def _open(self, inst: Any, references: tuple[str, ...] = ()) -> Recording:
        self._check_fitted()
        check_instance(inst)
        kinds = ("other",) * len(references)
        roles = Roles(tuple(self.ch_names), references, kinds, picked_bads=self._picked_bads)
        sfreq = inst.info["sfreq"] if self._is_spatial() else self._rows.conditioning.sfreq
        return reopen_recording(inst, roles, sfreq)

    def _compute_sources(self, inst: Any, start: int, stop: int | None) -> np.ndarray:
        recording, model = self._open(inst), self._get_decomposition(inst.info)
        sources = np.zeros((self.n_components_, (stop or recording.n_times) - start))
        for chunk in read_chunks(recording, model, slice(start, stop)):
            found = model.sources(chunk.data)[:, chunk.keep]
            first = chunk.stretch.start + chunk.start - start
            sources[:, first : first + found.shape[1]] = found
        return sources

    def _check_components(self, components: Any, argument: str) -> set[int]:
        components = list(components) if isinstance(components, set) else components
        indices = np.ravel([] if components is None else components)
        whole = indices.dtype.kind in "iuf" and np.all(indices % 1 == 0)
        if not whole or np.any((indices < 0) | (indices >= self.n_components_)):
            raise ValueError(
                f"{argument} must hold component numbers from 0 to {self.n_components_ - 1}, "
                f"got {components!r}."
            )
        return set(indices.astype(int).tolist())

    def _explain(self, inst: Any, components: Any, ch_type: str) -> float:
        """Measure variance over time; MNE's is across channels, and undefined for one."""
        chosen = sorted(self._check_components(components, "components"))
        recording, model = self._open(inst), self._get_decomposition(inst.info)
        types = self.get_channel_types()
        rows = np.equal(types, ch_type) & ~np.isin(self.ch_names, self.references_)
        if not rows.any():
            return 0.0
        centre = model.mean[: len(rows), None]
        sums, squares, count = np.zeros((2, rows.sum())), np.zeros(2), 0
        for chunk in read_chunks(recording, model, slice(0, None)):
            whole = model.rows.conditioning.limit_band(chunk.data) - centre
            pair = np.array([whole, whole - model.project(chunk.data, chosen)])
            pair = pair[:, rows, chunk.keep]
            sums, squares = sums + pair.sum(axis=2), squares + np.sum(pair**2, axis=(1, 2))
            count += pair.shape[2]
        total, left = squares - np.sum(sums**2, axis=1) / max(count, 1)
        return float(1 - left / total) if total > 0 else 0.0


def read_chunks(recording: Recording, model: Decomposition, span: slice) -> Iterator[_Chunk]:
    """Tile `span`. The chunks do not depend on it, so neither does any sample's result."""
    first, last, _ = span.indices(recording.n_times)
    for stretch in recording.get_stretches():
        for read, _, where in model.chunks(stretch.n_times):
            start = max(where.start, first - stretch.start)
            stop = min(where.stop, last - stretch.start)
            if start < stop:
                keep = slice(start - read.start, stop - read.start)
                yield _Chunk(stretch, stretch.read(read.start, read.stop), keep, start)
