"""Expected logs are worked out by hand from the batches."""

import math

import msgspec
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.readings import FLOW, T0, VALVE, batch, pairs
from thermrig.messages.batch import Batch, Gap, Quality, Tag
from thermrig.messages.codec import UnreadableMessageError, decode, encode
from thermrig.store.rigs.log import Ledger

WATCHED = Tag(name="valve", unit="%", on_change=True, expires=30)
BAD, CONFIRMED = Quality.BAD, Quality.CONFIRMED


def ledger_of(*batches):
    ledger = Ledger()
    for each in batches:
        ledger.add(decode(encode(each), Batch))
    return ledger


def log_of(*batches, start=0, end=100):
    return ledger_of(*batches).log(T0 + start, T0 + end)


@given(st.lists(st.lists(st.integers(0, 20), min_size=1), min_size=1))
def test_any_order_and_repetition_give_each_reading_once(groups):
    log = log_of(*(batch(FLOW, *((time, time * 2) for time in group)) for group in groups))
    assert pairs(log, "flow") == [(time, time * 2) for time in sorted({time for group in groups for time in group})]


def test_the_first_of_two_readings_at_one_time_counts():
    assert pairs(log_of(batch(FLOW, (1, 70)), batch(FLOW, (1, 99))), "flow") == [(1, 70)]


def test_only_good_finite_readings_have_a_value():
    readings = (1, 70), (2, 70, BAD), (3, 70, Quality.UNCERTAIN), (4, 71), (5, math.nan), (6, math.inf)
    assert pairs(log_of(batch(FLOW, *readings)), "flow") == [(1, 70), (2, None), (4, 71), (6, None)]


def test_a_held_value_is_carried_into_the_span_but_not_past_a_gap():
    opened = Gap(start=T0 + 20, tags=("valve",), reason="down")
    closed = msgspec.structs.replace(opened, end=T0 + 40)
    batches = batch(VALVE, (0, 50), (40, 55), gaps=[opened]), batch(FLOW, (0, 70), gaps=[closed, opened])
    log = log_of(*batches, start=10)
    assert (pairs(log, "valve"), pairs(log, "flow"), log.gaps) == ([(10, 50), (20, None), (40, 55)], [], (closed,))
    assert pairs(log_of(*batches, start=30), "valve") == [(40, 55)]


def test_a_gap_that_nobody_closed_ends_with_the_next_reading():
    readings = batch(VALVE, (0, 50), (40, 55), gaps=[Gap(start=T0 + 20, reason="killed")])
    assert ([gap.end for gap in log_of(readings).gaps], log_of(readings, start=50).gaps) == ([T0 + 40], ())


def test_a_value_holds_for_as_long_as_it_is_confirmed():
    steady = batch(WATCHED, (0, 50), (25, 50, CONFIRMED), (50, 50, CONFIRMED))
    assert pairs(log_of(steady, end=75), "valve") == [(0, 50)]
    assert pairs(log_of(steady, end=100), "valve") == [(0, 50), (50, None)]
    assert pairs(log_of(batch(WATCHED, (25, 50, CONFIRMED), (50, 50, CONFIRMED)), start=40, end=60), "valve") == [
        (40, 50)
    ]


@pytest.mark.parametrize(("change", "then"), [((9.9, 60), 60), ((9.9, 50, BAD), None)])
def test_a_confirmation_that_overtook_a_change_revives_nothing(change, then):
    log = log_of(batch(WATCHED, (0, 50), (10, 50, CONFIRMED)), batch(WATCHED, change), end=20)
    assert pairs(log, "valve") == [(0, 50), (9.9, then)]


def test_readings_in_an_earlier_unit_are_converted_or_dropped():
    earlier = batch(Tag(name="flow", unit="kg"), (0, 5)), batch(Tag(name="flow", unit="°F"), (1, 212))
    assert pairs(log_of(*earlier, batch(FLOW, (2, 99))), "flow") == [(0, None), (1, pytest.approx(100)), (2, 99)]


@pytest.mark.parametrize("layout", ["block", "single readings"])
def test_a_large_batch_travels_in_parts(layout):
    times, values = T0 + np.arange(50_000.0), np.arange(100_000.0)
    own = {"times": times} if layout == "block" else {"times": np.r_[times, times], "counts": (50_000, 50_000)}
    large = Batch(tags=(FLOW, VALVE), values=values, gaps=(Gap(start=T0 - 9, reason="off"),), **own)
    messages = [data for data, _ in large.messages()]
    log = log_of(*(decode(data, Batch) for data in messages), end=1e5)
    assert max(map(len, messages)) < 600_000
    assert np.array_equal(np.r_[log.tags["flow"].values, log.tags["valve"].values], values)
    assert len(log.gaps) == 1


@pytest.mark.parametrize(
    "change",
    [{"values": b""}, {"values": b"odd"}, {"times": np.array([T0 * 1000]).tobytes()}, {"tags": [{"name": "a\nb"}]}],
)
def test_a_batch_that_contradicts_itself_is_unreadable(change):
    fields = msgspec.msgpack.decode(encode(batch(FLOW, (0, 70))))
    with pytest.raises(UnreadableMessageError):
        decode(msgspec.msgpack.encode(fields | change), Batch)


def test_a_flag_stays_with_its_readings_and_with_a_value_that_is_carried_in():
    forced = msgspec.structs.replace(VALVE, flags=("forced",))
    log = log_of(batch(VALVE, (0, 50), (30, 55)), batch(forced, (10, 80), (40, 80, BAD)), start=20).tags["valve"]
    assert (log.tag, log.flags["forced"].tolist()) == (VALVE, [True, False, False])


def test_a_gap_is_void_between_two_entries_from_the_sources_history():
    recalled = msgspec.structs.replace(WATCHED, from_history=True)
    gaps = [Gap(start=T0 + second, reason="down") for second in (15, 50)]
    live = batch(WATCHED, (0, 50), (12, 50, CONFIRMED), gaps=gaps)
    assert pairs(log_of(live, batch(recalled, (10, 60), (30, 70)), end=55), "valve") == [
        (0, 50),
        (10, 60),
        (30, 70),
        (50, None),
    ]
