"""Whether the tower meets its guarantee (4.1, 7.3), as checks and in words."""

from collections.abc import Iterator

from thermrig.plugin import Check, at_most, no_more_than, not_checked, number, requirement
from thermrig_en13741.assessment import Assessment
from thermrig_en13741.plan import Guarantee


def requirements(guarantee: Guarantee, assessment: Assessment) -> Iterator[Check]:
    allowed = assessment.tolerance.total if guarantee.apply_tolerance else 0.0
    yield requirement(at_most("7.3", "Mean deviation", assessment.mean_deviation, limit=allowed, unit="K"))
    if head := _pump_head(guarantee, assessment):
        yield requirement(head)


def conclusion(guarantee: Guarantee, assessment: Assessment) -> str:
    words = {"pass": "meets its guarantee", "fail": "is above its guarantee", "not_checked": "was not measured"}
    head = _pump_head(guarantee, assessment)
    return _thermal_conclusion(guarantee, assessment) + (f" The pumping head {words[head.status]}." if head else "")


def decision_rule(guarantee: Guarantee) -> str:
    if guarantee.apply_tolerance:
        rule = "The guarantee is met if the mean deviation is at most the test tolerance, which the contract allows"
    else:
        rule = "The guarantee is met if the mean deviation is at most 0 K: the contract allows no test tolerance"
    head = "" if guarantee.pump_head is None else " The pumping head is judged with no tolerance (4.1)."
    return f"{rule} (7.3).{head}"


def _pump_head(guarantee: Guarantee, assessment: Assessment) -> Check | None:
    if guarantee.pump_head is None:
        return None
    if assessment.pump_head is None:
        return not_checked("4.1", "Pumping head", "it is guaranteed, but the inlet static pressure was not read")
    return at_most("4.1", "Pumping head", assessment.pump_head, limit=guarantee.pump_head, unit="kPa")


def _thermal_conclusion(guarantee: Guarantee, assessment: Assessment) -> str:
    deviation, tolerance = assessment.mean_deviation, assessment.tolerance.total
    mean = f"On average the cold water is {number(abs(deviation), 2)} K"
    allowed = f"the test tolerance of {number(tolerance, 2)} K"
    if no_more_than(deviation, 0):
        return f"{mean} below the curves, so the thermal guarantee is met without the test tolerance."
    if not guarantee.apply_tolerance:
        return f"{mean} above the curves, and the contract allows no tolerance, so the thermal guarantee is not met."
    if no_more_than(deviation, tolerance):
        return f"{mean} above the curves, so the thermal guarantee is met only within {allowed}."
    return f"{mean} above the curves, more than {allowed}, so the thermal guarantee is not met."
