"""From a plugin's checks to the verdict, the same way for every standard."""

import re
from collections.abc import Iterable, Iterator

from msgspec.structs import replace

from thermrig.errors import InputError, suggest
from thermrig.messages.plan import Deviation, Plan
from thermrig.messages.result import Verdict
from thermrig.plan.schema import place
from thermrig.plugin import Check, Declarable, advisory, holds

_CLAUSE = re.compile(r"(\d+|[A-Z])(\.\d+)*")


def judged_checks(checks: Iterable[Check], plan: Plan, declarables: Iterable[Declarable]) -> tuple[Check, ...]:
    """The plugin's checks in the standard's order, with what the plan declares and what the parties agreed."""
    judged = [*checks, *unasked_declarations(plan, declarables)]
    for index, deviation in enumerate(plan.deviations):
        if not any(_covers(deviation, check) for check in judged):
            raise InputError(_no_such_condition(deviation, judged), place(("deviations", index)))
    return as_agreed(judged, plan.deviations)


def as_agreed(checks: Iterable[Check], deviations: Iterable[Deviation]) -> tuple[Check, ...]:
    for deviation in deviations:
        checks = [_agreed(check, deviation) if _covers(deviation, check) else check for check in checks]
    return tuple(sorted(checks, key=lambda check: _clause_order(check.clause)))


def verdict_of(checks: tuple[Check, ...]) -> Verdict:
    seen = {(check.kind, check.status) for check in checks}
    if ("condition", "fail") in seen:
        return "invalid"
    if ("requirement", "fail") in seen:
        return "fail"
    return "pass" if ("requirement", "pass") in seen and ("requirement", "not_checked") not in seen else "rated"


def unasked_declarations(plan: Plan, declarables: Iterable[Declarable]) -> Iterator[Check]:
    """An engineer may vouch for any clause. That stands beside our own checks of it, and replaces none."""
    asked = [each.clause for each in declarables]
    for clause, met in plan.declarations.items():
        if clause in asked:
            continue
        if not _CLAUSE.fullmatch(clause):
            raise InputError(f"this is not a clause. {suggest(clause, asked)}", f"[declarations] {clause}")
        name = f"Declaration on clause {clause}"
        if met:
            yield advisory(clause, name, "the engineer confirms it, though no declaration is asked for there")
        else:
            yield holds(clause, name, False, "not met, the engineer declares")


def _covers(deviation: Deviation, check: Check) -> bool:
    return check.kind == "condition" and deviation.covers(check.clause, check.name)


def _agreed(check: Check, deviation: Deviation) -> Check:
    if check.status != "fail":
        return check
    message = f"{check.message}. Agreed by the parties: {deviation.reason}"
    return replace(check, status="advisory", waived=True, message=message)


def _no_such_condition(deviation: Deviation, checks: list[Check]) -> str:
    conditions = [check for check in checks if check.kind == "condition"]
    if names := [check.name for check in conditions if check.clause == deviation.clause]:
        return f'{deviation.clause} has no condition "{deviation.condition}". {suggest(deviation.condition, names)}'
    clauses = ", ".join(sorted({check.clause for check in conditions}, key=_clause_order))
    return f"{deviation.clause} is not a condition of this test. Its conditions are in {clauses}."


def _clause_order(clause: str) -> list[tuple[int, int | str]]:
    return [(0, int(part)) if part.isdecimal() else (1, part) for part in re.findall(r"\d+|[^\d.\s]+", clause)]
