"""Clean, or only annotate, in one call."""

from collections.abc import Sequence
from typing import Any

import mne

from .._recording._removal import Output
from .._utils.words import EXTENTS
from ._cleaner import Cleaner, Instance
from ._docs import fill_doc
from ._settings import Verbose, quote


@fill_doc
def clean(
    inst: Instance,
    *,
    method: str = "gate",
    artifacts: Sequence[str] | None = None,
    picks: Any = None,
    references: Any = None,
    caution: float = 0.5,
    preset: str | None = None,
    keep: str | Sequence[str] | None = None,
    preserve: str = "waveform",
    n_jobs: int | None = None,
    annotate: bool = True,
    verbose: Verbose = None,
    **options: Any,
) -> Instance:
    """Return a copy of the data with the artifacts removed and annotated.

    Parameters
    ----------
    inst : mne.io.Raw | mne.Epochs
        The data, filtered or not. They are not changed and need not be loaded.
    %(parameters)s

    Returns
    -------
    cleaned : mne.io.Raw | mne.Epochs
        The cleaned copy. Outside the ``lowchan/<kind>`` annotations, and in channels that they do
        not name, every sample is bit-identical to the input.

    See Also
    --------
    Cleaner : Fit once, apply in place, and get the removed signal.
    annotate_artifacts : Mark the artifacts without removing them.
    restore : Undo single repairs.
    """
    common = {"picks": picks, "references": references, "caution": caution, "preset": preset}
    common |= {"keep": keep, "preserve": preserve, "n_jobs": n_jobs}
    cleaner = Cleaner(
        method, artifacts=artifacts, annotate=annotate, verbose=verbose, **common, **options
    )
    return cleaner._clean_copy(inst)


@fill_doc
def annotate_artifacts(
    inst: Instance,
    *,
    method: str = "gate",
    artifacts: Sequence[str] | None = None,
    picks: Any = None,
    references: Any = None,
    caution: float = 0.5,
    preset: str | None = None,
    keep: str | Sequence[str] | None = None,
    preserve: str = "waveform",
    n_jobs: int | None = None,
    extent: str = "repair",
    verbose: Verbose = None,
    **options: Any,
) -> mne.Annotations:
    """Return the annotations that :func:`clean` would add, and change nothing.

    Parameters
    ----------
    inst : mne.io.Raw | mne.Epochs
        The data, filtered or not. They need not be loaded.
    %(parameters)s

    Returns
    -------
    annotations : mne.Annotations
        ``lowchan/<kind>``, ``lowchan/kept`` and ``BAD_lowchan`` spans with their channels, ready
        for ``inst.set_annotations``.
    """
    common = {"picks": picks, "references": references, "caution": caution, "preset": preset}
    common |= {"keep": keep, "preserve": preserve, "n_jobs": n_jobs}
    if extent not in EXTENTS:
        raise ValueError(f"extent must be one of {quote(EXTENTS)}, not {extent!r}.")
    cleaner = Cleaner(method, artifacts=artifacts, verbose=verbose, **common, **options)
    output = Output()
    with cleaner._working():
        cleaner._run(inst, output, fit=True, extent=extent, rates=False)
    marks = output.annotations
    # Without a date, Raw.set_annotations counts from the first sample that is left.
    if marks.orig_time is None and isinstance(inst, mne.io.BaseRaw):
        marks.onset -= inst.first_time
    return marks
