"""Make our classes and functions reachable through ``mne.preprocessing``, which has no hook."""

from collections.abc import Callable, Iterable
from typing import Any

import mne.preprocessing

_MODULES = ("datasets", "metrics", "simulate", "viz")
# Names that MNE has, or might want, say there whose they are.
_SUFFIXED = (
    "add_to_report",
    "assess_quality",
    "clean",
    "find_bad_channels",
    "read_ica",
    "read_raw",
    "restore",
)


def register_in_mne(names: Iterable[str], load: Callable[[str], Any]) -> None:
    """Add `names`, loaded on first use, to ``mne.preprocessing``; MNE's own names win."""
    mne_getattr, mne_dir = mne.preprocessing.__getattr__, mne.preprocessing.__dir__
    taken = set(mne_dir())
    there = {name + "_lowchan" * (name in _SUFFIXED): name for name in names}
    ours = {alias: name for alias, name in there.items() if alias not in {*taken, *_MODULES}}

    def get_attribute(name: str) -> Any:
        return load(ours[name]) if name in ours else mne_getattr(name)

    def list_attributes() -> list[str]:
        return sorted({*mne_dir(), *ours})

    vars(mne.preprocessing).update(__getattr__=get_attribute, __dir__=list_attributes)
