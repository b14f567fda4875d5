"""Conditions that explain themselves. A value exactly on a limit meets it, whatever floating point makes of it."""

import math
from collections.abc import Iterable, Iterator

from msgspec.structs import replace

from thermrig.engineering.traced import Traced
from thermrig.messages.result import Check
from thermrig.wording.figures import comparison_text, digits_that_differ


def at_most(clause: str, name: str, value: float, *, limit: float, unit: str = "") -> Check:
    return _compare(clause, name, value, None, limit, unit)


def at_least(clause: str, name: str, value: float, *, limit: float, unit: str = "") -> Check:
    return _compare(clause, name, value, limit, None, unit)


def between(clause: str, name: str, value: float, *, lower: float, upper: float, unit: str = "") -> Check:
    return _compare(clause, name, value, lower, upper, unit)


def holds(clause: str, name: str, met: bool, finding: str) -> Check:
    """A condition that is no single number; `finding` says what was seen."""
    return Check(clause=clause, name=name, status="pass" if met else "fail", message=f"{name}: {finding}")


def not_checked(clause: str, name: str, why: str) -> Check:
    return Check(clause=clause, name=name, status="not_checked", message=f"{name}: {why}")


def advisory(clause: str, name: str, finding: str) -> Check:
    return Check(clause=clause, name=name, status="advisory", message=f"{name}: {finding}")


def recommended(check: Check) -> Check:
    """The standard only recommends this, so missing it is advisory, and being near it is no news."""
    check = replace(check, value=None if check.value is None else float(check.value))
    return replace(check, status="advisory") if check.status == "fail" else check


def requirement(check: Check) -> Check:
    """This judges the equipment, not the test."""
    return replace(check, kind="requirement")


def in_period(name: str, checks: Iterable[Check]) -> Iterator[Check]:
    return (replace(check, period=name) for check in checks)


def no_more_than(value: float, limit: float) -> bool:
    return value <= limit or math.isclose(value, limit, rel_tol=1e-9, abs_tol=1e-12)


def _kept(number: float) -> float:
    """A float that still has its working."""
    return number if isinstance(number, Traced) else float(number)


def _compare(clause: str, name: str, value: float, lower: float | None, upper: float | None, unit: str) -> Check:
    limits = [_kept(limit) for limit in (lower, upper) if limit is not None]
    if not all(map(math.isfinite, (value, *limits))):
        raise ArithmeticError(f"{name} is {value}, against {limits}")
    met = (lower is None or no_more_than(lower, value)) and (upper is None or no_more_than(value, upper))
    digits = 4 if met else digits_that_differ(value, limits)
    return Check(
        clause=clause,
        name=name,
        status="pass" if met else "fail",
        message=comparison_text(name, value, lower, upper, unit, digits),
        value=_kept(value),
        lower=None if lower is None else limits[0],
        upper=None if upper is None else limits[-1],
        unit=unit,
    )
