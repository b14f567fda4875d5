"""What `selfcheck` found: the evidence that this installation calculates rightly."""

from datetime import datetime

from thermrig.messages.codec import Message, Record
from thermrig.plugin.reference_cases import Expectation
from thermrig.workflows.software_versions import Versions


class CaseOutcome(Record, frozen=True, kw_only=True):
    """`files` has each file's SHA-256 by its name. With an `error`, the case gave no result."""

    name: str
    origin: str
    files: dict[str, str]
    expectations: tuple[Expectation, ...] = ()
    error: str = ""

    @property
    def misses(self) -> list[str]:
        return [self.error] if self.error else [f"{each}." for each in self.expectations if not each.right]


class PluginOutcome(Record, frozen=True, kw_only=True):
    standard: str
    version: str = ""
    reference: str = ""
    cases: tuple[CaseOutcome, ...] = ()
    error: str = ""

    @property
    def misses(self) -> list[str]:
        own = [f"{self.standard}: {self.error}"] if self.error else []
        return own + [f"{self.standard}, {case.name}: {miss}" for case in self.cases for miss in case.misses]

    @property
    def tally(self) -> str:
        return f"{sum(not case.misses for case in self.cases)} of {len(self.cases)} agree" if self.cases else "none"


class ValidationRecord(Message, frozen=True, kw_only=True):
    at: datetime
    passed: bool
    versions: Versions
    plugins: tuple[PluginOutcome, ...]

    @property
    def misses(self) -> list[str]:
        return [miss for plugin in self.plugins for miss in plugin.misses]

    @property
    def conclusion(self) -> str:
        cases = [case for plugin in self.plugins for case in plugin.cases]
        if self.passed:
            comparisons = sum(len(case.expectations) for case in cases)
            return f"All {len(cases)} reference cases agree with their expected results, in {comparisons} comparisons."
        agreed = sum(not case.misses for case in cases)
        return f"This installation is not validated. {agreed} of {len(cases)} reference cases agree."
