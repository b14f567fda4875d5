"""Each limit, exactly on it and just past it. The limits are the standard's; the values on them are worked by hand."""

import pytest

from tests.plugins.outcomes import check, failed, failures, notes, value
from tests.plugins.trial import at, every, period


def once(usual, unusual, minute=30):
    return lambda now: unusual if now == minute else usual


def judge(inside, outside, clause, name):
    assert failures(inside.evaluate()) == set()
    result = outside.evaluate()
    assert (result.verdict, failures(result)) == ("invalid", {(clause, name)})


@pytest.mark.parametrize(
    ("quantity", "on", "past", "others", "label"),
    [
        ("wet_bulb", 9, 8.99, {}, "Wet bulb"),
        ("wet_bulb", 29, 29.01, {}, "Wet bulb"),
        ("wet_bulb", once(19, 9), once(19, 8.99), {}, "Wet bulb"),
        ("water_flow", 63, 62.99, {}, "Water flow"),
        ("water_flow", 77, 77.01, {}, "Water flow"),
        ("fan_power", 16, 15.99, {}, "Fan power"),
        ("fan_power", once(20, 24), once(20, 24.01), {}, "Fan power"),
        ("hot_water", 28.8, 28.79, {"water_flow": 72}, "Range"),
        ("hot_water", 31.2, 31.21, {"water_flow": 68}, "Range"),
        # 75 l/s × 6.72 K is 120 % of 70 × 6, and 64 × 5.25 is 80 %.
        ("hot_water", 30.72, 30.73, {"water_flow": 75}, "Heat load"),
        ("hot_water", 29.25, 29.24, {"water_flow": 64}, "Heat load"),
    ],
)
def test_table_5(tower, quantity, on, past, others, label):
    inside, outside = (tower.with_log({quantity: each} | others) for each in (on, past))
    judge(inside, outside, "6.3.3", f"{label} off the guarantee by")


@pytest.mark.parametrize(("on", "past"), [(19, 18.99), (21, 21.01)])
def test_adjustable_fans_stay_within_5_percent(tower, on, past):
    tower = tower.with_plan(guarantee={"fan_control": "adjustable"})
    judge(tower.with_log(fan_power=on), tower.with_log(fan_power=past), "6.3.3", "Fan power off the guarantee by")


def test_the_wet_bulb_is_at_least_4_degrees(tower):
    tower = tower.with_plan(guarantee={"wet_bulb": 10})
    judge(tower.with_log(wet_bulb=once(5, 4)), tower.with_log(wet_bulb=once(5, 3.99)), "6.3.3", "Lowest wet bulb")


def test_a_failure_says_when_and_which_way(tower):
    message = check(tower.with_log(fan_power=once(20, 15)).evaluate(), "Fan power off").message
    assert message == "Fan power off the guarantee by 25 %, at most 20 %: too low at 2026-03-02 12:30:00"


def test_mean_wind(tower):
    inside, outside = (tower.with_log(wind_speed=once(3, peak)) for peak in (9.5, 9.6))  # (12 × 3 + 9.5) / 13 = 3.5
    judge(inside, outside, "6.3.3", "Mean wind speed")


def test_wind_that_was_not_measured_is_not_checked(tower):
    result = tower.with_log(wind_speed=None).evaluate()
    assert (result.verdict, check(result, "Mean wind").status) == ("pass", "not_checked")


def gusty(tower, gust_rows, *, step=5, minutes=60, speed=7.1):
    rows = every(step / 60, until=minutes)
    wind = [speed if row in gust_rows else 2 for row in range(len(rows))]
    return tower.with_rows(rows).with_log(wind_speed=wind).with_plan(periods=[period(0, minutes)])


def test_ten_gusts_an_hour(tower):
    judge(gusty(tower, range(0, 500, 50)), gusty(tower, range(0, 550, 50)), "6.3.3", "Gusts over 7 m/s in an hour")


def test_a_minute_of_gusts_an_hour(tower):
    inside, outside = gusty(tower, range(20, 26), step=10), gusty(tower, range(20, 27), step=10)
    judge(inside, outside, "6.3.3", "Time in gusts over 7 m/s in an hour")


