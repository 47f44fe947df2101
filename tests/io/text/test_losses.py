"""A counter and a known rate outrank timestamps, and each sample counts once."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mne_lowchan._io.text._columns import Columns
from mne_lowchan._io.text._counter import Counting, count_skips
from mne_lowchan._io.text._grid import make_grid
from mne_lowchan._io.text._repeats import find_originals

pytestmark = pytest.mark.filterwarnings("error")

MUSE = {"device_rates": (220, 256, 500), "packet": 12}
CYTON = {"device_rates": (250, 500, 1000), "counting": Counting(256)}
ROWS = np.arange(9600)
seeds = given(st.integers(0, 999))


def place(stamps, kept=ROWS, counter=None, **device):
    counter = None if counter is None else counter[kept].astype(float)
    return make_grid(Columns("table", time_unit="s", **device), kept, stamps[kept], counter, None)


def arrive(seed, sfreq, packet, stalls=()):
    """Each row's time of arrival. A stall is its start, its length and the time to catch up."""
    due = (np.arange(len(ROWS) // packet) + 1) * packet / sfreq
    late = np.random.default_rng(seed).exponential(0.005, len(due))
    for start, length, catch_up in stalls:
        late += (due >= start) * np.maximum(0, length * (1 - (due - start) / catch_up))
    return 1e5 + np.maximum.accumulate(due + late).repeat(packet)


def back_date(arrivals):
    return (arrivals + (ROWS % 12 - 11) / 256).round(3)


def in_bursts(arrivals):
    return arrivals + ROWS % 120 * 25e-6


@seeds
def test_a_sawtooth_that_steps_back_is_no_loss_and_no_join(seed):
    grid = place(back_date(arrive(seed, 256, 12, [(10, 1.5, 0.01)])), **MUSE)
    assert (grid.sfreq, grid.samples[-1], grid.joins) == (256, ROWS[-1], ())


@pytest.mark.parametrize(
    "stalls", [[(4, 1, 10), (20, 2, 12)], [(30, 2, 15)]], ids=["twice", "at the end"]
)
@seeds
def test_a_stall_that_takes_long_to_catch_up_is_no_loss(stalls, seed):
    grid = place(arrive(seed, 256, 12, stalls).round(3), **MUSE)
    assert (grid.sfreq, grid.samples[-1]) == (256, ROWS[-1])


@seeds
def test_a_delay_that_is_never_made_up_is_a_loss(seed):
    kept = np.delete(ROWS, np.s_[6000:6120])
    grid = place(arrive(seed, 256, 12, [(4, 1, 10)]).round(3), kept, **MUSE)
    assert np.flatnonzero(np.diff(grid.samples) > 1).tolist() == [5999]
    np.testing.assert_allclose(grid.samples, kept, atol=4)


@pytest.mark.parametrize("seconds", [0.2, 0.7, 30])
def test_a_clock_set_back_loses_nothing_and_hides_no_loss(seconds):
    kept = np.delete(ROWS, np.s_[2400:2496])
    with pytest.warns(RuntimeWarning, match="clock goes back 1 time"):
        grid = place(back_date(arrive(0, 256, 12)) - seconds * (ROWS >= 6000), kept, **MUSE)
    np.testing.assert_allclose(grid.samples, kept, atol=4)
    assert grid.joins == (grid.samples[6000 - 96],)


@pytest.mark.parametrize("device", [CYTON, {}], ids=["known", "unknown"])
@seeds
def test_bursts_that_start_late_give_the_true_rate(device, seed):
    grid = place(in_bursts(arrive(seed, 250, 120, [(0, 0.9, 5)])), ROWS, ROWS % 256, **device)
    assert (grid.sfreq, grid.samples[-1]) == (250, ROWS[-1])


@settings(max_examples=30)
@given(st.integers(2000, 6000), st.integers(1, 900).filter(lambda n_lost: n_lost % 256))
def test_the_counter_places_a_loss_of_any_length_within_bursts(first, n_lost):
    kept = np.delete(ROWS, np.s_[first : first + n_lost])
    grid = place(in_bursts(arrive(0, 250, 120)), kept, ROWS % 256, **CYTON)
    np.testing.assert_array_equal(grid.samples, kept)


def test_a_counter_that_starts_anew_or_errs_once_is_no_loss():
    counter = np.where(ROWS < 3000, ROWS, ROWS - 3000) % 256
    counter[7000] += 9
    assert place(arrive(0, 250, 10), ROWS, counter, **CYTON).samples[-1] == ROWS[-1]


def test_a_clock_set_forward_is_a_join_if_the_counter_goes_on():
    with pytest.warns(RuntimeWarning, match="counter skips nothing"):
        grid = place(arrive(0, 250, 10) + 2.5 * (ROWS >= 5000), ROWS, ROWS % 256, **CYTON)
    assert (grid.samples[-1], grid.joins) == (ROWS[-1], (5000,))


def test_numbered_rows_do_not_hide_a_loss():
    kept = np.delete(ROWS, np.s_[500:750])
    numbers = np.cumsum(np.isin(ROWS, kept))
    np.testing.assert_array_equal(place(ROWS / 250, kept, numbers).samples, kept)


PAIRS = np.arange(100).repeat(2)
GANGLION = Counting(is_ganglion=True)


@pytest.mark.parametrize(
    ("turn", "counting", "lost"),
    [
        (np.r_[0, PAIRS + 1], GANGLION, np.r_[5:9, 197:204]),
        (np.r_[0, PAIRS + 101], GANGLION, np.r_[5:9, 201]),
        (PAIRS, GANGLION, np.r_[6:10, 196:204]),
        (PAIRS + 100, GANGLION, np.r_[6:10, 200:202]),
        (np.arange(201), GANGLION, np.r_[7, 199:204]),
        (np.arange(0, 256, 2), Counting(256), np.r_[7, 126:131]),
        (np.arange(65_500, 65_600).repeat(12) % 65_536, Counting(65_536), np.r_[24:36, 420:444]),
    ],
    ids=[
        "firmware 2",
        "2 without accel",
        "firmware 3",
        "3 without accel",
        "GUI 4",
        "Daisy",
        "Muse",
    ],
)
def test_each_way_of_counting_gives_the_exact_loss(turn, counting, lost):
    kept = np.delete(np.arange(1000), lost)
    skips = count_skips(np.resize(turn, 1000)[kept].astype(float), counting)
    np.testing.assert_array_equal(skips.n_lost, np.diff(kept) - 1)


NOISE = np.random.default_rng(0).normal(0, 20, (4, 600)).round(1)
WRITTEN = {
    "every row": np.r_[:300, np.arange(300, 600).repeat(2)],
    "blocks": np.r_[:120, 108:360, 336:600],
}


@pytest.mark.parametrize("written", WRITTEN)
@pytest.mark.parametrize("packet", [1, 12])
def test_rows_written_twice_count_once(written, packet):
    rows = WRITTEN[written]
    originals = find_originals(list(NOISE[:, rows]), rows // packet / 256, None)
    np.testing.assert_array_equal(rows[np.unique(originals)], np.arange(600))


@pytest.mark.parametrize(
    "signals",
    [
        np.where((np.arange(600) // 100 == 2), 99.0 * (np.arange(600) // 2 % 2 * 2 - 1), NOISE),
        np.where((np.arange(600) // 100 == 2), 0, NOISE),
        (NOISE[:1] / 20).round(),
    ],
    ids=["railed with hum", "flat", "few counts"],
)
def test_equal_samples_in_a_packet_are_not_repeats(signals):
    rows = np.arange(600)
    np.testing.assert_array_equal(find_originals(list(signals), rows // 12 / 256, None), rows)
