"""EDF, BDF and BrainVision come back as the file that was given."""

from datetime import time
from pathlib import Path

import edfio
import mne
import numpy as np
import pytest

import mne_lowchan as lc
from mne_lowchan._io._export import Mark
from mne_lowchan._io.edf import _structure
from mne_lowchan._io.edf._one_rate import open_at_one_rate
from mne_lowchan._io.edf._rewrite import EdfRewriter

RANDOM = np.random.default_rng(0)


def signal(label, rate=128, unit="uV", data=None, kind=edfio.EdfSignal, **fields):
    data = RANDOM.normal(0, 10, 12 * rate) if data is None else data
    fields = {"physical_range": (-1000, 1000), "physical_dimension": unit} | fields
    return kind(data, rate, label=label, **fields)


def patch(path, old, new):
    content = Path(path).read_bytes()
    assert old in content and len(old) == len(new)
    Path(path).write_bytes(content.replace(old, new))


def rewrite(source, ch_names, change, marks=(), block=1000):
    structure = _structure.read_structure(source)
    raw = open_at_one_rate(lc.read_raw(source, preload=False), structure, ch_names)
    cleaned, path = change(raw.get_data(ch_names)), source.with_name("out" + source.suffix)
    with EdfRewriter(structure, raw, ch_names, source.parent) as rewriter:
        for start in range(0, raw.n_times, block):
            rewriter.add(cleaned[:, start : start + block])
        rewriter.write(path, marks)
    return path


@pytest.fixture
def night(recording, tmp_path):
    words = {"transducer_type": "AgAgCl cup", "prefiltering": "HP:0.3Hz N:50Hz"}
    signals = [signal("EEG Fp1", data=recording.get_data()[0] * 1e6, **words)]
    signals += [signal("ECG", 512), signal("P1", unit="mmHg"), signal("SpO2", 1, "%")]
    edfio.Edf(
        signals,
        patient=edfio.Patient(code="P-7", additional=["ward_B"]),
        starttime=time(1, 2, 3, 250_000),
        annotations=[edfio.EdfAnnotation(2.5, None, "lights off")],
    ).write(tmp_path / "in.edf")
    return tmp_path / "in.edf"


def test_only_the_repairs_differ_from_the_source(cli, night):
    assert "Cleaned EEG Fp1 (" in cli("clean", night, "-o", "out.edf").out
    old, new = edfio.read_edf(night), edfio.read_edf("out.edf")
    assert Path("out.edf").read_bytes()[: 256 + 216 * 5] == night.read_bytes()[: 256 + 216 * 5]
    for was, now in zip(old.signals[1:], new.signals[1:], strict=True):
        np.testing.assert_array_equal(now.digital, was.digital)
    assert old.annotations[0] in new.annotations
    is_repaired = np.zeros(12 * 128, bool)
    for onset, duration, text in new.annotations:
        if text.startswith("lowchan/"):
            is_repaired[round(onset * 128) : round((onset + duration) * 128)] = True
    is_changed = new.signals[0].digital != old.signals[0].digital
    assert is_changed.any() and is_repaired[is_changed].all()


def test_without_a_change_every_byte_comes_back(night):
    assert rewrite(night, ["EEG Fp1"], lambda data: data).read_bytes() == night.read_bytes()


def test_signals_at_two_rates_are_changed_alike_in_blocks_of_any_size(tmp_path, monkeypatch):
    def add_wave(data):
        return data + 100e-6 * np.sin(np.arange(data.shape[1]) / 200 * 2 * np.pi * 5)

    source = tmp_path / "in.edf"
    edfio.Edf([signal("C3", 200), signal("C4", 128), signal("ECG", 512)]).write(source)
    whole = rewrite(source, ["C3", "C4"], add_wave, block=10**6).read_bytes()
    monkeypatch.setattr(_structure, "_BATCH_BYTES", 1)
    path = rewrite(source, ["C3", "C4"], add_wave, block=77)
    assert path.read_bytes() == whole
    for old, new in zip(
        edfio.read_edf(source).signals[:2], edfio.read_edf(path).signals, strict=False
    ):
        wave = 100 * np.sin(np.arange(len(old.data)) / old.sampling_frequency * 2 * np.pi * 5)
        np.testing.assert_allclose((new.data - old.data)[20:-20], wave[20:-20], atol=0.3)


def test_a_result_beyond_the_range_gets_a_new_one_and_is_not_clipped(night):
    with pytest.warns(RuntimeWarning, match="physical range of EEG Fp1"):
        path = rewrite(night, ["EEG Fp1"], lambda data: data - 0.06)
    old, new = (edfio.read_edf(each).signals[0].data for each in (night, path))
    np.testing.assert_allclose(new, old - 60_000, atol=0.02)


def test_plain_edf_becomes_edf_plus_with_its_words_and_any_crowd_of_annotations(tmp_path):
    edf = edfio.Edf([signal("C3")], data_record_duration=0.5)
    edf.local_patient_identification, edf.local_recording_identification = "Jo Doe", "night 2"
    edf.write(tmp_path / "in.edf")
    marks = [Mark(11.5 + n / 128, 0.0, f"note {n}") for n in range(50)]
    new = edfio.read_edf(rewrite(tmp_path / "in.edf", ["C3"], lambda data: data, marks))
    assert new.reserved == "EDF+C"
    assert b"+11.5\x14\x14\0" in (tmp_path / "out.edf").read_bytes()  # the last record's start
    assert new.local_patient_identification == "X X X X Jo Doe"
    assert new.local_recording_identification == "Startdate 01-JAN-1985 X X X night 2"
    assert [tuple(each) for each in new.annotations] == [mark[:3] for mark in marks]


