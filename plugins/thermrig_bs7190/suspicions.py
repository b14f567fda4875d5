"""What cannot be true of a boiler test, and what must agree in it. These limits are ours, not the standard's."""

from collections.abc import Iterator, Mapping
from itertools import islice, pairwise

import numpy as np
from msgspec.structs import replace

from thermrig.plugin import (
    Alternative,
    Margin,
    Quantity,
    Suspicion,
    meter_against_flow,
    no_more_than,
    number,
    temperatures_apart,
)
from thermrig_bs7190 import quantities as q
from thermrig_bs7190 import steadiness, supplies
from thermrig_bs7190.assessment import AssessedPeriod, Assessment
from thermrig_bs7190.equations import BASES
from thermrig_bs7190.fuels import Fuel
from thermrig_bs7190.labels import figure
from thermrig_bs7190.plan import BoilerPeriod, BoilerTest
from thermrig_bs7190.targets import HALF_HOUR, cyclic_period
from thermrig_bs7190.trend import Trend

# About the uncertainty that the instruments of Table 1 give: in points, and as a part of the output.
_EFFICIENCY_MARGIN, _OUTPUT_MARGIN = 0.5, 0.006
# In % of the heat input.
_LEAST_SURFACE_LOSS, _USUAL_SURFACE_LOSS, _MOST_SURFACE_LOSS = -2.0, 1.5, 10.0
# By the seconds over which the output is taken, how far it may swing to both sides, in %.
_HUNTING = {steadiness.WINDOW: 1.5, 120.0: 4.0}
_ROOM_TEMPERATURES = (q.AIR_TEMPERATURE, q.AMBIENT_TEMPERATURE, q.GAS_TEMPERATURE)
_ROOM_SPREAD = 25.0
_FOLLOW_THE_FIRE = (
    q.FLOW_TEMPERATURE,
    q.RETURN_TEMPERATURE,
    q.FLUE_TEMPERATURE,
    q.CO2,
    q.O2,
    q.WATER_MASS,
    q.WATER_FLOW,
)
# In kJ/kg of fuel, for each % of its mass that leaves as water vapour.
_LATENT_HEAT = 24.4


def margins(assessment: Assessment) -> Iterator[Margin]:
    for target, rating in assessment.ratings.items():
        yield from margins_of(rating.figures, "" if target.rated else f" at {target}")


def margins_of(figures: Mapping[str, float], where: str = "") -> Iterator[Margin]:
    for name in ("efficiency_gross", "efficiency_net", "heat_output"):
        value = figure(name, figures[name])
        margin = _OUTPUT_MARGIN * value.value if name == "heat_output" else _EFFICIENCY_MARGIN
        yield Margin(name + where, replace(value, label=value.label + where), margin)


def unsteady(test: BoilerTest, periods: tuple[BoilerPeriod, ...]) -> tuple[Quantity, ...]:
    if cyclic_period(test.settings):
        return q.FUEL_METER, q.FUEL_FLOW, *_FOLLOW_THE_FIRE
    solid = Fuel(test.settings.fuel).state == "solid"
    return (q.FUEL_METER,) if solid and any(map(supplies.is_fed_in_batches, periods)) else ()


def suspicions(test: BoilerTest, runs: tuple[AssessedPeriod, ...]) -> Iterator[Suspicion]:
    yield from _calorific_values(test)
    yield from _oil_density(test, runs)
    yield from _short_cycle(test)
    yield from islice((each for run in runs for each in _return_above_flow(run.period)), 1)
    yield from _heat_balance(test, runs)
    yield from _one_weighing(runs)
    for run in runs:
        period = run.period
        yield from temperatures_apart(test, period, _ROOM_TEMPERATURES, within=_ROOM_SPREAD)
        for supply in run.measured.meters:
            yield from meter_against_flow(test, period, supply.total, supply.flow)
        if cyclic_period(test.settings) is None:
            yield from _excluded_windows(test, period)
            yield from _hunting(test, run)


