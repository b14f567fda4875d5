"""Which results are nearer to a limit than their uncertainty, so that another test could judge them otherwise."""

from collections.abc import Iterator

from msgspec.structs import replace

from thermrig.messages.result import Result
from thermrig.plugin import Budgets, Check, Evaluation, Note, number, with_unit
from thermrig.wording.figures import two_digits


def with_near_limits(result: Result, evaluation: Evaluation) -> Result:
    checks = tuple(_with_uncertainty(check, evaluation.budgets) for check in result.checks)
    return replace(result, checks=checks, near_limits=(*_notes(checks), *evaluation.near_limits))


def _with_uncertainty(check: Check, budgets: Budgets | None) -> Check:
    if budgets is None or check.value is None or check.uncertainty is not None:
        return check
    spread = budgets.of(check.value)
    return replace(check, uncertainty=spread.expanded) if spread and spread.is_known and spread.expanded else check


def _notes(checks: tuple[Check, ...]) -> Iterator[Note]:
    """One for each kind of check, at the period that is nearest."""
    near: dict[tuple[str, str], list[tuple[float, str, str | None]]] = {}
    for check in checks:
        limits = [limit for limit in (check.lower, check.upper) if limit is not None]
        if check.value is None or not check.uncertainty or not limits:
            continue
        distance, limit = min((abs(check.value - limit), limit) for limit in limits)
        if distance < check.uncertainty:
            spread = two_digits(check.uncertainty)
            texts = (number(check.value, len(spread.partition(".")[2])), number(limit), spread)
            value, bound, spread = (with_unit(text, check.unit) for text in texts)
            words = f"{check.name}: {value} is nearer to its limit of {bound} than its uncertainty of ±{spread}"
            near.setdefault((check.clause, check.name), []).append((distance, words, check.period))
    several = len({check.period for check in checks} - {None}) > 1
    for (clause, _), found in near.items():
        (_, words, period), *others = sorted(found, key=lambda each: each[0])
        likewise = f"; likewise in {', '.join(each[2] or 'the test' for each in others)}" if others else ""
        yield Note(clause=clause, text=f"{words} ({period}{likewise})." if period and several else f"{words}.")
