"""A result's doubts: the open ones with their remedy, and the answered ones with the engineer's reason."""

from thermrig.messages.result import Result
from thermrig_reporting.document import Entry, Grid, GridColumn


def still_open(result: Result) -> Grid:
    return Grid(
        title="Open doubts",
        columns=(GridColumn("Doubt", "prose"), GridColumn("What to do", "prose")),
        rows=tuple((Entry(each.message, note=each.id), Entry(each.remedy)) for each in result.doubts),
        note="This report cannot be issued until each doubt is removed, or answered with a reason.",
    )


def answered(result: Result) -> Grid:
    return Grid(
        title="Answered doubts",
        columns=(GridColumn("Doubt", "prose"), GridColumn("The engineer's answer", "prose")),
        rows=tuple((Entry(each.message, note=each.id), Entry(each.reason or "")) for each in result.answered_doubts),
    )


def unused_answers(result: Result) -> Grid:
    return Grid(
        columns=(GridColumn("Doubt that does not arise", "prose"), GridColumn("Answer in the plan", "prose")),
        rows=tuple((Entry(each.doubt), Entry(each.reason)) for each in result.unused_answers),
    )