def test_gusts_count_in_any_hour_not_by_the_clock_or_the_period(tower):
    spread, bunched = gusty(tower, range(0, 1440, 80), minutes=120), gusty(tower, range(620, 840, 20), minutes=120)
    judge(spread, bunched, "6.3.3", "Gusts over 7 m/s in an hour")


def test_7_metres_a_second_is_no_gust(tower):
    assert check(gusty(tower, range(0, 100, 2), speed=7).evaluate(), "Gusts").value == 0


def test_gusts_need_a_reading_every_10_seconds(tower):
    assert check(gusty(tower, range(0, 40, 2), step=12).evaluate(), "Gusts").status == "not_checked"


def test_a_gap_in_the_wind_log_could_hide_gusts(tower):
    tower = gusty(tower, ()).with_log(wind_speed=lambda minute: None if 20 < minute < 30 else 2)
    assert check(tower.evaluate(), "Gusts").status == "not_checked"


@pytest.mark.parametrize("sign", [1, -1])
def test_wet_bulb_drift(tower, sign):
    inside, outside = (tower.with_log(wet_bulb=19 + sign * rate * tower.minutes / 60) for rate in (1, 1.01))
    judge(inside, outside, "6.3.4", "Wet bulb drift")


def test_a_wet_bulb_that_only_fluctuates_does_not_drift(tower):
    assert failed(tower.with_log(wet_bulb=once(19, 20.5)).evaluate()) == set()


def swing(mean, percent):
    """Two readings that are so far to either side of the mean, which they leave as it is."""
    return lambda minute: mean * (1 + {20: percent, 40: -percent}.get(minute, 0) / 100)


def swinging(tower, *, flow, cooling_range):
    return tower.with_log(water_flow=swing(70, flow), hot_water=lambda minute: 24 + swing(6, cooling_range)(minute))


def test_steady_flow(tower):
    inside, outside = (swinging(tower, flow=percent, cooling_range=-2) for percent in (5, 5.01))
    judge(inside, outside, "6.3.4", "Water flow off its mean by")


def test_steady_range(tower):
    inside, outside = (swinging(tower, flow=-2, cooling_range=percent) for percent in (5, 5.01))
    judge(inside, outside, "6.3.4", "Range off its mean by")


def test_steady_heat_load(tower):
    def loaded(percent):
        flow, load = swing(70, 3), swing(420, percent)
        return tower.with_log(water_flow=flow, hot_water=lambda minute: 24 + load(minute) / flow(minute))

    judge(loaded(5), loaded(5.01), "6.3.4", "Heat load off its mean by")


def test_heat_load_is_judged_only_where_flow_was_read(tower):
    # At 12:25 the held flow times the range would be 7 % high.
    tower = tower.with_log(water_flow={0: 68, 20: 72, 40: 70}.get, hot_water=once(30, 30.27, minute=25))
    assert check(tower.evaluate(), "Heat load off its mean").value == pytest.approx(100 * 2 / 70)


def test_flow_on_the_row_before_was_not_read_at_this_one_however_the_clock_jitters(tower):
    tower = tower.with_rows([*every(4.99, until=54.89), 60])
    tower = tower.with_log(water_flow=[70, None] * 6 + [70], hot_water=[30, 30.2] * 6 + [30])
    assert check(tower.evaluate(), "Heat load off its mean").value == 0


def test_constants_cannot_show_steadiness(tower):
    result = tower.with_plan(constants={"water_flow": 70, "wet_bulb": 19}).evaluate()
    names = ("Water flow off its mean", "Heat load off its mean", "Wet bulb drift")
    assert {check(result, name).status for name in names} == {"not_checked"}


@pytest.mark.parametrize(("on", "past"), [(60, 59.9), (480, 480.1)])
def test_duration(tower, on, past):
    inside, outside = (tower.with_rows(every(5, until=485)).with_plan(periods=[period(0, end)]) for end in (on, past))
    judge(inside, outside, "6.3.6", "Duration")


