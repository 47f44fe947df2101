"""Record a release's public surface, and write files with it beside the output that each gave.

Unpack the release, and run this from the root of the current checkout:

    PYTHONPATH=<release>:. python tests/compat/pin_release.py

It writes tests/compat/v<version>, and refuses if that exists: a pin is never made again.
v0.1.0 is from commit ee01845.
"""

import dataclasses
import inspect
import json
import re
from pathlib import Path

import mne
import numpy as np

import mne_lowchan as lc
from mne_lowchan._cli import main
from tests.compat.surface import describe_commands, describe_parameters, resolve, use

CLEANER = ["ch_names_", "references_", "sfreq_", "estimator_", "summary_"]
ICA = [
    *("labels_", "scores_", "thresholds_", "references_", "n_components_", "n_samples_"),
    *("pre_whitener_", "pca_mean_", "pca_components_", "unmixing_matrix_", "mixing_matrix_"),
]
DOCUMENTED_ATTRIBUTES = {
    **dict.fromkeys(["Cleaner", "SegmentedCleaner", "RegressionCleaner"], CLEANER),
    "AdaptiveCleaner": CLEANER,
    "StreamCleaner": ["latency", "ch_names"],
    "LowChannelICA": ICA,
    "MAICA": [*ICA, "windows_"],
    "PairedComponents": ["picks_", "windows_"],
    "CommonComponentRejection": ["picks_", "windows_"],
}
COHORT_RUNS = {
    "default": [],
    "options": [
        *("--method", "regression", "--artifacts", "blink,saccade", "--picks", "Fp1", "Cz"),
        *("--references", "EOG", "--caution", "0.25", "--no-annotate", "--format", "edf"),
        *("--encoding", "latin1"),
    ],
}


def describe_surface(raw):
    api = (Path(lc.__file__).parents[1] / "doc/api.rst").read_text()
    names = re.findall(r"^   ([\w.]+)$", api, re.M)
    names += [f"separate.{name}" for name in resolve("separate").__all__]
    callables, bases, others = {}, {}, []
    for name in names:
        item = resolve(name)
        if not callable(item):
            others.append(name)
            continue
        callables[name] = describe_parameters(item)
        if not inspect.isclass(item):
            continue
        bases[name] = [each.__name__ for each in item.__mro__[1:-1] if is_public(each)]
        for member, value in list_own_members(item).items():
            if inspect.isfunction(value):
                callables[f"{name}.{member}"] = describe_parameters(value)
            else:  # a property, or a plot whose signature is that of the installed MNE
                others.append(f"{name}.{member}")
    for name, attributes in DOCUMENTED_ATTRIBUTES.items():
        used = use(name, raw)
        assert all(hasattr(used, each) for each in attributes)
    summary = use("RegressionCleaner", raw).summary_
    return {
        "callables": callables,
        "others": others,
        "bases": bases,
        "attributes": DOCUMENTED_ATTRIBUTES,
        "summary": [each.name for each in dataclasses.fields(summary)],
        "kind_summary": [each.name for each in dataclasses.fields(summary.kinds["blink"])],
        "solvers": list(resolve("separate.SOLVERS")),
        "commands": describe_commands(),
    }


def is_public(cls):
    return cls.__name__ in (*lc.__all__, "ICA", "BaseEstimator", "TransformerMixin")


def list_own_members(cls):
    ours = [each for each in reversed(cls.__mro__) if each.__module__.startswith("mne_lowchan")]
    members = {name: value for each in ours for name, value in vars(each).items()}
    return {name: value for name, value in members.items() if not name.startswith("_")}


