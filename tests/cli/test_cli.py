"""The command line on one file."""

import re
import subprocess
import sys
from pathlib import Path

import edfio
import mne
import numpy as np
import pytest

import mne_lowchan as lc
from mne_lowchan._io._write import write_raw


@pytest.fixture
def source(recording, tmp_path):
    recording.save(tmp_path / "in_raw.fif", fmt="double")
    return "in_raw.fif"


def assert_one_line(result, pattern):
    assert (result.status, result.out) == (1, "")
    assert len(result.err.splitlines()) == 1
    assert re.search(pattern, result.err)


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("", {}),
        ("--method maica --caution 0.2", {"method": "maica", "caution": 0.2}),
        ("--artifacts blink,ecg --picks fp1", {"artifacts": ["blink", "ecg"], "picks": ["Fp1"]}),
        ("--preset neonatal --no-annotate", {"preset": "neonatal", "annotate": False}),
        ("--preset clinical", {"preset": "clinical"}),
        ("--preset awake --preserve power", {"preset": "awake", "preserve": "power"}),
        ("--method rls --references Fp1", {"method": "rls", "references": ["Fp1"]}),
    ],
)
@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_the_command_does_what_clean_does(cli, source, flags, options):
    assert cli("clean", source, "-o", "new/out_raw.fif", *flags.split()).status == 0
    expected, written = lc.clean(lc.read_raw(source), **options), lc.read_raw("new/out_raw.fif")
    np.testing.assert_allclose(written.get_data(), expected.get_data(), atol=1e-12)
    assert list(written.annotations.description) == list(expected.annotations.description)
    assert [path.name for path in Path("new").iterdir()] == ["out_raw.fif"]


def test_keep_leaves_a_span_alone(cli, recording):
    recording.copy().set_annotations(mne.Annotations(0, 2, "Seizure 1")).save("in_raw.fif")
    assert cli("clean", "in_raw.fif", "-o", "out_raw.fif", "--keep", "seizure").status == 0
    is_same = lc.read_raw("out_raw.fif").get_data() == lc.read_raw("in_raw.fif").get_data()
    assert is_same[:, : 2 * 128].all() and not is_same.all()


def test_other_signals_in_an_edf_are_not_cleaned_and_the_summary_says_so(cli, recording):
    raw = recording.copy().rename_channels({"Fp1": "EOG horizontal"})
    raw.export("in.edf")
    result = cli("clean", "in.edf", "-o", "out_raw.fif")
    assert "Cleaned Cz (" in result.out
    np.testing.assert_allclose(lc.read_raw("out_raw.fif")[0][0], lc.read_raw("in.edf")[0][0], 1e-6)
    result = cli("clean", "in.edf", "-o", "picked.edf", "--picks", "EOG horizontal")
    assert "Cleaned EOG horizontal (" in result.out


def test_units_other_than_volts_survive(cli, recording):
    oxygen = np.linspace(90, 99, recording.n_times)
    signals = [("Fp1", "uV", recording.get_data()[0] * 1e6), ("SpO2", "%", oxygen)]
    edfio.Edf(
        [edfio.EdfSignal(x, 128, label=name, physical_dimension=unit) for name, unit, x in signals]
    ).write("in.edf")
    for output in ("out.edf", "out.vhdr"):
        assert cli("clean", "in.edf", "-o", output).status == 0
        np.testing.assert_allclose(lc.read_raw(output).get_data("SpO2")[0], oxygen, atol=1e-3)
    assert [each.physical_dimension for each in edfio.read_edf("out.edf").signals] == ["uV", "%"]
    assert "Ch2=SpO2,,1,%" in Path("out.vhdr").read_text(encoding="utf-8")


def test_a_table_with_a_gap_goes_to_edf(cli, recording):
    table = recording.get_data().T * 1e6
    table[640:704] = np.nan
    np.savetxt("in.csv", table, delimiter=",", header="Fp1,Cz", comments="")
    assert_one_line(cli("clean", "in.csv", "-o", "out.edf"), "--sfreq")
    result = cli("clean", "in.csv", "-o", "out.edf", "--sfreq", 128, "--no-annotate")
    assert "cannot hold NaN" in result.err
    (gap,) = lc.read_raw("out.edf").annotations
    assert (gap["onset"], gap["duration"]) == (5, 0.5)


