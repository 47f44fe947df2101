"""A table saved again by a spreadsheet gives the same data, or a message."""

import gzip
import re

import numpy as np
import pytest

from mne_lowchan import read_raw
from mne_lowchan._io.text import _archive, _table

VALUES = np.random.default_rng(0).normal(0, 700, (300, 2)).round(3)
TEXT = "Time,Fp1 (µV),Fp2 (µV),Marker\n" + "".join(
    f"{i / 250:.3f},{a},{b},{'go' * (i == 9)}\n" for i, (a, b) in enumerate(VALUES)
)
SEMICOLONS = TEXT.replace(",", ";")


def read(tmp_path, content, **options):
    path = tmp_path / "table.csv"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_raw(path, **options)


def with_line(number, line):
    lines = TEXT.splitlines()
    lines[number - 1] = line
    return "\n".join(lines) + "\n"


SAME = {
    "semicolons": SEMICOLONS,
    "decimal commas": SEMICOLONS.replace(".", ","),
    "quoted decimal commas": re.sub(r"(-?\d+)\.(\d+)", r'"\1,\2"', TEXT),
    "thousands": re.sub(r"(\d)(\d{3},)", r"\1.\2", SEMICOLONS.replace(".", ",")),
    "two decimal marks": re.sub(r"(;-?\d+)\.", r"\1,", SEMICOLONS),
    "tabs": TEXT.replace(",", "\t"),
    "bom": TEXT.encode("utf-8-sig"),
    "utf-16": TEXT.encode("utf-16"),
    "utf-16 without a mark": TEXT.encode("utf-16-le"),
    "crlf": TEXT.replace("\n", "\r\n"),
    "cr": TEXT.replace("\n", "\r"),
    "title": "Session 3, eyes open,,\n,,,\n" + TEXT,
    "sep hint": "sep=;\n" + SEMICOLONS,
    "empty rows": TEXT.replace("\n", "\n\n,,,\n  \n", 40) + ",,,\n\n",
    "empty columns": TEXT.replace("\n", ",,\n"),
    "padding": TEXT.replace(",", " , "),
    "upper case": TEXT.replace("Time", "TIME").replace("Marker", "MARKER").replace("µV", "UV"),
    "minus sign": TEXT.replace("-", "−"),
    "units row": with_line(1, "Time,Fp1,Fp2,Marker\ns,uV,uV,"),
    "units row with others": with_line(1, "Time,Fp1,Fp2,Marker\ns,uV,uV,%"),
    "no last newline": TEXT.rstrip(),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("variant", SAME)
def test_spelling_does_not_change_the_data(tmp_path, variant):
    raw = read(tmp_path, SAME[variant])
    assert (raw.ch_names, raw.info["sfreq"]) == (["Fp1", "Fp2"], 250)
    np.testing.assert_allclose(raw.get_data(), VALUES.T * 1e-6)
    assert list(raw.annotations.description) == ["go"]


REFUSED = {
    "is empty": "",
    "no table of numbers": "Time,Fp1\n",
    "not a text table": bytes(range(256)),
    r"line 2, column 2: 'oops'": with_line(2, "0.000,oops,1,"),
    r"line 200, column 3: '1\.2\.3'": with_line(200, "0.792,1,1.2.3,"),
    "line 200 has more": with_line(200, "0.792,1,2,,5"),
    "names 4 columns": TEXT.replace(".", ","),
    "two columns or one": "12,5\n-3,25\n7,125\n" * 20,
    "decimals or thousands": "a;b\n" + "1,234;12,500\n" * 20,
    r"line 62: the point in 1\.234": "a\n" + "12\n-3\n998\n" * 20 + "1.234\n",
    "line 2, column 2: 'about 5'": "Time\tRaw\n1:00:00.0\tabout 5\n" + "1:00:00.1\t7\n" * 20,
    "comma in '1,234'": "a;b\n" + "0.5;1,234\n" * 20,
    "each channel a column": ("1.5," * 300 + "2.5\n") * 4,
    "no EEG": "time,acc_x\n0,1\n0.01,2\n0.02,1\n",
    "truncated": gzip.compress(TEXT.encode())[:-200],
    "run backwards": "\n".join([TEXT.splitlines()[0], *TEXT.splitlines()[:0:-1]]),
    "no stated unit": "time,a\n" + "".join(f"{i},{i * 7 % 5}\n" for i in range(50)),
}


@pytest.mark.parametrize("message", REFUSED)
def test_what_is_wrong_or_ambiguous_is_named(tmp_path, message):
    with pytest.raises(ValueError, match=message):
        read(tmp_path, REFUSED[message])


def test_a_file_of_many_chunks_gives_the_same_data_and_line_numbers(tmp_path, monkeypatch):
    monkeypatch.setattr(_table, "_CHUNK_CELLS", 256)
    np.testing.assert_allclose(read(tmp_path, SAME["empty rows"]).get_data(), VALUES.T * 1e-6)
    with pytest.raises(ValueError, match="line 200, column 2"):
        read(tmp_path, with_line(200, "0.792,x,1,"))


def test_an_option_settles_the_decimal_mark(tmp_path):
    raw = read(tmp_path, REFUSED["decimals or thousands"], decimal=",", sfreq=100, unit="V")
    assert raw.get_data()[:, 0].tolist() == [1.234, 12.5]


def test_one_named_column_may_have_decimal_commas(tmp_path):
    raw = read(tmp_path, "Cz\n" + REFUSED["two columns or one"], sfreq=100, unit="V")
    assert raw.get_data()[:, :3].tolist() == [[12.5, -3.25, 7.125]]


def test_a_code_page_is_not_guessed_silently(tmp_path):
    with pytest.warns(RuntimeWarning, match="Windows-1252"):
        assert read(tmp_path, TEXT.encode("cp1252")).ch_names == ["Fp1", "Fp2"]
    cyrillic = TEXT.replace("go", "старт").encode("cp1251")
    assert read(tmp_path, cyrillic, encoding="cp1251").annotations.description[0] == "старт"


@pytest.mark.parametrize("cell", ["", "NaN", "#N/A", "#DIV/0!"])
def test_a_missing_value_is_an_annotated_gap(tmp_path, cell):
    with pytest.warns(RuntimeWarning, match="1 gap"):
        raw = read(tmp_path, with_line(102, f"0.400,{cell},1.0,"))
    assert np.argwhere(np.isnan(raw.get_data())).tolist() == [[0, 100]]
    assert raw.annotations[1]["description"] == "BAD_NAN"
    assert raw.annotations[1]["ch_names"] == ("Fp1",)
    assert raw.annotations[1]["onset"] == pytest.approx(0.4)


def test_a_row_cut_off_at_the_end_is_left_out(tmp_path):
    with pytest.warns(RuntimeWarning, match="cut off within line 302"):
        assert read(tmp_path, TEXT + "1.200,-4").n_times == 300


def test_the_size_limit_counts_unpacked_text(tmp_path, monkeypatch):
    packed = gzip.compress(TEXT.encode())
    monkeypatch.setattr(_archive, "MAX_TEXT_BYTES", len(packed) + 1)
    with pytest.raises(ValueError, match="GiB of text"):
        read(tmp_path, packed)