def write_icas(folder, raw):
    projected = raw.copy().set_eeg_reference(projection=True)
    epochs = mne.make_fixed_length_epochs(raw, 4.0, preload=True)
    fits = {
        "maica-ica.fif": lc.MAICA().fit(raw),
        "maica_epochs-ica.fif.gz": lc.MAICA().fit(epochs),
        "maica_projector-ica.fif": lc.MAICA().fit(projected),
        "maica_reference-ica.fif": lc.MAICA().fit(raw, picks=["eeg", "eog"]),
    }
    for augmentation in (None, "moving_average", "delays", "blocks", "wavelet", "eemd"):
        ica = lc.LowChannelICA(augmentation=augmentation, method="sobi")
        fits[f"{augmentation or 'plain'}-ica.fif"] = ica.fit(raw)
    folder.mkdir()
    for name, ica in fits.items():
        ica.label_components(raw)
        ica.exclude = sorted({0, *ica.labels_.get("eog", [])})
        ica.save(folder / name)
        ica = lc.read_ica(folder / name)
        settings = {
            "class": type(ica).__name__,
            "projectors": [each["data"]["col_names"] for each in ica.info["projs"]],
            "attributes": {
                key: getattr(ica, key)
                for key in (
                    *("ch_names", "exclude", "labels_", "thresholds_", "references_", "method"),
                    *("augmentation", "n_components_", "n_samples_", "current_fit"),
                )
            },
        }
        np.savez_compressed(
            folder / f"{name.partition('-')[0]}.npz",
            settings=json.dumps(settings),
            output=ica.apply(raw.copy()).get_data().astype("f4"),
            sources=ica.get_sources(raw).get_data()[:, ::32].astype("f4"),
            components=ica.get_components(),
        )


def write_cnn_lstm(folder, raw):
    folder.mkdir()
    path = folder / "network.safetensors"
    lc.CNNLSTMCleaner(["EMG"], window=0.25, n_examples=600, max_epochs=2).fit(raw).save(path)
    cleaner = lc.read_cnn_lstm(path)
    saved = cleaner.apply(raw.copy()).get_data().astype("f4")
    cleaner.caution = 0
    np.savez_compressed(
        folder / "network.npz",
        output=saved,
        output_without_caution=cleaner.apply(raw.copy()).get_data().astype("f4"),
        history=cleaner.history_,
        n_parameters=cleaner.n_parameters_,
    )


def write_cohort(folder, raw):
    raw = raw.copy().pick(["Fp1", "Cz", "EOG"]).crop(0, 12, include_tmax=False)
    (folder / "in/b").mkdir(parents=True)
    raw.save(folder / "in/a_raw.fif")
    raw.export(folder / "in/b/night.edf")
    raw.export(folder / "in/c.vhdr")
    for name, flags in COHORT_RUNS.items():
        assert main(["clean", str(folder / "in"), "-o", str(folder / name), *flags]) == 0
    contents = {}
    for record in sorted(folder.rglob(".*.lowchan")):
        output = record.with_name(record.stem[1:])
        cleaned = lc.read_raw(output)
        contents[output.relative_to(folder).as_posix()] = {
            "ch_names": cleaned.ch_names,
            "std": cleaned.get_data().std(axis=1).tolist(),
            "annotations": list(cleaned.annotations.description),
        }
    write_json(folder / "runs.json", {"flags": COHORT_RUNS, "outputs": contents})


def write_json(path, content):
    path.write_text(json.dumps(content, indent=1) + "\n")


if __name__ == "__main__":
    mne.set_log_level("warning")
    root = Path(__file__).with_name(f"v{lc.__version__}")
    root.mkdir()
    simulated, _ = lc.simulate.simulate_recording(
        20, ch_names=["Fp1", "T8", "Cz"], sfreq=128, references=["eog", "emg"]
    )
    simulated.save(root / "input_raw.fif")
    recording = mne.io.read_raw(root / "input_raw.fif", preload=True)
    write_json(root / "surface.json", describe_surface(recording))
    write_icas(root / "ica", recording)
    write_cnn_lstm(root / "cnn_lstm", recording)
    write_cohort(root / "cohort", recording)
