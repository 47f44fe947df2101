"""Artifact removal for EEG with 1 to 8 channels, as an MNE-Python extension."""

from importlib.metadata import version as _version

import lazy_loader as _lazy

from ._register import register_in_mne as _register_in_mne

# The public names are listed in __init__.pyi and imported on first use.
__getattr__, __dir__, __all__ = _lazy.attach_stub(__name__, __file__)
__version__ = _version("mne-lowchan")

_register_in_mne(__all__, __getattr__)
