"""What cannot be true of a tower's test, and the conditions that hide in means, on each side of each limit."""

from itertools import product

import numpy as np
import pytest

from tests.plugins.outcomes import check, doubt, doubted, either_side, failures, notes
from tests.plugins.trial import at, csv_text, every, period


def with_curves(tower, change=lambda wet_bulb, span, flow, cold: cold):
    points = product((13, 16, 19, 22, 25), (4, 6, 8), (90, 100, 110))
    rows = [(w, z, m, change(w, z, m, 24 + 0.7 * (w - 19) + 0.5 * (z - 6) + 0.06 * (m - 100))) for w, z, m in points]
    table = csv_text(["wet_bulb", "range", "water_flow [%]", "cold_water"], rows)
    return (
        tower.with_plan(curves={"influence": None, "file": "c.csv"}).with_log(face_value=None).with_file("c.csv", table)
    )


def test_the_curves_pass_through_the_guarantee(tower):
    trials = (with_curves(tower, lambda *point, off=off: point[3] + off) for off in (0.14, 0.16))
    either_side(*(each.evaluate() for each in trials), "curves-off-guarantee")


def test_a_typo_in_the_curves_is_a_doubt_only_near_the_tested_duty(tower):
    tower = tower.with_log(wet_bulb=16, cold_water=22.9, hot_water=28.9)
    far, near = (
        with_curves(tower, lambda *point, at=cell: point[3] + (point[:3] == at)).evaluate()
        for cell in ((25, 8, 110), (16, 6, 100))
    )
    either_side(far, near, "curves-not-smooth")
    found = doubt(near, "curves-not-smooth")
    assert (near.verdict, found.other_verdict, found.effects[0].otherwise) == ("pass", "fail", pytest.approx(1))
    assert "22.90 °C at wet_bulb 16, range 6, water_flow 100" in found.message


def test_curves_on_which_more_flow_cools_better(tower):
    reversed_flow = with_curves(tower, lambda wet_bulb, span, flow, cold: cold - 0.12 * (flow - 100))
    assert "curves-reversed:water_flow" in doubted(reversed_flow.evaluate())


def test_only_the_measured_flow_must_lie_within_the_curves(tower):
    """109 % of the flow at 90 % of the fan power is a corrected 112.9 %."""
    result = with_curves(tower).with_log(water_flow=76.3, fan_power=18).evaluate()
    assert (result.verdict, "They were extended to it" in notes(result)) == ("pass", True)


def test_an_influence_factor_with_a_slipped_point(tower):
    """For an approach of 5 K, that of the flow is at most 0.125."""
    trials = (tower.with_plan(curves={"influence": {"water_flow": each}}) for each in (0.125, 0.75))
    either_side(*(each.evaluate() for each in trials), "influence:water_flow")


@pytest.mark.parametrize("wet_bulb", [20.3, 24])
def test_a_tower_is_not_far_better_than_its_curves(tower, wet_bulb):
    """The approach on the curves is 5 K, and three quarters of that is credible."""
    trials = (tower.with_log(wet_bulb=each, face_value=each + 5) for each in (20.2, wet_bulb))
    either_side(*(each.evaluate() for each in trials), "approach:test")


def test_a_wet_bulb_that_reads_as_the_dry_bulb(tower):
    either_side(*(tower.with_log(dry_bulb=each).evaluate() for each in (19.25, 19.15)), "wick:test")


def test_a_wet_bulb_that_the_humidity_contradicts(tower):
    """Air of 25 °C has a wet bulb of 19.5 °C at 60 %, and of 17.9 °C at 50 % (ASHRAE)."""
    tower = with_curves(tower).with_log(dry_bulb=25)
    either_side(*(tower.with_log(relative_humidity=each).evaluate() for each in (60, 50)), "wick:test")


def test_sea_level_is_doubted_where_it_could_matter(tower):
    tower = with_curves(tower).with_log(wet_bulb=None)
    moist, dry = (tower.with_log(dry_bulb=t, relative_humidity=rh) for t, rh in ((20, 90), (38, 14)))
    either_side(moist.evaluate(), dry.evaluate(), "assumed:barometric_pressure:test")
    assert doubted(dry.with_plan(constants={"barometric_pressure": 101.3}).evaluate()) == set()


