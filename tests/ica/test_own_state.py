"""An ICA shares nothing that can change with its caller's objects."""

import json

import mne
import pytest

import mne_lowchan as lc

FAST = {"windows": [3], "method": "cca"}
NAMES = ["Fp1", "C3", "O1"]


def projector_names(owner):
    return [each["data"]["col_names"] for each in owner.info["projs"]]


@pytest.mark.parametrize("picks", [None, [2, 1]])
def test_saving_changes_no_projector_and_the_file_has_their_names(raw, tmp_path, picks):
    names = ["#1", "Ω: left", "O1"]
    raw.rename_channels(dict(zip(NAMES, names, strict=True))).set_eeg_reference(projection=True)
    ica = lc.MAICA(**FAST).fit(raw, picks=picks)
    for _ in range(2):
        ica.save(tmp_path / "x-ica.fif", overwrite=True)
        for owner in (raw, ica, lc.read_ica(tmp_path / "x-ica.fif")):
            assert projector_names(owner) == [names]


@pytest.mark.parametrize(
    ("stored", "expected"), [(["Fp1", "#0", "#1"], NAMES), (["#0", "#1", "#2"], None)]
)
def test_version_1_projectors_get_their_names_back_if_they_can(raw, tmp_path, stored, expected):
    path = tmp_path / "x-ica.fif"
    lc.MAICA(**FAST).fit(raw.set_eeg_reference(projection=True), picks=[1, 2]).save(path)
    info = mne.io.read_info(path)
    content = json.loads(info["description"]) | {"version": 1}
    del content["projectors"]
    info["description"], info["projs"][0]["data"]["col_names"] = json.dumps(content), stored
    path.unlink()
    mne.io.write_info(path, info)
    if expected:
        assert projector_names(lc.read_ica(path)) == [expected]
    else:
        with pytest.warns(RuntimeWarning, match="lost the channel names of the projector"):
            assert projector_names(lc.read_ica(path)) == [stored]


def test_renaming_one_object_reaches_no_other(raw):
    ica = lc.MAICA(**FAST).fit(raw.set_eeg_reference(projection=True))
    copied = ica.copy()
    projector_names(copied)[0][0] = "copy"
    projector_names(raw)[0][1] = "raw"
    assert projector_names(ica) == [NAMES]


def test_channels_added_to_the_sources_are_copies(ica, inst):
    ica.get_sources(inst, add_channels=["Fp1"]).rename_channels({"Fp1": "other"})
    assert [channel["ch_name"] for channel in inst.info["chs"]] == NAMES


def test_settings_are_copied(raw):
    windows, reject, cov = [3], {"eeg": 1.0}, mne.make_ad_hoc_cov(raw.info)
    ica = lc.MAICA(windows=windows, method="cca", noise_cov=cov).fit(raw, reject=reject)
    windows[0], reject["eeg"], cov["data"][:] = 5, 2.0, 1
    assert (ica.augmentation_params["windows"], ica.reject_) == ([3], {"eeg": 1.0})
    assert ica.noise_cov["data"].max() < 1e-9


@pytest.mark.parametrize("options", [{}, {"measure": "correlation", "threshold": 0.5}])
def test_the_returned_labels_are_not_the_stored_ones(ica, raw, options):
    found, _ = ica.find_bads_eog(raw, "Fp1", **options)
    before = list(found)
    found.append(11)
    assert ica.labels_["eog"] == before
