"""Warnings, log level and progress, in MNE's manner."""

import logging
import warnings
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any

import mne
from mne.utils import logger

_LONG_RECORD_SECONDS = 20 * 60
_LONG_WORK_SECONDS = 3


def use_verbosity(verbose: bool | str | int | None) -> AbstractContextManager[Any]:
    """Set MNE's log level for a block; None leaves it as it is."""
    return nullcontext() if verbose is None else mne.use_log_level(verbose)


def warn_all(messages: Iterable[str]) -> None:
    """Warn as MNE does, pointing at the user's own line."""
    for message in messages:
        mne.utils.warn(message, ignore_namespaces=("mne", "mne_lowchan", "contextlib"))


@contextmanager
def collect_warnings(into: list[str]) -> Iterator[None]:
    """Hold back a block's warnings and add each once to `into`, whatever the log level."""
    with (
        mne.use_log_level(min(logger.getEffectiveLevel(), logging.WARNING)),
        warnings.catch_warnings(record=True) as caught,
    ):
        warnings.simplefilter("always", RuntimeWarning)
        warnings.simplefilter("always", UserWarning)
        yield
    for each in caught:
        if not issubclass(each.category, RuntimeWarning | UserWarning):
            warnings.warn_explicit(each.message, each.category, each.filename, each.lineno)
        elif str(each.message) not in into:
            into.append(str(each.message))


def make_progress_bar(n_times: int, sfreq: float) -> Any:
    """Return a bar over samples, which shows if the log level allows and the work is long."""
    from tqdm import tqdm

    return tqdm(
        total=n_times,
        desc="Cleaning",
        bar_format="{l_bar}{bar}| {elapsed}<{remaining}",
        disable=not logger.isEnabledFor(logging.INFO),
        delay=0 if n_times >= _LONG_RECORD_SECONDS * sfreq else _LONG_WORK_SECONDS,
    )
