"""A figure's uncertainty by the GUM, from its working: tolerances, certificates, scatter and resolution."""

import math
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from thermrig.engineering.traced import About, Traced, sensitivities
from thermrig.engineering.uncertainty import COVERAGE_FACTOR, Tolerance
from thermrig.messages.result import Contribution, ContributionKind, Uncertainty
from thermrig.messages.working import ReadingsUsed

RECTANGULAR = math.sqrt(3)
# With so many degrees of freedom, Student's factor is within 0.05 of 2, and labs state k = 2.
_AMPLE_FREEDOM = 50
_BY_INSTRUMENTS = ("tolerance", "calibration")


class _Row(NamedTuple):
    """A line of a budget. Its errors in several periods may be one and the same, or each of its own."""

    kind: ContributionKind
    label: str
    unit: str
    source: str
    divisor: float


class _Error(NamedTuple):
    """`size` is as the budget lists it, and `standard` is in the input's unit. Equal `occasions` err alike."""

    row: _Row
    size: float
    standard: float
    occasion: Hashable = None
    degrees_of_freedom: float = math.inf


@dataclass(frozen=True)
class Budgets:
    """The `tolerances` act on the inputs of their names. Each is one error for the whole test, so none averages out.

    With `tolerances_only`, the readings' own scatter, resolution and certificates are left aside.
    """

    tolerances: Mapping[str, Tolerance]
    tolerances_only: bool = False
    _errors: dict[int, tuple[Traced, list[_Error]]] = field(default_factory=dict, compare=False)

    def of(self, figure: float) -> Uncertainty | None:
        """None for a figure that has no working."""
        if not isinstance(figure, Traced):
            return None
        effects: dict[_Row, dict[Hashable, tuple[float, float]]] = {}
        sizes: dict[_Row, float] = {}
        for number, slope in sensitivities(figure):
            for row, size, standard, occasion, freedom in self._errors_of(number) if slope else ():
                occasions = effects.setdefault(row, {})
                occasions[occasion] = (occasions.get(occasion, (0.0,))[0] + slope * standard, freedom)
                sizes[row] = max(sizes.get(row, 0.0), size)
        order = [each.label for each in self.tolerances.values()]
        return _combined(abs(float(figure)), effects, sizes, order)

    def _errors_of(self, number: Traced) -> list[_Error]:
        if id(number) not in self._errors:
            assert number.about is not None
            found = [*self._tolerances_of(number, number.about)]
            if number.about.readings and not self.tolerances_only:
                found += _of_readings(float(number), number.about, number.about.readings())
            # The number is kept, so that no other can take its id.
            self._errors[id(number)] = (number, found)
        return self._errors[id(number)][1]

    def _tolerances_of(self, number: Traced, about: About) -> Iterator[_Error]:
        for key, each in self.tolerances.items() if about.name else ():
            if about.name not in (each.of or (key,)):
                continue
            stated = each.source == "Plan" and each.half_width is not None
            if not (stated or self.tolerances_only) and _is_certified(number):
                continue
            scale = math.copysign(max(abs(float(number)), each.floor), number) / 100 if each.unit == "%" else 1.0
            kind: ContributionKind = "method" if each.of_method else "tolerance"
            # A tolerance that is not known has no divisor. It is followed only to see whether it moves the figure.
            divisor = 0.0 if each.half_width is None else RECTANGULAR
            width = 1.0 if each.half_width is None else each.half_width
            yield _Error(_Row(kind, each.label, each.unit, each.source, divisor), width, width * scale / RECTANGULAR)


def _is_certified(number: float) -> bool:
    while isinstance(number, Traced) and number.operation == "same":
        number = number.operands[0]
    about = number.about if isinstance(number, Traced) else None
    return bool(about and about.readings and about.readings().all_certified)


def _of_readings(value: float, about: About, used: ReadingsUsed) -> Iterator[_Error]:
    unit, span = "K" if about.unit == "°C" else about.unit, (used.sensor, used.start, used.end)
    if used.scatter:
        row = _Row("scatter", f"{about.label}: scatter", unit, "Readings", 1.0)
        yield _Error(row, used.scatter, used.scatter, span, used.degrees_of_freedom)
    if used.resolution:
        # A logger rounds the same value in the same way, in whichever period it reads it.
        row = _Row("resolution", f"{about.label}: resolution", unit, "Readings", RECTANGULAR)
        yield _Error(row, used.resolution * RECTANGULAR, used.resolution, span if used.how == "amount" else value)
    for each in used.certified:
        source = f"Certificate {each.certificate}".strip()
        row = _Row("calibration", f"{about.label}: calibration of {each.sensor}", unit, source, each.coverage_factor)
        yield _Error(row, each.expanded, each.weight * each.expanded / each.coverage_factor)


def _combined(
    size: float, effects: dict[_Row, dict[Hashable, tuple[float, float]]], sizes: dict[_Row, float], order: list[str]
) -> Uncertainty:
    parts = {row: math.hypot(*(effect for effect, _ in each.values())) for row, each in effects.items()}
    # What is left of an input that cancels out is rounding error.
    least = max(1e-7 * math.hypot(*(part for row, part in parts.items() if row.divisor)), 1e-13 * size)
    unknown = {row.label for row, part in parts.items() if not row.divisor and part > 1e-13 * size}
    left_out = tuple(sorted(unknown, key=order.index))
    parts = {row: part for row, part in parts.items() if row.divisor and part > least}
    combined = math.hypot(*parts.values())
    fourths = {row: sum(effect**4 / freedom for effect, freedom in effects[row].values()) for row in parts}
    freedom = _welch_satterthwaite(combined, sum(fourths.values()))
    factor = coverage_factor(freedom)
    budget = tuple(
        Contribution(
            label=row.label,
            tolerance=sizes[row],
            unit=row.unit,
            source=row.source,
            standard_uncertainty=part,
            share=100 * (part / combined) ** 2,
            kind=row.kind,
            divisor=row.divisor,
            degrees_of_freedom=_welch_satterthwaite(part, fourths[row]),
        )
        for row, part in sorted(parts.items(), key=lambda each: -each[1])
    )
    return Uncertainty(
        expanded=factor * combined,
        coverage_factor=factor,
        budget=budget,
        left_out=left_out,
        degrees_of_freedom=freedom,
        known=not left_out or any(row.kind in _BY_INSTRUMENTS for row in parts),
    )


def _welch_satterthwaite(combined: float, fourths: float) -> float | None:
    """None stands for infinitely many."""
    return combined**4 / fourths if fourths > 0 else None


def coverage_factor(degrees_of_freedom: float | None) -> float:
    """For a coverage of 95.45 %, to two decimals, with the degrees of freedom rounded down (GUM G.4.1, table G.2)."""
    if degrees_of_freedom is None or degrees_of_freedom >= _AMPLE_FREEDOM:
        return COVERAGE_FACTOR
    # Student's quantile in powers of 1/ν (Abramowitz and Stegun, 26.7.5), as scipy takes too long to load.
    freedom, z = max(math.floor(degrees_of_freedom + 1e-9), 1), COVERAGE_FACTOR
    terms = (
        (z**3 + z) / 4,
        (5 * z**5 + 16 * z**3 + 3 * z) / 96,
        (3 * z**7 + 19 * z**5 + 17 * z**3 - 15 * z) / 384,
        (79 * z**9 + 776 * z**7 + 1482 * z**5 - 1920 * z**3 - 945 * z) / 92160,
    )
    series = round(z + sum(term / freedom**power for power, term in enumerate(terms, start=1)), 2)
    return {1: 13.97, 2: 4.53, 3: 3.31}.get(freedom, series)
