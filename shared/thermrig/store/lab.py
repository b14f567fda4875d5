"""One lab's bus, as services and clients use it."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import UTC, datetime

from msgspec.structs import replace
from nats.aio.client import Client

from thermrig.bus.blobs import Blobs, DamagedBlobError
from thermrig.errors import UnavailableError
from thermrig.messages.codec import UnreadableMessageError, from_json
from thermrig.messages.plugin_description import PluginDescription
from thermrig.messages.result import Result
from thermrig.messages.run import Caveats, DaysOfTest, Run, days_of, failure_of, new_run_id, particulars_of
from thermrig.plan.parse import PlanText
from thermrig.store.instances import Instances
from thermrig.store.letterhead import StoredLetterhead
from thermrig.store.live_tests import LiveTests
from thermrig.store.losses import Losses
from thermrig.store.plugin_versions import Plugins
from thermrig.store.reports import ReportRegister
from thermrig.store.rigs.readings import RigReadings
from thermrig.store.runs import Runs
from thermrig.store.source_states import SourceStates
from thermrig.wording.verdicts import caveats_of

_LONGEST_TITLE = 300
_MOST_RESULTS_READ = 100


class Lab:
    def __init__(self, client: Client) -> None:
        self.client = client
        self.blobs = Blobs(client)
        self.runs = Runs(client)
        self.readings = RigReadings(client)
        self.register = ReportRegister(client)
        self.sources = SourceStates(client)
        self.plugins = Plugins(client)
        self.instances = Instances(client)
        self.live = LiveTests(client)
        self.losses = Losses(client)
        self.letterhead = StoredLetterhead(client)
        self._counted: dict[str, Caveats] = {}
        self._days: dict[str, DaysOfTest | None] = {}

    async def start(self, run: Run) -> Run:
        """Start a run that is prepared. An id that exists starts no second run."""
        if run.plugin_version in (await self.plugins.versions(run.standard)).retired:
            # Storing large files takes long enough for a version to be replaced.
            run = replace(run, plugin_version=(await self.plugins.for_plan(await self.plan_of(run))).version)
        return run if await self.runs.begin(run) else await self.runs.get(run.id)

    async def prepare(
        self,
        plan: PlanText,
        files: Mapping[str, bytes],
        description: PluginDescription,
        *,
        by: str,
        run_id: str | None = None,
    ) -> Run:
        """Store the plan and its files, and describe their run without starting it."""
        return Run(
            id=run_id or new_run_id(),
            title=str(plan.document().get("title", ""))[:_LONGEST_TITLE],
            particulars=particulars_of(plan.document()),
            standard=description.standard,
            plugin_version=description.version,
            submitted_at=datetime.now(UTC),
            submitted_by=by,
            plan_name=plan.name,
            plan=await self.blobs.put(plan.content),
            files={name: await self.blobs.put(content) for name, content in files.items()},
            replacement_log=plan.readings,
        )

    async def versions_in_use(self) -> set[tuple[str, str]]:
        """Each standard and version that something under way still needs."""
        # A live test ends by becoming a run, so in this order it cannot slip between the two lists.
        runs = [test.run for test, ended in await self.live.all() if not ended]
        runs += [run for run in await self.runs.all() if not (run.result or run.ended)]
        return {(run.standard, run.plugin_version) for run in runs}

    async def plan_of(self, run: Run) -> PlanText:
        return PlanText(run.plan_name, await self.blobs.get(run.plan), run.replacement_log)

    async def contents(self, names: Mapping[str, str]) -> dict[str, bytes]:
        """The content of a run's `files` or `reports`."""
        return {name: await self.blobs.get(blob) for name, blob in names.items()}

    async def result_of(self, run: Run) -> Result:
        """Raises the failure that ended the run before it had a result."""
        if not run.result:
            raise failure_of(run) if run.failure else UnavailableError(f"Run {run.id} has no result yet.")
        return replace(from_json(await self.blobs.get(run.result), Result), run_id=run.id)

    async def caveats_of(self, runs: Sequence[Run]) -> list[Caveats | None]:
        """Where a run lacks them, they are counted from its result. That is slow, so a long list gets only some."""
        await self._read_results([run for run in runs if not run.caveats], _MOST_RESULTS_READ)
        return [run.caveats or self._counted.get(run.result) for run in runs]

    async def dated(self, runs: Sequence[Run], most: int | None = _MOST_RESULTS_READ) -> list[Run]:
        """With the days on which they were `tested`. For those that lack them, at `most` so many results are read."""
        await self._read_results([run for run in runs if not run.tested], most)
        return [run if run.tested else replace(run, tested=self._days.get(run.result)) for run in runs]

    async def _read_results(self, runs: Sequence[Run], most: int | None) -> None:
        for run in [run for run in runs if run.result and run.result not in self._counted][:most]:
            # One damaged result must not hide the whole list.
            with suppress(DamagedBlobError, UnreadableMessageError):
                result = await self.result_of(run)
                self._counted[run.result], self._days[run.result] = caveats_of(result), days_of(result)
