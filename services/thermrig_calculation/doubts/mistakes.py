"""Common slips in a log or a plan: a swapped pair, a factor of ten, °F, an absolute pressure, or another unit."""

from collections.abc import Callable, Iterable, Iterator
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from thermrig import units
from thermrig.plugin import Alternative, Floats, Period, Quantity, RigTest, Suspicion, number, with_unit
from thermrig.plugin.alterations import with_mapped, with_swapped
from thermrig.units.table import UNITS
from thermrig_calculation.doubts.evidence import Evidence


class _Slip(NamedTuple):
    """`words` follow the quantity's name, as in "the air temperature is in °F". `mend` gives the true values."""

    words: str
    mend: Callable[[Floats], Floats]


def mended(evidence: Evidence, quantities: Iterable[Quantity]) -> Iterator[Alternative]:
    """The test with each slip of these quantities undone in turn."""
    given = [each for each in quantities if any(period.has(each) for period in evidence.test.periods)]
    for one, other in combinations(given, 2):
        if one.unit == other.unit:
            test = evidence.test.with_dataset(with_swapped(evidence.dataset, one, other))
            yield Alternative(f"If the {one.words} and the {other.words} are swapped", test)
    for quantity in given:
        period = next(each for each in evidence.test.periods if each.has(quantity))
        for slip in _slips(evidence, period, quantity):
            if quantity.totaliser or _within(quantity.usual or quantity.plausible, slip, period.mean(quantity)):
                yield Alternative(f"If the {quantity.words} {slip.words}", _with_slip(evidence, quantity, slip))


def unusual_values(evidence: Evidence) -> Iterator[Suspicion]:
    """A mean that a working sensor could show, but that no ordinary test has."""
    for quantity in (each for each in evidence.quantities if not each.totaliser):
        if quantity.usual is None:
            continue
        low, high = quantity.usual
        means = [(period, period.mean(quantity)) for period in evidence.periods_with(quantity)]
        if odd := [(period, mean) for period, mean in means if not low <= mean <= high]:
            yield Suspicion(
                kind="unusual",
                seen=f"The {quantity.words} is {with_unit(number(odd[0][1]), quantity.unit)} in {odd[0][0].name}. "
                f"In an ordinary test it is {with_unit(f'{number(low)} to {number(high)}', quantity.unit)}",
                remedy="Check the sensor, its column and its unit",
                quantities=(quantity,),
                alternatives=_made_usual(evidence, quantity, low, high),
            )


def _made_usual(evidence: Evidence, quantity: Quantity, low: float, high: float) -> Iterator[Alternative]:
    yield from (slips := list(mended(evidence, [quantity])))
    if not slips:
        usual = _Slip("", lambda values: np.where((values < low) | (values > high), (low + high) / 2, values))
        yield Alternative("In the middle of that range", _with_slip(evidence, quantity, usual), verdict="none")


def _slips(evidence: Evidence, period: Period[Any], quantity: Quantity) -> Iterator[_Slip]:
    unit = period.unit(quantity) or quantity.unit
    if unit == "°C":
        yield _Slip("is really in °F", lambda values: units.convert(values, "°F", "°C"))
        return
    if quantity.above:
        atmosphere = units.convert(101_325.0, "Pa", unit)
        yield _Slip("is really an absolute pressure", lambda values: values - atmosphere)
    channel = evidence.dataset.channels.get(quantity.name)
    if channel and any(facts.unit_assumed for facts in channel.facts.values()):
        for other in (each.symbol for each in UNITS if each.symbol != unit and not each.absolute):
            if units.same_kind(other, unit):
                yield _scaled(f"is really in {other}", units.convert(1.0, other, unit))
    if quantity.totaliser or not (quantity.usual and quantity.usual[0] <= period.mean(quantity) <= quantity.usual[1]):
        yield _scaled("is ten times too large", 0.1)
        yield _scaled("is ten times too small", 10.0)


def _scaled(words: str, factor: float) -> _Slip:
    return _Slip(words, lambda values: values * factor)


def _within(limits: tuple[float, float] | None, slip: _Slip, mean: float) -> bool:
    return limits is None or limits[0] <= slip.mend(np.array([mean]))[0] <= limits[1]


def _with_slip(evidence: Evidence, quantity: Quantity, slip: _Slip) -> RigTest[Any, Any]:
    return evidence.test.with_dataset(with_mapped(evidence.dataset, quantity, slip.mend))
