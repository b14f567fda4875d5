"""From a log's rows to corrected readings. Expected values are worked by hand unless a test names another source."""

import pytest

from tests.plugins.outcomes import column, failed, notes, value
from tests.plugins.trial import at, every, period
from thermrig.errors import InputError


def readings(result, name):
    return column(result, "readings", name)


def test_a_reading_is_a_row_with_all_three_temperatures(tower):
    result = tower.with_log(wet_bulb=lambda minute: None if minute == 10 else 19).evaluate()
    assert value(result, "reading_count") == 12


def test_flow_holds_its_last_value_even_from_before_the_period(tower):
    result = tower.with_rows(every(5, since=-5, until=60)).with_log(water_flow={-5: 69, 20: 71}.get).evaluate()
    assert readings(result, "water_flow") == [69] * 4 + [71] * 9


def test_the_first_fan_power_stands_in_before_it_was_read(tower):
    result = tower.with_log(fan_power={10: 19, 50: 21}.get).evaluate()
    assert readings(result, "fan_power") == [19] * 10 + [21] * 3
    assert "its first value before that" in notes(result)


def test_an_excluded_reading_is_left_out_with_its_reason(tower):
    tower = tower.with_log(cold_water=lambda minute: 35 if minute == 30 else 24)
    result = tower.with_plan(exclusions=[{"time": at(30), "reason": "Loose lead"}]).evaluate()
    assert (result.verdict, value(result, "reading_count"), value(result, "mean_deviation")) == ("pass", 12, 0)
    assert [finding.reason for finding in result.findings] == ["Loose lead"]


def test_a_dense_log_gives_whole_blocks_that_include_their_start(tower):
    tower = tower.with_rows(every(1, until=70)).with_plan(periods=[period(2, 65)])
    result = tower.with_log(cold_water=lambda minute: 24 + minute / 1000).evaluate()
    assert readings(result, "cold_water") == pytest.approx([24.004 + 0.005 * k for k in range(12)])


def test_checks_use_the_block_means(tower):
    tower = tower.with_rows(every(1, until=60)).with_log(water_flow=lambda minute: 80 if minute == 7 else 70)
    result = tower.evaluate()
    assert (failed(result), readings(result, "water_flow")[:3]) == (set(), [70, 72, 70])


