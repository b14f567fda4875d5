from dataclasses import replace

import pytest

from tests.support import kettle
from tests.support.kettle import plan
from thermrig.errors import InputError
from thermrig.plan.parse import PlanText
from thermrig.plugin import Axis, Chart, Trace, Value, not_checked, requirement
from thermrig_calculation.faults import PluginFaultError

LID_OPEN = '[declarations]\n"2.1" = false'


def giving(**fields):
    return replace(kettle.PLUGIN, evaluate=lambda test: replace(kettle.PLUGIN.evaluate(test), **fields))


@pytest.mark.parametrize(
    ("case", "verdict"),
    [
        (plan(), "pass"),
        (plan(period="target = 85"), "fail"),
        (plan(LID_OPEN), "invalid"),
        (plan(LID_OPEN, period="target = 85"), "invalid"),
        (plan('[declarations]\n"9.9" = false'), "invalid"),
    ],
)
def test_the_verdict_follows_from_the_checks(case, verdict):
    assert kettle.result(case).verdict == verdict


def test_a_requirement_that_was_not_checked_is_no_pass():
    plugin = giving(checks=[requirement(not_checked("1", "Spillage", "no readings"))])
    assert kettle.result(plan(), plugin=plugin).verdict == "rated"


def test_checks_stand_in_the_standards_order_and_an_undeclared_one_is_not_checked():
    checks = [(check.clause, check.status) for check in kettle.result(plan()).checks]
    assert checks == [("2.1", "not_checked"), ("2.2", "pass"), ("10.1", "pass")]


def test_an_agreed_deviation_is_advisory_and_printed():
    result = kettle.result(plan(LID_OPEN + '\n[[deviations]]\nclause = "2.1"\nreason = "The kettle has no lid"'))
    assert (result.verdict, result.checks[0].status) == ("pass", "advisory")
    assert "The kettle has no lid" in result.checks[0].message


def test_the_requirement_cannot_be_agreed_away():
    with pytest.raises(InputError, match=r"10\.1 is not a condition"):
        kettle.result(plan('[[deviations]]\nclause = "10.1"\nreason = "x"', period="target = 85"))


@pytest.mark.parametrize("value", [float("nan"), float("inf"), "12", None, 1j])
def test_a_figure_that_is_no_number_never_becomes_a_result(value):
    with pytest.raises(PluginFaultError, match=r"kettle 1\.0\.0 gave"):
        kettle.result(plan(), plugin=giving(values={"x": Value(value=value, unit="", label="x")}))


@pytest.mark.parametrize("point", [float("nan"), float("-inf")])
def test_nor_does_a_point_of_a_chart(point):
    axis = Axis(label="x", unit="")
    chart = Chart(title="x", x=axis, y=axis, traces=(Trace(label="x", x=(0.0, 1.0), y=(20.0, point)),))
    with pytest.raises(PluginFaultError, match=rf"gave {point} for result\.charts\.heating\.traces\.y"):
        kettle.result(plan(), plugin=giving(charts={"heating": chart}))


def without_periods():
    return PlanText("plan.toml", plan().content.partition(b"[[periods]]")[0])


def test_a_plan_without_periods_gets_the_first_that_meets_the_conditions():
    result = kettle.result(without_periods(), kettle.log({"temperature": [20, 60, 70, 70, 71, 90, 90, 90]}))
    assert [(f"{each.start:%H:%M}", f"{each.end:%H:%M}") for each in result.periods] == [("09:02", "09:04")]
    assert (result.verdict, result.periods_found_by) == ("fail", "The first 2 steady minutes.")


def test_without_a_steady_span_the_closest_is_named():
    with pytest.raises(InputError, match=r"closest is 2026-03-02 09:02:00 to .*Temperature spread 3 K, at most 1 K"):
        kettle.result(without_periods(), kettle.log({"temperature": [20, 60, 70, 72, 73, 90]}))
