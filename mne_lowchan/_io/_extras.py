"""Libraries that only some formats need."""

import importlib
from types import ModuleType


def import_extra(module: str, extra: str, purpose: str) -> ModuleType:
    """Import a library, or say in one line how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        name = module.replace("_", "-")
        raise ImportError(f"{purpose} needs {name}: pip install 'mne-lowchan[{extra}]'") from error
