"""The calculation stage: a dataset as a result."""

import dataclasses
from collections.abc import Iterable
from importlib.metadata import version
from typing import Any

import msgspec
from msgspec.structs import replace

from thermrig.errors import InputError, located
from thermrig.messages.dataset import Dataset, Span
from thermrig.messages.result import PeriodResult, Provenance, Result
from thermrig.plugin import Evaluation, Note, Period, Plugin, RigTest
from thermrig_calculation.doubts.evidence import Evidence
from thermrig_calculation.doubts.search import search
from thermrig_calculation.doubts.weighing import Outcome, Scales, watched_figures
from thermrig_calculation.faults import plugin_faults, with_all_that_is_missing
from thermrig_calculation.judging import as_agreed, judged_checks, unasked_declarations, verdict_of
from thermrig_calculation.near_limits import with_near_limits
from thermrig_calculation.well_formed import well_formed
from thermrig_calculation.working import with_working


def calculate(dataset: Dataset, plugin: Plugin[Any, Any]) -> Result:
    with plugin_faults(plugin), located(dataset.plan.name), with_all_that_is_missing(dataset, plugin):
        rule = None
        if not dataset.periods:
            if plugin.proposes_only:
                cause = "none is given, and this standard uses found periods only once you accept them."
                raise InputError(f"{cause} `thermrig periods PLAN` proposes them from the log.", "[[periods]]")
            rule, periods = find_periods(dataset, plugin)
            dataset = replace(dataset, periods=periods)
        test = rig_test(dataset, plugin)
        evaluation = plugin.evaluate(dataclasses.replace(test, for_report=True))
        result = replace(_result(dataset, plugin, evaluation), periods_found_by=rule)
        result = with_near_limits(result, evaluation)
        result = well_formed(with_working(result, test, plugin.quantities))
        evidence = Evidence(test, dataset, plugin.quantities, evaluation.unsteady, evaluation.relies_on)
        return _with_doubts(result, evidence, plugin, evaluation)


def find_periods(dataset: Dataset, plugin: Plugin[Any, Any]) -> tuple[str, tuple[Span, ...]]:
    """The plugin's rule, and the periods that it finds in the log."""
    with plugin_faults(plugin), located(dataset.plan.name):
        if plugin.find_periods is None:
            raise InputError("give at least one period, with its start and end.", "[[periods]]")
        found = plugin.find_periods(rig_test(replace(dataset, periods=()), plugin))
        periods = (
            Span(name=each.name, start=each.start, end=each.end, settings=given_keys(each.settings))
            for each in found.periods
        )
        return found.rule, tuple(sorted(periods, key=lambda span: span.start))


def given_keys(settings: msgspec.Struct) -> dict[str, Any]:
    return {name: value for name, value in msgspec.to_builtins(settings).items() if value is not None}


def rig_test(dataset: Dataset, plugin: Plugin[Any, Any]) -> RigTest[Any, Any]:
    try:
        settings = msgspec.convert(dataset.plan.settings, plugin.settings)
        periods = [
            Period(dataset, span, msgspec.convert(span.settings, plugin.period_settings)) for span in dataset.periods
        ]
    except msgspec.ValidationError as error:
        raise InputError(str(error)) from error
    return RigTest(dataset, settings, tuple(periods))


def _result(dataset: Dataset, plugin: Plugin[Any, Any], evaluation: Evaluation) -> Result:
    plan, wall = dataset.plan, dataset.clock.wall
    checks = judged_checks(evaluation.checks, plan, plugin.declarables)
    values_in = evaluation.period_values
    return Result(
        standard=plugin.standard,
        plugin_version=plugin.version,
        reference=plugin.reference,
        standard_title=plugin.title,
        title=plan.title or f"Test to {plugin.reference}",
        verdict=verdict_of(checks),
        conclusion=evaluation.conclusion,
        decision_rule=evaluation.decision_rule,
        values=dict(evaluation.values),
        periods=tuple(
            PeriodResult(
                name=span.name, start=wall(span.start), end=wall(span.end), values=dict(values_in.get(span.name, {}))
            )
            for span in dataset.periods
        ),
        checks=checks,
        tables=dict(evaluation.tables),
        charts=dict(evaluation.charts),
        details=tuple(evaluation.details),
        assumptions=_once([*(Note(text=text) for text in dataset.assumptions), *evaluation.assumptions]),
        departures=_once(evaluation.departures),
        deviations=plan.deviations,
        findings=dataset.findings,
        channels=dataset.sources,
        report=plan.report,
        clock=dataset.clock,
        rating_basis=_as_json(evaluation.rating_basis) if evaluation.rating_basis else msgspec.UNSET,
        provenance=Provenance(
            thermrig_version=version("thermrig"), plan=plan.name, plan_sha256=plan.sha256, files=dataset.file_hashes
        ),
    )


def _with_doubts(result: Result, evidence: Evidence, plugin: Plugin[Any, Any], evaluation: Evaluation) -> Result:
    def calculate_again(test: RigTest[Any, Any]) -> Outcome:
        again = plugin.evaluate(dataclasses.replace(test, for_report=False))
        checks = as_agreed([*again.checks, *unasked], test.deviations)
        return Outcome(checks, watched_figures(again.values, again.margins), again.suspicions)

    plan = evidence.dataset.plan
    unasked = list(unasked_declarations(plan, plugin.declarables))
    outcome = Outcome(result.checks, watched_figures(result.values, evaluation.margins), evaluation.suspicions)
    found = search(evidence, Scales(outcome, calculate_again), evaluation.excusing_clauses)
    return replace(
        result,
        doubts=found.open(plan.answers),
        answered_doubts=found.answered(plan.answers),
        unused_answers=found.unused(plan.answers),
        findings=tuple(sorted((*result.findings, *found.findings), key=lambda finding: finding.outside_periods)),
    )


def _as_json(struct: msgspec.Struct) -> dict[str, Any]:
    """With lists for tuples, so that a result equals itself read back."""
    return msgspec.json.decode(msgspec.json.encode(struct, enc_hook=float), type=dict[str, Any])


def _once(notes: Iterable[Note]) -> tuple[Note, ...]:
    return tuple(dict.fromkeys(notes))
