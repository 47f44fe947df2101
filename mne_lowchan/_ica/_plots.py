"""MNE's component plots, with bars in place of a map where no map can be drawn."""

import copy
import inspect
from contextlib import nullcontext
from functools import cache, partial, wraps
from typing import Any, Self

import mne
import numpy as np
from mne.preprocessing import ICA

from .._mne_private.ica import (
    get_component_names,
    pick_components,
    reroute_properties,
    show_browser,
)
from ._model import ModelICA
from ._subtracting import SubtractingICA

_LEAST_MAP_CHANNELS = 3
_BARS_PER_FIGURE = 20


class _LikeMne:
    """Defer `_wrap_like_mne` to the first use, since a look at MNE's method imports Matplotlib."""

    def __init__(self, method: Any) -> None:
        self._method = method

    def __get__(self, instance: Any, owner: Any = None) -> Any:
        return _wrap_like_mne(self._method).__get__(instance, owner)


@cache
def _wrap_like_mne(method: Any) -> Any:
    """Give `method` MNE's signature and text, and hand it every argument by name."""
    inherited = getattr(ICA, method.__name__)

    @wraps(inherited, assigned=("__name__", "__doc__"))
    def call(self: ModelICA, *args: Any, **kwargs: Any) -> Any:
        import matplotlib

        self._check_fitted()
        arguments = inspect.signature(inherited).bind(self, *args, **kwargs).arguments
        del arguments["self"]
        # Channel names are text, even with a dollar sign in them.
        has_dollar = any("$" in name for name in (*self.ch_names, *self.labels_))
        with matplotlib.rc_context({"text.parse_math": False}) if has_dollar else nullcontext():
            return method(self, **arguments)

    return call


