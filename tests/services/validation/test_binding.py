import pytest

from tests.services.validation.made_logs import TIMES, noisy, sheet, validated
from thermrig.errors import InputError


def test_the_columns_that_no_quantity_uses_are_listed():
    dataset = validated(sheet({"temperature [°C]": noisy(80, 0.1), "Spare": 1, "Spare:held": 1, "Room [°C]": 20}))
    assert 'log.csv: no quantity uses "Spare", "Room".' in dataset.assumptions


def test_two_loggers_with_the_same_name_for_different_sensors_are_not_mixed():
    first = sheet({"temperature [°C]": noisy(80, 0.1)}, file="a.csv")
    with pytest.raises(InputError, match=r'a\.csv and b\.csv both have "temperature" for the same times'):
        validated(first, sheet({"temperature [°C]": noisy(60, 0.1)}, TIMES + 7, "b.csv"))


@pytest.mark.parametrize(("unit", "level"), [("°C", 80), ("°F", 176)])
def test_two_exports_of_one_sensor_may_overlap(unit, level):
    first = sheet({"temperature [°C]": noisy(80, 0.1)}, file="a.csv")
    dataset = validated(first, sheet({f"temperature [{unit}]": noisy(level, 0.1, seed=2)}, TIMES + 7, "b.csv"))
    assert dataset.channels["temperature"].series.values.mean() == pytest.approx(80, abs=0.03)
