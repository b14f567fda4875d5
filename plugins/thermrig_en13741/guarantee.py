"""Whether the tower meets its guarantee (4.1, 7.3), in words."""

from thermrig.plugin import no_more_than, number
from thermrig_en13741.assessment import Assessment
from thermrig_en13741.plan import Guarantee


def conclusion(guarantee: Guarantee, assessment: Assessment) -> str:
    thermal, head = _thermal_conclusion(guarantee, assessment), assessment.pump_head
    if guarantee.pump_head is None:
        return thermal
    if head is None:
        return f"{thermal} The pumping head was not measured."
    met = no_more_than(head, guarantee.pump_head)
    return f"{thermal} The pumping head {'meets' if met else 'is above'} its guarantee."


def capability_words(capability: float | None) -> str:
    if capability is None:
        return "The curves do not reach the flow that would give the capability."
    return f"For information, the capability is {number(capability, 1)} % of the guaranteed water flow."


def decision_rule(guarantee: Guarantee) -> str:
    if guarantee.apply_tolerance:
        rule = "The guarantee is met if the mean deviation is at most the test tolerance, which the contract allows"
    else:
        rule = "The guarantee is met if the mean deviation is at most 0 K: the contract allows no test tolerance"
    head = "" if guarantee.pump_head is None else " The pumping head is judged with no tolerance (4.1)."
    return f"{rule} (7.3).{head}"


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