def test_a_fast_logger_does_not_shrink_the_random_error(tower):
    tower = tower.with_log(face_value=lambda minute: 24.1 if minute // 5 % 2 else 23.9)
    errors = [value(tower.with_rows(every(step, until=60)).evaluate(), "random_error") for step in (2.5, 1 / 6)]
    assert errors == pytest.approx([0.066363] * 2, abs=1e-5)  # 2.201 × √(12 × 0.1² / 11) / √12


def test_sparse_flow_in_a_dense_log(tower):
    result = tower.with_rows(every(1, until=60)).with_log(water_flow={0: 69, 22: 71}.get).evaluate()
    assert readings(result, "water_flow") == [69] * 4 + [71] * 8


def test_a_few_seconds_of_jitter_do_not_make_a_log_dense(tower):
    minutes = [0, *(5 * k - k / 60 for k in range(1, 12)), 60]
    assert value(tower.with_rows(minutes).evaluate(), "reading_count") == 13


def test_temperatures_logged_at_different_times_are_interpolated(tower):
    tower = tower.with_rows(sorted([*every(5, until=60), *every(5, since=1, until=61)])).with_log(
        wet_bulb=lambda minute: 19 + minute / 100 if minute % 5 else None,
        hot_water=lambda minute: None if minute % 5 else 30,
        cold_water=lambda minute: None if minute % 5 else 24 + minute / 1000,
    )
    result = tower.evaluate()
    assert readings(result, "cold_water") == pytest.approx([24.001 + 0.005 * k for k in range(12)])
    assert "logged at different times" in notes(result)


def test_report_on_change_temperatures_are_weighted_by_time(tower):
    channels = {name: {"column": name, "on_change": True} for name in tower.log}
    tower = tower.with_rows([0, 1, 60]).with_log(cold_water=[24.2, 24.1, 24.1]).with_plan(channels=channels)
    assert readings(tower.evaluate(), "cold_water") == pytest.approx([24.12] + [24.1] * 11)


@pytest.mark.parametrize(("coefficient", "warming"), [(None, 0.0239), (0.00239, 0.239), (0, 0)])
def test_the_pumps_warming(tower, coefficient, warming):
    keys = {"pump_efficiency": 0.75, "pump_heat_coefficient": coefficient}  # 300 kPa × 0.25 / 0.75 = 100 kPa
    result = tower.with_plan(constants={"pump_pressure": 300}, tower=keys).evaluate()
    assert value(result, "mean_deviation") == pytest.approx(-warming)
    assert ("uses 0.000239 K/kPa" in notes(result)) == (coefficient is None)


def test_makeup_and_blowdown_follow_the_pump_and_set_the_range(tower):
    constants = {"makeup_flow": 2, "makeup_temperature": 10, "blowdown_flow": 1, "blowdown_temperature": 22}
    result = tower.with_plan(constants=constants | {"pump_pressure": 300}, tower={"pump_efficiency": 0.75}).evaluate()
    row = result.tables["readings"].rows[0]  # (70 × 23.9761 + 22 − 20) / 69
    assert (row["cold_water"], row["range"]) == pytest.approx((24.352565, 5.647435), abs=1e-6)


def test_blowdown_without_a_temperature_is_as_warm_as_the_basin(tower):
    result = tower.with_plan(constants={"makeup_flow": 2, "makeup_temperature": 10, "blowdown_flow": 1}).evaluate()
    assert readings(result, "cold_water")[0] == pytest.approx(1684 / 69)
    assert "blow-down was assumed" in notes(result)


@pytest.mark.parametrize(("volume", "minutes"), [(8640, 0), (8683.2, 2.01), (32400, 7.5)])
def test_a_lag_over_2_minutes_delays_the_cold_water(tower, volume, minutes):
    tower = tower.with_rows(every(5, until=70)).with_log(cold_water=lambda minute: 24 + minute / 200)
    result = tower.with_plan(tower={"basin_volume": volume}, constants={"blowdown_flow": 2}).evaluate()  # 4320 l/min
    assert readings(result, "cold_water") == pytest.approx([24 + (5 * k + minutes) / 200 for k in range(13)])


def test_lag_in_a_dense_log(tower):
    tower = tower.with_rows(every(1, until=65)).with_log(cold_water=lambda minute: 24 + minute / 200)
    result = tower.with_plan(tower={"basin_volume": 14700}).evaluate()  # 3.5 minutes, and 2 to a block's middle
    assert (failed(result), readings(result, "cold_water")[0]) == (set(), pytest.approx(24 + 5.5 / 200))


@pytest.mark.parametrize(
    ("dry_bulb", "quantity", "moisture", "pressure"),
    [
        (25, "relative_humidity", 55, None),
        (35, "relative_humidity", 20, 85),
        (8, "relative_humidity", 100, 103),
        (28, "dew_point", 14, 98.5),
        (15, "dew_point", 15, None),
    ],
)
def test_wet_bulb_agrees_with_coolprop(tower, dry_bulb, quantity, moisture, pressure):
    from CoolProp.HumidAirProp import HAPropsSI

    humidity = ("D", moisture + 273.15) if quantity == "dew_point" else ("R", moisture / 100)
    wet_bulb = HAPropsSI("B", "T", dry_bulb + 273.15, *humidity, "P", 1000 * (pressure or 101.325)) - 273.15
    tower = tower.with_log({"wet_bulb": None, "dry_bulb": dry_bulb, quantity: moisture})
    result = tower.with_plan(constants={"barometric_pressure": pressure}).evaluate()
    # ASHRAE's ideal gases differ from real air by less than the 0.05 K that 5.2.1.3 asks of the sensor.
    assert readings(result, "wet_bulb")[0] == pytest.approx(wet_bulb, abs=0.03)
    assert ("assumed to be 101.325 kPa" in notes(result)) == (pressure is None)


def test_other_units(tower):
    columns = {"hot_water [°F]": 86, "cold_water [K]": 297.25, "water_flow [m3/h]": 252, "fan_power [W]": 20000}
    tower = tower.with_log(columns, hot_water=None, cold_water=None, water_flow=None, fan_power=None).with_plan(
        guarantee={"range": "10.8 °F", "wet_bulb": "66.2 °F", "water_flow": "4200 l/min"},
        tower={"basin_volume": "4.2 m3", "pump_efficiency": 0.75, "pump_heat_coefficient": "0.1 K/bar"},
        constants={"pump_pressure": "3 bar"},
    )
    result = tower.evaluate()
    off = [each.value for each in result.checks if "off the guarantee" in each.name]
    assert off == pytest.approx([0] * 5, abs=1e-9)
    assert result.periods[0].values["thermal_lag"].value == pytest.approx(1)


AIR = {"wet_bulb": None, "dry_bulb": 25}


@pytest.mark.parametrize(
    ("log", "plan", "message"),
    [
        ({"water_flow": 0}, {}, 'period "test": water_flow is zero at 2026-03-02 12:00:00'),
        ({"fan_power": [20] * 12 + [0]}, {}, "fan_power is zero at 2026-03-02 13:00:00"),
        ({"hot_water": 24}, {}, "hot_water is not above cold_water"),
        ({"wet_bulb": {30: 19}.get}, {}, "needs at least 2 rows"),
        ({"wet_bulb": {}.get}, {}, "no reading of wet_bulb"),
        ({"water_flow": {}.get}, {}, "no reading of water_flow"),
        (AIR, {}, "dry_bulb with relative_humidity or dew_point"),
        (AIR | {"dew_point": 25.1}, {}, "dew_point is above dry_bulb"),
        (AIR | {"relative_humidity": 0.55}, {}, "as if it were a fraction"),
        ({"face_value": None}, {}, r"face_value \(Face value\) is needed"),
        ({"face_value": [24] * 12 + [None]}, {}, "there is no face_value at 2026-03-02 13:00:00"),
        ({"pump_pressure": 200}, {}, r"\[tower\] pump_efficiency: this key is needed"),
        ({"makeup_flow": 2}, {}, "makeup_temperature .* is needed"),
        ({"makeup_flow": 70, "makeup_temperature": 10}, {}, "makeup_flow is not less than water_flow"),
        ({}, {"constants": {"wet_bulb": 19, "hot_water": 30, "cold_water": 24}}, "all constants"),
        ({}, {"periods": [period(0, 40, "a"), period(30, 60, "b")]}, 'period "b": it overlaps "a"'),
        ({}, {"tower": {"pump_efficiency": 70}}, r"\[tower\] pump_efficiency: must be at most 1"),
        ({}, {"guarantee": {"water_flow": 0}}, r"\[guarantee\] water_flow: must be more than 0"),
        ({}, {"guarantee": {"apply_tolerance": None}}, r"\[guarantee\] apply_tolerance: this key is missing"),
        ({}, {"guarantee": {"cold_water": 19}}, r"\[guarantee\] cold_water: must be above the wet bulb"),
        ({}, {"curves": {"influence": None}}, r"\[curves\]: give exactly one"),
    ],
)
def test_bad_input_is_refused_with_its_place_and_cause(tower, log, plan, message):
    with pytest.raises(InputError, match=f"^plan.toml: .*{message}"):
        tower.with_log(log).with_plan(**plan).evaluate()
