"""The words that every layer shares."""

from dataclasses import dataclass

KINDS = ("blink", "saccade", "ecg", "muscle", "motion")
# What the user knows of the person, and the signal cannot tell.
PRESETS = ("awake", "clinical", "neonatal")
# What a repair is to get right: the samples, or the power in each band.
PRESERVED = ("waveform", "power")
# What an annotation covers: all that a repair changes, or one artifact from start to end.
EXTENTS = ("repair", "event")

PREFIX = "lowchan/"
# A run that was left because it may be brain. It shares the repairs' prefix, but is none.
KEPT = PREFIX + "kept"
UNREPAIRABLE = "BAD_lowchan"


@dataclass(frozen=True)
class Layout:
    """The rate and rows of the data. A reference's kind is "eog", "ecg", "emg" or "other"."""

    sfreq: float
    ch_names: tuple[str, ...]
    reference_kinds: tuple[str, ...] = ()
    reference_names: tuple[str, ...] = ()
