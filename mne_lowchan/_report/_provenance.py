"""What is needed to repeat a cleaning and to cite it."""

import inspect
import platform
from importlib.metadata import version
from typing import Any

from .._cleaners._cleaner import Cleaner
from .._recording._summary import Summary, format_share
from ..viz._backdrop import Filters
from . import _html
from ._wording import NAMES, describe_filters, join

_PACKAGES = ("mne-lowchan", "mne", "numpy", "scipy", "scikit-learn", "onnxruntime")
_SETTINGS = (
    *("method", "artifacts", "picks", "references", "caution", "preset", "keep", "preserve"),
    "annotate",
)

_SOURCES = {
    "Gramfort et al., 2013": "Gramfort A. et al. (2013). MEG and EEG data analysis with "
    "MNE-Python. Frontiers in Neuroscience 7, 267. doi:10.3389/fnins.2013.00267",
    "Górski": "Górski P. Przetwarzanie wstępne nisko-kanałowych sygnałów EEG (Preprocessing of "
    "low-channel EEG signals). Doctoral thesis, West Pomeranian University of Technology.",
    "Zima et al., 2009": "Zima, Tichavský and Krajča (2009). Odstraňování artefaktů v EEG datech "
    "III. Research report 2259, ÚTIA AV ČR.",
    "Jurczak, 2025": "Jurczak (2025). Doctoral thesis, Warsaw University of Technology.",
}
_PROCEDURES = {
    "gate": "Any heartbeat was subtracted as an average beat. Each channel was then divided into "
    "frequency bands, and a small pretrained neural network chose how much of each band to "
    "subtract at each moment.",
    "maica": "The channels were decomposed by moving-average ICA (Górski), the components were "
    "labelled automatically, and artifact components were subtracted only where they were active.",
    "segmented": "Overlapping segments were decomposed by blind source separation, artifact "
    "components were removed from each, and the reconstructions were merged (after Zima et al., "
    "2009).",
    "regression": "The artifacts were estimated by windowed regression on the reference channels "
    "and subtracted (after Jurczak, 2025).",
    "nlms": "The artifacts were estimated from the reference channels by a normalised "
    "least-mean-squares filter and subtracted (after Jurczak, 2025).",
    "rls": "The artifacts were estimated from the reference channels by a recursive least-squares "
    "filter and subtracted (after Jurczak, 2025).",
    "cnn-lstm": "The artifacts were estimated from the reference channels by a CNN-LSTM network "
    "and subtracted (after Jurczak, 2025).",
}


def write_settings(cleaner: Cleaner | None) -> str:
    """Return the parameters, if they are known, and the versions."""
    versions = [("Python", platform.python_version()), *((p, version(p)) for p in _PACKAGES)]
    software = _html.table("Versions", ("Software", "Version"), versions)
    if cleaner is None:
        return software
    settings = [(name, repr(value)) for name, value in _get_settings(cleaner).items()]
    return _html.table("Parameters", ("Parameter", "Value"), settings) + software


def write_methods(summary: Summary, cleaner: Cleaner | None, filters: Filters) -> str:
    """Return a paragraph for a paper, and the sources that it cites."""
    sentences = [
        f"Artifacts in {join(summary.ch_names)} were treated with mne-lowchan "
        f"{version('mne-lowchan')}, an extension of MNE-Python {version('mne')} "
        "(Gramfort et al., 2013)."
    ]
    if cleaner is not None:
        sentences += [_PROCEDURES.get(summary.method, ""), _describe_choices(summary, cleaner)]
    shares = [
        f"{NAMES[kind].lower()} in {format_share(each.seconds / summary.duration)}"
        for kind, each in summary.kinds.items()
    ]
    sentences.append(
        f"Repairs were made for {join(shares)} of the time." if shares else "Nothing was removed."
    )
    if summary.unrepairable_count:
        share = format_share(summary.unrepairable_seconds / summary.duration)
        sentences.append(f"In {share} of the time, at least one channel was beyond repair.")
    if summary.kept_count:
        share = format_share(summary.kept_seconds / summary.duration)
        sentences.append(
            f"Rhythmic or periodic runs, in {share} of the time, were kept as possible brain "
            "activity."
        )
    text = " ".join(filter(None, [*sentences, describe_filters(filters)]))
    cited = [source for key, source in _SOURCES.items() if key in text]
    return _html.paragraph(text) + _html.bullets(cited)


def _get_settings(cleaner: Cleaner) -> dict[str, Any]:
    parameters = inspect.signature(type(cleaner.estimator_)).parameters.values()
    defaults = {each.name: each.default for each in parameters if each.default is not each.empty}
    defaults = {
        name: value
        for name, value in defaults.items()
        if name not in ("kinds", "n_jobs", *_SETTINGS)
    }
    return {name: getattr(cleaner, name) for name in _SETTINGS} | defaults | cleaner.options


def _describe_choices(summary: Summary, cleaner: Cleaner) -> str:
    choices = [f"the caution was {cleaner.caution:g}"]
    if cleaner.preset:
        choices.append(f"the {cleaner.preset} preset was used")
    if cleaner.keep:
        names = [cleaner.keep] if isinstance(cleaner.keep, str) else list(cleaner.keep)
        choices.append(f"spans annotated {join(names)} were left unchanged")
    if cleaner.preserve == "power":
        choices.append("the power within each repair was estimated from its surroundings")
    if cleaner.artifacts is not None:
        kinds = [NAMES[kind].lower() for kind in cleaner.estimator_.kinds]
        choices.append(f"removal was limited to {join(kinds)}")
    if summary.references:
        choices.append(f"{join(summary.references)} served as reference")
    text = "; ".join(choices)
    return f"{text[0].upper()}{text[1:]}."
