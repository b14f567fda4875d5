"""What every plugin must do, built in or not. For pytest:

class TestContract(PluginContract):
    plugin = PLUGIN
    package = "thermrig_mine"
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, ClassVar

from msgspec.structs import replace

from thermrig.errors import InputError
from thermrig.messages.codec import decode, encode
from thermrig.messages.dataset import Dataset
from thermrig.messages.plan import CommonKeys, PeriodEntry
from thermrig.messages.plugin_description import PluginDescription
from thermrig.plan.parse import PlanText, parse_plan
from thermrig.plan.schema import Schema
from thermrig.plugin import Plugin
from thermrig.plugin.reference_cases import ReferenceCase
from thermrig_acquisition.acquire import acquire
from thermrig_calculation.calculate import calculate
from thermrig_calculation.installed import cases_in
from thermrig_validation.validate import validate


class PluginContract:
    """`package` is the one that holds the folder `reference_cases`."""

    plugin: ClassVar[Plugin[Any, Any]]
    package: ClassVar[str]

    def test_the_declaration_travels_on_the_bus(self) -> None:
        description = decode(encode(self.plugin.description), PluginDescription)
        assert description.quantities == self.plugin.quantities
        assert re.fullmatch(r"[a-z][a-z0-9_-]*", description.standard), "a standard's name is in small letters"
        assert all((description.version, description.reference, description.title))

    def test_names_do_not_clash(self) -> None:
        description = self.plugin.description
        for names in (
            [quantity.name for quantity in description.quantities],
            [declarable.clause for declarable in description.declarables],
            [*description.settings_schema["properties"], *CommonKeys.__struct_fields__],
            [*description.period_schema["properties"], *PeriodEntry.__struct_fields__],
        ):
            assert not (twice := {name for name in names if names.count(name) > 1}), f"used twice: {twice}"

    def test_every_key_is_described(self) -> None:
        description = self.plugin.description
        bare = [*_undescribed(description.settings_schema), *_undescribed(description.period_schema)]
        assert not bare, f"forms and errors need a description of these keys; give each a key(...): {bare}"

    def test_the_template_is_a_plan_that_offers_every_declaration(self) -> None:
        plan = parse_plan(PlanText("template.toml", self.plugin.template.encode()), self.plugin.description)
        assert plan.standard == self.plugin.standard
        offered = set(re.findall(r'"([^"]+)" *= *(?:true|false)', self.plugin.template))
        assert not (lacking := {each.clause for each in self.plugin.declarables} - offered), f"not offered: {lacking}"

    def test_the_reference_cases_come_out_right(self) -> None:
        for case in self._cases():
            result = calculate(self._dataset(case), self.plugin)
            misses = [str(expectation) for expectation in case.expectations(result) if not expectation.right]
            assert not misses, f"{case.name}: {misses}"

    def test_the_same_dataset_gives_the_same_result_and_stays_as_it_was(self) -> None:
        dataset = self._dataset(self._cases()[0])
        sent = encode(dataset)
        assert calculate(dataset, self.plugin) == calculate(decode(sent, Dataset), self.plugin)
        assert encode(dataset) == sent

    def test_a_result_explains_itself(self) -> None:
        result = calculate(self._dataset(self._cases()[0]), self.plugin)
        assert all((result.conclusion, result.decision_rule))
        assert any(value.headline for value in result.values.values()), "no figure is a headline"
        for values in (result.values, *(period.values for period in result.periods)):
            assert all(value.label for value in values.values())
        assert all(check.clause and check.message for check in result.checks)
        for name, table in result.tables.items():
            headings = {heading.name for heading in table.columns}
            assert all(row.keys() <= headings for row in table.rows), f"table {name} has a cell without a column"
        for name, chart in result.charts.items():
            assert all(len(trace.x) == len(trace.y) for trace in chart.traces), f"chart {name} has unpaired points"

    def test_a_missing_or_dead_sensor_gives_a_result_or_an_input_error(self) -> None:
        """Anything else, such as a division by zero or a NaN, makes `calculate` raise `PluginFaultError`."""
        dataset = self._dataset(self._cases()[0])
        for name, channel in dataset.channels.items():
            others = {other: each for other, each in dataset.channels.items() if other != name}
            series = channel.series
            zero = replace(series, values=series.values * 0)
            silent = replace(series, times=series.times[:0], values=series.values[:0])
            for broken in ({}, *({name: replace(channel, series=each, sensors={})} for each in (zero, silent))):
                with suppress(InputError):
                    assert calculate(replace(dataset, channels=others | broken), self.plugin).checks

    def _cases(self) -> tuple[ReferenceCase, ...]:
        cases = cases_in(self.package)
        assert cases, f"{self.package} has no folder in reference_cases, so it can never be activated"
        return cases

    def _dataset(self, case: ReferenceCase) -> Dataset:
        description = self.plugin.description
        return validate(acquire(parse_plan(case.plan, description), case.inputs), description)


def _undescribed(schema: Schema, path: str = "") -> Iterator[str]:
    for name, key in schema.get("properties", {}).items():
        options = key.get("anyOf", [key])
        tables = [each for option in options for each in (option, option.get("items") or {}) if "properties" in each]
        if not tables and not any("description" in each for each in (key, *options)):
            yield path + name
        for table in tables:
            yield from _undescribed(table, f"{path}{name}.")
