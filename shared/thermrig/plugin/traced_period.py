"""A period whose means and amounts remember which readings they come from."""

import math
from dataclasses import dataclass, field
from functools import cache, cached_property, partial
from typing import Any

import numpy as np
from msgspec.structs import replace

from thermrig.engineering.scatter import scatter_of_amount, scatter_of_mean
from thermrig.engineering.traced import About, Traced, given
from thermrig.messages.plugin_description import Quantity
from thermrig.messages.result import ChannelRecord
from thermrig.messages.series import Series
from thermrig.messages.working import Certified, ReadingsUsed, Reduction
from thermrig.plugin.period import Period, PeriodSettingsT
from thermrig.units import convert

_USUAL_COVERAGE_FACTOR = 2.0


def traced(period: Period[PeriodSettingsT]) -> "TracedPeriod[PeriodSettingsT]":
    """The same period. What is calculated from its `mean`, `amount` and `duration` shows its working."""
    return period if isinstance(period, TracedPeriod) else TracedPeriod(period._dataset, period._span, period.settings)


@dataclass(frozen=True)
class TracedPeriod(Period[PeriodSettingsT]):
    """A tolerance finds a mean or an amount by its quantity's name, and the duration by the name `time`."""

    _made: dict[Any, float] = field(default_factory=dict, init=False, compare=False, repr=False)

    @cached_property
    def scope(self) -> str:
        """Its name, with its times if it is only a window."""
        whole = next((span for span in self._dataset.periods if span.name == self.name), self._span)
        if (whole.start, whole.end) == (self.start, self.end):
            return self.name
        return f"{self.name}, {' to '.join(f'{self._dataset.clock.wall(t):%H:%M:%S}' for t in (self.start, self.end))}"

    @property
    def duration(self) -> float:
        return self._duration

    @cached_property
    def _duration(self) -> float:
        source = "From the period's start to its end"
        return given(self.end - self.start, "T", "Test period", "s", source=source, name="time", scope=self.scope)

    def mean(self, quantity: Quantity) -> float:
        if (quantity.name, "mean") not in self._made:
            self._made[quantity.name, "mean"] = self.taken(quantity, super().mean(quantity))
        return self._made[quantity.name, "mean"]

    def amount(self, quantity: Quantity) -> float:
        log = self.log(quantity)
        if log is None:
            return self.mean(quantity)
        if (quantity.name, "amount") not in self._made:
            amount, (first, last) = super().amount(quantity), self._at_ends(log)
            ends = (self._count(quantity, last, self.end, "end"), self._count(quantity, first, self.start, "start"))
            about = self._about(quantity, ReadingsUsed(**self._whole(quantity), how="amount"), quantity.name)
            self._made[quantity.name, "amount"] = Traced(amount, "-", ends, about)
        return self._made[quantity.name, "amount"]

    def taken(
        self,
        quantity: Quantity,
        value: float,
        how: Reduction = "mean",
        *,
        span: tuple[float, float] | None = None,
        delay: float = 0.0,
        sensor: str = "",
        scope: str | None = None,
        method: str = "",
    ) -> float:
        """A `value` that the plugin took from the readings itself, within the period or within another `span`.

        A `method` says how, where that is none of the ways that `ReadingsUsed` knows.
        """
        if self.log(quantity) is None:
            own = quantity.name in self._span.constants
            source = f"The period's constants, {quantity.name}" if own else f"[constants] {quantity.name}"
            symbol, label, unit = quantity.symbol, quantity.label, self.unit(quantity) or quantity.unit
            return given(
                value, symbol, label, unit, source=source, name=quantity.name, scope=self.name if own else None
            )
        start, end = span or (self.start, self.end)
        used = ReadingsUsed(quantity=quantity.name, how=how, start=start, end=end, count=0, sensor=sensor, delay=delay)
        return Traced(value, about=self._about(quantity, used, quantity.name, scope=scope, method=method))

    def sensor_means(self, quantity: Quantity) -> list[float]:
        """Of each sensor that has a reading in the period, in the order of `sensors`."""
        channel = self._channel(quantity)
        means = {name: log.mean(self.start, self.end) for name, log in channel.sensors.items()} if channel else {}
        return [self.taken(quantity, mean, sensor=name) for name, mean in means.items() if not math.isnan(mean)]

    def _whole(self, quantity: Quantity) -> dict[str, Any]:
        return {"quantity": quantity.name, "start": self.start, "end": self.end, "count": 0}

    def _count(self, quantity: Quantity, count: float, time: float, which: str) -> Traced:
        used = ReadingsUsed(quantity=quantity.name, how="at", start=time, end=time, count=1)
        unit, label = self.unit(quantity) or quantity.unit, f"{quantity.label}, count at the {which}"
        return Traced(count, about=About(label, f"N{which}", unit, scope=self.scope, readings=lambda: used))

    def _about(
        self, quantity: Quantity, used: ReadingsUsed, name: str, *, scope: str | None = None, method: str = ""
    ) -> About:
        label = f"{quantity.label} ({used.sensor})" if used.sensor else quantity.label
        unit, readings = self.unit(quantity) or quantity.unit, cache(partial(self._studied, quantity, used))
        return About(label, quantity.symbol, unit, name, scope or self.scope, method=method, readings=readings)

    def _studied(self, quantity: Quantity, used: ReadingsUsed) -> ReadingsUsed:
        """With the count of the readings, and what they and their sensors add to an uncertainty."""
        channel = self._dataset.channels[quantity.name]
        sensors = {name: log for name, log in channel.by_sensor.items() if used.sensor in ("", name)}
        inside = (sensors[used.sensor] if used.sensor else channel.series).between(used.start, used.end)
        weight = 1.0 if quantity.adds_up else 1 / len(sensors)
        # A column that holds one value throughout does not show its resolution.
        digits = [channel.facts[name].digit for name, log in sensors.items() if name in channel.facts and _moves(log)]
        resolution = weight * math.hypot(*digits) / math.sqrt(6 if used.how == "amount" else 12)
        scatter, freedom = 0.0, 0.0
        if used.how == "amount":
            scatter, freedom = scatter_of_amount(inside, resolution)
        elif used.how == "mean":
            even = inside.held_at(np.linspace(used.start, used.end, 2 * len(inside))) if inside.on_change else None
            scatter, freedom = scatter_of_mean(inside.values if even is None else even[np.isfinite(even)])
        records = self._records(quantity)
        certified = tuple(
            each
            for name, log in sensors.items()
            if name in records and (each := _certified(name, records[name], log, used, channel.unit, weight))
        )
        return replace(
            used,
            count=max(len(inside), 1),
            scatter=scatter,
            degrees_of_freedom=freedom,
            resolution=resolution,
            certified=certified,
            all_certified=len(certified) == len(sensors),
        )

    def _records(self, quantity: Quantity) -> dict[str, ChannelRecord]:
        """By sensor. A sensor has its column's name, unless two columns share one."""
        records = [each for each in self._dataset.sources if each.quantity == quantity.name]
        names = list(self._dataset.channels[quantity.name].by_sensor)
        if len(records) == len(names) or len(names) == 1:
            return dict(zip(names, records, strict=False))
        return {each.column: each for each in records}


def _moves(log: Series) -> bool:
    return len(log) > 1 and bool(log.values[0] != log.values[-1] or log.values.min() < log.values.max())


def _certified(
    sensor: str, record: ChannelRecord, log: Series, used: ReadingsUsed, unit: str | None, weight: float
) -> Certified | None:
    calibration = record.calibration
    if calibration is None or not (calibration.uncertainty or calibration.relative_uncertainty):
        return None
    zero, one = (convert(each, record.unit, unit) if record.unit and unit else each for each in (0.0, 1.0))
    if used.how == "amount":
        counts = log.interpolated_at(np.clip([used.start, used.end], log.times[0], log.times[-1]))
        reading = float(counts[1] - counts[0])
    else:
        reading = log.mean(used.start, used.end) - zero
    relative = 0.0 if math.isnan(reading) else (calibration.relative_uncertainty or 0.0) / 100 * abs(reading)
    return Certified(
        sensor=sensor or record.column,
        expanded=(calibration.uncertainty or 0.0) * abs(one - zero) + relative,
        coverage_factor=calibration.coverage_factor or _USUAL_COVERAGE_FACTOR,
        weight=weight,
        certificate=calibration.certificate,
    )
