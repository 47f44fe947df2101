import matplotlib.pyplot as plt
import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import mne_lowchan as lc
from mne_lowchan import viz
from mne_lowchan.viz._backdrop import Filters
from mne_lowchan.viz._overlay import draw_overlay
from mne_lowchan.viz._verdicts import draw_verdicts
from mne_lowchan.viz._views import Comparison, View


def get_shading(ax):
    """Return {legend label: (start, stop, lane)}."""
    boxes = {
        each.get_label(): each.get_paths()[0].get_extents()
        for each in ax.collections
        if not each.get_label().startswith("_")
    }
    return {label: (box.x0, box.x1, -(box.y0 + 0.5)) for label, box in boxes.items()}


def test_repairs_are_shaded_by_kind_on_their_samples_and_channel(pair):
    figure = viz.plot_cleaning(*pair, duration=None)
    assert [ax.get_title("left") for ax in figure.axes] == ["Before", "After", "Removed"]
    for ax in figure.axes:
        assert get_shading(ax) == {"Blinks": (5, 6, 0), "Motion": (30, 32, 1)}
    times, removed = figure.axes[2].lines[0].get_data()
    assert_allclose(times[removed != 0][[0, -1]], [5, 5.99])


def test_overlapping_kinds_share_the_lane(pair):
    after = pair[1]
    after.annotations.append(after.first_time + 5, 1, "lowchan/muscle", [after.ch_names[:1]])
    shading = get_shading(viz.plot_cleaning(*pair).axes[0])
    assert shading == {"Blinks": (5, 6, 0), "Muscle": (5, 6, -0.5)}


def test_a_kept_run_is_shown_but_not_as_a_repair(pair):
    after = pair[1]
    after.annotations.append(after.first_time + 10, 8, "lowchan/kept", [after.ch_names[1:]])
    assert get_shading(viz.plot_cleaning(*pair).axes[0])["Kept: may be brain"] == (10, 18, 1)
    after.annotations.delete(np.flatnonzero(after.annotations.description == "lowchan/motion"))
    after.info["bads"] = after.ch_names[1:]
    assert len(viz.plot_spectra(*pair).axes) == 1


@pytest.mark.parametrize("filters", [Filters(), Filters(1, 40, (60,))])
def test_a_repair_is_drawn_whole_and_the_eeg_without_offset_drift_and_hum(filters):
    times = np.arange(7500) / 250
    brain, blink = 1e-5 * np.sin(2 * np.pi * 10 * times), 1e-4 * (abs(times - 15) < 0.2)
    rest = 0.06 + 1e-3 * np.sin(2 * np.pi * 60 * times) + 1e-3 * np.sin(2 * np.pi * 0.04 * times)
    info = mne.create_info(1, 250.0, "eeg")
    pair = [mne.io.RawArray([brain + rest + extra], info) for extra in (blink, 0)]
    (ax,) = draw_overlay(plt.figure(), Comparison(*pair), (3500, 4000), 1000, filters).axes
    before, after = (line.get_ydata() for line in ax.lines[:2])
    assert np.corrcoef(after, brain[2500:5000])[0, 1] > 0.98
    assert_allclose((before - after) / (before - after).max(), blink[2500:5000] / 1e-4, atol=1e-6)


def test_the_verdicts_of_a_long_recording_are_stacked_in_few_columns(pair):
    edges = np.linspace(0, 40, 1201)
    verdicts = np.where((edges[:-1] >= 20) & (np.arange(1200) % 4 == 0), "bad", "good")
    columns = {"start": edges[:-1], "stop": edges[1:], "verdict": verdicts}
    table = pd.DataFrame(columns | {"channel": "Cz", "clean": 0.7, "beyond_repair": 0.1})
    (ax,) = draw_verdicts(plt.figure(), table, View(pair[1])).axes
    heights = {p.get_label(): p.get_data().values - p.get_data().baseline for p in ax.patches}
    assert_allclose(heights["bad"] / sum(heights.values()), np.repeat([0, 0.25], 150), atol=1e-9)
    assert ax.texts[0].get_text() == "70 % clean"


def test_epochs_are_laid_end_to_end(epoch_pair):
    figure = viz.plot_cleaning(*epoch_pair, duration=None)
    assert get_shading(figure.axes[0]) == {"Blinks": (1, 2, 0), "Motion": (26, 28, 1)}


def test_epochs_with_default_events_get_no_misleading_shading(epoch_pair):
    before, after = (mne.EpochsArray(each.get_data(), each.info) for each in epoch_pair)
    after.set_annotations(mne.Annotations(1, 1, "lowchan/blink"))
    assert not get_shading(viz.plot_cleaning(before, after).axes[0])
    assert "default events" in viz.plot_timeline(after).axes[0].texts[0].get_text()


def test_the_scale_bar_measures_the_traces(pair):
    before_ax, _, removed_ax = viz.plot_cleaning(*pair).axes
    microvolts = float(before_ax.texts[0].get_text().removesuffix(" µV"))
    per_unit = microvolts / np.ptp(before_ax.lines[-1].get_ydata())
    assert_allclose(np.ptp(removed_ax.lines[0].get_ydata()) * per_unit, 100)


