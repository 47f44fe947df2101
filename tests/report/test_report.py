import copy
import os
import re
import shutil
import subprocess
from dataclasses import replace
from html.parser import HTMLParser

import matplotlib.pyplot as plt
import mne
import numpy as np
import pytest

import mne_lowchan as lc
from mne_lowchan._cleaners._cleaner import METHODS
from mne_lowchan._report._measure import find_largest_repairs
from mne_lowchan._report._provenance import _PROCEDURES
from mne_lowchan.viz._views import Comparison


class Page(HTMLParser):
    """The visible text of a page, its table rows, and its elements."""

    def __init__(self, html):
        super().__init__()
        self.elements, self.rows, self.text, self._tag = [], [], "", None
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        self.elements.append((tag, dict(attrs)))
        self._tag = tag
        if tag == "tr":
            self.rows.append([])

    def handle_data(self, data):
        if self._tag not in ("script", "style"):
            self.text += data
        if self._tag == "td" and data.strip():
            self.rows[-1].append(data)

    def handle_endtag(self, tag):
        self._tag = None


def make_page(*args, **kwargs):
    report = mne.Report(image_format="png")
    lc.add_to_report(report, *args, **kwargs)
    return Page("".join(report.html))


def test_time_power_and_largest_repairs_have_the_right_values(pair):
    page = make_page(*pair)
    assert ["<b>x</b>", "1.0 s (2.5 %)", "–"] in page.rows
    # 100² µV² for 1 s in 40, against that (less its mean) and a sine of 50 µV².
    assert ["<b>x</b>", f"{100 * 250 / (250 - 2.5**2 + 50):.1f} %", "–"] in page.rows
    assert ["1", "Motion", "30.0 s", "2.0 s", r"$\nonsense{$", "300 µV"] in page.rows
    assert ["2", "Blinks", "5.0 s", "1.0 s", "<b>x</b>", "100 µV"] in page.rows
    assert not plt.get_fignums()


def test_repairs_in_epochs_name_their_epoch(epoch_pair):
    assert "26.0 s (epoch index 6)" in make_page(*epoch_pair).text


def test_changes_without_annotations_are_not_passed_over(pair):
    before, after = pair
    text = make_page(before, after.set_annotations(None)).text
    assert "no annotation: over 3.0 s" in text and "counts their time as clean" in text
    assert "Nothing was removed" in make_page(after.copy(), after).text


def test_the_report_opens_with_the_verdict_and_states_kept_runs_and_filters(pair):
    before, after = pair
    after.annotations.append(after.first_time + 10, 15, "lowchan/kept")
    page = make_page(before, after, filters={"highpass": 1, "lowpass": None, "notch": 50})
    assert page.text.index("Verdict") < page.text.index("Summary")
    assert "Good recording: on 2 channels, 96 % of the time is clean, 4 % repairable" in page.text
    assert "1 rhythmic or periodic run, 15 s" in page.text and "preset='awake'" in page.text
    assert re.findall(r"Repair \d+, at [\d.]+ s", page.text) == [
        "Repair 1, at 30.0 s",
        "Repair 2, at 5.0 s",
    ]
    assert page.text.count("a high-pass filter at 1 Hz and a notch filter at 50 Hz.") == 2


@pytest.mark.parametrize("filters", [{"high": 1}, {"notch": "50"}, {"lowpass": -1}, 50])
def test_wrong_filters_are_refused(pair, filters):
    with pytest.raises(ValueError, match="positive frequencies"):
        make_page(*pair, filters=filters)


def test_steady_muscle_does_not_hide_the_brief_repairs_within_it(pair):
    before, after = pair
    before[0] = before.get_data(0) + 1e-6 * (1 + (before.times > 10) * (before.times < 20))
    after.annotations.append(after.first_time, 40, "lowchan/muscle")
    repairs = find_largest_repairs(Comparison(before, after), 10)
    assert [(each.kind, each.start, each.part) for each in repairs] == [
        ("motion", 3000, (3000, 3200)),
        ("blink", 500, (500, 600)),
        ("muscle", 0, (600, 2600)),
    ]


def test_long_files_are_read_in_pieces_and_only_ten_repairs_are_shown(make, tmp_path, monkeypatch):
    monkeypatch.setattr("mne_lowchan.viz._views._BLOCK_VALUES", 5000)
    monkeypatch.setattr("mne_lowchan._recording._reading._BLOCK_VALUES", 5000)
    brain, onsets = 1e-6 * make.background(1, 1800, 50.0), np.arange(1, 1800, 3)
    artifact = np.zeros_like(brain)
    artifact[0, 50 * onsets + 10] = 1e-7 * onsets
    marks = mne.Annotations(onsets, 1, "lowchan/motion")
    for name, data in (("before", brain + artifact), ("after", brain)):
        raw = mne.io.RawArray(data, mne.create_info(["Fp1"], 50.0, "eeg"))
        raw.set_annotations(marks).save(tmp_path / f"{name}_raw.fif")
    files = [mne.io.read_raw(tmp_path / f"{name}_raw.fif") for name in ("before", "after")]
    read, lengths = mne.io.BaseRaw._read_segment, []

    def spy(*args, **kwargs):
        data = read(*args, **kwargs)
        lengths.append(data.shape[1])
        return data

    monkeypatch.setattr(mne.io.BaseRaw, "_read_segment", spy)
    page = make_page(*files)
    assert max(lengths) == 5000
    times = re.findall(r"Repair \d+, at (\d+)", page.text)
    assert times == [str(onset) for onset in onsets[:-11:-1]]
    assert "1798.0 s (0:29:58)" in page.text


