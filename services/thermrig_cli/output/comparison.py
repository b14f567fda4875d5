"""Two results side by side. The figures that moved come first, and wording last."""

from collections.abc import Iterator, Sequence

from thermrig.messages.result import Result
from thermrig.workflows.comparison import Kind, Pair
from thermrig_cli.output.terminal import print_table

_SECTIONS: dict[Kind, str] = {
    "figure": "Figures that moved",
    "period": "Periods",
    "doubt": "Doubts",
    "uncertainty": "Uncertainties",
    "check": "Checks",
    "cell": "Tables",
    "description": "Wording and notes",
}


def print_comparison(one: Result, other: Result, pairs: Sequence[Pair]) -> None:
    plugins = [f"{each.standard} {each.plugin_version}" for each in (one, other)]
    rows = [("", "Title", one.title, other.title, ""), ("", "Plugin", *plugins, ""), *_rows(pairs)]
    print_table(("", "", str(one.run_id), str(other.run_id), "Change"), rows)
    count = sum(pair.differs for pair in pairs)
    print(f"\nDifferences, marked ≠: {count}" if count else "\nThe results are the same.")


def _rows(pairs: Sequence[Pair]) -> Iterator[tuple[str, ...]]:
    def rows(some: list[Pair]) -> list[tuple[str, ...]]:
        return [("≠" * pair.differs, pair.label, *pair.texts, pair.change) for pair in some]

    yield from rows([pair for pair in pairs if pair.kind == "verdict"])
    sections = {
        title: [pair for pair in pairs if pair.kind == kind and pair.differs] for kind, title in _SECTIONS.items()
    }
    sections["The same in both"] = [pair for pair in pairs if pair.kind != "verdict" and not pair.differs]
    for title, some in sections.items():
        if some:
            yield from [("",) * 5, ("", f"{title}:", "", "", ""), *rows(some)]
