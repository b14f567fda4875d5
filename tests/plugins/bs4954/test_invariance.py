from dataclasses import replace
from datetime import timedelta

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from tests.plugins.bs4954.bench import AIR, chamber, duty, five, leakage, simplified, trial
from tests.plugins.outcomes import expanded_from_tolerances

# By the end of a quantity's name, with the first match winning: another unit, its factor and its offset.
OTHER_UNITS = {
    "water_flow": ("kg/h", 3600, 0),
    "flow": ("l/s", 1000, 0),
    ("pressure", "drop"): ("mbar", 0.01, 0),
    ("temperature", "in", "out"): ("°F", 1.8, 32),
}
RUNS = [*simplified(), *map(chamber, AIR), *five("pressure-loss"), leakage()]
COLUMNS = sorted({name for run in RUNS for name in run} - {"test", "minutes"})


def figures(result):
    values = [*result.values.values(), *(each for period in result.periods for each in period.values.values())]
    # A converted log has more digits, and so a finer resolution.
    rating = result.tables["ratings"].rows[0] | {
        "heat_uncertainty": expanded_from_tolerances(result.values["rating_1"].uncertainty)
    }
    return [result.verdict == "rated", *(each.value for each in values), *rating.values()]


def in_other_units(name, cells):
    unit, factor, offset = next(other for ending, other in OTHER_UNITS.items() if name.endswith(ending))
    return f"{name} [{unit}]", [None if cell is None else cell * factor + offset for cell in cells]


@pytest.fixture(scope="module")
def usual(tmp_path_factory):
    test = trial(tmp_path_factory.mktemp("unit"), RUNS, ratings=[duty(0.2, 0.05, 18)])
    return test, figures(test.evaluate())


@settings(max_examples=6, phases=[Phase.generate])
@given(order=st.permutations(COLUMNS), converted=st.sets(st.sampled_from(COLUMNS)), shift=st.integers(-(10**6), 10**6))
def test_units_column_order_and_a_shift_in_time_change_nothing(usual, order, converted, shift):
    test, wanted = usual
    log = dict(in_other_units(name, test.log[name]) if name in converted else (name, test.log[name]) for name in order)
    later = timedelta(minutes=shift)
    periods = [each | {"start": each["start"] + later, "end": each["end"] + later} for each in test.plan["periods"]]
    changed = replace(test, log=log).with_rows([minute + shift for minute in test.minutes]).with_plan(periods=periods)
    assert figures(changed.evaluate()) == pytest.approx(wanted)
