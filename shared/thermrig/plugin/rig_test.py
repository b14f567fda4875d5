"""A plugin's view of a whole test."""

from dataclasses import dataclass, replace
from typing import Generic, TypeVar

import msgspec

from thermrig.messages.clock import Clock
from thermrig.messages.dataset import Constant, Dataset, DataTable, Span
from thermrig.messages.plan import Deviation, ReportDetails
from thermrig.messages.plugin_description import Declarable, Quantity
from thermrig.messages.result import Check
from thermrig.messages.series import Series
from thermrig.plugin import alterations
from thermrig.plugin.checks import holds, not_checked
from thermrig.plugin.period import Period, PeriodSettingsT

SettingsT = TypeVar("SettingsT")


@dataclass(frozen=True)
class RigTest(Generic[SettingsT, PeriodSettingsT]):
    """`settings` are the plan's own tables for this standard. `periods` are in order of time.

    Each `with_` method gives a changed copy, to be the `Alternative` of a suspicion. Such a trial is not
    `for_report`: only its figures and checks count, so a plugin may leave out the working and the budgets.
    """

    _dataset: Dataset
    settings: SettingsT
    periods: tuple[Period[PeriodSettingsT], ...]
    for_report: bool = False

    @property
    def clock(self) -> Clock:
        return self._dataset.clock

    @property
    def report(self) -> ReportDetails:
        return self._dataset.plan.report

    @property
    def deviations(self) -> tuple[Deviation, ...]:
        return self._dataset.plan.deviations

    def period(self, name: str, start: float, end: float, settings: PeriodSettingsT) -> Period[PeriodSettingsT]:
        """A period that the plan does not give."""
        return Period(self._dataset, Span(name=name, start=start, end=end), settings)

    def log(self, quantity: Quantity) -> Series | None:
        """The quantity's whole log. None if it is a constant of the test, or not given."""
        channel = self._dataset.channels.get(quantity.name)
        return None if channel is None else channel.series

    def is_unmet(self, check: Check) -> bool:
        """Whether this would make the test invalid: a failed condition that the parties have not agreed to waive."""
        waived = any(deviation.covers(check.clause, check.name) for deviation in self.deviations)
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

    def with_settings(self, settings: SettingsT) -> "RigTest[SettingsT, PeriodSettingsT]":
        return replace(self, settings=settings)

    def with_table(self, key: str, table: DataTable) -> "RigTest[SettingsT, PeriodSettingsT]":
        return self.with_dataset(msgspec.structs.replace(self._dataset, tables=self._dataset.tables | {key: table}))

    def with_value(
        self, period: Period[PeriodSettingsT], quantity: Quantity, value: float
    ) -> "RigTest[SettingsT, PeriodSettingsT]":
        """With this as a period's mean of a quantity, or as a totaliser's amount. Logged readings keep their course."""
        own = next(each for each in self.periods if each.name == period.name)
        if own.log(quantity) is None or not own.has(quantity):
            constant = Constant(
                value=value, unit=own.unit(quantity) or (None if quantity.other_units else quantity.unit)
            )
            return self.with_dataset(alterations.with_constant(self._dataset, own.name, quantity, constant))
        shift = value - (own.amount(quantity) if quantity.totaliser else own.mean(quantity))
        span = Span(name=own.name, start=own.start, end=own.end)
        return self.with_dataset(alterations.with_shift(self._dataset, span, quantity, shift))

    def with_dataset(self, dataset: Dataset) -> "RigTest[SettingsT, PeriodSettingsT]":
        """For the calculation service. The dataset has the same periods as this test."""
        pairs = zip(dataset.periods, self.periods, strict=True)
        return RigTest(dataset, self.settings, tuple(Period(dataset, span, each.settings) for span, each in pairs))
