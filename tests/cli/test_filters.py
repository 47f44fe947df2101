"""Filters finish a cleaned recording, and its header says so."""

from pathlib import Path

import edfio
import mne
import numpy as np
import pytest

import mne_lowchan as lc
from mne_lowchan._io._filtering import Filters
from mne_lowchan._io._write import write_raw

FLAGS = ["--highpass", 1, "--lowpass", 55, "--notch", 50]
STATED = "HP:1Hz LP:55Hz N:50Hz"


@pytest.fixture
def headset(recording):
    hum = 0.06 + 100e-6 * np.sin(2 * np.pi * 50 * recording.times)
    return recording.copy().apply_function(lambda x: x + hum).rename_channels({"Cz": "ECG"})


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize(
    ("given", "made"),
    [("fif", "fif"), ("fif", "edf"), ("fif", "vhdr"), ("edf", "edf"), ("vhdr", "vhdr")],
)
def test_the_eeg_is_filtered_as_mne_does_and_the_header_says_so(cli, headset, given, made):
    source, output = Path(f"in_raw.{given}"), Path(f"out_raw.{made}")
    write_raw(headset, source)
    assert STATED in cli("clean", source, "-o", output, *FLAGS).out
    expected = lc.clean(lc.read_raw(source))
    expected.notch_filter(50, "Fp1", pad="reflect").filter(1, 55, "Fp1", pad="reflect")
    written = lc.read_raw(output)
    np.testing.assert_allclose(written.get_data(), expected.get_data(), atol=2e-8)
    assert abs(written.get_data("Fp1").mean()) < 10e-6
    if made == "edf":
        assert [each.prefiltering for each in edfio.read_edf(output).signals] == [STATED, ""]
    else:
        header = written.info["description"] if made == "fif" else output.read_text("utf-8")
        assert f"{STATED} on Fp1." in header


@pytest.mark.filterwarnings("ignore:filter_length")
def test_gaps_and_joins_neither_spread_nor_ring(headset):
    headset[0, 300:302] = headset[0, 400:500] = np.nan
    headset[0, 1400:] = headset.get_data([0], 1400) - 0.1
    headset.set_annotations(mne.Annotations(1400 / 128, 0, "EDGE boundary"))
    (data,) = Filters(highpass=1, ch_names=("Fp1",)).apply(headset).get_data([0])
    assert np.flatnonzero(np.isnan(data)).tolist() == [300, 301, *range(400, 500)]
    assert np.nanmax(np.abs(data)) < 1e-3


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--notch 64", "half the sampling rate, 64 Hz"),
        ("--highpass 0", "positive"),
        ("--highpass 30 --lowpass 1", "below --lowpass"),
    ],
)
def test_an_impossible_filter_is_refused(cli, recording, flags, message):
    recording.save("in_raw.fif")
    assert message in cli("clean", "in_raw.fif", "-o", "out.edf", *flags.split()).err
    assert not Path("out.edf").exists()


def test_filters_belong_to_a_cohorts_options(cli, recording):
    recording.save("in_raw.fif")
    assert cli("clean", "in_raw.fif", "-o", "out/", *FLAGS).status == 0
    assert "it is finished" in cli("clean", "in_raw.fif", "-o", "out/", *FLAGS).out
    assert "other options" in cli("clean", "in_raw.fif", "-o", "out/").out
