"""Customers read a result's words, and they never see the plan: no key of it may stand in them."""

import re

import pytest

from thermrig.plan.parse import parse_plan
from thermrig_acquisition.acquire import acquire
from thermrig_calculation.calculate import calculate
from thermrig_calculation.installed import cases_in, load_plugin
from thermrig_validation.validate import validate

STANDARDS = ("bs4954", "bs7190", "en13741", "gasfire")
# A name with an underscore, or a table in brackets.
KEY = re.compile(r"\w+_\w+|\[[a-z.]+\]")


def words_of(result):
    yield from (result.conclusion, result.decision_rule)
    yield from (text for check in result.checks for text in (check.name, check.message))
    yield from (note.text for note in (*result.assumptions, *result.departures))
    yield from (text for detail in result.details for text in (detail.label, detail.text))
    yield from (text for table in result.tables.values() for text in (table.title, table.note))
    for values in (result.values, *(period.values for period in result.periods)):
        yield from (value.label for value in values.values())


@pytest.mark.parametrize("standard", STANDARDS)
def test_no_reference_case_speaks_in_plan_keys(standard):
    plugin = load_plugin(standard)
    for case in cases_in(f"thermrig_{standard}"):
        readings = acquire(parse_plan(case.plan, plugin.description), case.inputs)
        result = calculate(validate(readings, plugin.description), plugin)
        assert [text for text in words_of(result) if KEY.search(text)] == [], case.name
