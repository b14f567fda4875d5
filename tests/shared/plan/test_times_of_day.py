"""A time such as 08:45 in a plan that gives no start."""

from datetime import datetime

import pytest

import thermrig
from tests.support import kettle
from tests.support.processes import ROOT
from thermrig.errors import InputError
from thermrig.plan.parse import PlanText, parse_plan

PLAN = 'standard = "kettle"\n[kettle]\nrated_power = 2\n[[exclusions]]\nreason = "A door"\n'


def excluded(keys, first, last):
    span = datetime.fromisoformat(first), datetime.fromisoformat(last)
    return parse_plan(
        PlanText("plan.toml", (PLAN + keys).encode()), kettle.PLUGIN.description, lambda: span
    ).exclusions[0]


@pytest.mark.parametrize(("written", "day"), [("08:45", 2), ("23:59", 2), ("03:00", 3), ("07:50", 2), ("07:05", 3)])
def test_it_is_on_the_day_on_which_the_log_has_that_time_or_comes_nearest(written, day):
    exclusion = excluded(f'time = "{written}"', "2026-03-02 08:00", "2026-03-03 07:00")
    assert exclusion.time == datetime.fromisoformat(f"2026-03-0{day} {written}")


def test_a_time_that_the_log_has_twice_needs_its_day_unless_the_start_gives_it():
    week = "2026-03-02 08:00", "2026-03-09 08:00"
    with pytest.raises(InputError, match=r"\[\[exclusions\]\] 1 time: 08:45:00 comes more than once"):
        excluded('time = "08:45"', *week)
    assert excluded('start = 2026-03-05T23:50:00\nend = "00:10"', *week).end == datetime(2026, 3, 6, 0, 10)


def test_periods_and_a_standards_own_keys_may_have_only_times_of_day(tmp_path):
    example = ROOT / "examples" / "gasfire" / "plan.toml"
    (tmp_path / "plan.toml").write_text(
        example.read_text(encoding="utf-8").replace("2026-03-02T", ""), encoding="utf-8"
    )
    assert "2026" not in (tmp_path / "plan.toml").read_text(encoding="utf-8")
    short, full = thermrig.evaluate(tmp_path / "plan.toml", example.with_name("log.csv")), thermrig.evaluate(example)
    assert (short.periods, short.checks) == (full.periods, full.checks)
