"""Expanded uncertainty by the GUM, through the very function that gives the value."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache, partial

from thermrig.messages.result import Contribution, Uncertainty

COVERAGE_FACTOR = 2.0
# The step of a sensitivity, as a part of the tolerance: far above rounding error, and far below any curvature.
_STEP = 1e-3


@dataclass(frozen=True, kw_only=True)
class Tolerance:
    """An input's error lies anywhere within ± `half_width`, in `unit`: a rectangular distribution.

    `source` says who set it, such as "Plan" or "Table 1". Without a half-width, the input is named as left out.

    The rest is for `Budgets`, where the unit `%` means a part of the value, or of the `floor` if that is more. It acts
    on the inputs that it is `of`, by default the one named as its key. One `of_method` is not an instrument's.
    """

    label: str
    half_width: float | None
    unit: str = ""
    source: str = ""
    of: tuple[str, ...] = ()
    floor: float = 0.0
    of_method: bool = False


Errors = Mapping[str, float]


def propagate(
    figures: Callable[[Errors], Mapping[str, float]], tolerances: Mapping[str, Tolerance]
) -> dict[str, Uncertainty]:
    """The uncertainty of each figure, for independent inputs.

    `figures` gets an error for each key of `tolerances`, in that tolerance's unit, applies it to every reading that
    the instrument made, and calculates as usual. So an instrument that serves several periods does not average out.
    """
    from uncertainties import ufloat, wrap

    names = tuple(tolerances)

    @cache
    def with_error(name: str | None, error: float) -> Mapping[str, float]:
        return figures({each: error if each == name else 0.0 for each in names})

    def sensitivity(figure: str, name: str, *_: float) -> float:
        step = _STEP * (tolerances[name].half_width or 1.0)
        return (with_error(name, step)[figure] - with_error(name, -step)[figure]) / (2 * step)

    errors = {name: ufloat(0.0, width / math.sqrt(3)) for name in names if (width := tolerances[name].half_width)}
    unknown = [name for name in names if tolerances[name].half_width is None]
    uncertainties = {}
    for figure, value in with_error(None, 0.0).items():
        derivatives = [partial(sensitivity, figure, name) for name in errors]
        spread = wrap(lambda *_, value=value: float(value), derivatives)(*errors.values())
        parts = spread.error_components() if errors else {}
        uncertainties[figure] = _expanded(
            combined=spread.std_dev if errors else 0.0,
            parts=[(tolerances[name], parts.get(error, 0.0)) for name, error in errors.items()],
            left_out=tuple(tolerances[name].label for name in unknown if sensitivity(figure, name)),
        )
    return uncertainties


def _expanded(combined: float, parts: list[tuple[Tolerance, float]], left_out: tuple[str, ...]) -> Uncertainty:
    budget = tuple(
        Contribution(
            label=tolerance.label,
            tolerance=tolerance.half_width or 0.0,
            unit=tolerance.unit,
            source=tolerance.source,
            standard_uncertainty=float(part),
            share=float(100 * (part / combined) ** 2),
        )
        for tolerance, part in sorted(parts, key=lambda each: -each[1])
        # What is left of an input that cancels out is rounding error.
        if part > 1e-7 * combined
    )
    return Uncertainty(
        expanded=COVERAGE_FACTOR * float(combined),
        coverage_factor=COVERAGE_FACTOR,
        budget=budget,
        left_out=left_out,
        known=bool(budget) or not left_out,
    )