def test_poor_instruments_are_doubted_only_where_the_pass_needs_them(tower):
    """The test tolerance is 0.51 K by Table 7, and 0.69 K with this psychrometer."""
    tower = tower.with_plan(instruments={"wet_bulb": 0.5})
    either_side(*(tower.with_log(face_value=24 - each).evaluate() for each in (0.45, 0.6)), "poor-instruments")


def test_a_flow_is_held_for_half_an_hour_before_the_period(tower):
    tower = tower.with_rows(every(5, since=-60, until=60))
    trials = (tower.with_log(water_flow={minute: 70}.get) for minute in (-30, -35))
    either_side(*(each.evaluate() for each in trials), "gap:water_flow:test")


def test_a_deviation_that_drifts(tower):
    trials = (
        tower.with_log(face_value=lambda minute, move=move: 24 + move * (minute / 60 - 0.5)) for move in (0.38, 0.42)
    )
    either_side(*(each.evaluate() for each in trials), "drift:deviation:test")


def test_the_wet_bulb_is_judged_over_every_hour(tower):
    tower = tower.with_rows(every(5, until=120)).with_plan(periods=[period(0, 120)])
    steady, swinging = (tower.with_log(wet_bulb=lambda minute, k=k: 19 - k * abs(minute - 60) / 60) for k in (1, 1.02))
    assert (failures(steady.evaluate()), failures(swinging.evaluate())) == (set(), {("6.3.4", "Wet bulb drift")})


def test_a_flow_that_hunts_within_the_blocks_fails_but_noise_does_not(tower):
    tower = tower.with_rows(every(0.1, until=60))
    noise = np.random.default_rng(1).normal(0, 0.02, len(tower.minutes))
    sine = np.sin(2 * np.pi * tower.minutes / 2.5)
    found = [
        failures(tower.with_log(water_flow=list(70 * (1 + off))).evaluate())
        for off in (noise, 0.049 * sine, 0.052 * sine)
    ]
    assert found == [set(), set(), {("6.3.4", "Swing of the water flow, noise apart")}]


@pytest.mark.parametrize(("first", "last", "status"), [(65, 75, "pass"), (60, 70, "fail")])
def test_the_period_holds_an_unbroken_hour(tower, first, last, status):
    tower = tower.with_rows(every(5, until=120)).with_plan(periods=[period(0, 120)])
    result = tower.with_plan(exclusions=[{"start": at(first), "end": at(last), "reason": "Fan trip"}]).evaluate()
    assert check(result, "Longest unbroken time").status == status


def test_a_found_period_keeps_clear_of_a_gale_on_either_side(tower):
    tower = tower.with_rows(every(5, until=240)).with_plan(periods=None)
    result = tower.with_log(wind_speed=lambda minute: 1 if 30 <= minute <= 130 else 6).evaluate()
    assert (result.periods[0].start, result.periods[0].end) == (at(30), at(130))


def test_one_of_two_flow_meters_that_was_frozen_from_the_start(tower):
    """The other falls from 38 to 32 l/s before the period, so the true total is 64 and not 70."""
    tower = with_curves(tower).with_rows(every(5, since=-20, until=60)).with_plan(channels={"water_flow": ["A", "B"]})
    result = tower.with_log(
        water_flow=None, A=lambda minute: (38 if minute < -10 else 32) + minute % 7 / 100, B=38
    ).evaluate()
    assert doubt(result, "stuck:water_flow/B:test").effects[0].otherwise == pytest.approx(0.06 * 100 * 6 / 70, abs=0.01)


@pytest.mark.parametrize(("warm", "doubts"), [((30,), set()), ((20, 50), {"exclusions"})])
def test_one_warm_row_may_be_excluded_but_not_several_that_decide(tower, warm, doubts):
    tower = (
        with_curves(tower)
        .with_rows(every(5, until=75))
        .with_plan(periods=[period(0, 75)], guarantee={"apply_tolerance": False})
    )
    tower = tower.with_log(
        cold_water=lambda minute: 23.95 + 2 * (minute in warm), hot_water=lambda minute: 29.95 + 2 * (minute in warm)
    )
    result = tower.with_plan(exclusions=[{"time": at(each), "reason": "Sun"} for each in warm]).evaluate()
    assert (result.verdict, doubted(result)) == ("pass", doubts)
