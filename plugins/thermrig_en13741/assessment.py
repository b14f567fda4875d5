"""The readings against the curves (clause 7), and the test tolerance (clause 8)."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from thermrig.engineering.traced import mean
from thermrig.plugin import Floats, InputError, given, named
from thermrig_en13741.curves.polynomial import curves_from_polynomial
from thermrig_en13741.curves.surface import Curves, OperatingPoint
from thermrig_en13741.curves.table import curves_from_table
from thermrig_en13741.plan import Guarantee, TowerPeriod, TowerTest
from thermrig_en13741.quantities import CURVES_FILE, FACE_VALUE
from thermrig_en13741.readings import TowerReadings, refuse_where, take_readings
from thermrig_en13741.tolerance import ToleranceBudget, influence_of, tolerance_of

# Ten times the longest period that the standard allows. The working of more would swamp the result.
_MOST_READINGS_SHOWN = 1000


@dataclass(frozen=True, kw_only=True)
class CurveComparison:
    """One period's readings beside their face values (7.2)."""

    readings: TowerReadings
    duty: OperatingPoint
    face_value: Floats
    first_counted: int = 0

    @cached_property
    def deviation(self) -> Floats:
        """Δtk (7.3)."""
        return self.readings.cold_water - self.face_value

    def counted(self, values: Floats) -> Floats:
        """A reading that ends one period and starts the next counts once in the test."""
        return values[self.first_counted :]


@dataclass(frozen=True, kw_only=True)
class Assessment:
    """The whole test. It has no `curves` where the engineer read the face values off paper.

    `shown` are the `comparisons` again, in numbers that remember their working if the test is for a report.
    """

    curves: Curves | None
    comparisons: tuple[CurveComparison, ...]
    shown: tuple[CurveComparison, ...]
    deviations: Floats
    mean_deviation: float
    mean_wet_bulb: float
    tolerance: ToleranceBudget

    @cached_property
    def pump_head(self) -> float | None:
        heads = [each.readings.pump_head for each in self.shown if each.readings.pump_head is not None]
        return mean(heads) if heads else None


def assess(test: TowerTest) -> Assessment:
    plan = test.settings
    _refuse_impossible(plan.guarantee)
    curves = curves_of(test)
    shown = comparisons = _each_reading_once([compare(test, period, curves) for period in test.periods])
    if test.for_report and sum(len(each.face_value) for each in comparisons) <= _MOST_READINGS_SHOWN:
        shown = tuple(_with_working(test, each, curves) for each in comparisons)
    deviations = np.concatenate([each.counted(each.deviation) for each in shown])
    wet_bulb = mean(np.concatenate([each.counted(each.readings.wet_bulb) for each in shown]))
    wet_bulb = named(wet_bulb, "tw", "Mean wet bulb of the test", "°C", clause="8.2", scope="")
    return Assessment(
        curves=curves,
        comparisons=comparisons,
        shown=shown,
        deviations=deviations.astype(float),
        mean_deviation=mean(deviations),
        mean_wet_bulb=float(wet_bulb),
        tolerance=tolerance_of(influence_of(curves, plan, wet_bulb), plan.instruments, deviations),
    )


def _refuse_impossible(guarantee: Guarantee) -> None:
    if guarantee.cold_water <= guarantee.wet_bulb:
        cause = f"must be above the wet bulb of {guarantee.wet_bulb:g} °C, not {guarantee.cold_water:g}."
        raise InputError(cause, "[guarantee] cold_water")


def curves_of(test: TowerTest) -> Curves | None:
    source = test.settings.curves
    if sum(map(bool, (source.file, source.polynomial, source.influence))) != 1:
        raise InputError("give exactly one of file, polynomial and influence.", "[curves]")
    if source.file:
        return curves_from_table(test.table(CURVES_FILE.key), test.settings)
    return curves_from_polynomial(test.settings) if source.polynomial else None


def compare(test: TowerTest, period: TowerPeriod, curves: Curves | None) -> CurveComparison:
    readings = take_readings(test, period)
    duty = _duty(readings, test.settings.guarantee)
    face_value = _read_off_paper(test, readings) if curves is None else curves.face_value(duty)
    return CurveComparison(readings=readings, duty=duty, face_value=face_value)


def _with_working(test: TowerTest, plain: CurveComparison, curves: Curves | None) -> CurveComparison:
    readings = take_readings(test, plain.readings.period, with_working=True)
    duty = _duty(readings, test.settings.guarantee)
    if curves is None:
        return replace(plain, readings=readings, duty=duty, face_value=_read_off_paper(test, readings))
    face_values = []
    for k, value in enumerate(plain.face_value.tolist()):
        point = {name: each[k] for name, each in vars(duty).items()}
        point["water_flow"] = named(point["water_flow"], "mrel", "Water flow, as a part of the guarantee", "%")
        point["fan_power"] = named(point["fan_power"], "Frel", "Fan power, as a part of the guarantee", "%")
        face_values.append(curves.shown(value, point, "tcf", "Face value", "7.2"))
    return replace(plain, readings=readings, duty=duty, face_value=np.array(face_values, dtype=object))


def _duty(readings: TowerReadings, guarantee: Guarantee) -> OperatingPoint:
    flow = given(guarantee.water_flow, "mG", "Guaranteed water flow", "l/s", source="[guarantee] water_flow")
    power = given(guarantee.fan_power, "FG", "Guaranteed fan power", "kW", source="[guarantee] fan_power")
    return OperatingPoint(
        wet_bulb=readings.wet_bulb,
        range=readings.range,
        water_flow=100 * readings.water_flow / flow,
        fan_power=100 * readings.fan_power / power,
    )


def _read_off_paper(test: TowerTest, readings: TowerReadings) -> Floats:
    sampling = readings.sampling
    face_value = sampling.held(FACE_VALUE)
    if readings.period.constant(FACE_VALUE) is None:
        refuse_where(~sampling.was_read(FACE_VALUE), "there is no face_value", test, sampling)
    return face_value


def _each_reading_once(comparisons: list[CurveComparison]) -> tuple[CurveComparison, ...]:
    once = comparisons[:1]
    for earlier, later in pairwise(comparisons):
        before, period = earlier.readings.period, later.readings.period
        if period.start < before.end:
            raise period.error(f'it overlaps "{before.name}", so readings would count twice (7.3).')
        once.append(replace(later, first_counted=int(later.readings.times[0] == earlier.readings.times[-1])))
    return tuple(once)