def _calorific_values(test: BoilerTest) -> Iterator[Suspicion]:
    """The two differ by the latent heat of the water that the fuel gives."""
    plan, fuel = test.settings, Fuel(test.settings.fuel)
    gross, net = (fuel.calorific_value(basis) for basis in BASES)
    if fuel.state == "gas":
        latent = gross * fuel.flue_constants("gross").latent / 100
    else:
        latent = _LATENT_HEAT * (9 * fuel.analysed_or_typical("hydrogen") + fuel.moisture)
    if abs(gross - net - latent) > latent / 2:
        expected = f"{number(gross - latent)} {fuel.cv_unit}"
        mended = test.with_settings(replace(plan, fuel=replace(plan.fuel, net_cv=gross - latent)))
        yield Suspicion(
            kind="calorific-values",
            seen=f"The gross calorific value is {number(gross)} and the net one {number(net)} {fuel.cv_unit}. "
            f"The hydrogen and moisture in this fuel make the net value about {expected}",
            remedy="Check gross_cv and net_cv in [fuel] against the fuel's analysis",
            clause="5.3",
            alternatives=[Alternative("With that net value", mended)],
        )


def _oil_density(test: BoilerTest, runs: tuple[AssessedPeriod, ...]) -> Iterator[Suspicion]:
    plan = test.settings
    warm = [run.measured.means.get(q.FUEL_TEMPERATURE.name, 15.0) for run in runs if run.measured.by_volume]
    if plan.fuel.density_temperature is None and (warmest := max(warm, default=15.0)) > 20:
        at_15 = test.with_settings(replace(plan, fuel=replace(plan.fuel, density_temperature=15.0)))
        yield Suspicion(
            kind="oil-density",
            seen=f"The oil is metered by volume at {number(warmest, 0)} °C, and the plan does not say at which "
            "temperature its density holds",
            remedy="Give density_temperature in [fuel]. It is 15 for the density that Appendix A lists",
            clause="5.2.2",
            alternatives=[Alternative("If the density is that at 15 °C", at_15)],
            routine=True,
        )


def _short_cycle(test: BoilerTest) -> Iterator[Suspicion]:
    if (cycle := cyclic_period(test.settings)) and cycle < HALF_HOUR:
        yield Suspicion(
            kind="short-cycle",
            seen=f"The cyclic_period is {number(cycle)} s, but no solid fuel fire has a cycle under 30 minutes. "
            "A bare number is in seconds",
            remedy='Write it with its unit, such as "6 h", and test for one whole cycle',
            clause="9.2",
        )


def _return_above_flow(period: BoilerPeriod) -> Iterator[Suspicion]:
    if not period.has(q.RETURN_TEMPERATURE):
        return
    flow, back = period.mean(q.FLOW_TEMPERATURE), period.mean(q.RETURN_TEMPERATURE)
    if back > flow:
        yield Suspicion(
            kind="return-above-flow",
            subject="",
            seen=f"The return temperature, {number(back, 1)} °C, is above the flow temperature, {number(flow, 1)} °C. "
            "A firing boiler cannot cool its water",
            remedy="Check both sensors and their columns",
            clause="4.2",
            quantities=(q.FLOW_TEMPERATURE, q.RETURN_TEMPERATURE),
            period=period,
        )


