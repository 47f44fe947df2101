import mne
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

import mne_lowchan as lc
from mne_lowchan._ica import _file


@pytest.mark.parametrize("name", ["x-ica.fif", "x_ica.fif.gz"])
def test_a_read_ica_is_the_saved_one(raw, tmp_path, name):
    raw.set_montage(mne.channels.make_standard_montage("easycap-M1"))
    raw.apply_function(lambda x: x + 1e-4 * raw.times + 1e-3 * np.sin(100 * np.pi * raw.times))
    settings = {"windows": np.array([3, 9]), "max_iter": np.int32(300), "rng": np.int64(3)}
    ica = lc.MAICA(np.int64(8), method="sobi", **settings).fit(raw, reject={"eeg": np.float32(1)})
    ica.label_components(raw)
    ica.exclude = [np.int64(1)]
    ica.save(tmp_path / name)
    read = lc.read_ica(tmp_path / name)
    assert type(read) is lc.MAICA and repr(read) == repr(ica)
    for attribute in ("labels_", "exclude", "method", "windows_", "ch_names", "reject_", "rng"):
        assert getattr(read, attribute) == getattr(ica, attribute)
    assert read.info.get_montage().ch_names == raw.ch_names
    assert_array_equal(read.apply(raw.copy()).get_data(), ica.apply(raw.copy()).get_data())
    assert_array_equal(read.get_sources(raw).get_data(), ica.copy().get_sources(raw).get_data())
    assert read.fit(raw).n_components_ == 8


@settings(max_examples=5)
@given(name=st.sampled_from(["Fp1:A1", "#1"]) | st.text(min_size=1), sfreq=st.floats(60, 999))
def test_any_name_and_rate_survive(wrap, tmp_path_factory, name, sfreq):
    data = 1e-5 * np.random.default_rng(0).standard_normal((2, 1000))
    raw = wrap(data, sfreq, [name, "a very long name: Ω;"]).set_eeg_reference(projection=True)
    path = tmp_path_factory.mktemp("ica") / "x-ica.fif"
    ica = lc.MAICA(method="cca").fit(raw, picks=[0, 1]).save(path)
    cleaned = [each.apply(raw.copy(), exclude=[0]).get_data() for each in (ica, lc.read_ica(path))]
    assert_array_equal(*cleaned)


def test_a_newer_version_is_refused_by_name(ica, tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(_file, "VERSION", 3)
        ica.save(tmp_path / "x-ica.fif")
    with pytest.raises(ValueError, match=r"version 3 of the mne-lowchan ICA format.*Upgrade"):
        lc.read_ica(tmp_path / "x-ica.fif")


def test_a_file_is_not_overwritten_unasked(ica, tmp_path):
    ica.save(tmp_path / "x-ica.fif")
    with pytest.raises(FileExistsError):
        ica.save(tmp_path / "x-ica.fif")
    ica.exclude = [2]
    ica.save(tmp_path / "x-ica.fif", overwrite=True)
    assert lc.read_ica(tmp_path / "x-ica.fif").exclude == [2]


@pytest.mark.parametrize("share", [0, 0.05, 0.5])
def test_a_truncated_file_is_called_damaged(ica, tmp_path, share):
    path = tmp_path / "x-ica.fif"
    ica.save(path)
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
    with pytest.raises(ValueError, match="damaged"):
        lc.read_ica(path)


def test_we_read_mnes_files_and_mne_refuses_ours(ica, raw, tmp_path):
    mne.preprocessing.ICA(random_state=0).fit(raw.filter(1, None)).save(tmp_path / "mne-ica.fif")
    assert lc.read_ica(tmp_path / "mne-ica.fif").n_components_ == 3
    ica.save(tmp_path / "x-ica.fif")
    with pytest.raises(ValueError, match="Could not find ICA data"):
        mne.preprocessing.read_ica(tmp_path / "x-ica.fif")
