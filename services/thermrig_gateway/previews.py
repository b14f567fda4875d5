"""A draft tried out by the real services, so that it can be mended before it becomes a run."""

import asyncio
from typing import Any

import tomli_w
from msgspec import UNSET
from msgspec.structs import replace

from thermrig.errors import InputError
from thermrig.messages.clock import Clock
from thermrig.messages.codec import Record, decode
from thermrig.messages.dataset import Dataset, Span
from thermrig.messages.plugin_description import PluginDescription
from thermrig.messages.previews import PERIODS, ProposedPeriods
from thermrig.messages.result import Result
from thermrig.messages.run import Run
from thermrig.plan.parse import PlanText
from thermrig.store.lab import Lab
from thermrig.workflows.dry_run import DRY_RUN, DryRun, ScratchRun, dry_run
from thermrig_gateway.drafts import Checked, Draft, checked
from thermrig_gateway.faults import Fault, FaultsError, faults_of


class QuantitySeries(Record, frozen=True, kw_only=True):
    """`times` are seconds on the preview's clock. With `on_change`, each reading holds until the next."""

    quantity: str
    label: str
    unit: str | None
    on_change: bool
    times: list[float]
    values: list[float]


class PreviewPeriod(Record, frozen=True, kw_only=True):
    """`start` and `end` are seconds on the preview's clock."""

    name: str
    start: float
    end: float


class FoundPeriod(PreviewPeriod, frozen=True, kw_only=True):
    """`entry` is what to put among the plan's periods to accept it."""

    entry: dict[str, Any]


class Preview(Record, frozen=True, kw_only=True):
    """`periods` are the plan's own. `found` are the plugin's, by its `rule`; or `none_found` says why not.

    Without `errors`, `result` is what a submission would give.
    """

    errors: tuple[Fault, ...] = ()
    clock: Clock = Clock()
    series: tuple[QuantitySeries, ...] = ()
    periods: tuple[PreviewPeriod, ...] = ()
    found: tuple[FoundPeriod, ...] = ()
    rule: str | None = None
    none_found: str | None = None
    result: Result | None = None


async def preview(lab: Lab, draft: Draft, points: int) -> Preview:
    async with dry_run(lab) as trial:
        try:
            return await _whole(trial, await checked(lab, draft), points)
        except FaultsError as error:
            return replace(await _without_periods(trial, draft, error.faults, points), errors=error.faults)


async def _whole(trial: DryRun, plan: Checked, points: int) -> Preview:
    run = await _validated(trial, plan)
    charted = await _charted(trial, run, plan.description, points)
    try:
        calculated = await trial.ask_plugin(run, DRY_RUN, ScratchRun)
    except InputError as error:
        return replace(charted, errors=faults_of(error, plan.text.document()))
    return replace(charted, result=replace(await trial.lab.result_of(calculated.run), run_id=UNSET))


async def _without_periods(trial: DryRun, draft: Draft, faults: tuple[Fault, ...], points: int) -> Preview:
    """A wrong period is mended on the chart, so the chart must not depend on it."""
    if not all(fault.path[:1] == ("periods",) for fault in faults):
        return Preview()
    document = draft.plan if draft.plan is not None else PlanText(draft.name, (draft.toml or "").encode()).document()
    rest = {name: value for name, value in document.items() if name != "periods"}
    shorter = (
        replace(draft, plan=rest, toml=None) if draft.plan is not None else replace(draft, toml=tomli_w.dumps(rest))
    )
    try:
        plan = await checked(trial.lab, shorter)
        return await _charted(trial, await _validated(trial, plan), plan.description, points)
    except FaultsError:
        return Preview()


async def _validated(trial: DryRun, plan: Checked) -> Run:
    try:
        return await trial.validated(await plan.prepared(trial.lab, by=""))
    except InputError as error:
        raise FaultsError(faults_of(error, plan.text.document())) from None


async def _charted(trial: DryRun, run: Run, description: PluginDescription, points: int) -> Preview:
    dataset = await asyncio.to_thread(decode, await trial.lab.blobs.get(run.dataset), Dataset)
    charted = Preview(
        clock=dataset.clock,
        series=await asyncio.to_thread(_series, dataset, description, points),
        periods=tuple(PreviewPeriod(name=span.name, start=span.start, end=span.end) for span in dataset.periods),
    )
    try:
        proposed = await trial.ask_plugin(run, PERIODS, ProposedPeriods)
    except InputError as error:
        return replace(charted, none_found=error.cause)
    return replace(charted, rule=proposed.rule, found=tuple(_found(span, dataset.clock) for span in proposed.periods))


def _series(dataset: Dataset, description: PluginDescription, points: int) -> tuple[QuantitySeries, ...]:
    logged = [(each, dataset.channels[each.name]) for each in description.quantities if each.name in dataset.channels]
    return tuple(
        QuantitySeries(
            quantity=quantity.name,
            label=quantity.label,
            unit=channel.unit,
            on_change=channel.series.on_change,
            times=(thinned := channel.series.thinned(points)).times.tolist(),
            values=thinned.values.tolist(),
        )
        for quantity, channel in logged
    )


def _found(span: Span, clock: Clock) -> FoundPeriod:
    times = {"start": clock.wall(span.start).isoformat(), "end": clock.wall(span.end).isoformat()}
    return FoundPeriod(
        name=span.name, start=span.start, end=span.end, entry={"name": span.name} | times | span.settings
    )
