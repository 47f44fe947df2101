"""The public functions."""

import re
from numbers import Real
from typing import TYPE_CHECKING, Any

import mne
from mne.utils import logger

from .._cleaners._cleaner import Cleaner, Verbose
from .._recording._channels import get_kinds, pick_names
from .._recording._reading import make_reader
from .._recording._timeline import Timeline
from .._utils.limits import MIN_DURATION, check_channel_count, check_duration, check_sfreq
from .._utils.messages import use_verbosity
from .._utils.words import PREFIX
from ..label._bad_channels import FAULTS, find_bad_rows
from ._repairs import find_repairs
from ._verdict import describe_quality
from ._windows import DEFAULT_WINDOW_SECONDS, SpanFinder, tabulate_quality

if TYPE_CHECKING:
    import pandas as pd


def find_bad_channels(
    raw: mne.io.BaseRaw, *, picks: Any = None, verbose: Verbose = None
) -> list[str]:
    """Find the channels that are flat, railed, floating or ruled by mains for most of the time.

    It needs no neighbouring channels and no positions, and works in any unit. See :doc:`/quality`
    for the rules.

    Parameters
    ----------
    raw : mne.io.Raw
        The data, best before any low-pass or notch filter. They are not changed and need not be
        loaded: at most 128 s, spread over the recording, are read.
    picks : str | array-like | slice | None
        The channels to test, as in MNE. None takes the EEG channels that are not yet marked bad.
    verbose : bool | str | int | None
        The log level, as in MNE. Each channel's fault shows at ``"INFO"``.

    Returns
    -------
    bads : list of str
        The names, ready for ``raw.info["bads"] += bads``.

    See Also
    --------
    assess_quality : Judge each channel window by window.
    """
    names = _choose_channels(raw, picks)
    faults = find_bad_rows(make_reader(raw, names), raw.n_times, raw.info["sfreq"])
    with use_verbosity(verbose):
        found = ", ".join(f"{names[row]} ({FAULTS[fault]})" for row, fault in faults.items())
        logger.info("Bad channels: %s.", found or "none")
    return [names[row] for row in faults]


def assess_quality(
    raw: mne.io.BaseRaw,
    *,
    window: float = DEFAULT_WINDOW_SECONDS,
    picks: Any = None,
    preset: str | None = None,
    verbose: Verbose = None,
) -> "pd.DataFrame":
    """Say how much of each channel can be trusted, window by window.

    Parameters
    ----------
    raw : mne.io.Raw
        The data, which are not changed and need not be loaded. If they have been cleaned, their
        ``lowchan/<kind>`` annotations are counted; otherwise, what :func:`clean` would repair.
    window : float
        The length of a window in seconds, at least 2. The last one can be shorter.
    picks : str | array-like | slice | None
        The channels to judge, as in MNE. None takes the EEG channels that are not marked bad.
    preset : str | None
        As in :func:`clean`.
    verbose : bool | str | int | None
        The log level, as in MNE. The verdict in a sentence shows at ``"INFO"``.

    Returns
    -------
    table : pandas.DataFrame
        A row for each channel and window, with these columns:

        ``channel``, ``start``, ``stop``
            The name, and seconds from the first sample.
        ``clean``, ``repaired``, ``beyond_repair``
            Shares of the window, which add up to 1. Any ``BAD`` annotation is beyond repair.
        ``blink``, ``saccade``, ``ecg``, ``muscle``, ``motion``
            The share repaired for each kind. Kinds can overlap, and ``ecg`` alone leaves a sample
            ``clean``.
        ``kept``
            The share left as it is because it may be brain activity.
        ``mains``
            The RMS of mains hum in volts; NaN without a signal, or at too low a sampling rate.
        ``fault``
            ``"flat"``, ``"railed"``, ``"floating"``, ``"mains"``, ``"samples missing"`` or ``""``.
            A window with a fault is wholly beyond repair.
        ``verdict``
            ``"bad"`` if a quarter or more is beyond repair; ``"fair"`` if over 2 % is, or over
            half was repaired; else ``"good"``.

    See Also
    --------
    find_bad_channels : Name the channels that are bad for most of the recording.
    """
    names = _choose_channels(raw, picks)
    check_channel_count(len(names))
    if not isinstance(window, Real) or not float(window) >= MIN_DURATION:
        raise ValueError(f"window must be at least {MIN_DURATION:g} seconds, not {window!r}.")
    Cleaner(preset=preset)  # refuses an unknown preset, also if nothing is left to clean
    timeline = Timeline(raw)
    if any(text.startswith(PREFIX) for text in set(raw.annotations.description)):
        find_spans = read_marks(timeline)
    else:
        find_spans = find_repairs(raw, names, preset)
    table = tabulate_quality(make_reader(raw, names), timeline, names, find_spans, float(window))
    with use_verbosity(verbose):
        logger.info("%s", describe_quality(table))
    return table


def read_marks(timeline: Timeline) -> SpanFinder:
    """Return the finder of the marks that a recording holds."""
    return lambda mark, name: timeline.find_marked(mark, [name])


def list_electrodes(info: mne.Info) -> list[str]:
    """Return the good EEG channels. A spare input counts if its type is EEG."""
    kinds = get_kinds(info)
    return [
        name
        for name, ch_type in zip(info.ch_names, info.get_channel_types(), strict=True)
        if ch_type == "eeg"
        and name not in info["bads"]
        and (kinds[name] == "eeg" or (kinds[name] == "other" and re.search("aux", name, re.I)))
    ]


def _choose_channels(raw: Any, picks: Any) -> list[str]:
    if not isinstance(raw, mne.io.BaseRaw):
        raise TypeError(
            f"raw must be an MNE Raw, not {type(raw).__name__}. Judge the recording before you cut "
            "it into epochs, or wrap an array in mne.io.RawArray."
        )
    check_sfreq(raw.info["sfreq"])
    check_duration(raw.n_times / raw.info["sfreq"])
    names = list_electrodes(raw.info) if picks is None else pick_names(raw.info, picks, "picks")
    if not names:
        raise ValueError(
            "There is no EEG channel to judge that is not marked bad. Name the channels in picks."
        )
    return names
