"""Undo the repairs that a reviewer has struck out."""

from collections.abc import Iterable
from typing import Any, NoReturn

import mne
import numpy as np
from mne.utils import logger

from .._mne_private.containers import get_buffer
from .._recording._channels import get_kinds
from .._recording._overlaps import Repair, list_repairs, read_overlaps
from .._recording._removal import copy_instance, load
from .._recording._timeline import Timeline
from .._recording._undoing import (
    could_be_cleaned,
    differs_throughout,
    find_beside_heartbeat,
    undo,
)
from .._utils import spans
from .._utils.messages import use_verbosity
from ._cleaner import Instance
from ._settings import Verbose

_EDF_NAME_LENGTH = 16
_NO_NOTES = (
    " The heartbeat's annotation has lost its list of the other repairs, as it does in EDF, so a "
    "deleted one was undone only if it was clearly larger than the beats."
)


def restore(cleaned: Instance, original: Instance, *, verbose: Verbose = None) -> Instance:
    """Return a copy in which each repair whose annotation was deleted is undone.

    Delete a ``lowchan/<kind>`` annotation by right-clicking it in ``cleaned.plot()``, or with
    ``cleaned.annotations.delete``. Its samples and channels become the original's again, bit for
    bit, and the other repairs stay. Where it overlaps one that stays, that one fades out.

    Parameters
    ----------
    cleaned : mne.io.Raw | mne.Epochs
        The result of a cleaning, or its FIF or EDF file read back, with the annotations of the
        repairs that are to stay. It must not have been filtered or re-referenced since.
    original : mne.io.Raw | mne.Epochs
        The data that were cleaned.
    verbose : bool | str | int | None
        The log level, as in MNE.

    Returns
    -------
    restored : mne.io.Raw | mne.Epochs
        A copy of `cleaned`. Neither argument is changed, and neither need be loaded.

    See Also
    --------
    clean : Make the repairs.
    """
    with use_verbosity(verbose):
        _check_alike(cleaned, original)
        restored = load(copy_instance(cleaned))
        if isinstance(original, mne.BaseEpochs) and not original.preload:
            original = load(copy_instance(original))
        timeline = Timeline(restored)
        n_times = _count_shared_samples(restored, original, timeline)
        review, kinds = _Review(restored.annotations, timeline, n_times), get_kinds(restored.info)
        buffer, changed = get_buffer(restored), np.zeros(n_times, bool)
        for name, partner in _match_channels(restored, original).items():
            channel = buffer[..., restored.ch_names.index(name), :]
            samples = channel.flatten()
            before = original.get_data([original.ch_names.index(partner)]).ravel()
            if review.restore(name, samples[:n_times], before):
                changed |= _differ(samples[:n_times], channel.ravel()[:n_times])
                channel[...] = samples.reshape(channel.shape)
            elif kinds[name] == "eeg":
                _refuse(
                    f"{name} differs by more than its repairs",
                    "Give the data that were cleaned, and restore before filtering, "
                    "re-referencing or correcting the baseline.",
                )
        logger.info(
            f"{len(review.staying)} repairs stay, and {changed.sum() / timeline.sfreq:.1f} s are "
            f"the original's again.{_NO_NOTES * bool(review.unnoted)}"
        )
    return restored


class _Review:
    """The repairs that are still annotated, and those known to have been deleted beside them."""

    def __init__(self, marks: mne.Annotations | None, timeline: Timeline, n_times: int) -> None:
        self._timeline, self._n_times = timeline, n_times
        repairs = list_repairs(marks)
        notes = {index: read_overlaps(marks, index) for index in repairs}
        self.staying = list(repairs.values())
        self.unnoted = [x for i, x in repairs.items() if x.kind == "ecg" and notes[i] is None]
        times = np.array([each[1:3] for each in self.staying]).reshape(-1, 2)
        self._deleted: list[Repair] = []
        noted = {each for note in notes.values() for each in note or ()}
        for kind in {each.kind for each in noted}:
            own = times[[each.kind == kind for each in self.staying]]
            own = spans.merge_spans(own, np.ones(len(own), bool))[0].ravel()
            self._deleted += [
                each
                for each in noted
                if each.kind == kind and np.searchsorted(own, (each.onset + each.end) / 2) % 2 == 0
            ]

    def restore(self, name: str, cleaned: np.ndarray, original: np.ndarray) -> bool:
        """Restore one channel in place, unless the two do not match; return whether they do."""
        sfreq, n_times = self._timeline.sfreq, self._n_times
        staying, deleted = self._find(self.staying, name), self._find(self._deleted, name)
        unmarked = spans.invert(spans.unite([staying, deleted]), n_times)
        if not could_be_cleaned(cleaned, original, sfreq) or (
            len(staying) and differs_throughout(cleaned, original, unmarked)
        ):
            return False
        if len(deleted):
            # What lies wholly within a deleted repair was left on purpose.
            gone = np.array([each[1:3] for each in _select(self._deleted, name)])
            within = [
                each
                for each in self.staying
                if np.any((gone[:, 0] <= each.onset) & (each.end <= gone[:, 1]))
            ]
            deleted = spans.remove(deleted, self._find(within, name), n_times)
        if len(heartbeat := self._find(self.unnoted, name)):
            others = self._find([each for each in self.staying if each.kind != "ecg"], name)
            alone = spans.remove(heartbeat, others, n_times)
            deleted = spans.unite([deleted, find_beside_heartbeat(cleaned, original, alone, sfreq)])
        undo(cleaned, original, staying, deleted, np.r_[self._timeline.edges, n_times], sfreq)
        return True

    def _find(self, repairs: Iterable[Repair], name: str) -> np.ndarray:
        seconds = np.array([each[1:3] for each in _select(repairs, name)]).reshape(-1, 2)
        return spans.crop(self._timeline.to_spans(seconds), 0, self._n_times)


