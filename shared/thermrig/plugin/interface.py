"""What a plugin is, and what it gives back."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Generic

import msgspec

from thermrig.engineering.budgets import Budgets
from thermrig.messages.plugin_description import Declarable, PluginDescription, Quantity, TableFile
from thermrig.messages.result import Chart, Check, Detail, Note, Table, Value
from thermrig.plan.schema import schema_of
from thermrig.plugin.live import LiveRules
from thermrig.plugin.period import PeriodSettingsT
from thermrig.plugin.rating import Rater
from thermrig.plugin.rig_test import RigTest, SettingsT
from thermrig.plugin.search import FoundPeriods
from thermrig.plugin.suspicions import Margin, Suspicion


class Settings(msgspec.Struct, frozen=True, kw_only=True):
    """A table of the plan. Describe each key with `key`."""


class NoSettings(Settings, frozen=True):
    """For a standard whose periods have no keys of their own."""


@dataclass(frozen=True, kw_only=True)
class Evaluation:
    """A plugin's findings. The verdict follows from the `checks`, so a plugin cannot contradict them.

    `conclusion` is a sentence on what the figures show. `period_values` are by the period's name. `departures` say
    where the calculation leaves the printed standard. `rating_basis` is what the plugin's `rater` will need.

    With `budgets`, a check's value gets its uncertainty, and page one names those that are nearer to a limit than that.
    `near_limits` add to them, for a limit that is no check.

    The rest serves the search for doubts. `suspicions` are what the standard's physics shows; give a generator, as
    they are not wanted when the test is calculated again. `margins` name the figures to be watched. A headline
    without one is watched within its uncertainty, or else within 1 %. `unsteady` quantities do not hold steady in
    this test by design. Readings that miss one of the `excusing_clauses` may be excluded for that.
    Where `relies_on` names a period, only those quantities are searched in it.
    """

    values: Mapping[str, Value]
    checks: Iterable[Check]
    conclusion: str
    decision_rule: str
    period_values: Mapping[str, Mapping[str, Value]] = field(default_factory=dict)
    tables: Mapping[str, Table] = field(default_factory=dict)
    charts: Mapping[str, Chart] = field(default_factory=dict)
    details: Iterable[Detail] = ()
    assumptions: Iterable[Note] = ()
    departures: Iterable[Note] = ()
    rating_basis: msgspec.Struct | None = None
    budgets: Budgets | None = None
    near_limits: Iterable[Note] = ()
    suspicions: Iterable[Suspicion] = ()
    margins: Iterable[Margin] = ()
    unsteady: Collection[Quantity] = ()
    excusing_clauses: Collection[str] = ()
    relies_on: Mapping[str, Collection[Quantity]] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class Plugin(Generic[SettingsT, PeriodSettingsT]):
    """A standard, as the entry point group `thermrig.standards` offers it.

    `evaluate` is pure, and raises `InputError` for a plan or readings that it cannot use. `template` is the
    commented plan that `thermrig new` prints. `find_periods` serves a plan that gives none; with `proposes_only`, an
    engineer must first look them over and put them in the plan. `live` serves `thermrig watch`, and needs
    `find_periods` too. `rater` serves `thermrig rate`.
    """

    standard: str
    version: str
    reference: str
    title: str
    settings: type[SettingsT]
    period_settings: type[PeriodSettingsT]
    quantities: tuple[Quantity, ...]
    evaluate: Callable[[RigTest[SettingsT, PeriodSettingsT]], Evaluation]
    template: str
    table_files: tuple[TableFile, ...] = ()
    declarables: tuple[Declarable, ...] = ()
    find_periods: Callable[[RigTest[SettingsT, PeriodSettingsT]], FoundPeriods[PeriodSettingsT]] | None = None
    proposes_only: bool = False
    live: LiveRules[SettingsT, PeriodSettingsT] | None = None
    rater: Rater[Any] | None = None

    @property
    def declaration(self) -> PluginDescription:
        """The name that `description` had in version 0.1.0."""
        return self.description

    @cached_property
    def description(self) -> PluginDescription:
        return PluginDescription(
            standard=self.standard,
            version=self.version,
            reference=self.reference,
            title=self.title,
            quantities=self.quantities,
            settings_schema=schema_of(self.settings),
            period_schema=schema_of(self.period_settings),
            table_files=self.table_files,
            declarables=self.declarables,
            template=self.template,
            live=self.live is not None,
            proposes_only=self.proposes_only,
        )
