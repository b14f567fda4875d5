"""Rating a tested item at a new duty, from its result alone."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Generic, TypeVar

from msgspec.structs import replace

from thermrig.engineering.traced import About, Traced, mean
from thermrig.messages.codec import Record
from thermrig.messages.plugin_description import Quantity
from thermrig.messages.result import Result, Value

DutyT = TypeVar("DutyT")


class Rating(Record, frozen=True, kw_only=True):
    """`suitable` is None where the duty asks for nothing."""

    values: dict[str, Value]
    conclusion: str
    suitable: bool | None = None


@dataclass(frozen=True, kw_only=True)
class Rater(Generic[DutyT]):
    """`duty` is a `Settings` class, and each of its keys is a flag of `thermrig rate`.

    `rate` is pure. It works from the result's `rating_basis`, and raises `InputError` for a duty that it cannot rate.
    """

    duty: type[DutyT]
    rate: Callable[[Result, DutyT], Rating]


def recalled(result: Result, period: str, quantity: Quantity, value: float) -> float:
    """A period's mean, or a totaliser's rate, as a number that `Budgets` can weigh as it did in the test."""
    numbers = [
        Traced(step.value, about=About(step.label, unit=step.unit, name=quantity.name, readings=partial(replace, used)))
        for step in result.working.steps
        if step.scope == period and (used := step.readings) and used.quantity == quantity.name and used.how != "at"
    ]
    if not numbers:
        return Traced(value, about=About(quantity.label, name=quantity.name))
    number = mean(numbers)
    return number * (value / float(number)) if quantity.totaliser else number + (value - float(number))
