"""Every check, with its clause, value and limits."""

from collections import defaultdict
from collections.abc import Iterator

from msgspec.structs import replace

from thermrig.messages.result import Check, Result
from thermrig.wording.figures import STATUS_WORDS, comparison_text, digits_that_differ
from thermrig_reporting.document import Block, Entry, Grid, GridColumn, Row, amount

_KINDS = (
    ("requirement", "Requirements on the item", "Requirement"),
    ("condition", "Conditions for a valid test", "Condition"),
)
_COMPARISON = (
    GridColumn("Value", "number"),
    GridColumn("At least", "number"),
    GridColumn("At most", "number"),
    GridColumn("Unit"),
)


def checks(result: Result) -> Iterator[Block]:
    by_period = any(check.period for check in result.checks)
    period = [GridColumn("Period")] if by_period else []
    for kind, title, heading in _KINDS:
        listed = list(_like_with_like([check for check in result.checks if check.kind == kind], len(result.periods)))
        yield Grid(
            title=title,
            columns=(GridColumn("Clause"), *period, GridColumn(heading, "prose"), *_COMPARISON, GridColumn("Status")),
            rows=tuple(_row(check, by_period) for check in listed),
        )


def _like_with_like(listed: list[Check], periods: int) -> Iterator[Check]:
    """Each check's periods follow one another. One that is the very same in all of them takes one row."""
    groups: dict[tuple[str, str], list[Check]] = defaultdict(list)
    for check in listed:
        groups[check.clause, check.name].append(check)
    for group in groups.values():
        in_all = {replace(check, period="All") for check in group}
        covered = {check.period for check in group if check.period}
        yield from in_all if len(in_all) == 1 and len(covered) == periods > 1 else group


def _row(check: Check, by_period: bool) -> Row:
    period = [Entry(check.period or "")] if by_period else []
    status = Entry(STATUS_WORDS[check.status], status=check.status)
    if check.value is None:
        return Entry(check.clause), *period, Entry(check.message, span=1 + len(_COMPARISON)), status
    limits = [limit for limit in (check.lower, check.upper) if limit is not None]
    digits = 4 if check.status == "pass" else digits_that_differ(check.value, limits)
    figures = [amount(each, digits=digits) for each in (check.value, check.lower, check.upper)]
    # What the message says beyond the comparison, such as what the parties agreed.
    comparison = comparison_text(check.name, check.value, check.lower, check.upper, check.unit, digits)
    remark = check.message.removeprefix(comparison).lstrip(".,;: ")
    return Entry(check.clause), *period, Entry(check.name, note=remark), *figures, Entry(check.unit), status