class PlottingICA(SubtractingICA):
    """The part of `LowChannelICA` that draws."""

    @_LikeMne
    def plot_components(self, **options: Any) -> Any:
        if self._can_map(options.get("ch_type")):
            # MNE reads the weights off these two matrices, not off get_components.
            stand_in = self._make_stand_in()
            stand_in.mixing_matrix_ = np.eye(self.n_components_)
            stand_in.pca_components_ = self.get_components().T
            stand_in.__dict__["plot_properties"] = self.plot_properties
            return ICA.plot_components(stand_in, **options)
        picks = pick_components(self, options.get("picks"))
        one_page = options.get("picks") is not None or options.get("axes") is not None
        size = len(picks) if one_page else _BARS_PER_FIGURE
        pages = [picks[first : first + size] for first in range(0, len(picks), size)]
        figures = [self._plot_bars(page, options) for page in pages]
        mne.viz.utils.plt_show(options.get("show", True))
        return figures[0] if len(figures) == 1 else figures

    @_LikeMne
    def plot_properties(self, **options: Any) -> Any:
        stand_in = self._make_stand_in()
        # MNE's spectra and images take no NaN, so they get the sources with their gaps bridged.
        stand_in.__dict__["get_sources"] = partial(ICA.get_sources, self)
        if self._can_map((options.get("topomap_args") or {}).get("ch_type")):
            return ICA.plot_properties(stand_in, **options)
        # MNE leaves the map's axes empty for reference magnetometers, and draws the rest.
        stand_in.info = mne.create_info(1, self.info["sfreq"], "ref_meg")
        stand_in.allow_ref_meg = True
        quiet = {"show": False, "topomap_args": None, "verbose": "warning"}
        figures = ICA.plot_properties(stand_in, **options | quiet)
        for figure, pick in zip(figures, pick_components(self, options.get("picks")), strict=False):
            axes = options["axes"][0] if options.get("axes") is not None else figure.axes[0]
            if options.get("axes") is None:
                axes.set_position([0.14, 0.52, 0.26, 0.42])
            self._draw_bars(axes, pick)
            figure.canvas.mpl_connect("key_press_event", partial(self._redraw_bars, axes, pick))
        mne.viz.utils.plt_show(options.get("show", True))
        return figures

    @_LikeMne
    def plot_sources(self, **options: Any) -> Any:
        inst = options["inst"]
        if isinstance(inst, mne.Evoked):
            return super().plot_sources(**options)
        browser = super().plot_sources(**options | {"show": False, "block": False})
        plot = partial(self.plot_properties, inst, psd_args=options.get("psd_args"))
        reroute_properties(browser, lambda pick: plot(picks=pick)[0])
        show_browser(browser, options.get("show", True), options.get("block", False))
        return browser

    @_LikeMne
    def plot_overlay(self, **options: Any) -> Any:
        # Report.add_ica averages Epochs first, and apply treats their average differently.
        inst = options["inst"]
        if isinstance(inst, mne.Evoked) and options.get("title") is None and self._steady:
            options["title"] = "Average before (red) and after (black) subtracting everywhere"
        return super().plot_overlay(**options)

    @_LikeMne
    def plot_scores(self, **options: Any) -> Any:
        return super().plot_scores(**options)

    def _make_stand_in(self) -> Self:
        """Return a shallow copy for MNE to draw, whose positions are off by a few micrometres.

        MNE cannot triangulate four positions on one circle, as a symmetric headband has them.
        """
        stand_in, rng = copy.copy(self), np.random.default_rng(0)
        stand_in.info = self.info.copy()
        for index in mne.pick_types(self.info, eeg=True, exclude=[]):
            stand_in.info["chs"][index]["loc"][:3] += rng.normal(0, 5e-6, 3)
        return stand_in

    def _can_map(self, ch_type: str | None) -> bool:
        types = np.array(self.get_channel_types())
        cleaned = ~np.isin(self.ch_names, self.references_)
        shown = types == (ch_type or types[cleaned][0])
        if ch_type is not None and not shown.any():
            return True  # MNE resolves "planar1" and the like, or words the error
        positions = np.array([channel["loc"][:3] for channel in self.info["chs"]])[shown]
        known = np.isfinite(positions).all() and positions.any(axis=1).all()
        return known and len(np.unique(positions, axis=0)) == len(positions) >= _LEAST_MAP_CHANNELS

    def _plot_bars(self, picks: list[int], options: dict[str, Any]) -> Any:
        if options.get("axes") is None:
            axes = self._make_grid(len(picks), options)
        elif len(axes := list(np.ravel(options["axes"]))) != len(picks):
            raise ValueError(f"There are {len(axes)} axes for {len(picks)} components.")
        for each, pick in zip(axes, picks, strict=True):
            self._draw_bars(each, pick)
        figure = axes[0].get_figure()
        panels = dict(zip(picks, axes, strict=True))
        figure.canvas.mpl_connect("button_press_event", partial(self._on_click, panels, options))
        return figure

    def _make_grid(self, count: int, options: dict[str, Any]) -> list[Any]:
        import matplotlib.pyplot as plt

        n_rows, n_columns = (options.get(key, "auto") for key in ("nrows", "ncols"))
        if n_columns == "auto":
            n_columns = min(count, 5) if n_rows == "auto" else -(-count // n_rows)
        n_rows = -(-count // n_columns)
        size = (1 + 1.6 * n_columns, 0.4 + (0.7 + 0.18 * len(self.ch_names)) * n_rows)
        figure, grid = plt.subplots(
            n_rows, n_columns, figsize=size, sharey=True, squeeze=False, layout="constrained"
        )
        title = options.get("title")
        figure.suptitle("Independent components" if title is None else title, parse_math=False)
        for spare in grid.flat[count:]:
            spare.remove()
        return list(grid.flat[:count])

    def _draw_bars(self, axes: Any, pick: int) -> None:
        weights = self.get_components()[:, pick]
        weights = weights / np.abs(weights).max()
        rows, name = np.arange(len(weights)), get_component_names(self)[pick]
        axes.barh(rows, weights, color=np.where(weights > 0, "tab:red", "tab:blue"))
        axes.axvline(0, color="black", linewidth=0.8)
        axes.set_yticks(rows, self.ch_names, parse_math=False, fontsize=8)
        axes.set_xticks([-1, 0, 1], ["−1", "0", "1"], fontsize=8)
        axes.set(xlim=(-1.1, 1.1), ylim=(len(rows) - 0.4, -0.6))
        axes.set_title(name, color="gray" if pick in self.exclude else "black")

    def _redraw_bars(self, axes: Any, pick: int, event: Any) -> None:
        if event.key == "t":  # MNE has cleared the axes for the next channel type's map
            self._draw_bars(axes, pick)
            event.canvas.draw_idle()

    def _on_click(self, panels: dict[int, Any], options: dict[str, Any], event: Any) -> None:
        """As in MNE, a title toggles exclusion and a panel opens the properties."""
        for pick, axes in panels.items():
            if axes.title.contains(event)[0]:
                self.exclude[:] = sorted(set(self.exclude) ^ {pick})
                axes.title.set_color("gray" if pick in self.exclude else "black")
                event.canvas.draw_idle()
            elif event.inaxes is axes and options.get("inst") is not None:
                shared = ("inst", "plot_std", "reject", "image_args", "psd_args")
                self.plot_properties(picks=pick, **{k: options[k] for k in shared if k in options})
