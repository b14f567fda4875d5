"""The working that a result holds, followed as an assessor would: each formula again, from its own inputs."""

import math
import re
import statistics

import pytest

from tests.support import kettle
from thermrig import evaluate
from thermrig.messages.codec import to_json
from thermrig.messages.weights import weighted_readings
from thermrig_calculation.installed import installed_standards, reference_cases
from thermrig_cli.example_plans import example_plans
from thermrig_pipeline import stages

CASES = {f"{standard}-{case.name}": case for standard in installed_standards() for case in reference_cases(standard)}
CALCULATOR = {
    "sqrt": math.sqrt,
    "round": round,
    "ln": math.log,
    "exp": math.exp,
    "mean": lambda *values: statistics.fmean(values),
    "stdev": lambda *values: statistics.stdev(values),
    "sum": lambda *values: math.fsum(values),
}


@pytest.fixture(scope="module", params=CASES)
def case(request):
    return stages.dataset_and_result(CASES[request.param].plan, CASES[request.param].inputs)


def test_each_step_follows_from_earlier_ones_or_from_the_readings(case):
    dataset, result = case
    known = dict(CALCULATOR)
    for index, step in enumerate(result.working.steps):
        assert step.source or step.readings or step.formula or step.responses
        if step.formula:
            assert eval(step.formula, known) == pytest.approx(step.value, rel=1e-11, abs=1e-13), step
        if step.readings:
            _, values, weights = weighted_readings(dataset, step.readings)
            assert values @ weights == pytest.approx(step.value, rel=1e-11), step
        known[f"s{index}"] = step.value


def test_each_figure_has_its_step(case):
    _, result = case
    figures = [*result.values.items(), *(each for period in result.periods for each in period.values.items())]
    # A period's count of readings, and what was not there at all, have nothing to show.
    figures = [each for name, each in figures if each.step is not None or (each.value and name != "reading_count")]
    assert [each.label for each in figures if each.step is None] == []
    assert [result.working.steps[each.step].value for each in figures] == [each.value for each in figures]


def test_no_number_from_the_plan_or_the_log_is_frozen_into_a_formula(case):
    """A value that had lost its working would stand there with all its digits."""
    _, result = case
    shown = [step for step in result.working.steps if not (step.method or step.helper)]
    assert [step for step in shown if re.search(r"\d{9}", step.formula)] == []


def test_the_result_does_not_speak_of_our_copy_of_the_standard(case):
    assert not re.search(r"(?i)\b(copy|damaged|we read)\b", to_json(case[1]).decode())


def test_a_boilers_efficiency_has_the_standards_symbol_and_equation():
    result = evaluate(example_plans()["bs7190"])
    steps = result.working.steps
    step = steps[result.periods[0].values["efficiency_net"].step]
    formula = re.sub(r"s(\d+)", lambda match: steps[int(match[1])].symbol, step.formula)
    assert (step.symbol, formula, step.clause, step.equation) == ("Enet", "100 * Qc / Qi,net", "11.6", "34")


def test_a_plugin_with_bare_floats_shows_its_inputs_alone():
    result = kettle.result(kettle.plan())
    assert {each.step for each in result.values.values()} == {None}
    assert all(step.readings or step.source for step in result.working.steps)
    (temperature,) = (step for step in result.working.steps if step.name == "temperature")
    assert (temperature.value, temperature.readings.how) == (84, "mean")
