"""The test tolerance (clause 8)."""

from dataclasses import dataclass, replace

import numpy as np

from thermrig.plugin import Floats
from thermrig_en13741 import equations
from thermrig_en13741.curves.surface import Curves, OperatingPoint, guaranteed_duty
from thermrig_en13741.plan import Guarantee, Influence, Instruments, TowerPlan

# 8.2: the step to either side, in K or in % of the guarantee.
STEPS = {"wet_bulb": 0.5, "range": 1.0, "water_flow": 10.0, "fan_power": 10.0}


@dataclass(frozen=True)
class Instrument:
    """A row of Table 7; `key` names it in `[instruments]`."""

    key: str
    label: str
    acceptable: float
    unit: str

    def stated(self, instruments: Instruments) -> float | None:
        tolerance: float | None = getattr(instruments, self.key)
        return tolerance

    def tolerance(self, instruments: Instruments) -> float:
        stated = self.stated(instruments)
        return self.acceptable if stated is None else stated


PSYCHROMETER = Instrument("wet_bulb", "Wet bulb", 0.1, "K")
THERMOMETER = Instrument("water_temperature", "Water temperature", 0.1, "K")
FLOW_METER = Instrument("water_flow", "Water flow", 3.0, "%")
POWER_METER = Instrument("fan_power", "Fan power", 3.0, "%")
TABLE_7 = (PSYCHROMETER, THERMOMETER, FLOW_METER, POWER_METER)


@dataclass(frozen=True)
class ErrorTerm:
    """One term under the root of 8.4."""

    label: str
    influence: float
    tolerance: float
    unit: str

    @property
    def error(self) -> float:
        return self.influence * self.tolerance


@dataclass(frozen=True, kw_only=True)
class ToleranceBudget:
    """All in K, apart from the `influence` factors."""

    influence: Influence
    terms: tuple[ErrorTerm, ...]
    systematic: float
    random: float
    measurement: float
    total: float


def influence_of(curves: Curves | None, plan: TowerPlan, wet_bulb: float) -> Influence:
    """Magnitudes: as the plan gives them, or central differences on the curves (8.2)."""

    def factor(name: str) -> float:
        if curves is None:
            return float(getattr(plan.curves.influence, name))
        below, above = curves.cold_water(either_side(name, plan.guarantee, wet_bulb))
        return float(above - below) / (2 * STEPS[name])

    return Influence(**{name: abs(factor(name)) for name in STEPS})


def either_side(name: str, guarantee: Guarantee, wet_bulb: float) -> OperatingPoint:
    """The guaranteed duty at the measured `wet_bulb`, with one quantity a step lower and a step higher."""
    centre = guaranteed_duty(guarantee, np.full(2, wet_bulb))
    return replace(centre, **{name: getattr(centre, name) + STEPS[name] * np.array([-1, 1])})


def tolerance_of(influence: Influence, instruments: Instruments, deviations: Floats) -> ToleranceBudget:
    water = THERMOMETER.tolerance(instruments)
    terms = (
        ErrorTerm("Wet bulb", influence.wet_bulb, PSYCHROMETER.tolerance(instruments), "K"),
        ErrorTerm("Range (two thermometers)", influence.range, 2 * water, "K"),
        ErrorTerm("Water flow", influence.water_flow, FLOW_METER.tolerance(instruments), "%"),
        ErrorTerm("Fan power", influence.fan_power, POWER_METER.tolerance(instruments), "%"),
        ErrorTerm("Cold water", 1.0, water, "K"),
    )
    systematic = equations.systematic_error(term.error for term in terms)
    random = equations.random_error(deviations)
    measurement = equations.measurement_error(systematic=systematic, random=random)
    return ToleranceBudget(
        influence=influence,
        terms=terms,
        systematic=systematic,
        random=random,
        measurement=measurement,
        total=equations.total_tolerance(measurement_error=measurement),
    )
