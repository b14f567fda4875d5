"""What cannot be true of a tower's test, and what must agree in it. These limits are ours, not the standard's."""

from collections.abc import Iterable, Iterator, Mapping

import numpy as np
from msgspec.structs import replace

from thermrig.engineering.moist_air import wet_bulb_from_humidity
from thermrig.plugin import Alternative, Margin, Series, Suspicion, Value, listed, no_more_than, number
from thermrig_en13741 import quantities as q
from thermrig_en13741.assessment import CurveComparison
from thermrig_en13741.curves.surface import Curves, miss_at_guarantee
from thermrig_en13741.curves.typos import typos_in
from thermrig_en13741.plan import Influence, TowerPeriod, TowerTest
from thermrig_en13741.readings import STANDARD_ATMOSPHERE, TowerReadings
from thermrig_en13741.sampling import SHORTLY_BEFORE
from thermrig_en13741.tolerance import STEPS, TABLE_7, either_side

# In K. The first is about the systematic error that the instruments of Table 7 give.
_MARGINS = {"mean_deviation": 0.2, "test_tolerance": 0.1}
_MOST_MISS_AT_GUARANTEE = 0.15
# The least approach that is credible, as a part of that on the curves.
_LEAST_APPROACH = 0.75
# In K: the wet bulb lies at least this far below the dry bulb, and at most this far from what the humidity gives.
_LEAST_DEPRESSION, _HYGROMETER_AGREES = 0.2, 0.8
# A trend needs so many readings, and a slope of so many standard errors.
_FEWEST_FOR_A_TREND, _CLEAR = 8, 5.0
# In kPa, at about 1,000 m.
_HIGH_SITE = 90.0


def margins(figures: Mapping[str, Value]) -> Iterator[Margin]:
    return (Margin(name, figures[name], margin) for name, margin in _MARGINS.items() if name in figures)


def suspicions(test: TowerTest, curves: Curves | None, comparisons: Iterable[CurveComparison]) -> Iterator[Suspicion]:
    influence = test.settings.curves.influence
    yield from _poor_instruments(test)
    yield from _curves(test, curves) if curves else _influence_factors(test, influence) if influence else ()
    for comparison in comparisons:
        readings = comparison.readings
        yield from _approach(comparison)
        yield from _deviation_drifts(test, comparison)
        yield from _wet_bulb_against_air(test, readings.period)
        yield from _sea_level(test, readings)
        yield from _stale_readings(test, readings.period)


def _poor_instruments(test: TowerTest) -> Iterator[Suspicion]:
    plan = test.settings
    poor = [each for each in TABLE_7 if not no_more_than(each.tolerance(plan.instruments), each.acceptable)]
    if poor:
        table_7 = replace(plan, instruments=replace(plan.instruments, **{each.key: each.acceptable for each in poor}))
        yield Suspicion(
            kind="poor-instruments",
            seen=f"The instruments for the {listed(each.label for each in poor)} are worse than Table 7 accepts, "
            "which widens the test tolerance",
            remedy="Use better instruments, or record in an answer that the parties agreed to these tolerances",
            clause="8.3",
            alternatives=[Alternative("With the tolerances of Table 7", test.with_settings(table_7), figures=False)],
            routine=True,
        )


def _curves(test: TowerTest, curves: Curves) -> Iterator[Suspicion]:
    guarantee, remedy = (
        test.settings.guarantee,
        "Check the curves against the supplier's, and that they are this tower's",
    )
    if (miss := miss_at_guarantee(curves, guarantee)) > _MOST_MISS_AT_GUARANTEE:
        seen = f"The curves miss the guaranteed point by {number(miss, 2)} K, and the mean deviation may be as far out"
        yield Suspicion(kind="curves-off-guarantee", seen=seen, remedy=f"{remedy}. Check [guarantee] too", clause="4.1")
    for name in STEPS:
        below, above = curves.cold_water(either_side(name, guarantee, guarantee.wet_bulb))
        if (below - above if name == "fan_power" else above - below) < -0.01:
            way = "warmer" if name == "fan_power" else "colder"
            seen = f"On these curves the water gets {way} as the {q.WORDS[name]} rises, which no tower does"
            yield Suspicion(kind="curves-reversed", subject=name, seen=seen, remedy=remedy, clause="4.2")
    typos, mended = typos_in(test.table(q.CURVES_FILE.key)) if test.settings.curves.file else ([], None)
    if typos and mended:
        yield Suspicion(
            kind="curves-not-smooth",
            seen=f"The curves are not smooth. They have {'; and '.join(typos)}",
            remedy=remedy,
            clause="4.2",
            alternatives=[Alternative("With smooth curves", test.with_table(q.CURVES_FILE.key, mended))],
        )


def _influence_factors(test: TowerTest, given: Influence) -> Iterator[Suspicion]:
    """The approach grows nearly in step with the heat load, which bounds each factor."""
    plan, guarantee = test.settings, test.settings.guarantee
    approach = guarantee.cold_water - guarantee.wet_bulb
    usual = {
        "wet_bulb": (0.15, 1.1),
        "range": (0.12 * approach / guarantee.range, 1.5 * approach / guarantee.range),
        "water_flow": (0.003 * approach, 0.025 * approach),
        "fan_power": (0.001 * approach, 0.01 * approach),
    }
    for name, (low, high) in usual.items():
        if not low <= (factor := abs(getattr(given, name))) <= high:
            slips = (each for each in (factor / 10, factor * 10, factor / 100) if low <= each <= high)
            likely = next(slips, min(max(factor, low), high))
            mended = replace(plan, curves=replace(plan.curves, influence=replace(given, **{name: likely})))
            yield Suspicion(
                kind="influence",
                subject=name,
                seen=f"The influence factor of the {q.WORDS[name]} is {number(factor)}. For this guarantee it should "
                f"be from {number(low, digits=2)} to {number(high, digits=2)}",
                remedy="Read it off the curves again (8.2), and check its decimal point",
                clause="8.2",
                alternatives=[Alternative(f"With {number(likely, digits=2)}", test.with_settings(mended))],
            )


