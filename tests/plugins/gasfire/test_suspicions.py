"""What cannot be true of a fire's test, on each side of each limit."""

import pytest

from tests.plugins.outcomes import doubt, doubted, either_side, notes, value
from tests.plugins.trial import every, period


@pytest.mark.parametrize(
    ("constant", "sound", "spoilt", "found"),
    [
        ("clearance_co2", 1 / 0.85, 1 / 0.84, "flue-setting:test"),
        ("clearance_co2", 1 / 0.95, 1 / 0.96, "flue-setting:test"),
        ("spillage_co2", 0.035, 0.034, "spillage:test"),
        ("ambient_co2", 0.04, None, "spillage:test"),
        ("spillage_co2", 0.05, None, "spillage:test"),
    ],
)
def test_a_constant(fire, constant, sound, spoilt, found):
    either_side(*(fire.with_plan(constants={constant: each}).evaluate() for each in (sound, spoilt)), found)


@pytest.mark.parametrize(("sound", "spoilt"), [(22, 22.1), (18, 17.9)])
def test_the_supply_pressure(fire, sound, spoilt):
    either_side(*(fire.with_log(gas_pressure=each).evaluate() for each in (sound, spoilt)), "supply-pressure:test")


def test_the_length_of_the_period(fire):
    fire = fire.with_rows(every(0.1, until=70)).with_log(gas_meter=lambda minute: round(0.0110123 * minute, 7))
    either_side(*(fire.with_plan(periods=[period(60, end)]).evaluate() for end in (62, 61.9)), "short-period:test")


def test_crossed_analysers_are_named_with_the_true_verdict(fire):
    found = doubt(fire.with_plan(constants={"spillage_co2": 0.04, "ambient_co2": 0.09}).evaluate(), "spillage:test")
    assert ("are swapped" in found.message, found.other_verdict) == (True, "fail")


def test_the_gas_count_is_held_against_the_time_of_lighting(fire):
    late = (fire.with_log(gas_meter=lambda minute, lit=lit: 0.011 * max(minute - lit, 0)) for lit in (1, 2))
    either_side(*(each.evaluate() for each in late), "lit_at")


def test_without_a_gas_count_the_flue_is_held_against_it(fire):
    fire = fire.with_plan(constants={"gas_meter": 0.11}).with_log(gas_meter=None)
    late = (fire.with_log(flue_temperature=lambda minute, lit=lit: 150 if minute > lit else 20) for lit in (9, 12))
    either_side(*(each.evaluate() for each in late), "lit_at")


def test_the_meter_and_the_scales_must_agree(fire):
    """0.011 m³/min at 1010 mbar and 25 °C is 0.010598 m³ at 15 °C, and G20 there weighs 0.555 × 1.226 kg/m³."""
    weighed = (fire.with_log(gas_mass=lambda minute, off=off: 0.007211 * off * minute) for off in (1.015, 1.025))
    either_side(*(each.evaluate() for each in weighed), "meters-differ:gas_meter:test")


def sampled(fire, first, last):
    opening = lambda minute: 0.09 if first <= minute <= last else None  # noqa: E731
    return fire.with_plan(constants={"spillage_co2": None}).with_log(spillage_co2=opening)


def test_spillage_that_is_read_after_the_period_counts(fire):
    result = sampled(fire, 72, 80).evaluate()
    assert (result.verdict, value(result, "spillage"), doubted(result)) == ("fail", pytest.approx(0.05), set())
    assert "taken after the period" in notes(result)


def test_spillage_that_is_read_before_the_period_or_after_the_fire_is_out_does_not(fire):
    out = fire.with_log(flue_temperature=lambda minute: 150 if minute < 85 else 60)
    for result in (sampled(fire, 40, 50).evaluate(), sampled(out, 90, 95).evaluate()):
        assert (result.verdict, doubted(result)) == ("rated", {"spillage:test"})
