"""The validation stage: readings as a dataset."""

from collections.abc import Iterator
from contextlib import suppress
from functools import cache, partial

import numpy as np
from msgspec.structs import replace

from thermrig import units
from thermrig.errors import InputError, located, together
from thermrig.messages.dataset import Channel, Dataset
from thermrig.messages.plan import Plan
from thermrig.messages.plugin_description import PluginDescription, Quantity
from thermrig.messages.readings import Readings
from thermrig.messages.series import Series
from thermrig_validation.binding import bind, missing_column, unbound_columns
from thermrig_validation.channels import Surroundings, build_channel
from thermrig_validation.constants import read_constants
from thermrig_validation.every_fault import every_fault
from thermrig_validation.exclusions import read_exclusions
from thermrig_validation.instruments import with_registered_calibrations
from thermrig_validation.periods import read_periods
from thermrig_validation.remarks import Remarks
from thermrig_validation.rig_columns import remark_on_clocks, with_held_columns
from thermrig_validation.screening.silences import silences
from thermrig_validation.tables import bind_table


def validate(readings: Readings, description: PluginDescription, *, flag_suspects: bool = True) -> Dataset:
    """Without `flag_suspects`, no time goes on looking for readings that would be flagged but kept."""
    with located(readings.plan.name):
        remarks = Remarks(readings.clock, assumptions=list(readings.assumptions), flag_suspects=flag_suspects)
        readings = with_held_columns(readings)
        try:
            return _validate(readings, description, remarks)
        except InputError as first:
            raise together(first, every_fault(readings, description) if flag_suspects else ()) from None


def _validate(readings: Readings, description: PluginDescription, remarks: Remarks) -> Dataset:
    plan = readings.plan
    constants = read_constants(plan.constants, description, ("constants",))
    bound = {quantity.name: sensors for quantity in description.quantities if (sensors := bind(quantity, readings))}
    _require_quantities(description, readings, given={*bound, *constants})
    periods = read_periods(readings, description)
    exclusions = read_exclusions(readings, remarks)
    for each in (each for each in description.quantities if each.name in bound.keys() - constants.keys()):
        bound[each.name] = with_registered_calibrations(each, bound[each.name], plan, periods, remarks)
    remark_on_clocks(readings, remarks)
    remarks.assumptions += _overridden(plan, [each for each in description.quantities if each.name in bound])
    remarks.assumptions += unbound_columns(readings, (sensor for sensors in bound.values() for sensor in sensors))
    quantities = {quantity.name: quantity for quantity in description.quantities}

    # These must not refer to each other in a circle, which would keep the readings in memory after the call.
    plain = Surroundings(exclusions, cache(partial(silences, readings)), lambda _: None)

    def unremarked(name: str, around: Surroundings) -> Channel:
        return build_channel(quantities[name], bound[name], around, Remarks(readings.clock))

    def atmosphere(gauge: Quantity) -> Series | None:
        barometer = quantities[gauge.above or ""]
        if constant := constants.get(barometer.name):
            log = Series(times=np.zeros(1), values=np.array([constant.value]))
        elif barometer.name in bound:
            log = unremarked(barometer.name, plain).series
        else:
            return None
        return replace(log, values=units.convert(log.values, barometer.unit, gauge.unit))

    around = Surroundings(exclusions, plain.silences, atmosphere)
    overridden = {}
    for name in filter(bound.__contains__, constants if remarks.flag_suspects else ()):
        # A constant is often given because the column is unusable.
        with suppress(InputError):
            overridden[name] = unremarked(name, around)
    channels = {
        quantity.name: build_channel(quantity, bound[quantity.name], around, remarks)
        for quantity in description.quantities
        if quantity.name in bound and quantity.name not in constants
    }
    tables = {
        table.key: bind_table(table, readings.tables[table.key], remarks)
        for table in description.table_files
        if table.key in readings.tables
    }
    return Dataset(
        plan=plan,
        clock=readings.clock,
        channels=channels,
        constants=constants,
        periods=periods,
        tables=tables,
        sources=tuple(remarks.sources),
        flagged=tuple(remarks.flagged),
        assumptions=tuple(remarks.assumptions),
        file_hashes=readings.file_hashes,
        overridden=overridden,
    )


def _require_quantities(description: PluginDescription, readings: Readings, given: set[str]) -> None:
    in_periods = {name for period in readings.plan.periods for name in period.constants}
    for quantity in description.quantities:
        if quantity.required and quantity.name not in given | in_periods:
            raise missing_column(quantity, quantity.name, readings)


def _overridden(plan: Plan, logged: list[Quantity]) -> Iterator[str]:
    for quantity in logged:
        periods = [period.name for period in plan.periods if quantity.name in period.constants]
        if quantity.name in plan.constants:
            yield f"The constant for the {quantity.words} overrides its column, which was not used."
        elif periods:
            yield f"The constant for the {quantity.words} overrides its column in {', '.join(periods)}."
