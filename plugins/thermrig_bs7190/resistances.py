"""The gas-side and water-side resistance (11.7), which count at rated output only."""

from thermrig.engineering.traced import tagged
from thermrig.plugin import InputError, given, listed, named, number
from thermrig_bs7190 import equations
from thermrig_bs7190 import quantities as q
from thermrig_bs7190.plan import BoilerPeriod, RigSettings


def pressures(rig: RigSettings, period: BoilerPeriod) -> dict[str, float]:
    """Those of the means, and the `pipe_loss`, that the period has."""
    flows = [flow for flow, _ in rig.pipe_loss]
    if len(set(flows)) < len(flows):
        raise InputError("a flow is listed twice.", "[rig] pipe_loss")
    found = {each.name: period.mean(each) for each in q.RESISTANCES if period.has(each)}
    flow = found.get(q.BOILER_WATER_FLOW.name)
    if flows and flow is not None and (loss := equations.pipe_loss(_points(rig), flow)) is not None:
        method = "Interpolated on log-log axes between the two nearest flows of the bare pipes"
        loss = named(loss, "Δppipes", "Loss of the bare pipes", "mbar", clause="4.3.4", method=method)
        found["pipe_loss"] = tagged(loss, "pipe_loss")
    return found


def _points(rig: RigSettings) -> list[tuple[float, float]]:
    return [
        (
            given(flow, f"m{place}", f"Bare pipes: flow {place}", "kg/s", source="[rig] pipe_loss"),
            given(loss, f"Δp{place}", f"Bare pipes: loss {place}", "mbar", source="[rig] pipe_loss"),
        )
        for place, (flow, loss) in enumerate(rig.pipe_loss, start=1)
    ]


def resistances(read: dict[str, float]) -> dict[str, float]:
    """Each that the `pressures` allow, by its name in the result."""
    figures = {}
    if {"chamber_pressure", "flue_pressure"} <= read.keys():
        figures["gas_side_resistance"] = equations.gas_side_resistance(
            chamber=read["chamber_pressure"], flue=read["flue_pressure"]
        )
    if {"water_pressure_drop", "pipe_loss"} <= read.keys():
        figures["water_side_resistance"] = equations.water_side_resistance(
            pressure_drop=read["water_pressure_drop"], pipe_loss=read["pipe_loss"]
        )
    return figures


def why_no_water_side(rig: RigSettings, found: dict[str, float]) -> str:
    needed = {
        "the water's pressure drop": q.WATER_PRESSURE_DROP.name in found,
        "the water flow through the boiler": q.BOILER_WATER_FLOW.name in found,
        "the loss of the bare pipes": bool(rig.pipe_loss),
    }
    if absent := [words for words, is_given in needed.items() if not is_given]:
        return f"it needs {listed(absent)}"
    span = " to ".join(number(pick(rig.pipe_loss)[0]) for pick in (min, max))
    flow = number(found[q.BOILER_WATER_FLOW.name])
    return f"the flow of {flow} kg/s is outside the {span} kg/s of the bare pipes' loss, which is not extrapolated"
