"""How often each quantity was read (10.1.3)."""

from collections.abc import Iterator

from thermrig.plugin import TIME_SLACK, Check, Quantity, Series, at_least, at_most, holds, listed, not_checked
from thermrig_bs7190 import quantities as q
from thermrig_bs7190 import supplies
from thermrig_bs7190.fuels import Fuel
from thermrig_bs7190.losses import analyser_of
from thermrig_bs7190.plan import BoilerPeriod, BoilerPlan
from thermrig_bs7190.targets import target_of

_CLAUSE = "10.1.3"
_TWO_HOURS = 7200.0
_MAIN = (q.FLOW_TEMPERATURE, q.BLEED_TEMPERATURE)
_BY_STATE = {"gas": q.GAS_STATE, "oil": (q.FUEL_TEMPERATURE, q.SMOKE_NUMBER), "solid": ()}


def sampled_quantities(plan: BoilerPlan, period: BoilerPeriod) -> list[Quantity]:
    """What this period's results rest on, apart from totalisers and residues, which need no interval."""
    circuits = supplies.circuits(period)
    quantities = [
        *(each for circuit in circuits for each in (circuit.hot, circuit.cold)),
        *(supplies.meter_of(period, supply) for supply in (*circuits, q.FUEL)),
        *_BY_STATE[Fuel(plan.fuel).state],
        *(q.RETURN_TEMPERATURE, q.AMBIENT_TEMPERATURE, q.FLUE_TEMPERATURE, q.AIR_TEMPERATURE),
        *(analyser_of(period), q.CO, q.ANCILLARY_POWER),
        *(q.RESISTANCES if target_of(plan, period).rated else ()),
    ]
    return [each for each in quantities if not each.totaliser and supplies.is_given(period, each)]


def reading_intervals(plan: BoilerPlan, period: BoilerPeriod) -> Iterator[Check]:
    quantities = sampled_quantities(plan, period)
    logs = {each: log for each in quantities if (log := period.log(each)) is not None}
    for quantity in _MAIN:
        if quantity in logs:
            yield from _water_intervals(period, quantity, logs.pop(quantity))
    others = [check for quantity, log in logs.items() for check in _other_intervals(period, quantity, log)]
    unmet = [check for check in others if check.status == "fail"]
    yield from unmet
    if others and not unmet:
        yield holds(_CLAUSE, "Other readings", True, "each at least every 15 min, and at least three times")
    if by_hand := [each.label for each in quantities if period.constant(each) is not None]:
        yield not_checked(_CLAUSE, "Entered by hand, not logged", listed(by_hand))


def _water_intervals(period: BoilerPeriod, quantity: Quantity, log: Series) -> Iterator[Check]:
    name, change = f"Longest gap in {quantity.words}", min(period.start + _TWO_HOURS, period.end)
    yield _gap(name, log, period.start, change, limit=5)
    if period.end > change + TIME_SLACK:
        early = log.between(period.start, change).times
        yield _gap(f"{name} after 2 h", log, float(early[-1]) if len(early) else period.start, period.end, limit=10)


def _other_intervals(period: BoilerPeriod, quantity: Quantity, log: Series) -> Iterator[Check]:
    yield _gap(f"Longest gap in {quantity.words}", log, period.start, period.end, limit=15)
    if not log.on_change:
        yield at_least(_CLAUSE, f"Readings of {quantity.words}", len(log.between(period.start, period.end)), limit=3)


def _gap(name: str, log: Series, start: float, end: float, *, limit: float) -> Check:
    # To the millisecond, as the times are floats near 2e9 s.
    return at_most(_CLAUSE, name, round(log.longest_gap(start, end), 3) / 60, limit=limit, unit="min")