def test_mains_that_would_hide_the_eeg_is_left_out_with_a_note():
    times = np.arange(2500) / 250
    brain = 1e-5 * np.sin(2 * np.pi * 10 * times)
    info = mne.create_info(1, 250.0, "eeg")
    for amplitude in (0, 1e-3):
        raw = mne.io.RawArray([brain + 0.06 + amplitude * np.sin(2 * np.pi * 60 * times)], info)
        ax = viz.plot_cleaning(raw, raw.copy()).axes[0]
        assert ("mains" in ax.get_title("right")) == (amplitude > 0)
        assert np.corrcoef(ax.lines[0].get_ydata()[50:-50], brain[50:-50])[0, 1] > 0.99


def test_no_start_means_the_window_that_lost_most(pair):
    start, stop = viz.plot_cleaning(*pair, start=None, duration=3).axes[0].get_xlim()
    assert start <= 30 and 32 <= stop == start + 3


def test_channels_are_matched_by_name(pair):
    before, after = pair
    before.reorder_channels(before.ch_names[::-1])
    lines = viz.plot_cleaning(before, after, start=20).axes[2].lines
    assert [np.ptp(line.get_ydata()) > 0 for line in lines] == [False, True]


def test_a_long_trace_is_thinned_but_keeps_its_peaks():
    data = np.zeros((1, 200_000))
    after = mne.io.RawArray(data.copy(), mne.create_info(1, 100.0, "eeg"))
    data[0, 123_457] = 1e-4
    figure = viz.plot_cleaning(mne.io.RawArray(data, after.info), after, duration=None)
    times, removed = figure.axes[2].lines[0].get_data()
    assert len(times) <= 6000
    assert times[removed.argmax()] == pytest.approx(1234.57, abs=1)


def test_spectra_are_in_microvolts_and_skip_gaps(pair):
    pair[1][0, 1000:1010] = np.nan
    freqs, decibels = viz.plot_spectra(*pair).axes[0].lines[1].get_data()
    assert freqs[np.nanargmax(decibels)] == 10
    assert_allclose(np.nansum(10 ** (decibels / 10)) * np.diff(freqs)[0], 10**2 / 2)


def test_the_timeline_of_a_night_gives_the_share_of_each_minute():
    night = mne.io.RawArray(np.zeros((1, 8 * 3600 * 50)), mne.create_info(1, 50.0, "eeg"))
    night.set_annotations(mne.Annotations(3600 + np.arange(0, 3600, 10), 2, "lowchan/muscle"))
    (ax,) = viz.plot_timeline(night).axes
    percent, hours, _ = ax.patches[0].get_data()
    assert (ax.get_ylabel(), ax.get_xlabel()) == ("Muscle", "Time (h)")
    assert_allclose(percent, 20 * ((hours[:-1] > 0.99) & (hours[:-1] < 1.99)), atol=1e-6)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("value", [0.0, np.nan, np.inf])
def test_dead_channels_and_odd_names_are_drawn_without_complaint(pair, value):
    for raw in pair:
        raw[:] = value
    for figure in (viz.plot_cleaning(*pair), viz.plot_spectra(*pair), viz.plot_timeline(pair[0])):
        figure.canvas.draw()
    assert figure.axes[0].texts[0].get_text() == "No artifact is annotated"


def test_data_that_are_not_loaded_stay_so(pair, tmp_path):
    pair[0].save(tmp_path / "raw.fif")
    before = mne.io.read_raw(tmp_path / "raw.fif")
    viz.plot_cleaning(before, pair[1])
    assert not before.preload


def test_show_is_obeyed(pair, monkeypatch):
    shown = []
    monkeypatch.setattr(plt, "get_backend", lambda: "qtagg")
    monkeypatch.setattr(plt, "show", lambda: shown.append(True))
    viz.plot_timeline(pair[1], show=False)
    assert not shown
    viz.plot_timeline(pair[1])
    assert shown


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda before, after: viz.plot_cleaning(after, after), "keep a copy"),
        (lambda before, after: viz.plot_cleaning(before.crop(1), after), "same recording"),
        (lambda before, after: viz.plot_cleaning(before.pick([0]), after), "lacks channels"),
        (lambda before, after: viz.plot_cleaning(before, after, start=40), "below 40 s"),
        (lambda before, after: viz.plot_cleaning(before, after, duration=0), "positive"),
        (lambda before, after: viz.plot_spectra(before, after, fmin=60), "fmin"),
        (lambda before, after: viz.plot_timeline(after, picks="Cz"), "Cz"),
    ],
)
def test_bad_input_is_explained_and_leaves_no_figure(pair, call, message):
    with pytest.raises(ValueError, match=message):
        call(*pair)
    assert not plt.get_fignums()


@pytest.mark.parametrize("ch_names", [["Fp1"], ["TP9", "AF7", "AF8", "TP10"]])
def test_components_show_their_label_weights_and_scores(ch_names):
    raw, _ = lc.simulate.simulate_recording(40, ch_names=ch_names, artifacts=["blink"])
    ica = lc.MAICA(rng=0).fit(raw)
    trace, _, weights, scores = viz.plot_components(ica, raw).axes[:4]
    assert not ica.labels_

    first = ica.label_components(raw)["eog"][0]
    pattern = ica.get_components()[:, first]
    assert trace.get_ylabel() == f"ICA{first:03d}\neog"
    assert_allclose([bar.get_height() for bar in weights.patches], pattern / abs(pattern).max())
    assert scores.texts[0].get_text() == f"{ica.scores_['eog'][first]:.2f}"
    assert_array_equal([bar.get_height() > 1 for bar in scores.patches[:3]], [True, False, False])
    with pytest.raises(ValueError, match="components from 0"):
        viz.plot_components(ica, raw, picks=[99])
