"""Rating a tested item at a new duty, from its result alone."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

from thermrig.messages.codec import Record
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
