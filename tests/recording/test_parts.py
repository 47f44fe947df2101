import mne
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mne_lowchan._recording._channels import assign_roles
from mne_lowchan._utils import spans
from mne_lowchan._utils.atomic import atomic_write
from mne_lowchan._utils.sites import guess_kind, parse_sites
from mne_lowchan.repair._base import ArrayStretch
from mne_lowchan.repair._sample import sample_pieces


@pytest.mark.parametrize(
    ("sites", "names"),
    [
        (("Fp1",), ["EEG Fp1-REF", "fp1-le", "Fp1.", "FP1", "EEGFp1", "eeg_fp1_avg", "Fp1Ref"]),
        (("T7",), ["T3", "EEG T3-Ref-0", "RAW_T7"]),
        (("Fp1", "A1"), ["Fp1:A1", "Fp1A1", "EEG FP1 - A1"]),
        (("Fpz", "Cz"), ["Fpz-Cz", "EEG FpzCz"]),
        (("AFF5h",), ["aff5H"]),
        ((), ["ch0", "", "EEG 001", "A17", "EXG Channel 3", "左"]),
    ],
)
def test_sites_are_read_from_names(sites, names):
    assert {name: parse_sites(name) for name in names} == dict.fromkeys(names, sites)


@pytest.mark.parametrize(
    ("kind", "names"),
    [
        ("ecg", ["ECG EKG-Ref", "EEG EKG1-REF", "ecg"]),
        ("eog", ["EOG horizontal", "VEOGu", "LOC-A2", "E1-M2", "EOG Fp1"]),
        ("emg", ["EMG submental", "Chin1-Chin2", "EMGright"]),
        ("other", ["Resp oro-nasal", "SpO2", "Status", "EEG Effort-Ref", "Temp rectal"]),
        ("other", ["Event marker", "Right AUX", "Accel Channel 0", "DIG DTRIG", "acc_x"]),
        ("other", ["ECG rate", "HR ECG", "EKG RR", "Fp1 impedance"]),
        ("eeg", ["EEG Fpz-Cz", "ch0", "E1", "EXG Channel 0", "AUX Oz", "temporal", "Left ear"]),
    ],
)
def test_kinds_are_read_from_names(kind, names):
    assert {name: guess_kind(name) for name in names} == dict.fromkeys(names, kind)


def test_mistyped_channels_serve_as_references_unless_picked():
    info = mne.create_info(["EEG Fpz-Cz", "EOG horizontal", "SpO2", "Cz", "ecg"], 100, "eeg")
    info["bads"] = ["Cz"]
    roles = assign_roles(info)
    assert roles.ch_names == ("EEG Fpz-Cz",)
    assert (roles.references, roles.reference_kinds) == (("EOG horizontal", "ecg"), ("eog", "ecg"))
    assert (roles.skipped["SpO2"], roles.skipped["Cz"]) == ("not EEG", "marked bad")
    roles = assign_roles(info, picks=["ecg", "SpO2"])
    assert (roles.ch_names, roles.references) == (("ecg", "SpO2"), ("EOG horizontal",))
    assert assign_roles(info, references=[]).references == ()
    assert assign_roles(info, "eeg", "SpO2").ch_names == ("EEG Fpz-Cz", "EOG horizontal", "ecg")


MASKS = st.lists(st.booleans(), min_size=20, max_size=20).map(np.array)


@settings(max_examples=60)
@given(MASKS, MASKS, st.integers(0, 9), st.integers(10, 20))
def test_spans_behave_as_masks(a, b, start, stop):
    first, second = spans.find_spans(a), spans.find_spans(b)
    for result, mask in [
        (spans.unite([first, second]), a | b),
        (spans.invert(first, 20), ~a),
        (spans.remove(first, second, 20), a & ~b),
        (spans.crop(first, start, stop), a[start:stop]),
    ]:
        assert result.tolist() == spans.find_spans(mask).tolist()
        assert spans.to_indices(result).tolist() == np.flatnonzero(mask).tolist()


@settings(max_examples=60)
@given(st.lists(st.integers(1, 300), min_size=1), st.integers(1, 500), st.integers(1, 100))
def test_a_sample_is_bounded_contiguous_and_in_order(lengths, n_samples, piece_length):
    parts = np.split(np.arange(sum(lengths))[np.newaxis], np.cumsum(lengths)[:-1], axis=1)
    pieces = sample_pieces([ArrayStretch(part) for part in parts], n_samples, piece_length)
    taken = np.hstack([piece.data[0] for piece in pieces])
    assert 0 < taken.size <= n_samples
    assert (np.diff(taken) > 0).all()
    assert all((np.diff(piece.data) == 1).all() for piece in pieces)


def test_a_sample_is_spread_evenly():
    pieces = sample_pieces([ArrayStretch(np.arange(1000)[np.newaxis])], 40, 10)
    assert [piece.data[0, 0] for piece in pieces] == [120, 370, 620, 870]


def test_a_file_and_its_companions_appear_whole_or_not_at_all(tmp_path):
    target = tmp_path / "a.vhdr"

    def write(text, *, fail=False, **options):
        with atomic_write(target, **options) as draft:
            draft.write_text(text)
            draft.with_suffix(".eeg").write_text(text)
            if fail:
                raise KeyboardInterrupt

    write("old")
    with pytest.raises(FileExistsError, match="overwrite"):
        write("new")
    with pytest.raises(KeyboardInterrupt):
        write("new", fail=True, overwrite=True)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old", "old"]
    write("new", overwrite=True)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["new", "new"]
