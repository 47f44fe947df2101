"""The parameters that the cleaning functions and `Cleaner` document alike."""

import inspect
from typing import Any

_PARAMETERS = """method : str
        ``"gate"``, the default, needs no reference channel and is the most accurate.
        ``"maica"`` subtracts labelled moving-average ICA components where they are active.
        ``"segmented"`` is Zima's three-offset reconstruction. ``"regression"``, ``"nlms"`` and
        ``"rls"`` subtract what the reference channels predict.
    artifacts : list of str | None
        The kinds to remove, from ``"blink"``, ``"saccade"``, ``"ecg"``, ``"muscle"`` and
        ``"motion"``. None removes all that the method knows.
    picks : str | array-like | slice | None
        The channels to clean, as in MNE. None takes the good EEG channels, except those whose
        name shows them to be something else, such as ``"ECG EKG-Ref"``.
    references : str | array-like | None
        Channels that record the artifacts; they are never changed. None takes the good EOG, ECG
        and EMG channels, known by type or name, and ``[]`` takes none.
    caution : float
        From 0, which removes most, to 1, which keeps most.
    preset : str | None
        What you know of the person. ``"clinical"``: a patient whose EEG may hold discharges; only
        the heartbeat, muscle and sharp pops are removed. ``"awake"``: a healthy, waking person; the
        most is removed. ``"neonatal"`` keeps the bursts of discontinuous EEG. Not for the methods
        that use references.
    keep : str | list of str | None
        Annotations whose spans stay bit-identical and out of the fit, such as ``["seizure"]``.
        They are matched as MNE matches ``BAD``: by their beginning, in any case.
    preserve : "waveform" | "power"
        What a repair is to get right: the samples, for ERPs, or the power in each band, for
        spectra. ``"power"`` is for ``method="gate"``.
    n_jobs : int | None
        The number of threads of ``method="gate"``, as in MNE: -1 is one for each core. The result
        does not depend on it.{own}
    verbose : bool | str | int | None
        The log level, as in MNE. The summary and the progress bar show at ``"INFO"``.
    **options
        Options of the method."""
_OWN = {
    "annotate": """
    annotate : bool
        Whether to annotate repairs as ``lowchan/<kind>``, runs that were left because they may be
        brain as ``lowchan/kept``, and what is beyond repair as ``BAD_lowchan``. New descriptions
        can renumber :func:`mne.events_from_annotations`.""",
    "extent": """
    extent : "repair" | "event"
        ``"repair"`` covers every sample that :func:`clean` would change. ``"event"`` gives one
        annotation for each blink, saccade, muscle burst or pop, from its own start to its own end,
        and one for each heartbeat, at its R peak.""",
    "info": """
    info : mne.Info | None
        Describes the rows when the data are an array, as in a scikit-learn pipeline.""",
}


def fill_doc(function: Any) -> Any:
    """Put the parameters that `function` has in place of ``%(parameters)s`` in its docstring."""
    if function.__doc__:
        names = inspect.signature(function).parameters
        own = "".join(text for name, text in _OWN.items() if name in names)
        text = _PARAMETERS.format(own=own).replace("\n    ", "\n")
        function.__doc__ = inspect.cleandoc(function.__doc__).replace("%(parameters)s", text)
    return function
