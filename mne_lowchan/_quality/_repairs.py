"""Find what the default cleaner would repair, one bounded piece of a recording at a time."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

import mne
import numpy as np

from .._cleaners._functions import annotate_artifacts
from .._recording._channels import assign_roles, find_rows
from .._recording._reading import make_reader
from .._recording._stretches import open_recording
from .._recording._timeline import Timeline
from .._utils.messages import collect_warnings
from .._utils.spans import crop, unite
from .._utils.words import KEPT, KINDS, PREFIX, UNREPAIRABLE
from ._windows import SpanFinder

_PIECE_VALUES = 2**22
_SHORTEST_PIECE_SECONDS = 120
_MARKS = (*(PREFIX + kind for kind in KINDS), KEPT, "bad")


def find_repairs(raw: mne.io.BaseRaw, ch_names: Sequence[str], preset: str | None) -> SpanFinder:
    """Return the finder of the marks that cleaning would leave, the recording's own included."""
    timeline = Timeline(raw)
    names = [*ch_names, *assign_roles(raw.info, list(ch_names)).references]
    read, info = make_reader(raw, names), mne.pick_info(raw.info, find_rows(raw.info, names))
    longest = max(_PIECE_VALUES // len(names), _SHORTEST_PIECE_SECONDS * timeline.sfreq)
    edges = np.linspace(0, timeline.n_times, int(-(-timeline.n_times // longest)) + 1).astype(int)
    bad = timeline.find_marked("bad", ch_names, but=UNREPAIRABLE.lower())
    joins = timeline.find_joins()

    found = defaultdict(list, {("bad", ch): [timeline.find_marked("bad", [ch])] for ch in ch_names})
    for start, stop in pairwise(edges.tolist()):
        # What the cleaner would warn of is in the table.
        with collect_warnings([]), mne.use_log_level("warning"):
            piece = mne.io.RawArray(read(start, stop), info)
            inner_joins = joins[(start < joins) & (joins < stop)] - start
            piece.set_annotations(_mark(crop(bad, start, stop), inner_joins, timeline.sfreq))
            if _can_be_cleaned(piece, ch_names):
                marks = annotate_artifacts(piece, picks=list(ch_names), preset=preset)
            else:
                marks = mne.Annotations(0, (stop - start) / timeline.sfreq, UNREPAIRABLE)
            marked = Timeline(piece.set_annotations(marks))
        for name in ch_names:
            for mark in _MARKS:
                found[mark, name].append(start + marked.find_marked(mark, [name]))
    return lambda mark, name: unite(found[mark, name])


def _mark(bad: np.ndarray, joins: np.ndarray, sfreq: float) -> mne.Annotations:
    starts, stops = np.r_[bad, np.column_stack([joins, joins])].T / sfreq
    return mne.Annotations(starts, stops - starts, ["BAD"] * len(bad) + ["EDGE"] * len(joins))


def _can_be_cleaned(piece: mne.io.BaseRaw, ch_names: Sequence[str]) -> bool:
    try:
        open_recording(piece, list(ch_names)).get_good_stretches()
    except ValueError:  # every channel is dead, or hardly any time is left
        return False
    return True
