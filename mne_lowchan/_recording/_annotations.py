"""Make annotations, and add them to an instance's own."""

from collections.abc import Sequence
from functools import cache
from itertools import compress
from typing import Any, NamedTuple

import mne
import numpy as np

from .._mne_private.containers import replace_annotations
from .._utils.words import PREFIX, UNREPAIRABLE

__all__ = [
    "PREFIX",
    "UNREPAIRABLE",
    "Marks",
    "add_annotations",
    "get_orig_time",
    "make_annotations",
]


class Marks(NamedTuple):
    """Spans of one description: their onsets and ends in seconds, and which channels each names."""

    description: str
    seconds: np.ndarray
    channels: np.ndarray


def make_annotations(
    groups: Sequence[Marks], ch_names: Sequence[str], orig_time: Any
) -> mne.Annotations:
    """Return the groups, of which there is at least one, as annotations."""
    onsets, ends = np.concatenate([each.seconds for each in groups]).T
    descriptions = [each.description for each in groups for _ in each.seconds]
    name = cache(lambda row: tuple(compress(ch_names, row)))  # days of repairs share a few tuples
    named = [name(row.tobytes()) for each in groups for row in each.channels]
    durations = ends - onsets
    order = np.lexsort((durations, onsets))  # MNE's own, so that the names below line up
    marks = mne.Annotations(
        onsets[order], durations[order], [descriptions[index] for index in order], orig_time
    )
    # The constructor would check each name of each span, which takes longer than all else.
    marks.ch_names[:] = np.fromiter(named, dtype=object, count=len(named))[order]
    return marks


def get_orig_time(inst: Any) -> Any:
    """Return the origin of the clock that the annotations of `inst` are on."""
    return inst.info["meas_date"] if inst.annotations is None else inst.annotations.orig_time


def add_annotations(inst: Any, new: mne.Annotations) -> None:
    """Hand `new` over to `inst`, except what an earlier cleaning has put there already."""
    old = inst.annotations
    if old is not None and set(old.description.tolist()) & set(new.description.tolist()):
        known = set(_identify(old, inst.info["sfreq"]))
        new = new[np.array([key not in known for key in _identify(new, inst.info["sfreq"])])]
    if not len(new):
        return
    if type(old) is mne.Annotations:
        new += old.copy()  # checks only the old ones, which are usually far fewer
    elif old is not None:
        new = old + new
    replace_annotations(inst, new)


def _identify(marks: mne.Annotations, sfreq: float) -> list[tuple[Any, ...]]:
    samples = np.round(np.array([marks.onset, marks.onset + marks.duration]) * sfreq).tolist()
    channels = map(frozenset, marks.ch_names)
    return list(zip(*samples, marks.description.tolist(), channels, strict=True))
