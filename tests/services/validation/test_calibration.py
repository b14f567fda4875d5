"""Expected values are worked by hand."""

import numpy as np
import pytest

from tests.services.validation.made_logs import TIMES, found, sheet, validated
from tests.support import kettle
from thermrig.errors import InputError


def calibrated(calibration, heading="T [°C]", values=80, keys="", times=TIMES):
    channels = f'[channels]\ntemperature = {{ column = "T"{keys}, calibration = {{ {calibration} }} }}'
    return validated(sheet({heading: values}, times), more=channels)


def first(dataset):
    return dataset.channels["temperature"].series.values[0]


@pytest.mark.parametrize(
    ("calibration", "expected"),
    [
        ("offset = -0.2", 79.8),
        ("gain = 1.01", 80.8),
        ("gain = 1.01, offset = -0.2", 80.6),
        ("polynomial = [0.1, 0.99, 1e-4]", 79.94),
        ("table = [[100, 100.5], [0, 0.1], [50, 50]]", 80.3),
        ('certificate = "C-1"', 80),
    ],
)
def test_a_calibration_is_applied(calibration, expected):
    dataset = calibrated(calibration)
    assert (first(dataset), found(dataset)) == (pytest.approx(expected), [])


def test_it_is_in_the_columns_unit_and_comes_before_the_screening():
    assert first(calibrated("offset = 1.8", "T [°F]", 176)) == pytest.approx(81)
    assert first(calibrated("gain = 6.25, offset = -25", "T [mA]", 12, keys=', unit = "°C"')) == pytest.approx(50)
    assert first(calibrated("gain = 0.1", values=800)) == pytest.approx(80)


def test_each_sensor_has_its_own():
    channels = '[channels]\ntemperature = [{ column = "A", calibration = { offset = 1 } }, "B"]'
    dataset = validated(sheet({"A": 80, "B": 80}), more=channels)
    assert first(dataset) == 80.5
    assert [each.calibration and each.calibration.offset for each in dataset.sources] == [1, None]


@pytest.mark.parametrize(("reading", "expected"), [(120, 120.7), (-5, -4.89)])
def test_a_table_is_extended_and_that_is_flagged(reading, expected):
    dataset = calibrated("table = [[0, 0.1], [50, 50], [100, 100.5]]", values=reading)
    assert first(dataset) == pytest.approx(expected)
    assert found(dataset) == [("beyond_calibration", 121, "10:00:00", "11:00:00")]


def test_a_meter_that_rolls_over_takes_a_gain():
    channels = '[channels]\nmeter = { column = "M", rollover = 100, calibration = { gain = 1.02 } }'
    log = kettle.log({"temperature": [80] * 5, "M [l]": [95, 97, 99, 1, 3]})
    assert kettle.first_period(kettle.plan(channels), log).amount(kettle.METER) == pytest.approx(0.00816)


def test_it_has_expired_only_after_its_due_day():
    assert found(calibrated("due = 2026-03-02", times=np.arange(0, 90_000, 60))) == []
    dataset = calibrated('offset = 1, certificate = "C-1", due = 2026-03-01')
    assert (first(dataset), found(dataset)) == (81, [("calibration_expired", 121, "10:00:00", "11:00:00")])
    assert dataset.findings[0].reason == "Its calibration (certificate C-1) had expired: it was due on 2026-03-01"


@pytest.mark.parametrize(
    ("calibration", "message"),
    [
        ("gain = 0", "one value for every reading"),
        ("polynomial = [0.2]", "one value for every reading"),
        ("offset = 1, polynomial = [0, 1]", "not several"),
        ("table = [[0, 0]]", "two or more pairs"),
        ("table = [[0, 0], [0, 1]]", "no reading twice"),
        ("table = [[0, 0.1], [50, -0.2], [100, 0.3]]", "not the correction"),
        ("table = [[0, 0, 1]]", "needs 2 values"),
        ('due = "soon"', "needs a date"),
        ("ofset = 1", 'Did you mean "offset"'),
    ],
)
def test_a_calibration_that_cannot_be_used(calibration, message):
    with pytest.raises(InputError, match=rf"^plan.toml: \[channels\] temperature.*{message}"):
        calibrated(calibration)


def test_one_calibration_cannot_serve_two_units():
    channels = '[channels]\ntemperature = { column = "T", calibration = { offset = 1 } }'
    with pytest.raises(InputError, match="the logs give °C and °F"):
        validated(sheet({"T [°C]": 80}, TIMES[:150]), sheet({"T [°F]": 176}, TIMES[150:], "more.csv"), more=channels)
