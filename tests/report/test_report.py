import os
import re
import shutil
import subprocess
from html.parser import HTMLParser

import matplotlib.pyplot as plt
import mne
import pytest

import mne_lowchan as lc
from mne_lowchan._cleaners._cleaner import METHODS
from mne_lowchan._report._provenance import _PROCEDURES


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
    assert "no annotation: over 3.0 s" in make_page(before, after.set_annotations(None)).text
    assert "Nothing was removed" in make_page(after.copy(), after).text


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
    report = mne.Report(title="<u>night</u>.edf", verbose=False)
    lc.add_to_report(report, before, after, cleaner=cleaner, title='"><s>title</s>')
    fname = tmp_path_factory.mktemp("report") / "report.html"
    report.save(fname, open_browser=False, verbose=False)
    return fname


def test_the_page_gives_the_cleaners_account_and_needs_no_other_file(saved, cleaning):
    page, summary = Page(saved.read_text("utf-8")), cleaning[2].summary_
    assert f"Blinks: {summary.kinds['blink'].count} repairs" in page.text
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
    assert len(widths) == 5 and "0" not in widths
