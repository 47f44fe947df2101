"""Zima's segmented three-offset reconstruction, with MNE's fit and apply."""

from collections.abc import Mapping, Sequence
from typing import Any

import mne

from ._cleaner import Cleaner
from ._settings import Verbose


class SegmentedCleaner(Cleaner):
    """Remove short, large artifacts by separating segments at three offsets.

    This is ``Cleaner("segmented")`` with its options spelled out. For the method as Zima,
    Tichavský and Krajča (2009) published it, pass ``local=False, max_duration=None``.

    Parameters
    ----------
    solver : str
        Any ``method`` of :class:`LowChannelICA`.
    fit_params : dict | None
        The solver's options, such as ``dict(n_blocks=10, order=1)`` for ``"barbi"``.
    segment_duration : float
        The seconds that are separated at a time.
    part_duration : float
        The seconds over which the passes are compared when they are merged.
    n_offsets : int
        The number of passes, each shifted by an equal share of a segment.
    score : "anomaly" | "labels"
        What picks the components: Zima's anomaly score, or the blink, heart and muscle labels of
        :meth:`LowChannelICA.label_components`.
    threshold : float | None
        A component is removed if it scores above this. None follows ``caution``: 17, 21 and 25
        at 0, 0.5 and 1 for the anomaly, and 0.2, 0.5 and 0.8 for the labels.
    max_remove : int | None
        The most components removed from a segment. None is three quarters of them, or no limit
        with both ``augmentation`` and ``local``.
    augmentation : "auto" | "moving_average" | None
        Whether to add MAICA's rows before separating. ``"auto"`` does so for one or two channels.
    local : bool
        Whether to subtract a component only while it is loud, or throughout its segment.
    max_duration : float | None
        With the anomaly score, activity that stays loud for more seconds than this is left alone,
        because it may be a seizure. None leaves nothing alone.
    artifacts : list of str | None
        The kinds to remove: ``"blink"``, ``"ecg"``, ``"muscle"`` and, with the anomaly score,
        ``"motion"``. None removes all.
    picks : str | array-like | slice | None
        The channels to clean. None takes the good EEG channels.
    references : str | array-like | None
        EOG, ECG and EMG channels for the labels. None takes those that there are.
    caution : float
        From 0, which removes most, to 1, which keeps most.
    preset : str | None
        ``"clinical"``, ``"awake"`` or ``"neonatal"``, as in :class:`Cleaner`.
    keep : str | list of str | None
        Annotations whose spans stay bit-identical and out of the fit, as in :class:`Cleaner`.
    annotate : bool
        Whether to annotate the repairs as ``lowchan/<kind>``.
    info : mne.Info | None
        Describes the rows when the data are an array, as in a scikit-learn pipeline.
    verbose : bool | str | int | None
        The log level, as in MNE.

    See Also
    --------
    Cleaner : The attributes that a fit sets.
    """

    def __init__(
        self,
        *,
        solver: str = "bgsep",
        fit_params: Mapping[str, Any] | None = None,
        segment_duration: float = 10.0,
        part_duration: float = 1.0,
        n_offsets: int = 3,
        score: str = "anomaly",
        threshold: float | None = None,
        max_remove: int | None = None,
        augmentation: str | None = "auto",
        local: bool = True,
        max_duration: float | None = 5.0,
        artifacts: Sequence[str] | None = None,
        picks: Any = None,
        references: Any = None,
        caution: float = 0.5,
        preset: str | None = None,
        keep: str | Sequence[str] | None = None,
        annotate: bool = True,
        info: mne.Info | None = None,
        verbose: Verbose = None,
    ) -> None:
        super().__init__(
            "segmented",
            artifacts=artifacts,
            picks=picks,
            references=references,
            caution=caution,
            preset=preset,
            keep=keep,
            annotate=annotate,
            info=info,
            verbose=verbose,
            solver=solver,
            fit_params=fit_params,
            segment_duration=segment_duration,
            part_duration=part_duration,
            n_offsets=n_offsets,
            score=score,
            threshold=threshold,
            max_remove=max_remove,
            augmentation=augmentation,
            local=local,
            max_duration=max_duration,
        )
