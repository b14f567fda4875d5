"""A plugin's view of a whole test."""

from dataclasses import dataclass
from typing import Generic, TypeVar

from thermrig.messages.clock import Clock
from thermrig.messages.dataset import Dataset, DataTable, Span
from thermrig.messages.plan import ReportDetails
from thermrig.messages.plugin_description import Declarable, Quantity
from thermrig.messages.result import Check
from thermrig.messages.series import Series
from thermrig.plugin.checks import holds, not_checked
from thermrig.plugin.period import Period, PeriodSettingsT

SettingsT = TypeVar("SettingsT")


@dataclass(frozen=True)
class RigTest(Generic[SettingsT, PeriodSettingsT]):
    """`settings` are the plan's own tables for this standard. `periods` are in order of time."""

    _dataset: Dataset
    settings: SettingsT
    periods: tuple[Period[PeriodSettingsT], ...]

    @property
    def clock(self) -> Clock:
        return self._dataset.clock

    @property
    def report(self) -> ReportDetails:
        return self._dataset.plan.report

    def period(self, name: str, start: float, end: float, settings: PeriodSettingsT) -> Period[PeriodSettingsT]:
        """A period that the plan does not give."""
        return Period(self._dataset, Span(name=name, start=start, end=end), settings)

    def log(self, quantity: Quantity) -> Series | None:
        """The quantity's whole log. None if it is a constant of the test, or not given."""
        channel = self._dataset.channels.get(quantity.name)
        return None if channel is None else channel.series

    def is_unmet(self, check: Check) -> bool:
        """Whether this would make the test invalid: a failed condition that the parties have not agreed to waive."""
        waived = any(deviation.covers(check.clause, check.name) for deviation in self._dataset.plan.deviations)
        return check.kind == "condition" and check.status == "fail" and not waived

    def table(self, key: str) -> DataTable:
        """The table in the file that the plan names at `key`, such as `curves.file`."""
        return self._dataset.tables[key]

    def declared(self, condition: Declarable) -> Check:
        """What the engineer said of a condition in `[declarations]`."""
        answer = self._dataset.plan.declarations.get(condition.clause)
        if answer is None:
            return not_checked(condition.clause, condition.statement, "not among the plan's declarations")
        finding = "confirmed by the engineer" if answer else "not so, the engineer declares"
        return holds(condition.clause, condition.statement, answer, finding)
