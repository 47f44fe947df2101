"""Stamps jitter, repeat and stall; only lost samples are gaps."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mne_lowchan import read_raw
from mne_lowchan._io.text._columns import Columns
from mne_lowchan._io.text._grid import make_grid


def place(stamps, **columns):
    lines = np.arange(len(stamps)) + 2
    return make_grid(Columns("table", time_unit="s", **columns), lines, stamps, None, None)


def arrivals(seed, sfreq, packet, seconds=30):
    rng = np.random.default_rng(seed)
    n_packets = seconds * sfreq // packet
    sent = np.arange(n_packets) * packet / (sfreq * rng.uniform(0.998, 1.002))
    return np.maximum.accumulate(sent + rng.exponential(0.008, n_packets)).repeat(packet).round(3)


links = given(st.integers(0, 999), st.sampled_from([200, 250, 256, 512]), st.integers(1, 120))


@settings(max_examples=60)
@links
def test_jitter_and_stalls_make_no_gap(seed, sfreq, packet):
    stamps = arrivals(seed, sfreq, packet)
    stamps[3000:] = np.maximum(stamps[3000:], stamps[3000] + 3)  # late, but all there
    grid = place(stamps)
    assert grid.sfreq == sfreq
    assert grid.samples[-1] == len(stamps) - 1


@settings(max_examples=60)
@links
def test_a_loss_is_found_where_it_happened(seed, sfreq, packet):
    first, n_lost = 3000 // packet * packet, 2 * sfreq // packet * packet
    grid = place(np.delete(arrivals(seed, sfreq, packet), np.s_[first : first + n_lost]))
    steps = np.diff(grid.samples)
    assert grid.sfreq == sfreq
    assert np.flatnonzero(steps > 1).tolist() == [first - 1]
    assert steps.max() - 1 == pytest.approx(n_lost, abs=0.04 * sfreq)


@pytest.mark.parametrize("n_lost", [1, 12, 1000])
@pytest.mark.parametrize("every", [100, 2500])
def test_even_stamps_give_exact_gaps(n_lost, every):
    samples = np.arange(5000) + np.arange(5000) // every * n_lost
    grid = place((samples / 256).round(3))
    assert grid.sfreq == 256
    np.testing.assert_array_equal(grid.samples, samples)


def test_stamps_cut_to_whole_seconds_make_no_gap():
    grid = place(np.floor(0.3 + np.arange(15_000) / 250))
    assert (grid.sfreq, grid.samples[-1]) == (250, 14_999)


def test_one_wrong_stamp_makes_no_gap():
    stamps = 5000 + np.arange(1000) / 250
    stamps[500] = 0
    assert place(stamps).samples[-1] == 999


def test_a_clock_set_back_is_a_join():
    stamps = 1.7e9 + np.arange(2000) / 250 - 3600 * (np.arange(2000) >= 700)
    with pytest.warns(RuntimeWarning, match="clock goes back.*line 702"):
        grid = place(stamps)
    assert (grid.joins, grid.samples[-1]) == ((700,), 1999)


def test_a_jump_of_days_is_refused_not_filled():
    with pytest.raises(ValueError, match="48 hours before line 702"):
        place(np.arange(2000) / 250 + 172_800 * (np.arange(2000) >= 700))


def test_a_header_that_the_stamps_contradict_is_reported():
    with pytest.warns(RuntimeWarning, match="timestamps give 125"):
        assert place(np.arange(2000) / 125, stated_rate=250).sfreq == 250


def test_times_of_day_carry_on_past_midnight(tmp_path):
    stamps = (86_398 + np.arange(1000) / 250) % 86_400
    rows = [f"{t // 3600:02.0f}:{t // 60 % 60:02.0f}:{t % 60:06.3f}\t1.5" for t in stamps]
    (tmp_path / "night.txt").write_text("\n".join(["Time\tRaw (uV)", *rows]))
    raw = read_raw(tmp_path / "night.txt")
    assert (raw.info["sfreq"], raw.n_times, len(raw.annotations)) == (250, 1000, 0)


@pytest.mark.parametrize(
    ("date", "day"),
    [
        ("14/11/2023", 14),
        ("11/14/2023", 14),
        ("02.11.2023", 2),
        ("2 Nov 2023", 2),
        ("2/11/2023", 0),
    ],
)
def test_a_date_is_used_only_if_it_reads_one_way(tmp_path, recwarn, date, day):
    rows = [f"{date} 10:00:{i / 250:06.3f},1.5" for i in range(500)]
    (tmp_path / "dated.csv").write_text("\n".join(["Time,Cz (uV)", *rows]))
    info = read_raw(tmp_path / "dated.csv").info
    assert info["sfreq"] == 250
    if day:
        assert f"{info['meas_date']:%Y-%m-%d %H}" == f"2023-11-{day:02} 10"
    else:
        assert info["meas_date"] is None
        assert "day and month" in str(recwarn.pop(RuntimeWarning).message)
