"""What a user would pick instead, each as a function from Raw to Raw."""

import re

import mne
import numpy as np
from mne.io import BaseRaw


def nothing(raw: BaseRaw) -> BaseRaw:
    """Leave the data alone."""
    return raw


def mne_ica(raw: BaseRaw) -> BaseRaw:
    """MNE's ICA. The first channel stands in for EOG only if it is near the eyes.

    It is judged by correlation, because a z-score would flag nothing below 11 components.
    """
    if len(raw.ch_names) < 2:
        return raw
    ica, eyes = mne.preprocessing.ICA(method="picard", rng=0).fit(raw), []
    if re.match("(EEG )?(FP|AF|TP9)", raw.ch_names[0].upper()):
        eyes, _ = ica.find_bads_eog(raw, raw.ch_names[0], measure="correlation", threshold=0.8)
    return ica.apply(raw, exclude=eyes + ica.find_bads_muscle(raw)[0])


def asr(raw: BaseRaw) -> BaseRaw:
    """Artifact subspace reconstruction from mne-denoise, at its defaults."""
    from mne_denoise.asr import ASR

    return raw if len(raw.ch_names) < 2 else ASR().fit_transform(raw)


def ssa(raw: BaseRaw) -> BaseRaw:
    """Singular spectrum analysis from mne-denoise, at its defaults."""
    from mne_denoise.ssa import SingularSpectrumAnalysis

    return SingularSpectrumAnalysis().fit_transform(raw)


def bss_cca(raw: BaseRaw) -> BaseRaw:
    """BSS-CCA from mne-denoise, in 2 s segments."""
    from mne_denoise.bss_cca import BSSCCA

    return (
        raw
        if len(raw.ch_names) < 2
        else BSSCCA(rho_threshold=0.7, segment_len=2.0).fit_transform(raw)
    )


def atar(raw: BaseRaw) -> BaseRaw:
    """ATAR from spkit, at its defaults, in the microvolts that it expects."""
    from spkit.eeg import ATAR

    return raw.apply_function(lambda x: np.asarray(ATAR(x * 1e6))[: x.size] * 1e-6)
