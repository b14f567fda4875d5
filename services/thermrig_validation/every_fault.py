"""Once a test has one fault, the others are looked for too, so that all can be mended in one go."""

from collections.abc import Callable, Iterator
from functools import partial

from thermrig import units
from thermrig.errors import InputError, located
from thermrig.messages.plugin_description import PluginDescription, Quantity
from thermrig.messages.readings import Readings
from thermrig.plan.needs import missing_from
from thermrig_validation.binding import bind
from thermrig_validation.constants import read_constants
from thermrig_validation.exclusions import read_exclusions
from thermrig_validation.instruments import with_registered_calibrations
from thermrig_validation.periods import read_periods
from thermrig_validation.remarks import Remarks


def every_fault(readings: Readings, description: PluginDescription) -> Iterator[InputError]:
    plan, remarks, logged = readings.plan, Remarks(readings.clock, flag_suspects=False), set(readings.plan.channels)

    def try_channel(quantity: Quantity) -> None:
        if (sensors := bind(quantity, readings)) and quantity.name not in plan.constants:
            logged.add(quantity.name)
            with located(place=f"[channels] {quantity.name}"):
                for unit in {each.source.unit or part.column.unit for each in sensors for part in each.parts}:
                    units.fitting_unit(unit or quantity.unit, quantity.units)
            with_registered_calibrations(quantity, sensors, plan, (), remarks)

    attempts: list[Callable[[], object]] = [
        *(partial(read_constants, dict([each]), description, ("constants",)) for each in plan.constants.items()),
        *(partial(try_channel, quantity) for quantity in description.quantities),
        partial(read_periods, readings, description),
        partial(read_exclusions, readings, remarks),
    ]
    for attempt in attempts:
        try:
            attempt()
        except InputError as error:
            yield error
    yield from missing_from(plan, description, logged)
