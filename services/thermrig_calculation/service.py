"""One version of one plugin on the bus."""

import asyncio
from contextlib import AsyncExitStack
from dataclasses import dataclass
from typing import Any

from thermrig.bus.lab import Lab
from thermrig.bus.layout import CALCULATIONS
from thermrig.bus.previews import PERIODS, ProposedPeriods
from thermrig.bus.rehearsal import Rehearsed, in_scratch, plugin_subject
from thermrig.bus.runs import calculation_subject
from thermrig.bus.subjects import token
from thermrig.bus.swapping import CasesStored, CasesWanted
from thermrig.codec import decode, encode, to_json
from thermrig.dataset import Dataset
from thermrig.live import Progress, Watching
from thermrig.plugin import Plugin
from thermrig.reference_cases import ReferenceCase, ReferenceCases
from thermrig.run import Run
from thermrig.runtime.answering import answering
from thermrig.runtime.consumer import Queue
from thermrig.runtime.service import Runtime
from thermrig.runtime.stage import Stage
from thermrig_calculation.calculate import calculate, find_periods
from thermrig_calculation.host import PluginHost
from thermrig_calculation.progress import progress
from thermrig_calculation.tenure import activate_if_first, until_retired_and_drained


@dataclass
class Worker:
    """`retired` becomes true when it stops because its version is retired and nothing is left for it."""

    plugin: Plugin[Any, Any]
    cases: tuple[ReferenceCase, ...] = ()
    time_limit: float = 60
    retired: bool = False

    async def serve(self, runtime: Runtime) -> None:
        declaration, host = self.plugin.declaration, PluginHost(self.plugin, self.time_limit)
        # A long run must not hold up the live tests.
        stage, live_host = self._stage(host), PluginHost(self.plugin, self.time_limit)

        async def store_cases(wanted: CasesWanted) -> CasesStored:
            blobs = in_scratch(runtime.lab, wanted.space).blobs
            return CasesStored(name=await blobs.put(encode(ReferenceCases(cases=self.cases))))

        async def tell_progress(watching: Watching) -> Progress:
            return decode(await live_host.call(_progress, encode(watching)), Progress)

        async def propose(asked: Rehearsed) -> ProposedPeriods:
            dataset = await in_scratch(runtime.lab, asked.space).blobs.get(asked.run.dataset)
            return decode(await host.call(_proposed, dataset), ProposedPeriods)

        await runtime.once_there_is_room(lambda: runtime.lab.plugins.publish(declaration))
        async with AsyncExitStack() as serving:
            serving.callback(host.stop)
            serving.callback(live_host.stop)
            await serving.enter_async_context(answering(runtime, self._subject("progress"), Watching, tell_progress))
            await serving.enter_async_context(answering(runtime, self._subject("cases"), CasesWanted, store_cases))
            await serving.enter_async_context(answering(runtime, self._subject(PERIODS), Rehearsed, propose))
            await serving.enter_async_context(stage.rehearsing(runtime, self._subject("rehearse")))
            await activate_if_first(runtime, declaration)
            host.stop()
            serving.callback(asyncio.create_task(self._retire_when_told(runtime)).cancel)
            await stage.take_runs(runtime)

    def _stage(self, host: PluginHost) -> Stage:
        async def work(lab: Lab, run: Run) -> dict[str, str]:
            result, verdict = await host.call(_calculated, await lab.blobs.get(run.dataset))
            return {"result": await lab.blobs.put(result), "verdict": verdict}

        standard, version = self.plugin.standard, self.plugin.version
        name = f"calculation-{token(standard)}-{token(version)}"
        queue = Queue(name, CALCULATIONS, calculation_subject(standard, version))
        return Stage(name="calculation", takes="validated", gives="calculated", work=work, queue=queue)

    def _subject(self, question: str) -> str:
        return plugin_subject(self.plugin.standard, self.plugin.version, question)

    async def _retire_when_told(self, runtime: Runtime) -> None:
        await until_retired_and_drained(runtime, self.plugin.declaration)
        self.retired = True
        runtime.stopping.set()


def _calculated(plugin: Plugin[Any, Any], dataset: bytes) -> tuple[bytes, str]:
    result = calculate(decode(dataset, Dataset), plugin)
    return to_json(result), result.verdict


def _proposed(plugin: Plugin[Any, Any], dataset: bytes) -> bytes:
    rule, periods = find_periods(decode(dataset, Dataset), plugin)
    return encode(ProposedPeriods(rule=rule, periods=periods))


def _progress(plugin: Plugin[Any, Any], watching: bytes) -> bytes:
    return encode(progress(decode(watching, Watching), plugin))
