"""What a plugin says so that a test that went wrong is not trusted: its suspicions, and the margins of its figures."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import combinations
from typing import Any, Literal, TypeAlias

from thermrig.messages.plugin_description import Quantity
from thermrig.messages.result import Value
from thermrig.plugin.period import Period
from thermrig.plugin.rig_test import RigTest
from thermrig.wording.figures import number, with_unit

# Which change of the verdict makes a doubt: any, one from a verdict other than invalid, or one from pass to fail.
VerdictChange: TypeAlias = Literal["any", "from_valid", "pass_to_fail", "none"]


@dataclass(frozen=True)
class Margin:
    """A figure that moves by no more than `margin`, in its own unit, is still trusted. `name` is its own."""

    name: str
    figure: Value
    margin: float


@dataclass(frozen=True)
class Alternative:
    """Another reading of the evidence. `words` begin a sentence, such as "Without those readings".

    It matters if it changes the `verdict`, or if it moves one of the `figures` beyond its margin. With a `control`,
    it matters only if the test that the control gives matters too.
    """

    words: str
    test: RigTest[Any, Any]
    verdict: VerdictChange = "any"
    figures: bool = True
    control: Callable[[], RigTest[Any, Any]] | None = None


@dataclass(frozen=True, kw_only=True)
class Suspicion:
    """Something that may have spoilt the test. It becomes a doubt if one of its `alternatives` matters.

    One without alternatives is always a doubt. A harmless one becomes a finding, unless it is `routine`.
    `seen` and `remedy` are sentences without their full stop. The id is made of the `kind`, the `subject` (by default
    the first of the `quantities`) and the period. `times` are when it was seen, if not all through the period.
    """

    kind: str
    seen: str
    remedy: str
    clause: str = ""
    quantities: tuple[Quantity, ...] = ()
    subject: str | None = None
    period: Period[Any] | None = None
    times: tuple[float, float] | None = None
    alternatives: Iterable[Alternative] | None = None
    routine: bool = False

    @property
    def id(self) -> str:
        subject = self.quantities[0].name if self.subject is None and self.quantities else self.subject
        return ":".join(filter(None, (self.kind, subject, self.period.name if self.period else None)))


def temperatures_apart(
    test: RigTest[Any, Any], period: Period[Any], quantities: Iterable[Quantity], *, within: float, clause: str = ""
) -> Iterator[Suspicion]:
    """For temperatures that must be near one another. Any of them may be the wrong one."""
    means = {quantity: period.mean(quantity) for quantity in quantities if period.has(quantity)}
    pairs = [(one, other) for one, other in combinations(means, 2) if abs(means[one] - means[other]) > within]
    if not pairs:
        return
    one, other = max(pairs, key=lambda pair: abs(means[pair[0]] - means[pair[1]]))
    middle = sorted(means.values())[(len(means) - 1) // 2]
    # Of three or more, the one that stands alone is wrong.
    odd = [each for each in (one, other) if len(means) == 2 or abs(means[each] - middle) > within / 2]
    yield Suspicion(
        kind="apart",
        seen=f"The {one.words} is {number(means[one], 1)} °C and the {other.words} is {number(means[other], 1)} °C. "
        f"They should be within {within:g} K of each other",
        remedy="Check both sensors, their columns and their units",
        clause=clause,
        quantities=(*odd, *(each for each in (one, other) if each not in odd)),
        period=period,
        alternatives=(
            Alternative(f"With the {wrong.words} at {number(mean, 1)} °C", test.with_value(period, wrong, mean))
            for wrong, mean in ((one, means[other]), (other, means[one]))
            if wrong in odd
        ),
    )


def meter_against_flow(
    test: RigTest[Any, Any], period: Period[Any], meter: Quantity, flow: Quantity, *, within: float = 2.0
) -> Iterator[Suspicion]:
    """For a totaliser and a flow, per second, that measure the same thing. `within` is in %."""
    if not (period.has(meter) and period.has(flow)):
        return
    unit, flow_unit = period.unit(meter), period.unit(flow)
    if unit and flow_unit and flow_unit != f"{unit}/s":
        return
    counted, flowed = period.amount(meter), period.mean(flow) * period.duration
    if abs(flowed - counted) > within / 100 * abs(counted):
        amounts = [with_unit(number(each), unit or "") for each in (counted, flowed)]
        yield Suspicion(
            kind="meters-differ",
            seen=f"The meter for the {meter.words} counted {amounts[0]}, but the {flow.words} adds up to {amounts[1]}",
            remedy="Check both meters and their units. Remove the wrong one from the plan",
            quantities=(meter, flow),
            period=period,
            alternatives=[Alternative(f"By the {flow.words}", test.with_value(period, meter, flowed))],
        )
