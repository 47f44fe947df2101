"""Plots of what a cleaning removed. None needs electrode positions."""

from ._overview import plot_timeline
from ._sources import plot_components
from ._spectra import plot_spectra
from ._traces import plot_cleaning

__all__ = ["plot_cleaning", "plot_components", "plot_spectra", "plot_timeline"]
