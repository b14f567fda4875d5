"""Held values, gaps and clocks over minutes, on a clock that the test moves."""

import asyncio
import time

import pytest

from tests.support.collecting import sources_file
from tests.support.readings import T0, pairs
from thermrig.messages.batch import Quality
from thermrig.store.rigs.log import Ledger
from thermrig_acquisition.sources.config import read_config
from thermrig_acquisition.sources.feed import Feed
from thermrig_acquisition.sources.interface import TagSettings
from thermrig_acquisition.sources.stated_units import unit_conflict

TAGS = 'a = { topic = "a", on_change = true }\nb = { topic = "b", on_change = true }'


class Bench:
    def __init__(self, folder, monkeypatch):
        self._folder, self.now, self.ledger, self.memory = folder, 0, Ledger(), {}
        monkeypatch.setattr(time, "time", lambda: T0 + self.now)

    def start(self, settings=""):
        (source,) = read_config(sources_file(self._folder, "mqtt", f'host = "127.0.0.1"\n{settings}', TAGS)).sources
        self.feed = Feed(source, self.memory, asyncio.Event())
        self.feed.up()
        return self.feed

    def run_until(self, end):
        while self.now < end:
            self.now += 1
            self.feed.alive()
            if batch := self.feed.take()[0]:
                self.ledger.add(batch)

    def log(self, name="a", start=0):
        return pairs(self.ledger.log(T0 + start, T0 + self.now), name)


@pytest.fixture
def bench(tmp_path, monkeypatch):
    return Bench(tmp_path, monkeypatch)


def test_a_steady_tag_on_a_live_connection_has_no_gap(bench):
    bench.start().change("a", 50, T0 - 86400, Quality.GOOD)
    bench.run_until(600)
    assert (bench.log(), bench.log(start=500)) == ([(0, 50)], [(500, 50)])


@pytest.mark.parametrize("back_at", [105, 400])
def test_a_killed_collector_leaves_a_gap_from_its_last_word(bench, back_at):
    bench.start().reading("a", 50)
    bench.run_until(103)
    bench.now = back_at
    assert bench.log() == ([(0, 50), (100, None)] if back_at == 400 else [(0, 50)])
    bench.start().reading("a", 50)
    bench.run_until(back_at + 1)
    assert bench.log() == [(0, 50), (100, None), (back_at, 50)]


def test_bad_quality_is_never_confirmed_as_the_last_good_value(bench):
    feed = bench.start()
    feed.reading("a", 50)
    bench.run_until(15)
    feed.reading("a", 50, quality=Quality.UNCERTAIN)
    bench.run_until(100)
    assert bench.log() == [(0, 50), (15, None)]


def test_a_late_reading_does_not_become_the_held_value(bench):
    feed = bench.start()
    bench.now = 5
    feed.reading("a", 50, T0 + 5)
    feed.reading("a", 40, T0 + 1)
    bench.run_until(100)
    assert (feed.tags["a"].value, bench.log(start=60)) == (50, [(60, 50)])


def test_one_wild_time_costs_no_tag_its_value(bench):
    feed = bench.start()
    for _ in range(3):
        feed.reading("b", 1, T0)
    feed.reading("a", 99, T0 + 3e7)
    bench.run_until(20)
    feed.reading("a", 50, T0 + 20)
    bench.run_until(200)
    assert (feed.clock.offset, bench.log(), bench.log("b")) == (None, [(20, 50)], [(0, 1)])


def test_a_clock_that_is_behind_is_flagged_but_a_backlog_is_not(bench):
    feed = bench.start()
    for second in range(-600, 0):
        feed.reading("a", 1, T0 + second)
    bench.run_until(6)
    assert feed.clock.offset is None
    for second in range(6, 16):
        feed.reading("a", 1, T0 + second - 120)
        bench.run_until(second + 1)
    assert feed.clock.offset == -120


@pytest.mark.parametrize("behind", [3, 3600])
def test_a_change_always_follows_the_value_that_it_replaces(bench, behind):
    feed = bench.start()
    feed.change("a", 50, T0 - 5000, Quality.GOOD)
    bench.run_until(1)
    feed.change("a", 60, T0 + 1 - behind, Quality.GOOD)
    bench.run_until(200)
    assert [value for _, value in bench.log()] == [50, 60]


def test_silence_is_a_gap_from_the_last_reading(bench):
    bench.start("silence = 20").reading("a", 50)
    bench.run_until(100)
    assert bench.log() == [(0, 50), (1e-6, None)]


def test_one_tags_fast_clock_moves_no_other_tag(bench):
    feed = bench.start()
    feed.reading("b", 1, T0)
    for second in range(100):
        feed.reading("a", second, T0 + second + 3600)
        bench.run_until(second + 1)
    feed.reading("b", 2, T0 + 100)
    bench.run_until(200)
    assert (bench.log("b"), bench.log("b", start=150)) == ([(0, 1), (100, 2)], [(150, 2)])
    assert (feed.remark_on("a"), feed.remark_on("b")) == ("its clock is 3600 s ahead", "")


def test_changes_that_arrive_after_a_gap_hold_at_their_own_times(bench):
    feed = bench.start()
    feed.change("a", 50, T0, Quality.GOOD)
    bench.run_until(20)
    feed.lost(["a"], "a message was lost")
    bench.run_until(200)
    for second, value in [(50, 60), (120, 70)]:
        feed.change("a", value, T0 + second, Quality.GOOD)
    bench.run_until(300)
    assert (bench.log(), feed.clock.offset) == ([(0, 50), (20, None), (50, 60), (120, 70)], None)


@pytest.mark.parametrize(
    ("stated", "keys", "agrees"),
    [
        ("°F", {"unit": "°C"}, False),
        ("degC", {"unit": "°C"}, True),
        ("°F", {"unit": "°C", "scale": 5 / 9, "offset": -160 / 9}, True),
        ("°F", {"unit": "°C", "scale": 0.1}, False),
        ("°F", {"unit": "°C", "check_unit": False}, True),
        ("kPa", {"unit": "mbar"}, False),
        ("kPa", {"unit": "mbar", "scale": 10}, True),
        ("bar", {"unit": "°C"}, False),
        ("counts", {"unit": "°C"}, True),
    ],
)
def test_a_stated_unit_must_agree_with_the_tags_after_scale_and_offset(stated, keys, agrees):
    assert (not unit_conflict(stated, TagSettings(**keys))) == agrees
