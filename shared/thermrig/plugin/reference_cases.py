"""The cases with known results that ship with a plugin, and how a result is held against one."""

from typing import Any

import msgspec

from thermrig.errors import InputError
from thermrig.messages.codec import Message, Record
from thermrig.messages.result import Result, Verdict
from thermrig.plan.parse import PlanText

PLAN, EXPECTED = "plan.toml", "expected.json"


class Expected(Record, frozen=True, kw_only=True):
    """A case's `expected.json`. Each of the `values` is a figure and its tolerance, by its path in the result.

    A path is `values/NAME`, `periods/PERIOD/NAME` or `tables/TABLE/ROW/COLUMN`.
    """

    origin: str
    verdict: Verdict
    failed_clauses: tuple[str, ...] = ()
    values: dict[str, tuple[float, float]] = {}


class Expectation(Record, frozen=True, kw_only=True):
    """One thing that a case expects, beside what was found."""

    subject: str
    expected: float | str
    found: float | str | None
    tolerance: float | None = None

    @property
    def right(self) -> bool:
        if isinstance(self.expected, str) or not isinstance(self.found, float):
            return self.found == self.expected
        return abs(self.found - self.expected) <= (self.tolerance or 0.0)

    def __str__(self) -> str:
        tolerance = f" ± {self.tolerance}" if self.tolerance else ""
        return f"{self.subject} is {'missing' if self.found is None else self.found}, not {self.expected}{tolerance}"


class ReferenceCase(Record, frozen=True, kw_only=True):
    """A folder of a plugin's `reference_cases`, with each file's content by its name."""

    name: str
    files: dict[str, bytes]

    @property
    def plan(self) -> PlanText:
        return PlanText(PLAN, self._file(PLAN))

    @property
    def inputs(self) -> dict[str, bytes]:
        return {name: content for name, content in self.files.items() if name not in (PLAN, EXPECTED)}

    @property
    def expected(self) -> Expected:
        try:
            return msgspec.json.decode(self._file(EXPECTED), type=Expected)
        except msgspec.DecodeError as error:
            raise InputError(f"{error}.", file=f"{self.name}/{EXPECTED}") from error

    def expectations(self, result: Result) -> list[Expectation]:
        expected, failed = self.expected, {check.clause for check in result.checks if check.status == "fail"}
        return [
            Expectation(subject="verdict", expected=expected.verdict, found=result.verdict),
            Expectation(
                subject="failed clauses", expected=_listed(set(expected.failed_clauses)), found=_listed(failed)
            ),
            *(
                Expectation(subject=path, expected=figure, found=_figure_at(path, result), tolerance=tolerance)
                for path, (figure, tolerance) in expected.values.items()
            ),
        ]

    def _file(self, name: str) -> bytes:
        if name not in self.files:
            raise InputError("a reference case needs this file.", file=f"{self.name}/{name}")
        return self.files[name]


class ReferenceCases(Message, frozen=True, kw_only=True):
    cases: tuple[ReferenceCase, ...]


def _listed(clauses: set[str]) -> str:
    return ", ".join(sorted(clauses)) or "none"


def _figure_at(path: str, result: Result) -> float | None:
    figure: Any = None
    try:
        match path.split("/"):
            case ["values", name]:
                figure = result.values[name].value
            case ["periods", period, name]:
                figure = {each.name: each for each in result.periods}[period].values[name].value
            case ["tables", table, row, column]:
                figure = result.tables[table].rows[int(row)][column]
    except (LookupError, ValueError):
        return None
    return float(figure) if isinstance(figure, int | float) else None
