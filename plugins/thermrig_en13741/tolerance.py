"""The test tolerance (clause 8)."""

from dataclasses import dataclass, replace

import numpy as np

from thermrig.plugin import Floats, given, named
from thermrig_en13741 import equations
from thermrig_en13741.curves.surface import Curves, OperatingPoint, guaranteed_duty
from thermrig_en13741.plan import Guarantee, Influence, Instruments, TowerPlan
from thermrig_en13741.quantities import WORDS

# 8.2: the step to either side, in K or in % of the guarantee.
STEPS = {"wet_bulb": 0.5, "range": 1.0, "water_flow": 10.0, "fan_power": 10.0}
_UNITS = {"wet_bulb": "K", "range": "K", "water_flow": "%", "fan_power": "%"}
_SYMBOLS = {"wet_bulb": "Φw", "range": "Φz", "water_flow": "Φm", "fan_power": "ΦF"}


@dataclass(frozen=True)
class Instrument:
    """A row of Table 7; `key` names it in `[instruments]`."""

    key: str
    label: str
    acceptable: float
    unit: str
    symbol: str

    def stated(self, instruments: Instruments) -> float | None:
        tolerance: float | None = getattr(instruments, self.key)
        return tolerance

    def tolerance(self, instruments: Instruments) -> float:
        stated = self.stated(instruments)
        value, source = (self.acceptable, "Table 7") if stated is None else (stated, f"[instruments] {self.key}")
        return given(value, self.symbol, f"Tolerance of the {self.label.lower()}", self.unit, source=source)


PSYCHROMETER = Instrument("wet_bulb", "Wet bulb", 0.1, "K", "εtw")
THERMOMETER = Instrument("water_temperature", "Water temperature", 0.1, "K", "εtc")
FLOW_METER = Instrument("water_flow", "Water flow", 3.0, "%", "εm")
POWER_METER = Instrument("fan_power", "Fan power", 3.0, "%", "εF")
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
    standard_deviation: float
    student: float
    random: float
    measurement: float
    base: float
    total: float


def influence_of(curves: Curves | None, plan: TowerPlan, wet_bulb: float) -> Influence:
    """Magnitudes: as the plan gives them, or central differences on the curves (8.2)."""

    def factor(name: str) -> float:
        if curves is None:
            stated, label = abs(float(getattr(plan.curves.influence, name))), f"Influence of the {WORDS[name]}"
            return given(stated, _SYMBOLS[name], label, f"K/{_UNITS[name]}", source="[curves] influence")
        duty = either_side(name, plan.guarantee, float(wet_bulb))
        below, above = (on_curve(name, duty, side, float(each)) for side, each in enumerate(curves.cold_water(duty)))
        return abs(above - below) / (2 * STEPS[name])

    def on_curve(name: str, duty: OperatingPoint, side: int, cold_water: float) -> float:
        assert curves is not None
        own = {key: float(each[side]) for key, each in vars(duty).items()}
        which, own["wet_bulb"] = ("less", "more")[side], wet_bulb
        if name == "wet_bulb":
            stepped = wet_bulb + STEPS[name] if side else wet_bulb - STEPS[name]
            own[name] = named(stepped, f"tw,{which}", f"Wet bulb, {STEPS[name]:g} K {which}", "°C")
        label = f"Cold water at the guaranteed duty, with {STEPS[name]:g} {_UNITS[name]} {which} {WORDS[name]}"
        return curves.shown(cold_water, own, f"tc,{which}", label, "8.2")

    return Influence(**{name: factor(name) for name in STEPS})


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
    scatter, source = equations.standard_deviation(deviations), "Student's two-sided value for k readings (Table 8)"
    student = given(equations.student(len(deviations)), "St", "Student's factor, 95 %", source=source)
    count = given(len(deviations), "k", "Number of readings", source="Counted", name="reading_count")
    base = given(equations.BASE_TOLERANCE, "Δtb", "Base tolerance", "K", source="Clause 7.3")
    random = equations.random_error(student=student, standard_deviation=scatter, readings=count)
    measurement = equations.measurement_error(systematic=systematic, random=random)
    return ToleranceBudget(
        influence=influence,
        terms=terms,
        systematic=systematic,
        standard_deviation=scatter,
        student=student,
        random=random,
        measurement=measurement,
        base=base,
        total=equations.total_tolerance(measurement_error=measurement, base=base),
    )
