"""Doubts on a terminal: what was seen, what to do, and how to answer."""

from collections.abc import Sequence

from rich.padding import Padding

from thermrig.messages.plan import DoubtAnswer
from thermrig.messages.result import Result
from thermrig.plan.writing import answers_as_toml
from thermrig_cli.output.terminal import plain, terminal


def print_doubts(result: Result) -> None:
    _section("Open doubts", [(each.id, each.message, f"What to do: {each.remedy}") for each in result.doubts])
    if result.doubts:
        example = answers_as_toml([DoubtAnswer(doubt=result.doubts[0].id, reason="")])
        terminal().print("\n  If you know that a doubt does not apply, answer it in the plan, and write your reason:")
        for line in example.splitlines():
            # Never folded, so that it can be copied.
            terminal().print(plain(f"    {line}"), soft_wrap=True)
    _section("Answered doubts", [(each.id, each.message, f"Answer: {each.reason}") for each in result.answered_doubts])
    unused = [(each.doubt, f"Answer: {each.reason}") for each in result.unused_answers]
    _section("Unused answers, for doubts that do not arise", unused)


def _section(title: str, entries: Sequence[tuple[str, ...]]) -> None:
    console = terminal()
    if entries:
        console.print()
        console.print(plain(title, "bold"))
    for name, *lines in entries:
        console.print(plain(f"  {name}", "bold"), soft_wrap=True)
        for line in lines:
            console.print(Padding(plain(line), (0, 0, 0, 4), expand=False))
