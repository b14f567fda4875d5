from datetime import timedelta

import pytest
from msgspec.structs import replace

from tests.support import kettle
from thermrig.workflows.same_test import signs_of_another_test

OTHER_LOG = kettle.log({"temperature [°C]": [80, 82, 84, 86, 89]})


def result(serial="A1", log=kettle.LOG, **period):
    return kettle.result(kettle.plan(f'[report]\nserial_number = "{serial}"', **period), log)


@pytest.mark.parametrize(
    "corrected",
    [{"serial": "A7"}, {"log": OTHER_LOG}, {"log": OTHER_LOG, "serial": " a1"}, {"start": "09:02:00"}],
    ids=["a name", "the log", "the log and some spacing", "the period"],
)
def test_a_correction_is_the_same_test(corrected):
    assert signs_of_another_test(result(), result(**corrected)) == []


def test_another_item_time_or_standard_is_another_test():
    old = result()
    (period,), day = old.periods, timedelta(days=1)
    next_day = replace(old, periods=(replace(period, start=period.start + day, end=period.end + day),))
    assert signs_of_another_test(old, result("B2", OTHER_LOG)) == [
        "The readings come from another log.",
        "The serial number is “B2”, not “A1”.",
    ]
    assert signs_of_another_test(old, next_day) == [
        "It was tested from 2026-03-03 09:00 to 2026-03-03 09:04, not from 2026-03-02 09:00 to 2026-03-02 09:04."
    ]
    assert signs_of_another_test(old, replace(old, standard="tower", reference="Tower test")) == [
        "The standard is Tower test, not Kettle test."
    ]
