"""The private methods of MNE's ICA that a subclass must replace, and private plotting hooks.

MNE joins epochs and cuts out bad spans before it unmixes, which a spatial filter allows and a
temporal one does not. So every path from an instance to its sources is rerouted here.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from copy import deepcopy
from typing import Any

import mne
import numpy as np
from mne._fiff.pick import _picks_to_idx
from mne.preprocessing import ICA
from mne.preprocessing.ica import _check_start_stop


class ReroutedICA(ICA, ABC):
    """An ICA whose sources and cleaning come from the three methods below."""

    @abstractmethod
    def _compute_sources(self, inst: Any, start: int, stop: int | None) -> np.ndarray:
        """Return finite sources, (n_components, n_times), with epochs laid end to end."""

    @abstractmethod
    def _remove(
        self, inst: Any, include: Any, exclude: Any, n_pca_components: Any, span: slice
    ) -> Any:
        """Subtract components from `inst` in place, and return it."""

    @abstractmethod
    def _explain(self, inst: Any, components: Any, ch_type: str) -> float:
        """Return the share of the variance of one channel type that the components explain."""

    def _name_components(self) -> None:
        self._update_ica_names()

    def _transform_raw(
        self, raw: Any, start: Any, stop: Any, reject_by_annotation: bool = False
    ) -> np.ndarray:
        span = get_span(raw, start, stop)
        sources = self._compute_sources(raw, span.start, span.stop)
        if not reject_by_annotation:
            return sources
        _, times = raw.get_data([0], span.start, span.stop, "omit", return_times=True)
        return sources[:, np.round(times * raw.info["sfreq"]).astype(int) - span.start]

    def _transform_epochs(self, epochs: Any, concatenate: bool) -> np.ndarray:
        sources = self._compute_sources(epochs, 0, None)
        if concatenate:
            return sources
        return sources.reshape(len(sources), -1, len(epochs.times)).swapaxes(0, 1).copy()

    def _transform_evoked(self, evoked: Any) -> np.ndarray:
        return self._compute_sources(evoked, 0, None)

    def _export_info(self, info: mne.Info, container: Any, add_channels: Any) -> None:
        """Copy the added channels' entries, which MNE shares with the caller's data."""
        super()._export_info(info, container, add_channels)
        info["chs"][:] = deepcopy(info["chs"])

    # MNE leaves per-channel tables at the recording's length, too short for augmented sources.
    def _sources_as_raw(self, *args: Any) -> Any:
        sources = super()._sources_as_raw(*args)
        sources._cals = np.array([ch["cal"] * ch["range"] for ch in sources.info["chs"]], float)
        sources._read_picks = [np.arange(len(sources.ch_names))]
        sources._raw_extras = sources._raw_extras[:1]
        sources._first_samps = np.array(sources._first_samps)  # lists, which crop cannot index
        sources._last_samps = np.array(sources._last_samps)
        return sources

    def _sources_as_epochs(self, *args: Any) -> Any:
        sources = super()._sources_as_epochs(*args)
        sources.picks = np.arange(len(sources.ch_names))
        return sources

    def _sources_as_evoked(self, evoked: Any, add_channels: Any) -> Any:
        sources = super()._sources_as_evoked(evoked, add_channels)
        if len(sources.data) < len(sources.ch_names):  # MNE forgets a lone added channel
            sources.data = np.vstack([sources.data, evoked.get_data(add_channels)])
        sources.picks = None
        return sources

    def _check_target(self, *args: Any, **kwargs: Any) -> Any:
        """Fill a target's gaps, which would otherwise make every score NaN."""
        target = super()._check_target(*args, **kwargs)
        known = np.isfinite(target)
        return target if known.all() else np.where(known, target, np.median(target[known]))

    def _apply_raw(
        self, raw: Any, include: Any, exclude: Any, n_pca_components: Any, start: Any, stop: Any
    ) -> Any:
        return self._remove(raw, include, exclude, n_pca_components, get_span(raw, start, stop))

    def _apply_epochs(self, epochs: Any, include: Any, exclude: Any, n_pca_components: Any) -> Any:
        return self._remove(epochs, include, exclude, n_pca_components, slice(0, None))

    def _apply_evoked(self, evoked: Any, include: Any, exclude: Any, n_pca_components: Any) -> Any:
        return self._remove(evoked, include, exclude, n_pca_components, slice(0, None))

    def _get_explained_variance_ratio_one_ch_type(
        self, *, inst: Any, components: Any, ch_type: str
    ) -> float:
        return self._explain(inst, components, ch_type)


def get_span(inst: Any, start: Any, stop: Any) -> slice:
    """Return the samples of a Raw that `start` and `stop` mean: ints are samples, floats seconds.

    Epochs and Evoked are always taken whole.
    """
    if not isinstance(inst, mne.io.BaseRaw):
        return slice(0, None)
    first, last, _ = slice(*map(int, _check_start_stop(inst, start, stop))).indices(inst.n_times)
    if first >= last:
        raise ValueError(f"There are no samples between start={start} and stop={stop}.")
    return slice(first, last)


def pick_components(ica: ICA, picks: Any) -> list[int]:
    """Return the components that `picks` means in MNE's plots."""
    return _picks_to_idx(ica.n_components_, picks, picks_on="components").tolist()


def get_component_names(ica: ICA) -> Sequence[str]:
    """Return "ICA000" and so on."""
    return ica._ica_names


def reroute_properties(browser: Any, plot: Callable[[int], Any]) -> None:
    """Make a right click on a source's name call `plot` with its index."""

    def open_properties(index: int) -> Any:
        name, names = browser.mne.ch_names[index], browser.mne.ica._ica_names
        return plot(names.index(name)) if name in names else None

    browser._create_ica_properties_fig = open_properties


def show_browser(browser: Any, show: bool, block: bool) -> None:
    """Show a browser of either backend."""
    from mne.viz.utils import _show_browser

    _show_browser(show=show, block=block, fig=browser)