def test_bad_input_gets_one_line_and_no_output(cli, recording, source):
    Path("cut_raw.fif").write_bytes(Path(source).read_bytes()[:9000])
    Path("junk.edf").write_text("hello")
    Path("junk.set").write_text("hello")
    Path("notes.docx").write_text("hello")
    recording.copy().rename_channels({"Fp1": "SpO2", "Cz": "ECG"}).save("body_raw.fif")
    recording.copy().crop(0, 1).save("short_raw.fif")
    for name, pattern in {
        "absent.edf": "no such file",
        "cut_raw.fif": "truncated",
        "junk.edf": "no valid EDF header",
        "junk.set": "damaged",
        "notes.docx": "reads no .docx",
        "body_raw.fif": "no EEG",
        "short_raw.fif": "too short",
    }.items():
        assert_one_line(cli("clean", name, "-o", "out/x.edf"), f"{name}.*{pattern}")
    assert_one_line(cli("clean", source, "-o", "out/x.xyz"), "end its name in")
    assert_one_line(cli("clean", source, "-o", "out/x.edf", "--picks", "Oz"), "not have: Oz")
    assert_one_line(cli("clean", source, "-o", "out/x.edf", "--caution", 2), "from 0 to 1")
    assert_one_line(cli("clean", source, source, "-o", "out/x.edf"), "Give a folder")
    assert not Path("out").exists()


@pytest.mark.parametrize("existing", ["out.vhdr", "out.eeg", "out.vmrk"])
def test_an_output_is_replaced_only_when_asked(cli, source, existing):
    Path(existing).write_text("mine")
    assert_one_line(cli("clean", source, "-o", "out.vhdr"), f"{existing} exists.*--overwrite")
    assert Path(existing).read_text() == "mine"
    assert cli("clean", source, "-o", "out.vhdr", "--overwrite").status == 0
    assert lc.read_raw("out.vhdr").ch_names == ["Fp1", "Cz"]


def test_no_part_of_the_input_is_ever_overwritten(cli, recording, source):
    write_raw(recording, Path("data.vhdr"))
    Path("data.vhdr").rename("renamed.vhdr")  # still points at data.eeg
    Path("link_raw.fif").symlink_to(source)
    for given, output in [
        (source, source),
        (source, "link_raw.fif"),
        ("renamed.vhdr", "data.vhdr"),
    ]:
        assert_one_line(cli("clean", given, "-o", output, "--overwrite"), "never overwritten")


def test_the_report_is_written_beside_the_output(cli, recording):
    recording.copy().rename_channels({"Cz": "<b>x</b>"}).save("in_raw.fif")
    assert cli("clean", "in_raw.fif", "-o", "out.edf", "--report").status == 0
    page = Path("out.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;x" in page
    assert "<b>x</b>" not in page


def test_the_demo_gains_and_keeps_an_earlier_picture(cli):
    Path("lowchan-demo.png").write_text("mine")
    result = cli("demo")
    assert float(re.search(r"Gain: (\S+) dB", result.out)[1]) > 5
    assert Path("lowchan-demo-2.png").read_bytes().startswith(b"\x89PNG")
    assert Path("lowchan-demo.png").read_text() == "mine"


def test_help_loads_nothing_slow():
    command = [sys.executable, "-X", "importtime", "-m", "mne_lowchan", "clean", "--help"]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "--scheduler" in result.stdout
    assert not re.search(r"\| +(pandas|sklearn|matplotlib|scipy\.signal)$", result.stderr, re.M)


REFUSED = {
    "test_NO.vhdr": "too short",
    "test_old_layout_latin1_software_filter.vhdr": "too short",
    "test.bdf": "Too many channels",
    "test.edf": "Too many channels",
}


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("suffix", [".fif", ".edf", ".vhdr"])
def test_real_files_read_back_or_are_refused_in_one_line(cli, data_dir, suffix):
    paths = [p for p in data_dir.glob("formats/*/*") if p.suffix in (".edf", ".bdf", ".vhdr")]
    assert len(paths) > len(REFUSED)
    for path in paths:
        before = mne.io.read_raw(path, preload=True)
        picks = [] if path.name in REFUSED else ["--picks", before.ch_names[0]]
        result = cli("clean", path, "-o", f"out{suffix}", "--overwrite", "--no-annotate", *picks)
        if path.name in REFUSED:
            assert_one_line(result, REFUSED[path.name])
            continue
        after = mne.io.read_raw(f"out{suffix}")
        assert (after.ch_names, after.info["sfreq"]) == (before.ch_names, before.info["sfreq"])
        assert after.info["meas_date"] == before.info["meas_date"] or "start time" in result.err
        n_marks = len(before.annotations)
        assert len(after.annotations) == n_marks + ("padded" in result.err)
        for old, new in zip(before.annotations, after.annotations, strict=False):
            assert new["onset"] == pytest.approx(old["onset"], abs=1 / before.info["sfreq"])
            assert new["description"] == old["description"] or old["description"] in result.err
        old, new = before.get_data()[1:], after.get_data(stop=before.n_times)[1:]
        precision = np.ptp(old, axis=1) / 65_535 + 1e-7 * np.abs(old).max(axis=1) + 1e-9
        assert np.all(np.abs(new - old).max(axis=1) <= precision), path.name
