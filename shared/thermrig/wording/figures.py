"""Numbers and checks in words, the same on a terminal, a page and a screen."""

import math
from collections.abc import Iterable
from decimal import ROUND_HALF_UP, Context, Decimal

from thermrig.messages.result import Check, Status, Value
from thermrig.wording.sentences import listed

STATUS_WORDS: dict[Status, str] = {
    "pass": "Met",
    "fail": "Not met",
    "advisory": "Advisory",
    "not_checked": "Not checked",
}
NOT_KNOWN = "not known"


def number(value: float, decimals: int | None = None, *, digits: int = 4) -> str:
    """To so many `decimals`; without them, to so many significant `digits` with no trailing zeros."""
    places = _decimals_for(value, digits) if decimals is None else decimals
    # Through 12 digits first, so that 0.285 rounds as the half that it was meant to be.
    rounded = Decimal(f"{value:.12g}").quantize(Decimal(1).scaleb(-places), ROUND_HALF_UP, Context(prec=700))
    text = f"{abs(rounded) if rounded == 0 else rounded:f}"
    return text.rstrip("0").rstrip(".") if decimals is None and "." in text else text


def with_unit(text: str, unit: str) -> str:
    return f"{text} {unit}" if unit else text


def rounded(figure: Value) -> tuple[str, str | None]:
    """The value and its expanded uncertainty: that to two digits, and the value to the same place (GUM 7.2.6).

    One that leaves inputs out may be far too small, so it earns the value no more than its own decimals.
    """
    if figure.uncertainty is None or figure.uncertainty.expanded <= 0 or not figure.uncertainty.is_known:
        return number(figure.value, figure.decimals), None
    uncertainty = figure.uncertainty.expanded
    place = _place_of_second_digit(uncertainty)
    own = _decimals_for(figure.value, 4) if figure.decimals is None else figure.decimals
    if figure.uncertainty.left_out and own < place:
        # Upwards, so that it never reads as zero.
        return number(figure.value, own), number(math.ceil(float(f"{uncertainty * 10**own:.12g}")) / 10**own, own)
    return number(figure.value, place), two_digits(uncertainty)


def left_out_text(figures: Iterable[Value]) -> str:
    """Says which inputs these figures' uncertainty leaves out. Empty if it is whole."""
    spreads = [each.uncertainty for each in figures if each.uncertainty]
    if not any(each.left_out for each in spreads):
        return ""
    names = listed(dict.fromkeys(name for each in spreads for name in each.left_out))
    if not any(each.is_known for each in spreads):
        return f"The uncertainty is {NOT_KNOWN}. No tolerance is given for the {names}."
    unknown = "" if all(each.is_known for each in spreads) else f" Where no ± is shown, it is {NOT_KNOWN}."
    return f"The uncertainty is partial. Left out, for want of a tolerance: {names}.{unknown}"


def two_digits(uncertainty: float) -> str:
    return number(uncertainty, _place_of_second_digit(uncertainty))


def figure_text(figure: Value) -> str:
    value, uncertainty = rounded(figure)
    return with_unit(f"{value} ± {uncertainty}" if uncertainty else value, figure.unit)


def check_text(check: Check) -> str:
    return f"{check.message} ({check.period})" if check.period else check.message


def comparison_text(name: str, value: float, lower: float | None, upper: float | None, unit: str, digits: int) -> str:
    limits = " to ".join(number(limit, digits=digits) for limit in (lower, upper) if limit is not None)
    bound = "at most" if lower is None else "at least" if upper is None else "allowed"
    return f"{name} {with_unit(number(value, digits=digits), unit)}, {bound} {with_unit(limits, unit)}"


def digits_that_differ(value: float, limits: list[float]) -> int:
    """So that a failure never reads "3.5, at most 3.5"."""
    for digits in range(4, 12):
        if all(number(value, digits=digits) != number(limit, digits=digits) for limit in limits):
            return digits
    return 12


def _place_of_second_digit(value: float) -> int:
    """Once rounded, so that 0.0996 is 0.10."""
    return _decimals_for(float(f"{value:.1e}"), 2, whole=False)


def _decimals_for(value: float, digits: int, *, whole: bool = True) -> int:
    if value == 0:
        return 0
    decimals = min(digits - 1 - math.floor(math.log10(abs(value))), 12)
    return max(decimals, 0) if whole else decimals