@pytest.mark.filterwarnings("ignore:The recording has 1 pause")
def test_pauses_are_joins_and_annotations_stay_on_their_samples(tmp_path):
    path = tmp_path / "in.edf"
    notes = [edfio.EdfAnnotation(at, None, "tone") for at in (3.5, 11.5)]
    edfio.Edf([signal("C3")], annotations=notes).write(path)
    for old in (b"EDF+C", b"+10\x14", b"+11\x14", b"+11.5"):  # a pause of 60 s after 10 s
        patch(path, old, old.replace(b"+1", b"+7").replace(b"+C", b"+D"))
    marks = lc.read_raw(path).annotations
    assert list(marks.description) == ["tone", "BAD boundary", "EDGE boundary", "tone"]
    assert marks.onset.tolist() == [3.5, 10, 10, 11.5]
    added = [Mark(9.0, 1.0, "before"), Mark(10.0, 0.5, "after")]
    new = edfio.read_edf(rewrite(path, ["C3"], lambda data: data, added))
    assert new.reserved == "EDF+D"
    assert [each[:2] for each in new.annotations] == [(3.5, None), (9, 1), (70, 0.5), (71.5, None)]


def test_all_24_bits_of_biosemis_status_come_back(cli, recording):
    status = RANDOM.integers(-(2**23), 2**23, recording.n_times)
    whole = (-(2**23), 2**23 - 1)
    eeg = signal("Fp1", data=recording.get_data()[0] * 1e6, kind=edfio.BdfSignal)
    bits = signal("Status", 128, "Boolean", status * 1.0, edfio.BdfSignal, physical_range=whole)
    edfio.Bdf([eeg, bits]).write("in.bdf")
    assert cli("clean", "in.bdf", "-o", "out.bdf").status == 0
    new = edfio.read_bdf("out.bdf")
    np.testing.assert_array_equal(new.signals[1].digital, status)
    expected = lc.clean(lc.read_raw("in.bdf")).get_data("Fp1")[0] * 1e6
    np.testing.assert_allclose(new.signals[0].data, expected, atol=2000 / 2**24)


MICRO = [b"uV", b"uv", b"UV", b"microV", b"\xb5V", b"\xe6V", "µV".encode(), "μV".encode()]


@pytest.mark.parametrize(
    ("unit", "volts"), [*((unit, 1e-6) for unit in MICRO), (b"nV", 1e-9), (b"mv", 1e-3), (b"V", 1)]
)
def test_a_voltage_is_scaled_in_any_spelling(tmp_path, unit, volts):
    edfio.Edf([stored := signal("C3", unit="UNITUNIT")]).write(tmp_path / "in.edf")
    patch(tmp_path / "in.edf", b"UNITUNIT", unit.ljust(8))
    np.testing.assert_allclose(
        lc.read_raw(tmp_path / "in.edf").get_data("eeg")[0], stored.data * volts
    )


def test_the_dimension_and_the_rate_decide_what_can_be_eeg(tmp_path):
    signals = [
        signal("C3"),
        signal("C4", unit=""),
        signal("P3", unit="mmHg"),
        signal("O1", unit="%"),
    ]
    edfio.Edf([*signals, signal("X1", unit=""), signal("aEEG", 1)]).write(tmp_path / "in.edf")
    assert lc.read_raw(tmp_path / "in.edf").get_channel_types() == ["eeg"] * 2 + ["misc"] * 4


def test_a_whole_file_of_something_else_gets_its_true_cause(recording, tmp_path):
    edfio.Edf([], annotations=[edfio.EdfAnnotation(0, 30, "W")]).write(tmp_path / "stages.edf")
    epochs = mne.make_fixed_length_epochs(recording, preload=True)
    epochs.save(tmp_path / "a-epo.fif")
    epochs.average().save(tmp_path / "a-ave.fif")
    causes = {"stages.edf": "only annotations", "a-epo.fif": "epochs", "a-ave.fif": "an evoked"}
    for name, cause in causes.items():
        with pytest.raises(ValueError, match=f"it holds {cause}"):
            lc.read_raw(tmp_path / name)


HEADER = """Brain Vision Data Exchange Header File Version 1.0
[Common Infos]
DataFile=in.eeg
MarkerFile=in.vmrk
DataFormat=BINARY
DataOrientation=VECTORIZED
NumberOfChannels=2
SamplingInterval=7812.5
[Binary Infos]
BinaryFormat=INT_16
[Channel Infos]
Ch1=Fp1,A1,0.1,µV
Ch2=GSR,,0.01,µS
[Comment]
Cap 3, gel
"""
MARKERS = """Brain Vision Data Exchange Marker File, Version 1.0
[Common Infos]
DataFile=in.eeg
[Marker Infos]
Mk1=New Segment,,1,1,0,20210304094107000000
Mk2=Response,R  7,700,1,2
"""


def test_brainvision_keeps_references_units_comments_and_markers(cli, recording):
    stored = (recording.get_data() * 1e7).round().astype("<i2")
    stored.tofile("in.eeg")
    Path("in.vhdr").write_text(HEADER, encoding="cp1252")
    Path("in.vmrk").write_text(MARKERS)
    assert cli("clean", "in.vhdr", "-o", "out.vhdr").status == 0
    assert Path("out.vhdr").read_text("utf-8").endswith(HEADER[HEADER.index("[Channel") :])
    assert "=Response,R  7,700,1,2\n" in Path("out.vmrk").read_text()
    np.testing.assert_array_equal(np.fromfile("out.eeg", "<f4")[1::2], stored[1])
    expected, written = lc.clean(lc.read_raw("in.vhdr")), lc.read_raw("out.vhdr")
    np.testing.assert_allclose(written.get_data(), expected.get_data(), atol=1e-10)
    assert set(written.annotations.description) == set(expected.annotations.description)
