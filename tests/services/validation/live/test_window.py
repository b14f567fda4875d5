import math

import pytest

from tests.support.readings import FLOW, T0, VALVE, batch
from thermrig.messages.batch import Gap, Quality, Tag
from thermrig_validation.live.window import Window

SPAN = 720


def filled(*batches):
    window = Window(SPAN)
    for each in batches:
        window.ledger.add(each)
        window.add(window.ledger.hand_over())
    return window


def kept(window, tag, now):
    (sheet,) = window.sheets("rig", T0 + now, {tag.name})
    pairs = zip(sheet.times, sheet.columns[0].values, strict=True)
    return [(round(time - T0), None if math.isnan(value) else value) for time, value in pairs]


def test_late_and_repeated_readings_land_in_order_and_once():
    window = filled(batch(FLOW, (5, 50), (1, 10)), batch(FLOW, (3, 30), (5, 99)))
    assert kept(window, FLOW, 5) == [(1, 10), (3, 30), (5, 50)]


def test_of_two_readings_at_one_time_the_first_counts_as_it_does_in_a_run():
    assert kept(filled(batch(FLOW, (5, 50), (5, 99))), FLOW, 5) == [(5, 50)]


def test_it_holds_as_much_in_the_eighth_hour_as_in_the_first():
    window = filled(*(batch(FLOW, *((start + each, 1) for each in range(600))) for start in range(0, 8 * 3600, 600)))
    readings = kept(window, FLOW, 8 * 3600 - 1)
    assert (len(readings), readings[-1][0]) == (SPAN + 1, 8 * 3600 - 1)


def test_a_value_holds_from_before_the_window():
    assert kept(filled(batch(VALVE, (0, 40)), batch(VALVE, (5 * SPAN, 60))), VALVE, 5 * SPAN + 9) == [
        (0, 40),
        (5 * SPAN, 60),
        (5 * SPAN + 9, 60),
    ]


def test_nothing_holds_through_bad_quality_an_outage_or_silence():
    bad = filled(batch(VALVE, (0, 40), (5, 40, Quality.BAD)))
    down = filled(batch(VALVE, (0, 40), gaps=[Gap(start=T0 + 5, reason="down")]))
    silent = filled(batch(Tag(name="valve", on_change=True, expires=30), (0, 40)))
    assert [kept(window, VALVE, 60)[-1][1] for window in (bad, down, silent)] == [None] * 3


def test_one_wild_clock_does_not_move_the_present():
    others = [batch(Tag(name=name), (10, 1)) for name in "ab"]
    assert filled(*others, batch(FLOW, (400, 1))).newest() == T0 + 10


def test_a_confirmation_that_overtook_a_change_revives_nothing():
    watched = Tag(name="valve", on_change=True, expires=30)
    window = filled(batch(watched, (0, 50), (10.5, 50, Quality.CONFIRMED)), batch(watched, (10.2, 60)))
    assert kept(window, watched, 20) == [(0, 50), (10, 60), (20, 60)]


def test_readings_in_an_earlier_unit_are_converted():
    window = filled(batch(Tag(name="flow", unit="°F"), (1, 212)), batch(FLOW, (2, 99)))
    assert kept(window, FLOW, 2) == [(1, pytest.approx(100)), (2, 99)]


def test_thinning_lets_no_confirmed_value_expire():
    """Slots of 50 s are longer than the 30 s after which the value would expire."""
    watched, window = Tag(name="valve", on_change=True, expires=30), Window(50 * SPAN)
    confirmations = ((second, 50, Quality.CONFIRMED) for second in range(10, 1000, 10))
    window.ledger.add(batch(watched, (0, 50), *confirmations))
    window.add(window.ledger.hand_over())
    assert kept(window, watched, 990) == [(0, 50), (990, 50)]
