"""A trained network on disk: a safetensors file with its settings as JSON in the header."""

import json
from pathlib import Path

import numpy as np

from ..._utils.atomic import atomic_write
from ..._utils.words import KINDS, Layout
from ..reference._references import Leads
from ._estimator import CnnLstmEstimator

FORMAT_VERSION = 1
_KEY = "mne-lowchan/cnn-lstm"


def write_estimator(
    path: str | Path, estimator: CnnLstmEstimator, *, annotate: bool, overwrite: bool
) -> None:
    """Write the file, whole or not at all."""
    from safetensors.numpy import save

    layout = estimator.layout
    settings = {
        "version": FORMAT_VERSION,
        "sfreq": float(layout.sfreq),
        "ch_names": layout.ch_names,
        "references": layout.reference_names,
        "reference_kinds": layout.reference_kinds,
        "artifacts": estimator.leads.kinds,
        "length": estimator.length,
        "caution": float(estimator.caution),
        "annotate": bool(annotate),
        "history": estimator.history,
    }
    arrays = estimator.network.get_arrays() | {"reference_scales": estimator.leads.scales}
    with atomic_write(path, overwrite=overwrite) as draft:
        draft.write_bytes(save(arrays, {_KEY: json.dumps(settings)}))


def read_estimator(path: Path) -> tuple[CnnLstmEstimator, bool]:
    """Return the fitted estimator, and whether its cleaner annotates."""
    from safetensors import SafetensorError, safe_open

    from ._network import Network

    if not path.is_file():
        raise FileNotFoundError(f"There is no file {path}.")
    try:
        with safe_open(path, "np") as file:
            settings = json.loads(file.metadata()[_KEY])
            arrays = {name: file.get_tensor(name) for name in list(file.keys())}
        version = int(settings["version"])
        if version <= FORMAT_VERSION:
            names = (tuple(settings[key]) for key in ("ch_names", "reference_kinds", "references"))
            layout = Layout(float(settings["sfreq"]), *names)
            window = settings["length"] / layout.sfreq
            estimator = CnnLstmEstimator(layout, caution=settings["caution"], window=window)
            leads = Leads(arrays.pop("reference_scales"), tuple(settings["artifacts"]))
            n_references = len(arrays["scales"]) - 2
            counts = len(leads.scales), len(leads.kinds), len(layout.reference_names)
            if set(counts) != {n_references} or not set(leads.kinds) <= set(KINDS):
                raise ValueError("the settings do not match the weights")
            estimator.leads, estimator.network = leads, Network(n_references, estimator.length)
            estimator.network.set_arrays(arrays)
            estimator.history = [(a, b) for a, b in np.array(settings["history"]).tolist()]
            return estimator, bool(settings["annotate"])
    except (SafetensorError, KeyError, TypeError, ValueError, RuntimeError) as error:
        raise ValueError(
            f"{path} is not a network written by CNNLSTMCleaner.save, or it is damaged."
        ) from error
    raise ValueError(
        f"{path} has CNN-LSTM format version {version}, and this mne-lowchan reads up to version "
        f"{FORMAT_VERSION}. Upgrade mne-lowchan."
    )
