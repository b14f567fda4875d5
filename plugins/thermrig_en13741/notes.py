"""What this calculation assumed, and where it left the printed standard. Only what was used is said."""

from collections.abc import Iterator

from thermrig.plugin import TIME_SLACK, Note, listed, number
from thermrig_en13741 import quantities as q
from thermrig_en13741.assessment import Assessment
from thermrig_en13741.equations import PUMP_HEAT_COEFFICIENT
from thermrig_en13741.plan import Tower, TowerTest
from thermrig_en13741.readings import STANDARD_ATMOSPHERE, TowerReadings
from thermrig_en13741.tolerance import TABLE_7


def assumptions(test: TowerTest, assessment: Assessment) -> Iterator[Note]:
    plan, curves = test.settings, assessment.curves
    if unstated := [each for each in TABLE_7 if each.stated(plan.instruments) is None]:
        tolerances = ", ".join(f"{each.label.lower()} {each.acceptable:g} {each.unit}" for each in unstated)
        yield Note(clause="8.3", text=f"These tolerances are those of Table 7: {tolerances}.")
    if curves:
        yield from (Note(clause="4.2", text=text) for text in curves.assumptions)
        if any(period.has(q.FACE_VALUE) for period in test.periods):
            yield Note(clause="7.2", text="The face values come from the curves, so those given were not used.")
    for comparison in assessment.comparisons:
        readings = comparison.readings
        if curves and "water_flow" in curves.outside(comparison.duty) and "fan_power" not in curves.variables:
            text = "The water flow, corrected for the fan power, lies beyond the curves. They were extended to it."
            yield Note(clause="4.2", text=text)
        yield from _sampling(readings)
        yield from _air(readings)
        yield from _cold_water(readings, plan.tower)
        yield from _pump_head(readings)


def departures(test: TowerTest, assessment: Assessment) -> Iterator[Note]:
    pumped = any(each.readings.sampling.gives(q.PUMP_PRESSURE) for each in assessment.comparisons)
    if pumped and test.settings.tower.pump_heat_coefficient is None:
        yield Note(
            clause="5.2.1.2.3",
            text=f"The pump's warming uses {PUMP_HEAT_COEFFICIENT} K/kPa, which is 1/(ρc) of water.",
        )
    if test.settings.tower.air_inlet_area is not None:
        yield Note(clause="6.2.2", text="The least number of wet bulb stations is taken as 0.5·(A/m²)^0.4.")
    if any(each.readings.delay for each in assessment.comparisons):
        text = "The cold water is shifted for any lag over 2 minutes; the clause names both 2 and 5 minutes."
        yield Note(clause="6.3.6", text=text)
    text = "The range's tolerance is twice that of one water thermometer, as the range is read from two."
    yield Note(clause="8.4", text=text)
    yield Note(clause="8.5", text="The standard deviation has the divisor k − 1, as for any sample.")


def _sampling(readings: TowerReadings) -> Iterator[Note]:
    sampling = readings.sampling
    if sampling.in_blocks:
        text = "The log is denser than one row in 5 minutes, so each reading is the mean of a whole 5-minute block."
        yield Note(clause="6.3.5", text=text)
    if not sampling.in_step:
        text = "The temperatures were logged at different times, so they were interpolated to those of the sparsest."
        yield Note(clause="6.3.5", text=text)
    for quantity in (q.WATER_FLOW, q.FAN_POWER):
        log, read = readings.period.log(quantity), sampling.was_read(quantity)
        if log is not None and not read.all():
            early = not read[0] and log.times[0] > readings.times[0] + TIME_SLACK
            before = ", and its first value before that" if early else ""
            yield Note(clause="6.3.5", text=f"{quantity.label} holds its last value where it was not read{before}.")
    if 1 < sampling.was_read(q.WATER_FLOW).sum() < len(readings.times):
        yield Note(clause="6.3.4", text="The heat load's steadiness is judged only where the flow was read.")


def _air(readings: TowerReadings) -> Iterator[Note]:
    if q.DRY_BULB in readings.air:
        moisture = readings.air[-1].label.lower()
        text = f"The wet bulb is calculated from the dry bulb and the {moisture}, by the ASHRAE equations."
        yield Note(clause="5.2.1.3", text=text)
        if not readings.sampling.gives(q.BAROMETRIC_PRESSURE):
            yield Note(clause="5.2.1.3", text=f"The barometric pressure was assumed to be {STANDARD_ATMOSPHERE} kPa.")


def _cold_water(readings: TowerReadings, tower: Tower) -> Iterator[Note]:
    gives = readings.sampling.gives
    if tower.pump_efficiency is not None and not gives(q.PUMP_PRESSURE):
        yield Note(clause="5.2.1.2.3", text="No pump pressure is given, so no correction was made for the pump.")
    for flow, temperature in ((q.MAKEUP_FLOW, q.MAKEUP_TEMPERATURE), (q.BLOWDOWN_FLOW, q.BLOWDOWN_TEMPERATURE)):
        if gives(temperature) and not gives(flow):
            yield Note(clause="5.2.1.2.3", text=f"With no {flow.words}, the {temperature.words} was not used.")
    if gives(q.BLOWDOWN_FLOW) and not gives(q.BLOWDOWN_TEMPERATURE):
        yield Note(clause="5.2.1.2.3", text="The blow-down was assumed to be as warm as the water leaving the basin.")
    if readings.lag_minutes is None:
        yield Note(clause="6.3.6", text="No basin volume is given, so the thermal lag was assumed to be negligible.")
    elif readings.delay:
        lag = f'{number(readings.lag_minutes, 1)} min later in "{readings.period.name}"'
        yield Note(clause="6.3.6", text=f"For the thermal lag, each cold water reading is taken {lag}.")


def _pump_head(readings: TowerReadings) -> Iterator[Note]:
    absent = [quantity.label for quantity in q.HEAD_PRESSURES if not readings.sampling.gives(quantity)]
    if readings.pump_head is not None and absent:
        yield Note(clause="5.2.4", text=f"In the pumping head, 0 kPa was assumed for the {listed(absent)}.")
