"""A made-up standard that uses each part of the plugin interface, for tests of everything around a plugin."""

from datetime import datetime, timedelta
from typing import Annotated, Literal

from thermrig.plan.parse import PlanText, parse_plan
from thermrig.plugin import (
    Declarable,
    Evaluation,
    FoundPeriods,
    Plugin,
    Quantity,
    Settings,
    Value,
    at_least,
    at_most,
    first_meeting,
    key,
    requirement,
    spans,
)
from thermrig_acquisition.acquire import acquire
from thermrig_calculation.calculate import calculate, rig_test
from thermrig_validation.validate import validate

# A kettle heats up during a sound test, so a rise is no doubt.
TEMPERATURE = Quantity(
    name="temperature", label="Temperature", unit="°C", plausible=(-10, 150), required=True, wander=15.0
)
POWER = Quantity(name="power", label="Power", unit="kW", combine="sum")
METER = Quantity(name="meter", label="Meter", unit="m³", other_units=("kg",), totaliser=True)
LID = Declarable(clause="2.1", statement="The lid is closed")


class Kettle(Settings, frozen=True, kw_only=True):
    rated_power: Annotated[float, key("Rated power", unit="kW", gt=0)]
    rise: Annotated[float, key("Temperature rise", unit="K")] = 0.0
    body: Annotated[Literal["steel", "glass"], key("What it is made of")] = "steel"
    cups: Annotated[int, key("Cups", ge=1)] = 1
    curve: tuple[tuple[Annotated[float, key("Temperature", unit="°C")], float], ...] = ()


class KettlePlan(Settings, frozen=True, kw_only=True):
    kettle: Kettle


class KettlePeriod(Settings, frozen=True, kw_only=True):
    target: Annotated[float, key("Target temperature", unit="°C")] = 80.0


def _evaluate(test):
    period = test.periods[-1]
    temperature = period.mean(TEMPERATURE)
    return Evaluation(
        values={"temperature": Value(value=temperature, unit="°C", label="Temperature", headline=True)},
        checks=[
            requirement(at_least("10.1", "Temperature", temperature, limit=period.settings.target, unit="°C")),
            at_most("2.2", "Duration", period.duration, limit=600, unit="s"),
            test.declared(LID),
        ],
        conclusion="The kettle was measured.",
        decision_rule="The mean reaches the target.",
    )


def _steady(period):
    readings = period.readings(TEMPERATURE).values
    yield at_most("2.3", "Temperature spread", readings.max() - readings.min(), limit=1, unit="K")


def _find_periods(test):
    ends = spans(test.log(TEMPERATURE).times, duration=120)
    candidates = (test.period("boil", start, end, KettlePeriod()) for start, end in ends)
    period = first_meeting(test, candidates, _steady, wanted="2 steady minutes")
    return FoundPeriods(rule="The first 2 steady minutes.", periods=(period,))


PLUGIN = Plugin(
    standard="kettle",
    version="1.0.0",
    reference="Kettle test",
    title="A made-up standard",
    settings=KettlePlan,
    period_settings=KettlePeriod,
    quantities=(TEMPERATURE, POWER, METER),
    declarables=(LID,),
    evaluate=_evaluate,
    find_periods=_find_periods,
    template="",
)

START = datetime(2026, 3, 2, 9)


def log(columns, minutes=None):
    """A CSV with a row each minute from 09:00, or at the given minutes. None is an empty cell."""
    rows = list(zip(*columns.values(), strict=True))
    lines = [",".join(["time", *columns])]
    for minute, row in zip(minutes or range(len(rows)), rows, strict=True):
        cells = ["" if cell is None else str(cell) for cell in row]
        lines.append(",".join([str(START + timedelta(minutes=minute)), *cells]))
    return ("\n".join(lines) + "\n").encode()


LOG = log({"temperature [°C]": [80, 82, 84, 86, 88]})


def plan(more="", *, kettle="rated_power = 2", period="", start="09:00:00", end="09:04:00"):
    text = f"""standard = "kettle"
[kettle]
{kettle}
[readings]
file = "log.csv"
[[periods]]
name = "boil"
start = 2026-03-02T{start}
end = 2026-03-02T{end}
{period}
{more}
"""
    return PlanText("plan.toml", text.encode())


def dataset(plan_text, log_bytes=LOG):
    return validate(acquire(parse_plan(plan_text, PLUGIN.description), {"log.csv": log_bytes}), PLUGIN.description)


def first_period(plan_text, log_bytes=LOG):
    return rig_test(dataset(plan_text, log_bytes), PLUGIN).periods[0]


def result(plan_text, log_bytes=LOG, plugin=PLUGIN):
    return calculate(dataset(plan_text, log_bytes), plugin)
