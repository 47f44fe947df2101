"""The words that every layer shares."""

from dataclasses import dataclass

KINDS = ("blink", "saccade", "ecg", "muscle", "motion")
# What the user knows of the person, and the signal cannot tell.
PRESETS = ("awake", "clinical", "neonatal")


@dataclass(frozen=True)
class Layout:
    """The rate and rows of the data. A reference's kind is "eog", "ecg", "emg" or "other"."""

    sfreq: float
    ch_names: tuple[str, ...]
    reference_kinds: tuple[str, ...] = ()
    reference_names: tuple[str, ...] = ()
