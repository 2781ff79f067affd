import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from interpolation import Grid
from interpolation.streaming import ShellIDW, windows
from interpolation.streaming.painter import Painter
from interpolation.streaming.simulator import Simulation
from interpolation.streaming.windows import READING, Timing, Windows

SECOND, DAY = 10**6, 86400
TIMING = Timing(size=SECOND, lateness=SECOND, horizon=600 * SECOND)
NOW = 1000 * DAY * SECOND


def readings(seconds, sensors=0):
    rows = np.zeros(len(seconds), READING)
    rows["tick"], rows["sensor"] = np.round(np.multiply(seconds, SECOND)), sensors
    return rows


def fleet(seconds, size=20, named=True):
    ids = np.tile(np.arange(1, size + 1), len(seconds))
    return readings(np.repeat(seconds, size), ids if named else 0)


def run(*batches, timing=TIMING, **options):
    """The size of each window, those that closed before the end, and the counts."""
    stream = Windows(timing)
    closed = [panel for batch in batches for panel in stream.add(batch, NOW, **options)]
    early = [panel.index for panel in closed]
    sizes = {panel.index: sum(map(len, panel.parts)) for panel in closed + stream.finish()}
    return sizes, early, dict(stream.counts)


def test_a_window_has_its_start_but_not_its_end():
    assert run(readings([-0.5, 0, 0.999999, 1]))[0] == {-1: 1, 0: 2, 1: 1}


def test_a_window_closes_once_the_stream_is_past_its_lateness():
    assert run(fleet([0, 1, 1.99]))[1] == []
    assert run(fleet([0, 1, 2]))[1] == [0]


def test_a_reading_within_the_allowance_counts_and_one_after_it_is_late():
    sizes, _, counts = run(fleet([0, 1]), readings([0.5]), fleet([2]), readings([0.5, 1.5]))
    assert (sizes, counts) == ({0: 21, 1: 21, 2: 20}, {"late": 1})


@pytest.mark.parametrize("named", [True, False])
@pytest.mark.parametrize("ahead", [30, 3600, 365 * DAY, 9999 * DAY])
def test_one_wrong_clock_makes_nobody_late(ahead, named):
    rounds = [(readings([t + ahead], 99 * named), fleet([t], named=named)) for t in range(8)]
    sizes, early, counts = run(*(batch for pair in rounds for batch in pair))
    assert [sizes[t] for t in range(8)] == [20] * 8 and early == list(range(6))
    assert counts == ({} if ahead == 30 else {"future": 8})


def test_a_burst_from_one_sensor_is_one_vote():
    burst = readings(np.arange(500) + DAY, sensors=99)
    sizes, _, counts = run(fleet(range(4)), burst, fleet(range(3, 8)))
    assert (sum(sizes.values()), counts) == (180, {"future": 500})


def test_a_stream_that_starts_with_a_wrong_clock_recovers():
    sizes, early, counts = run(readings([DAY] * 50, sensors=99), fleet(range(6)))
    assert (sizes, early, counts) == (dict.fromkeys(range(6), 20), [0, 1, 2, 3], {"future": 50})


def test_the_whole_fleet_may_resume_after_a_long_gap():
    sizes, early, counts = run(fleet([0, 1, 9 * DAY, 9 * DAY + 1]))
    assert (list(sizes.values()), early, counts) == ([20] * 4, [0, 1], {})


@pytest.mark.parametrize("every", [1, 3600])
def test_a_lone_sensor_moves_the_clock(every):
    sizes, early, counts = run(readings(np.arange(20) * every, sensors=7))
    assert len(sizes) == 20 and len(early) >= 14 and counts == {}


def test_waiting_for_real_time_keeps_windows_open_against_any_majority():
    now = NOW // SECOND
    ahead = fleet([now + 100], size=500)
    sizes, _, counts = run(fleet(range(now - 4, now + 1)), ahead, fleet([now]), wait_for_now=True)
    assert (sizes[now], counts) == (40, {})


def test_only_windows_near_the_clock_or_the_present_are_shown_early():
    stream = Windows(TIMING)
    stream.add(fleet([0, 1]), NOW)
    assert stream.is_current(1, NOW) and stream.is_current(NOW // SECOND, NOW)
    assert not stream.is_current(DAY, NOW) and not stream.is_current(NOW // SECOND + 30, NOW)


def test_memory_is_bounded_by_closing_early_and_counting(monkeypatch):
    monkeypatch.setattr(windows, "MAX_READINGS", 50)
    patient = Timing(SECOND, 100 * SECOND, 600 * SECOND)
    sizes, early, counts = run(*(fleet([t]) for t in (0, 1, 2, 0)), timing=patient)
    assert (sizes, early) == ({0: 20, 1: 20, 2: 20}, [0])
    assert counts == {"closed_early": 1, "late": 20}


@settings(max_examples=60, deadline=None, derandomize=True)
@given(seed=st.integers(0, 2**32), cuts=st.lists(st.integers(0, 600), max_size=20))
def test_every_reading_is_accounted_for_however_the_stream_is_cut_or_restarted(seed, cuts):
    random = np.random.default_rng(seed)
    faults = random.choice([0, -5, 30, DAY, 9999 * DAY], 600, p=[0.9, 0.04, 0.02, 0.02, 0.02])
    rows = readings(np.linspace(0, 20, 600) + random.normal(0, 0.5, 600) + faults)
    rows["sensor"] = random.integers(0, random.choice([1, 2, 30]), 600)
    sizes, early, counts = run(rows)
    assert sum(sizes.values()) + sum(counts.values()) == 600

    state, closed = None, {}
    for batch in np.split(rows, sorted(cuts)):
        stream = Windows(TIMING, state)
        closed |= {panel.index: panel.count for panel in stream.add(batch, NOW)}
        state = json.loads(json.dumps(stream.state()))
    assert closed == {index: sizes[index] for index in early}


def test_the_painter_tunes_again_when_the_fleet_changes():
    grid = Grid(0, 0, 1, 1, 50, 50)
    painter = Painter(ShellIDW(grid, power="auto"))
    powers = []
    for sensors, noise in [(500, 0), (500, 0.8), (5000, 0.8)]:
        rows = np.zeros(sensors, READING)
        rows["lon"], rows["lat"], rows["value"] = Simulation(grid, sensors, noise=noise).readings()
        painter.paint([rows])
        powers.append(painter.current.power)
    assert powers[0] == powers[1] > powers[2]