def _heat_balance(test: BoilerTest, runs: tuple[AssessedPeriod, ...]) -> Iterator[Suspicion]:
    """The surface loss is what is left over. A wrong meter spoils every period, so they share one suspicion."""
    closed, open_balances = test, []
    for run in runs:
        basis = max(BASES, key=lambda each: abs(run.figures[f"loss_surface_{each}"] - _USUAL_SURFACE_LOSS))
        efficiency, surface = run.figures[f"efficiency_{basis}"], run.figures[f"loss_surface_{basis}"]
        if not (no_more_than(_LEAST_SURFACE_LOSS, surface) and no_more_than(surface, _MOST_SURFACE_LOSS)):
            period, meter = run.period, run.measured.meters[q.FUEL]
            fuel = period.amount(meter) if meter.totaliser else period.mean(meter)
            by_losses = max(efficiency + surface - _USUAL_SURFACE_LOSS, 1.0)
            closed = closed.with_value(period, meter, fuel * efficiency / by_losses)
            open_balances.append((run, basis, efficiency, surface))
    if not open_balances:
        return
    run, basis, efficiency, surface = open_balances[0]
    meters, gas = run.measured.meters, (q.GAS_PRESSURE, q.GAS_TEMPERATURE) * (run.measured.fuel.state == "gas")
    yield Suspicion(
        kind="heat-balance",
        subject="",
        seen=f"The heat balance of {' and '.join(each[0].period.name for each in open_balances)} does not close. "
        f"A {basis} efficiency of {number(efficiency, 1)} % and measured losses of "
        f"{number(100 - efficiency - surface, 1)} % leave a surface loss of {number(surface, 1)} %",
        remedy="Check the fuel and water meters, the temperatures, the calorific value and their units",
        clause="11.5",
        quantities=(*gas, meters[q.FUEL], meters[q.BLEED], q.BLEED_TEMPERATURE, q.FLOW_TEMPERATURE, q.FLUE_TEMPERATURE),
        times=(run.period.start, open_balances[-1][0].period.end),
        alternatives=[Alternative("With the fuel that closes the balance", closed)],
    )


def _excluded_windows(test: BoilerTest, period: BoilerPeriod) -> Iterator[Suspicion]:
    ends = period.start + steadiness.window_ends(period.duration)
    starts, hidden = ends - steadiness.WINDOW, np.zeros(len(ends), dtype=bool)
    for quantity in steadiness.inputs_of(steadiness.logged_meters(period)):
        if log := period.log(quantity):
            for low, high in log.excluded:
                hidden |= (starts <= high) & (low <= ends) & ~steadiness.is_read(log, quantity, starts, ends)
    if hidden.any():
        yield Suspicion(
            kind="excluded-window",
            seen=f"An exclusion hides the output in the 5 minutes up to {test.clock.text(ends[hidden][0])}, "
            "so the steady state is not shown",
            remedy="Remove the exclusion, or start the period 50 minutes after it ends",
            clause="7",
            period=period,
            times=(float(starts[hidden][0]), float(ends[hidden][-1])),
        )


def _hunting(test: BoilerTest, run: AssessedPeriod) -> Iterator[Suspicion]:
    """Clause 7 looks at the mean of 5 minutes in every 15, and a swing may hide between them or within them."""
    period, trend = run.period, Trend(test.settings, run.period, (run.period.start, run.period.end))
    for window, limit in () if run.figures.get("service_heat_output") else _HUNTING.items():
        ends = np.arange(period.start + window, period.end + 1, window / 4)
        off = 100 * (trend.outputs(ends - window, ends) / run.figures["heat_output"] - 1)
        if len(off := off[np.isfinite(off)]) and min(off.max(), -off.min()) > limit:
            yield Suspicion(
                kind="hunting",
                seen=f"The output is not steady. Over {window / 60:g} minutes it is from {number(-off.min(), 1)} % "
                f"below its mean to {number(off.max(), 1)} % above it, where clause 7 allows {steadiness.LIMIT:g} %",
                remedy="Steady the burner and the water flow, and repeat the period",
                clause="7",
                period=period,
            )
            return


def _one_weighing(runs: tuple[AssessedPeriod, ...]) -> Iterator[Suspicion]:
    """Two true weighings may be equal by chance, but then the flues of their periods agree too."""
    for one, other in pairwise(runs):
        amounts = {run.period.constant(q.FUEL_METER) for run in (one, other)}
        apart = abs(one.figures["loss_surface_net"] - other.figures["loss_surface_net"])
        if len(amounts) == 1 and None not in amounts and apart > 2 * _EFFICIENCY_MARGIN:
            yield Suspicion(
                kind="one-amount",
                seen=f"The same amount of fuel is given for {one.period.name} and {other.period.name}, but their "
                f"losses show that they differ by {number(apart, 1)} points",
                remedy="Give each period the amount that was measured in it",
                clause="9.1",
                quantities=(q.FUEL_METER,),
            )
