"""One version of one plugin on the bus."""

import asyncio
from contextlib import AsyncExitStack
from dataclasses import dataclass
from typing import Any

from thermrig.bus.layout import CALCULATIONS
from thermrig.bus.subjects import token
from thermrig.messages.codec import decode, encode, to_json
from thermrig.messages.dataset import Dataset
from thermrig.messages.live import Progress, Watching
from thermrig.messages.previews import PERIODS, ProposedPeriods
from thermrig.messages.run import Caveats, Run
from thermrig.plugin import Plugin
from thermrig.plugin.reference_cases import ReferenceCase, ReferenceCases
from thermrig.runtime.answering import answering
from thermrig.runtime.consumer import Queue
from thermrig.runtime.service import Runtime
from thermrig.runtime.stage import Stage
from thermrig.store.lab import Lab
from thermrig.store.runs import calculation_subject
from thermrig.wording.verdicts import caveats_of
from thermrig.workflows.dry_run import DRY_RUN, ScratchRun, in_scratch, plugin_subject
from thermrig.workflows.swapping import CasesStored, CasesWanted
from thermrig_calculation.activation import activate_if_first, until_retired_and_drained
from thermrig_calculation.calculate import calculate, find_periods
from thermrig_calculation.host import PluginHost
from thermrig_calculation.progress import progress


@dataclass
class Worker:
    """`retired` becomes true when it stops because its version is retired and nothing is left for it."""

    plugin: Plugin[Any, Any]
    cases: tuple[ReferenceCase, ...] = ()
    time_limit: float = 60
    retired: bool = False

    async def serve(self, runtime: Runtime) -> None:
        description, host = self.plugin.description, PluginHost(self.plugin, self.time_limit)
        # A long run must not hold up the live tests.
        stage, live_host = self._stage(host), PluginHost(self.plugin, self.time_limit)

        async def store_cases(wanted: CasesWanted) -> CasesStored:
            blobs = in_scratch(runtime.lab, wanted.space).blobs
            return CasesStored(name=await blobs.put(encode(ReferenceCases(cases=self.cases))))

        async def tell_progress(watching: Watching) -> Progress:
            return decode(await live_host.call(_progress, encode(watching)), Progress)

        async def propose(asked: ScratchRun) -> ProposedPeriods:
            dataset = await in_scratch(runtime.lab, asked.space).blobs.get(asked.run.dataset)
            return decode(await host.call(_proposed, dataset), ProposedPeriods)

        await runtime.once_there_is_room(lambda: runtime.lab.plugins.publish(description))
        async with AsyncExitStack() as serving:
            serving.callback(host.stop)
            serving.callback(live_host.stop)
            await serving.enter_async_context(answering(runtime, self._subject("progress"), Watching, tell_progress))
            await serving.enter_async_context(answering(runtime, self._subject("cases"), CasesWanted, store_cases))
            await serving.enter_async_context(answering(runtime, self._subject(PERIODS), ScratchRun, propose))
            await serving.enter_async_context(stage.answering_dry_runs(runtime, self._subject(DRY_RUN)))
            await activate_if_first(runtime, description)
            host.stop()
            serving.callback(asyncio.create_task(self._retire_when_told(runtime)).cancel)
            await stage.take_runs(runtime)

    def _stage(self, host: PluginHost) -> Stage:
        async def work(lab: Lab, run: Run) -> dict[str, object]:
            result, verdict, caveats = await host.call(_calculated, await lab.blobs.get(run.dataset))
            return {"result": await lab.blobs.put(result), "verdict": verdict, "caveats": caveats}

        standard, version = self.plugin.standard, self.plugin.version
        name = f"calculation-{token(standard)}-{token(version)}"
        queue = Queue(name, CALCULATIONS, calculation_subject(standard, version))
        return Stage(name="calculation", takes="validated", gives="calculated", work=work, queue=queue)

    def _subject(self, question: str) -> str:
        return plugin_subject(self.plugin.standard, self.plugin.version, question)

    async def _retire_when_told(self, runtime: Runtime) -> None:
        await until_retired_and_drained(runtime, self.plugin.description)
        self.retired = True
        runtime.stopping.set()


def _calculated(plugin: Plugin[Any, Any], dataset: bytes) -> tuple[bytes, str, Caveats]:
    result = calculate(decode(dataset, Dataset), plugin)
    return to_json(result), result.verdict, caveats_of(result)


def _proposed(plugin: Plugin[Any, Any], dataset: bytes) -> bytes:
    rule, periods = find_periods(decode(dataset, Dataset), plugin)
    return encode(ProposedPeriods(rule=rule, periods=periods))


def _progress(plugin: Plugin[Any, Any], watching: bytes) -> bytes:
    return encode(progress(decode(watching, Watching), plugin))
