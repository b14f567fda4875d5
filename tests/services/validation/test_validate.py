import pytest

from tests.support import kettle
from tests.support.kettle import METER, POWER, TEMPERATURE, first_period, log, plan
from thermrig.errors import InputError

STEADY = {"temperature [°C]": [80] * 5}


def test_a_columns_unit_comes_from_the_plan_before_the_file():
    readings = log({"T [°C]": [212] * 5})
    channels = '[channels]\ntemperature = { column = "T", unit = "degF" }'
    assert first_period(plan(channels), readings).mean(TEMPERATURE) == pytest.approx(100)


def test_an_assumed_unit_is_reported():
    dataset = kettle.dataset(plan(), log({"Temperature": [80] * 5}))
    assert dataset.assumptions == ('log.csv gives no unit for "Temperature"; °C was assumed.',)


def test_sensors_are_averaged_and_powers_add():
    readings = log({"A [°C]": [80] * 5, "B [°C]": [90] * 5, "P1 [kW]": [1] * 5, "P2 [W]": [500] * 5})
    period = first_period(plan('[channels]\ntemperature = ["A", "B"]\npower = ["P1", "P2"]'), readings)
    assert (period.mean(TEMPERATURE), period.mean(POWER)) == (85, 1.5)


def test_a_sum_never_lacks_a_part():
    readings = log(STEADY | {"P1 [kW]": [1] * 5, "P2 [kW]": [None, 2, None, 4, None]})
    power = first_period(plan('[channels]\npower = ["P1", "P2"]'), readings).readings(POWER)
    assert power.values.tolist() == [3, 3, 5, 5]


def test_a_periods_constant_wins_over_the_tests_and_that_over_a_column():
    constants = '[constants]\ntemperature = "122 °F"'
    assert first_period(plan(constants)).mean(TEMPERATURE) == pytest.approx(50)
    assert first_period(plan(constants, period="constants = { temperature = 60 }")).mean(TEMPERATURE) == 60
    assert "overrides its column" in kettle.dataset(plan(constants)).assumptions[0]


def test_an_excluded_reading_is_left_out_and_listed():
    excluding = plan('[[exclusions]]\ntime = 2026-03-02T09:04:00\nreason = "Wick dried out"')
    assert first_period(excluding).mean(TEMPERATURE) == 83
    assert [(each.reason, each.count) for each in kettle.dataset(excluding).findings] == [("Wick dried out", 1)]


@pytest.mark.parametrize(
    ("option", "counts"),
    [
        ("", [10, 12, 14, 16, 18]),
        (", falling = true", [18, 16, 14, 12, 10]),
        (", rollover = 100", [95, 97, 99, 1, 3]),
        (", resets = true", [10, 12, 14, 0.5, 2.5]),
    ],
)
def test_a_totaliser_gives_what_it_counted(option, counts):
    channels = f'[channels]\nmeter = {{ column = "M"{option} }}'
    assert first_period(plan(channels), log(STEADY | {"M [kg]": counts})).amount(METER) == pytest.approx(8)


def test_a_totaliser_is_interpolated_to_the_periods_ends():
    period = first_period(plan(start="09:00:30", end="09:03:30"), log(STEADY | {"meter [l]": [0, 100, 200, 400, 600]}))
    assert (period.amount(METER), period.unit(METER)) == (pytest.approx(0.45), "m³")


def test_a_totaliser_may_not_fall_within_a_period():
    readings = log(STEADY | {"meter [kg]": [10, 12, 14, 16, 2]})
    assert first_period(plan(end="09:03:00"), readings).amount(METER) == 6
    with pytest.raises(InputError, match="runs backwards at 2026-03-02 09:04:00"):
        first_period(plan(), readings).amount(METER)


@pytest.mark.parametrize(
    ("faulty", "readings", "message"),
    [
        (plan('[channels]\npower = "Pwr"'), log(STEADY | {"Powr": [1] * 5}), 'no column "Pwr". Did you mean "Powr"?'),
        (plan(), log({"other": [1] * 5}), '[channels] temperature: log.csv has no column "temperature".'),
        (plan(), log({"temperature [kW]": [1] * 5}), '[channels] temperature: "kW" is a unit of power'),
        (plan(), log({"temperature [°C]": [353] * 5}), "outside the plausible -10 to 150 °C"),
        (plan("[constants]\ntemperature = 353"), kettle.LOG, "[constants] temperature: 353 °C is outside"),
        (plan(end="09:05:00"), kettle.LOG, "reaches outside the log, which runs from 2026-03-02 09:00:00"),
        (plan(start="08:59:00"), kettle.LOG, "reaches outside the log"),
        (plan(end="09:00:00"), kettle.LOG, "does not end after it starts"),
        (plan(start="09:01:10", end="09:01:50"), kettle.LOG, "holds no readings"),
        (
            plan('[[exclusions]]\ntime = 2026-03-02T09:01:10\nreason = "x"'),
            kettle.LOG,
            "nearest is at 2026-03-02 09:01",
        ),
    ],
)
def test_bad_input_is_named(faulty, readings, message):
    with pytest.raises(InputError) as error:
        kettle.dataset(faulty, readings)
    assert str(error.value).startswith("plan.toml: ")
    assert message in str(error.value)
