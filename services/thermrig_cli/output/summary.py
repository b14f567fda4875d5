"""A result on a terminal: the verdict, its doubts, the headline figures, and all that was not met or not checked."""

from collections.abc import Sequence

from rich.console import Console
from rich.text import Text

from thermrig.messages.result import Check, Result, Status, Verdict
from thermrig.wording.figures import STATUS_WORDS, figure_text, left_out_text
from thermrig.wording.verdicts import conclusion_of, line_of
from thermrig_cli.output.doubts import print_doubts
from thermrig_cli.output.terminal import plain, print_table, terminal

_COLOURS: dict[Verdict, str] = {"pass": "green", "rated": "blue", "fail": "red", "invalid": "yellow"}
_LISTED: tuple[Status, ...] = ("fail", "not_checked", "advisory")


def print_summary(result: Result) -> None:
    console = terminal()
    console.print(plain(result.title, "bold"))
    console.print(plain(result.reference + (f", run {result.run_id}" if result.run_id else "")), end="\n\n")
    line = line_of(result)
    heading = plain(line.heading, f"bold {'yellow' if line.in_doubt else _COLOURS[result.verdict]}")
    console.print(Text.assemble("Verdict: ", heading, f". {line.meaning}"))
    console.print(plain(conclusion_of(result)))
    print_doubts(result)
    figures = [value for value in result.values.values() if value.headline]
    _section(console, "Figures", [(value.label, figure_text(value)) for value in figures])
    if partial := left_out_text(figures):
        console.print(plain(f"  {partial}"))
    _section(console, "Near a limit", [(note.clause, note.text) for note in result.near_limits])
    if result.periods_found_by:
        spans = [(each.name, f"{each.start:%Y-%m-%d %H:%M:%S} to {each.end:%H:%M:%S}") for each in result.periods]
        _section(console, "Periods found in the log", spans)
    for status in _LISTED:
        checks = [check for check in result.checks if check.status == status]
        _section(console, STATUS_WORDS[status], _once_for_all_periods(checks))
    # A standard's own assumptions cite a clause, and are the same in every test.
    _section(console, "Assumed in reading", [(note.text,) for note in result.assumptions if not note.clause])
    for title, left_out in (("Readings left out", True), ("Suspect readings, kept", False)):
        findings = [
            finding for finding in result.findings if finding.left_out == left_out and not finding.outside_periods
        ]
        _section(console, title, [(str(each.count), f"{each.subject}: {each.reason}") for each in findings])


def _once_for_all_periods(checks: list[Check]) -> list[tuple[str, str]]:
    periods: dict[tuple[str, str], list[str]] = {}
    for check in checks:
        periods.setdefault((check.clause, check.message), []).extend([check.period] if check.period else [])
    return [(clause, f"{text} ({', '.join(names)})" if names else text) for (clause, text), names in periods.items()]


def _section(console: Console, title: str, rows: Sequence[tuple[str, ...]]) -> None:
    if rows:
        console.print()
        console.print(plain(title, "bold"))
        print_table(None, rows, indent=2)
