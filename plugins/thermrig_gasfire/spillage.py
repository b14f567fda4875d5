"""The specification's one requirement (4.1), and the conclusion in words."""

from collections.abc import Iterator

from thermrig.plugin import Check, advisory, at_most, listed, not_checked, number, requirement
from thermrig_gasfire import quantities as q
from thermrig_gasfire.assessment import Assessment

LIMIT = 0.02
DECISION_RULE = (
    f"The fire passes if the mean CO2 at its opening exceeds the ambient by at most {LIMIT} % by volume (4.1). "
    "The measured value is compared with that limit, with no allowance for its uncertainty. "
    "The specification sets no limit for the efficiency."
)
_NAME = "CO2 spilt, above ambient"


def spillage_checks(assessment: Assessment) -> Iterator[Check]:
    yield requirement(_judged(assessment))
    if assessment.spillage is not None and assessment.spillage < -LIMIT:
        finding = f"{number(-assessment.spillage)} % below the ambient, so one of the two readings is in doubt"
        yield advisory("4.2.2", q.SPILLAGE_CO2.label, finding)


def conclusion(assessment: Assessment) -> str:
    figures = (
        f"The net efficiency is {number(assessment.losses.efficiency, 1)} % "
        f"at a heat input of {number(assessment.heat_input.kilowatts, 2)} kW."
    )
    match _judged(assessment).status:
        case "pass":
            return f"{figures} The spillage of combustion products is within the limit of 4.1."
        case "fail":
            return f"{figures} The fire spills more of its combustion products than 4.1 allows."
    return f"{figures} The spillage of combustion products (4.1) was not measured."


def _judged(assessment: Assessment) -> Check:
    if assessment.spillage is None:
        missing = [each.label for each in (q.SPILLAGE_CO2, q.AMBIENT_CO2) if not assessment.period.has(each)]
        return not_checked("4.1", _NAME, f"the period has no reading of the {listed(missing, 'or')}")
    return at_most("4.1", _NAME, assessment.spillage, limit=LIMIT, unit="%")
