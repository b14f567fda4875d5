"""Which quantities a period's results rest on, and so must be read at intervals (10.1.3)."""

from thermrig.plugin import Quantity
from thermrig_bs7190 import quantities as q
from thermrig_bs7190 import supplies
from thermrig_bs7190.fuels import Fuel
from thermrig_bs7190.losses import analyser_of
from thermrig_bs7190.plan import BoilerPeriod, BoilerPlan
from thermrig_bs7190.targets import target_of

_BY_STATE = {"gas": q.GAS_STATE, "oil": (q.FUEL_TEMPERATURE, q.SMOKE_NUMBER), "solid": ()}


def sampled_quantities(plan: BoilerPlan, period: BoilerPeriod) -> list[Quantity]:
    """Totalisers and residues are not among them, because they need no interval."""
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
