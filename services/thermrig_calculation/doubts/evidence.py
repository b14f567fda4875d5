"""A test's sensors one by one, and the same test with one of them changed."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from thermrig.messages.dataset import Dataset, SensorFacts
from thermrig.plugin import Period, Quantity, RigTest, Series, number, with_unit
from thermrig.plugin.alterations import with_sensors


@dataclass(frozen=True)
class Evidence:
    """`unsteady` and `relies_on` are as the plugin's `Evaluation` gives them."""

    test: RigTest[Any, Any]
    dataset: Dataset
    quantities: tuple[Quantity, ...]
    unsteady: Collection[Quantity] = ()
    relies_on: Mapping[str, Collection[Quantity]] = field(default_factory=dict)

    @cached_property
    def sensors(self) -> tuple["Sensor", ...]:
        return tuple(
            Sensor(self, quantity, name, series, channel.facts.get(name, SensorFacts()))
            for quantity in self.quantities
            if (channel := self.dataset.channels.get(quantity.name))
            for name, series in channel.by_sensor.items()
        )

    def sensors_in(self, period: Period[Any]) -> Iterator["Sensor"]:
        """Those that the period relies on, that no constant overrides, and whose quantity was read in it."""
        wanted = {each.name for each in self.relies_on.get(period.name, self.quantities)}
        relied_on = (each for each in self.sensors if each.quantity.name in wanted)
        return (each for each in relied_on if period.log(each.quantity) is not None and period.has(each.quantity))

    def periods_with(self, quantity: Quantity) -> Iterator[Period[Any]]:
        relying = (each for each in self.test.periods if quantity in self.relies_on.get(each.name, (quantity,)))
        return (period for period in relying if period.has(quantity))

    def changed(self, changes: dict["Sensor", Series]) -> RigTest[Any, Any]:
        dataset = self.dataset
        for sensor, series in changes.items():
            sensors = dataset.channels[sensor.quantity.name].sensors | {sensor.name: series}
            dataset = with_sensors(dataset, sensor.quantity, sensors)
        return self.test.with_dataset(dataset)

    def when(self, start: float, end: float) -> str:
        first, last = (f"{self.dataset.clock.wall(time):%H:%M:%S}".removesuffix(":00") for time in (start, end))
        return f"at {first}" if first == last else f"from {first} to {last}"


@dataclass(frozen=True, eq=False)
class Sensor:
    evidence: Evidence
    quantity: Quantity
    name: str
    series: Series
    facts: SensorFacts

    @property
    def fellows(self) -> dict[str, Series]:
        """The other sensors of its quantity."""
        sensors = self.evidence.dataset.channels[self.quantity.name].sensors
        return {name: series for name, series in sensors.items() if name != self.name}

    @property
    def subject(self) -> str:
        """Its part of a doubt's id."""
        return f"{self.quantity.name}/{self.name}" if self.fellows else self.quantity.name

    @property
    def words(self) -> str:
        """Such as "the wet bulb (WB 2)"."""
        words = self.quantity.words
        words += " meter" if self.quantity.totaliser and not words.endswith("meter") else ""
        return f"the {words}" if self.name in ("", self.quantity.name) else f"the {words} ({self.name})"

    @property
    def opening_words(self) -> str:
        return f"T{self.words[1:]}"

    def amount(self, value: float) -> str:
        return with_unit(number(value), self.evidence.dataset.channels[self.quantity.name].unit or "")

    def reading(self, series: Series) -> RigTest[Any, Any]:
        """The test, had this sensor given that series."""
        return self.evidence.changed({self: series})