def test_ten_readings_remain_after_exclusions(tower):
    inside, outside = (
        tower.with_plan(exclusions=[{"time": at(minute), "reason": "Dry wick"} for minute in range(5, end, 10)])
        for end in (30, 40)
    )
    judge(inside, outside, "6.3.6", "Number of readings")


def test_the_log_outlasts_the_thermal_lag(tower):
    tower = tower.with_rows(every(5, until=65))  # 21 000 l at 70 l/s is 5 minutes.
    inside, outside = (tower.with_plan(tower={"basin_volume": volume}) for volume in (21000, 21100))
    judge(inside, outside, "6.3.6", "Cold water logged through the thermal lag")


def test_the_next_days_log_does_not_cover_the_lag(tower):
    tower = tower.with_rows([*every(5, until=60), 1440, 1445]).with_plan(tower={"basin_volume": 21000})
    assert failed(tower.evaluate()) == {"6.3.6"}


def test_an_absurd_basin_volume_fails_the_lag(tower):
    assert failed(tower.with_plan(tower={"basin_volume": 1e18}).evaluate()) == {"6.3.6"}


def test_flow_meter_tolerance(tower):
    inside, outside = (tower.with_plan(instruments={"water_flow": percent}) for percent in (3, 3.01))
    judge(inside, outside, "5.2.2", "Water flow tolerance")


@pytest.mark.parametrize(("declared", "status", "verdict"), [(True, "pass", "pass"), (False, "fail", "invalid")])
def test_rain_is_declared(tower, declared, status, verdict):
    result = tower.with_plan(declarations={"6.3.4": declared}).evaluate()
    assert (check(result, "There was no rain").status, result.verdict) == (status, verdict)


def test_an_agreed_deviation_is_advisory(tower):
    deviation = {"clause": "6.3.3", "condition": "wind", "reason": "Exposed site"}
    result = tower.with_log(wind_speed=4).with_plan(deviations=[deviation]).evaluate()
    assert (result.verdict, check(result, "Mean wind").status) == ("pass", "advisory")


def test_an_invalid_test_still_judges_the_guarantee(tower):
    result = tower.with_log(wind_speed=4, face_value=23).evaluate()
    assert (result.verdict, failed(result), value(result, "mean_deviation")) == ("invalid", {"6.3.3", "7.3"}, 1)


@pytest.mark.parametrize(
    ("instrument", "on", "name"),
    [("wet_bulb", 0.1, "Wet bulb"), ("water_temperature", 0.1, "Water temperature"), ("fan_power", 3, "Fan power")],
)
def test_table_7_is_advisory(tower, instrument, on, name):
    results = [tower.with_plan(instruments={instrument: each}).evaluate() for each in (on, on + 0.01)]
    assert [check(result, f"{name} tolerance").status for result in results] == ["pass", "advisory"]
    assert results[1].verdict == "pass"


@pytest.mark.parametrize(
    ("keys", "needed"),
    [({}, 2), ({"air_inlet_area": 32}, 2), ({"air_inlet_area": 33}, 3), ({"air_inlet_faces": 4}, 4)],  # 32^0.4 = 4
)
def test_table_4_is_advisory(tower, keys, needed):
    tower = tower.with_log(second=19).with_plan(channels={"wet_bulb": ["wet_bulb", "second"]}, tower=keys)
    result = tower.evaluate()
    stations = check(result, "Wet bulb stations")
    assert ("0.5·(A/m²)^0.4" in notes(result)) == ("air_inlet_area" in keys)
    assert (stations.value, stations.lower, stations.status) == (2, needed, "pass" if needed == 2 else "advisory")


@pytest.mark.parametrize(("read_at", "status"), [((0, 20, 40), "pass"), ((0, 30), "advisory")])
def test_table_6_is_advisory(tower, read_at, status):
    result = tower.with_log(water_flow=dict.fromkeys(read_at, 70).get).evaluate()
    assert (check(result, "Water flow readings").status, result.verdict) == (status, "pass")


def test_cold_water_below_the_wet_bulb_is_pointed_out(tower):
    assert check(tower.with_log(wet_bulb=24.5).evaluate(), "Approach").status == "advisory"
