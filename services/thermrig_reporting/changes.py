"""What an amendment says has changed."""

from collections import Counter
from collections.abc import Iterator

from thermrig.messages.report_issue import IssuedReport, IssueRequest, signatory
from thermrig.messages.result import Result
from thermrig.workflows.comparison import Pair, differences
from thermrig.workflows.same_test import signs_of_another_test

_MOST_LINES = 150
_LONGEST_LINE = 600
_MOST_CELLS_OF_A_TABLE = 6
_NOTES = ("channels.", "deviations.", "assumptions.", "findings.", "doubts.", "answers.")


def changes(
    old: IssuedReport, before: Result, after: Result, request: IssueRequest, letterhead: str
) -> tuple[str, ...]:
    """The verdict, the inputs, the figures that moved, and only then the notes and the other wording."""
    pairs = sorted(differences(before, after, descriptions=True), key=_turn)
    verdict = [str(pair) for pair in pairs if pair.kind == "verdict"]
    lines = list(_of_the_result(pairs)) if pairs else ["The results are unchanged."]
    if len(lines) > _MOST_LINES:
        lines[_MOST_LINES:] = [f"{len(lines) - _MOST_LINES} more entries differ."]
    another = ["This is another test than the one that the replaced report was about."] * bool(
        signs_of_another_test(before, after)
    )
    lines = [*another, *verdict, *_of_the_inputs(before, after), *lines]
    if old.letterhead != letterhead:
        lines.append("The laboratory's letterhead has changed.")
    was, now = signatory(old.issue), signatory(request)
    if was != now:
        lines.append(f"Authorised by: was {was}, now {now}")
    return tuple(line if len(line) <= _LONGEST_LINE else f"{line[:_LONGEST_LINE]}…" for line in lines)


def _turn(pair: Pair) -> int:
    is_an_input = pair.kind == "period" or pair.key.startswith("details.") or ".calibration." in pair.key
    firsts = (is_an_input, pair.headline, pair.kind == "figure", pair.key.startswith(_NOTES), True)
    return firsts.index(True)


def _of_the_result(pairs: list[Pair]) -> Iterator[str]:
    """All but the verdict."""
    told = {pair.key.rpartition(".")[0] for pair in pairs if pair.kind == "check"}
    told |= {pair.key for pair in pairs if pair.kind in ("uncertainty", "doubt")}
    cells = Counter(_table(pair) for pair in pairs if pair.kind == "cell")
    for pair in pairs:
        repeats = pair.kind == "description" and pair.key.rpartition(".")[0] in told
        counted = pair.kind == "cell" and cells[_table(pair)] > _MOST_CELLS_OF_A_TABLE
        if not (repeats or counted or pair.kind == "verdict"):
            yield str(pair)
    yield from (f"{title}: {count} cells differ" for title, count in cells.items() if count > _MOST_CELLS_OF_A_TABLE)


def _table(cell: Pair) -> str:
    return cell.label.rpartition(", row ")[0]


def _of_the_inputs(before: Result, after: Result) -> Iterator[str]:
    old, new = before.provenance, after.provenance
    if old.plan_sha256 != new.plan_sha256:
        yield "The test plan has changed."
    if files := [name for name in old.files | new.files if old.files.get(name) != new.files.get(name)]:
        yield f"Files changed, added or removed: {', '.join(files)}"
    if before.plugin_version != after.plugin_version:
        yield f"Version of the calculation: was {before.plugin_version}, now {after.plugin_version}"