def test_every_method_has_a_sentence_for_the_methods_section():
    assert set(METHODS) <= set(_PROCEDURES)


@pytest.fixture(scope="module")
def cleaning():
    before, _ = lc.simulate.simulate_recording(30, ch_names=["Fp1", "<b>x</b>", "<i>flat</i>"])
    before[2] = 0.0
    cleaner = lc.Cleaner("maica", caution=0.25, verbose=False)
    with pytest.warns(RuntimeWarning, match="flat"):
        return before, cleaner.fit(before).apply(before.copy()), cleaner


def test_a_cleaner_last_used_on_other_data_is_refused(cleaning):
    before, after, cleaner = cleaning
    report = mne.Report()
    with pytest.raises(ValueError, match="other data"):
        lc.add_to_report(report, before.copy().crop(5), after.copy().crop(5), cleaner=cleaner)
    with pytest.raises(ValueError, match="not been applied"):
        lc.add_to_report(report, before, after, cleaner=lc.Cleaner())
    assert not len(report)


@pytest.fixture(scope="module")
def saved(cleaning, tmp_path_factory):
    before, after, cleaner = cleaning
    cleaner = copy.copy(cleaner)
    cleaner.summary_ = replace(cleaner.summary_, blinks_per_minute=14.5, heart_rate=71.2)
    report = mne.Report(title="<u>night</u>.edf", verbose=False)
    lc.add_to_report(report, before, after, cleaner=cleaner, title='"><s>title</s>')
    fname = tmp_path_factory.mktemp("report") / "report.html"
    report.save(fname, open_browser=False, verbose=False)
    return fname


def test_the_verdict_names_a_channel_that_was_passed_through(saved):
    assert "Fair recording: <i>flat</i> is flat" in Page(saved.read_text("utf-8")).text


def test_the_page_gives_the_cleaners_account_and_needs_no_other_file(saved, cleaning):
    page, summary = Page(saved.read_text("utf-8")), cleaning[2].summary_
    assert f"Blinks: {summary.kinds['blink'].count} repairs" in page.text
    assert "14.5 a minute" in page.text and "71 beats a minute" in page.text
    assert summary.warnings and all(warning in page.text for warning in summary.warnings)
    assert ["caution", "0.25"] in page.rows and ["mne-lowchan", lc.__version__] in page.rows
    assert "moving-average ICA (Górski)" in page.text and "Doctoral thesis" in page.text
    assert all(attrs.get("src", "data:").startswith("data:") for _, attrs in page.elements)
    assert "link" not in dict(page.elements)


def test_a_browser_decodes_the_pictures_and_shows_user_text_as_text(saved, tmp_path):
    browser = shutil.which("chromium") or shutil.which("chromium-browser")
    if browser is None:
        pytest.skip("Chromium is not on the PATH")
    probe = """<script>addEventListener("load", () => {
        const widths = [...document.querySelectorAll("figure img")].map(img => img.naturalWidth);
        document.body.dataset.widths = widths.join(" ");
    })</script>"""
    fname = tmp_path / "probed.html"
    fname.write_text(saved.read_text("utf-8") + probe, "utf-8")
    flags = [
        *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
        *("--disable-background-networking", "--disable-component-update"),
        "--host-resolver-rules=MAP * ~NOTFOUND",
        f"--user-data-dir={tmp_path / 'profile'}",
    ]
    if hasattr(os, "geteuid") and os.geteuid() == 0:  # Chromium refuses to start otherwise
        flags.append("--no-sandbox")
    command = [browser, *flags, "--dump-dom", fname.as_uri()]
    dom = subprocess.run(command, capture_output=True, check=True, timeout=180).stdout.decode()

    page = Page(dom)
    for text in ("<b>x</b>", "<i>flat</i>", "<u>night</u>", "<s>title</s>"):
        assert text in page.text
    assert not {"b", "i", "u", "s"} & set(dict(page.elements))
    widths = re.search(r'data-widths="([\d ]+)"', dom)[1].split()
    assert len(widths) == 3 + len(set(re.findall(r"Repair \d+, at", page.text))) > 3
    assert "0" not in widths
