"""The graphs of the report."""

from thermrig.plugin import Axis, Band, Chart, Level, Quantity, Trace
from thermrig_gasfire import quantities as q
from thermrig_gasfire.assessment import Assessment
from thermrig_gasfire.conditions import WARM_UP, clearance_co2
from thermrig_gasfire.plan import FireTest

_MARGIN = 900.0


def charts(test: FireTest, assessment: Assessment) -> dict[str, Chart]:
    before = clearance_co2(assessment.period)
    target = () if before is None else (Level(label="0.9 of the CO2 at clearance", y=0.9 * before),)
    drawn = {
        "temperatures": _over_time(test, "Temperatures", "Temperature", (q.FLUE_TEMPERATURE, q.AIR_TEMPERATURE)),
        "co2": _over_time(test, q.CO2.label, "CO2 by volume", (q.CO2,), target),
        "heat_balance": _heat_balance(assessment),
    }
    return {name: chart for name, chart in drawn.items() if chart.traces}


def _over_time(
    test: FireTest, title: str, label: str, quantities: tuple[Quantity, ...], levels: tuple[Level, ...] = ()
) -> Chart:
    """With the hour of warming up, which shows whether the fire had come to equilibrium."""
    shown = test.periods[-1].window(test.periods[0].start - WARM_UP - _MARGIN, test.periods[-1].end + _MARGIN)
    logs = {each.label: log.thinned() for each in quantities if (log := shown.readings(each))}
    return Chart(
        title=title,
        x=Axis(label="Time", scale="time"),
        y=Axis(label=label, unit=quantities[0].unit),
        traces=tuple(
            Trace(
                label=name,
                x=tuple(log.times.tolist()),
                y=tuple(log.values.tolist()),
                style="line" if len(log) > 20 else "points",
            )
            for name, log in logs.items()
        ),
        bands=tuple(Band(label=period.name, start=period.start, end=period.end) for period in test.periods),
        levels=levels,
    )


def _heat_balance(assessment: Assessment) -> Chart:
    losses = assessment.losses
    return Chart(
        title="Heat balance",
        x=Axis(label="Where the heat goes", categories=("Efficiency, η", "Dry products, q1", "Water vapour, q2")),
        y=Axis(label="Part of the net heat input", unit="%"),
        traces=(Trace(label="Heat", x=(0, 1, 2), y=(losses.efficiency, losses.dry_gas, losses.vapour), style="bars"),),
    )