def _select(repairs: Iterable[Repair], name: str) -> list[Repair]:
    return [each for each in repairs if name in each.ch_names or not each.ch_names]


def _differ(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Return where two versions differ by more than a 16-bit file rounds."""
    a, b = (np.nan_to_num(x, posinf=0, neginf=0) for x in (a, b))
    return np.abs(a - b) > 1e-4 * np.ptp(a)


def _check_alike(cleaned: Any, original: Any) -> None:
    classes = mne.io.BaseRaw, mne.BaseEpochs
    if not any(isinstance(cleaned, each) and isinstance(original, each) for each in classes):
        raise TypeError(
            f"cleaned and original must be two Raw or two Epochs, not {type(cleaned).__name__} "
            f"and {type(original).__name__}."
        )
    rates = cleaned.info["sfreq"], original.info["sfreq"]
    if not np.isclose(*rates, rtol=1e-4):
        _refuse("they are sampled at {:g} and {:g} Hz".format(*rates), "Restore before resampling.")
    # Other formats than FIF may forget a filter, but none makes one up.
    names = [str(name).lower() for name in getattr(cleaned, "filenames", ()) if name]
    may_forget = any(".fif" not in name for name in names)
    if _is_narrower(cleaned, original) or (_is_narrower(original, cleaned) and not may_forget):
        _refuse("they are not filtered alike", "Restore first, and then filter.")


def _is_narrower(inst: Any, other: Any) -> bool:
    ours, theirs = inst.info, other.info
    top = min(theirs["lowpass"], theirs["sfreq"] / 2)
    return ours["highpass"] > 1.05 * theirs["highpass"] + 0.005 or ours["lowpass"] < 0.95 * top


def _count_shared_samples(cleaned: Any, original: Any, timeline: Timeline) -> int:
    n_times = Timeline(original).n_times
    if isinstance(cleaned, mne.BaseEpochs):
        same_times = len(cleaned.times) == len(original.times) and np.allclose(
            cleaned.times, original.times, atol=0.5 / timeline.sfreq
        )
        if not (same_times and np.array_equal(cleaned.events[:, 0], original.events[:, 0])):
            _refuse("their epochs are not the same", "Select and crop both alike.")
    elif n_times != timeline.n_times:
        # EDF fills up its last record, and marks what it has added.
        added = spans.crop(timeline.find_marked("bad_acq_skip", ()), n_times, timeline.n_times)
        extra = timeline.n_times - n_times
        if extra < 0 or spans.get_lengths(added).sum() < extra - 1:
            _refuse(f"they have {timeline.n_times} and {n_times} samples", "Crop both alike.")
    return n_times


def _match_channels(cleaned: Any, original: Any) -> dict[str, str]:
    """Return each cleaned channel's name in the original. Only EEG must be in both."""
    known = {name[:_EDF_NAME_LENGTH].strip(): name for name in original.ch_names}
    known |= {name: name for name in original.ch_names}
    partners = {name: known[name] for name in cleaned.ch_names if name in known}
    lone = [
        name
        for inst, paired in ((cleaned, set(partners)), (original, set(partners.values())))
        for name, kind in get_kinds(inst.info).items()
        if kind == "eeg" and name not in paired
    ]
    if lone or not partners:
        names = ", ".join(lone or cleaned.ch_names)
        _refuse(f"only one of them has {names}", "Pick and name the channels of both alike.")
    return partners


def _refuse(cause: str, remedy: str) -> NoReturn:
    raise ValueError(f"The cleaned and the original recording do not match: {cause}. {remedy}")