def _approach(comparison: CurveComparison) -> Iterator[Suspicion]:
    readings = comparison.readings
    approach, on_curves = readings.cold_water - readings.wet_bulb, comparison.face_value - readings.wet_bulb
    if below := np.count_nonzero(approach <= 0):
        seen = f"In {below} of {len(approach)} readings the cold water is not above the wet bulb, which cannot be"
    elif approach.mean() < _LEAST_APPROACH * on_curves.mean():
        seen = (
            f"The cold water is only {number(approach.mean(), 1)} K above the wet bulb, where the curves give "
            f"{number(on_curves.mean(), 1)} K. No tower is so much better than its curves"
        )
    else:
        return
    yield Suspicion(
        kind="approach",
        subject="",
        seen=seen,
        remedy="Check that the wick is wet, and check the cold water and wet bulb sensors and their units",
        clause="5.2.1",
        quantities=(*readings.air, q.COLD_WATER),
        period=readings.period,
    )


def _deviation_drifts(test: TowerTest, comparison: CurveComparison) -> Iterator[Suspicion]:
    """The weather moves every temperature, and may hide one sensor's drift. But a tower's deviation holds still."""
    period, times, deviations = comparison.readings.period, comparison.readings.times, comparison.deviation
    if len(times) < _FEWEST_FOR_A_TREND:
        return
    slope = Series(times=times, values=deviations).slope()
    move, scatter = slope * np.ptp(times), (deviations - slope * (times - times[0])).std(ddof=2)
    if abs(move) > 2 * _MARGINS["mean_deviation"] and abs(slope) * times.std() * len(times) ** 0.5 > _CLEAR * scatter:
        cold_water = period.mean(q.COLD_WATER)
        yield Suspicion(
            kind="drift",
            subject="deviation",
            seen=f"The deviation from the curves moves by {number(abs(move), 2)} K in the course of the period. "
            "A tower does not change so, but a sensor that drifts or a wick that dries would show this",
            remedy="Check the wet bulb and water sensors. If the tower was still settling, use a later period",
            clause="7.3",
            period=period,
            alternatives=(
                Alternative(
                    f"As it was at the {when}", test.with_value(period, q.COLD_WATER, cold_water + part * move), "none"
                )
                for when, part in (("start", -0.5), ("end", 0.5))
            ),
        )


def _wet_bulb_against_air(test: TowerTest, period: TowerPeriod) -> Iterator[Suspicion]:
    if not (period.has(q.WET_BULB) and period.has(q.DRY_BULB)):
        return
    wet, dry, alternatives = period.mean(q.WET_BULB), period.mean(q.DRY_BULB), None
    if period.has(q.RELATIVE_HUMIDITY) and (humidity := period.mean(q.RELATIVE_HUMIDITY)) > 1:
        pressure = period.mean(q.BAROMETRIC_PRESSURE) if period.has(q.BAROMETRIC_PRESSURE) else STANDARD_ATMOSPHERE
        implied = wet_bulb_from_humidity(dry_bulb=dry, relative_humidity=min(humidity, 100), pressure=pressure)
        if abs(implied - wet) <= _HYGROMETER_AGREES:
            return
        seen = f"The wet bulb reads {number(wet, 1)} °C, but the dry bulb and humidity give {number(implied, 1)} °C"
        alternatives = [Alternative("With that wet bulb", test.with_value(period, q.WET_BULB, implied))]
    elif dry - wet < _LEAST_DEPRESSION:
        seen = f"The wet bulb, {number(wet, 1)} °C, is not below the dry bulb, {number(dry, 1)} °C, as with a dry wick"
    else:
        return
    yield Suspicion(
        kind="wick",
        subject="",
        seen=seen,
        remedy="Check that the wick is wet and aspirated, and check the other air sensors",
        clause="5.2.1.3",
        quantities=(q.WET_BULB, q.DRY_BULB),
        period=period,
        alternatives=alternatives,
    )


def _sea_level(test: TowerTest, readings: TowerReadings) -> Iterator[Suspicion]:
    if q.DRY_BULB in readings.air and not readings.sampling.gives(q.BAROMETRIC_PRESSURE):
        high = test.with_value(readings.period, q.BAROMETRIC_PRESSURE, _HIGH_SITE)
        yield Suspicion(
            kind="assumed",
            seen="No barometric pressure is given, so the wet bulb was calculated for sea level",
            remedy="Give barometric_pressure, as a column or in [constants]",
            clause="5.2.1.3",
            quantities=(q.BAROMETRIC_PRESSURE,),
            period=readings.period,
            alternatives=[Alternative(f"At {_HIGH_SITE:g} kPa, as at an altitude of 1,000 m", high)],
            routine=True,
        )


def _stale_readings(test: TowerTest, period: TowerPeriod) -> Iterator[Suspicion]:
    for quantity in (q.WATER_FLOW, q.FAN_POWER):
        log = period.log(quantity)
        if log and not log.on_change and not len(log.between(period.start - SHORTLY_BEFORE, period.end)):
            last = test.clock.text(log.between(-np.inf, period.end).times[-1])
            yield Suspicion(
                kind="gap",
                seen=f"The {quantity.words} was last read at {last}, too long before the period to tell of it",
                remedy="Read it during the test, or give its value for the period as a constant",
                clause="6.3.5",
                quantities=(quantity,),
                period=period,
            )
