"""Let each repair's annotation remember those that overlap it.

Without that, a blink's annotation that is deleted from under the heartbeat's would leave no trace.
The note is text in the annotation's ``extras``, free of commas, which MNE's text files split at::

    1;<onset> <duration> <number of channels>;<kind> <onset> <end> <channels>;…

That is the version, the annotation itself as it was made, and the others. Their channels are a
hexadecimal bit mask over the annotation's own.
"""

from typing import NamedTuple

import mne
import numpy as np

from .._utils.words import KINDS, PREFIX

KEY = "lowchan_overlaps"
_VERSION = "1"
_KINDS = {PREFIX + kind: kind for kind in KINDS}
_SAME_SECONDS = 0.05  # FIF keeps times in single precision


class Repair(NamedTuple):
    """One annotated repair. No `ch_names` means every channel."""

    kind: str
    onset: float
    end: float
    ch_names: tuple[str, ...]


def list_repairs(marks: mne.Annotations | None) -> dict[int, Repair]:
    """Return the repairs by their index; ``lowchan/kept`` is none."""
    if marks is None:
        return {}
    ends = marks.onset + marks.duration
    rows = zip(marks.description.tolist(), marks.onset.tolist(), ends.tolist(), strict=True)
    return {
        index: Repair(_KINDS[text], onset, end, tuple(marks.ch_names[index]))
        for index, (text, onset, end) in enumerate(rows)
        if text in _KINDS
    }


def note_overlaps(marks: mne.Annotations) -> None:
    """Write the notes in place. The heartbeat always gets one, and is in none."""
    repairs = list_repairs(marks)
    others: dict[int, list[Repair]] = {i: [] for i, each in repairs.items() if each.kind == "ecg"}
    lasting: list[int] = []
    for index, repair in repairs.items():  # they are sorted by onset
        lasting = [each for each in lasting if repairs[each].end > repair.onset]
        for earlier in lasting:
            if not set(repair.ch_names).isdisjoint(repairs[earlier].ch_names):
                for holder, other in (earlier, repair), (index, repairs[earlier]):
                    if other.kind != "ecg":
                        others.setdefault(holder, []).append(other)
        lasting.append(index)
    for index, overlapping in others.items():
        _, onset, end, names = repairs[index]
        parts = [_VERSION, f"{onset:.5f} {end - onset:.5f} {len(names)}"]
        for each in overlapping:
            mask = sum(1 << bit for bit, name in enumerate(names) if name in each.ch_names)
            parts.append(f"{each.kind} {each.onset:.5f} {each.end:.5f} {mask:x}")
        marks.extras[index].data[KEY] = ";".join(parts)  # without the check, which is slow


def read_overlaps(marks: mne.Annotations, index: int) -> list[Repair] | None:
    """Return the repairs that overlapped an annotation when it was made; None without a note."""
    version, *parts = str(marks.extras[index].get(KEY)).split(";")
    if version != _VERSION:
        return None
    names, found = tuple(marks.ch_names[index]), []
    try:
        onset, duration, n_channels = map(float, parts[0].split())
        # Joining recordings moves an annotation, and cropping shortens it.
        shift = marks.onset[index] - onset
        if abs(marks.duration[index] - duration) > _SAME_SECONDS or abs(shift) < _SAME_SECONDS:
            shift = 0.0
        for kind, start, end, mask in map(str.split, parts[1:]):
            own = tuple(name for bit, name in enumerate(names) if int(mask, 16) >> bit & 1)
            times = float(start) + shift, float(end) + shift
            found.append(Repair(kind, *times, own if len(names) == n_channels else names))
    except (ValueError, IndexError):
        return None
    return found if np.isfinite([each[1:3] for each in found]).all() else None
