"""Changing a standard's active version on a running system, and seeing beforehand what that would change."""

from collections.abc import AsyncGenerator, Callable

from msgspec.structs import replace

from thermrig.bus.questions import NotNowError, ask
from thermrig.errors import InputError, UnavailableError
from thermrig.messages.codec import Message, Record, decode
from thermrig.messages.plugin_description import PluginDescription
from thermrig.messages.result import Doubt
from thermrig.messages.run import Run
from thermrig.plugin.reference_cases import ReferenceCase, ReferenceCases
from thermrig.store.instances import calculation_service
from thermrig.store.lab import Lab
from thermrig.store.plugin_versions import Change, StandardVersions
from thermrig.store.runs import submission_order
from thermrig.workflows.comparison import Pair, differences
from thermrig.workflows.dry_run import dry_run, plugin_subject


class CasesWanted(Message, frozen=True, kw_only=True):
    space: str


class CasesStored(Message, frozen=True, kw_only=True):
    """The name of a worker's `ReferenceCases` in the scratch space that was asked for."""

    name: str


class VersionState(Record, frozen=True, kw_only=True):
    """`state` is active, standby, retiring (retired, with a worker that still drains) or retired."""

    standard: str
    version: str
    reference: str
    state: str
    workers: int


class Replay(Record, frozen=True, kw_only=True):
    """A stored run on another version. `error` is why that version gives no result for it.

    `doubts` are those that the version would leave open. `reports` are the run's issued reports that still stand.
    """

    run_id: str
    title: str
    stored_version: str
    differences: tuple[Pair, ...] = ()
    error: str | None = None
    doubts: tuple[Doubt, ...] = ()
    reports: tuple[str, ...] = ()


async def version_states(lab: Lab) -> list[VersionState]:
    history, alive, states = await lab.plugins.history(), await lab.instances.alive(), []
    for each in sorted(await lab.plugins.descriptions(), key=lambda each: (each.standard, each.version)):
        versions = StandardVersions.after(event for event in history if event.standard == each.standard)
        workers = sum((one.name, one.version) == (calculation_service(each.standard), each.version) for one in alive)
        state = "active" if each.version == versions.active else "standby"
        if each.version in versions.retired:
            state = "retiring" if workers else "retired"
        states.append(
            VersionState(
                standard=each.standard, version=each.version, reference=each.reference, state=state, workers=workers
            )
        )
    return states


async def activate(lab: Lab, standard: str, version: str, by: str, *, only_if_first: bool = False) -> None:
    """New runs take this version from now on. It must have a live worker, and pass its own reference cases."""

    def wanted(versions: StandardVersions) -> bool:
        if only_if_first and versions.active:
            return False
        _refuse_retired(versions, standard, version)
        return versions.active != version

    await _prove_and_record(lab, standard, version, "activated", by, wanted)


async def roll_back(lab: Lab, standard: str, by: str) -> str:
    """Make the version that was active before active again, on the same terms. Returns it."""
    previous = (await lab.plugins.versions(standard)).previous
    if previous is None:
        raise InputError(f"{standard} has no earlier active version to go back to.")

    def wanted(versions: StandardVersions) -> bool:
        _refuse_retired(versions, standard, previous)
        if versions.previous != previous:
            raise InputError(f"The active version of {standard} has just changed. Look again first.")
        return True

    await _prove_and_record(lab, standard, previous, "rolled_back", by, wanted)
    return previous


async def retire(lab: Lab, standard: str, version: str, by: str) -> None:
    """No new run takes this version. Its workers finish all that is pinned to it, and then stop."""

    def wanted(versions: StandardVersions) -> bool:
        if versions.active == version:
            raise InputError(f"{standard} {version} is the active version. Activate another first.")
        return version not in versions.retired

    await lab.plugins.description(standard, version)
    await lab.plugins.record(standard, version, "retired", by, wanted=wanted)


async def reinstate(lab: Lab, standard: str, version: str, by: str) -> None:
    await lab.plugins.record(standard, version, "reinstated", by, wanted=lambda versions: version in versions.retired)


async def replays(lab: Lab, standard: str, version: str, *, after: str | None = None) -> AsyncGenerator[Replay, None]:
    """Each stored result of the standard against what this version makes of the same plan and files, newest first.

    With `after`, only the runs that are older than that one.
    """
    newest = submission_order(await lab.runs.get(after)) if after else None
    await _cases_of(lab, await lab.plugins.description(standard, version))
    for run in await lab.runs.all():
        if run.standard == standard and run.result and (newest is None or submission_order(run) < newest):
            yield await _replay(lab, run, version)


async def _replay(lab: Lab, run: Run, version: str) -> Replay:
    reports = tuple(number for number in run.issued if number not in run.superseded)
    replay = Replay(run_id=run.id, title=run.title, stored_version=run.plugin_version, reports=reports)
    try:
        async with dry_run(lab) as trial:
            candidate = await trial.result(replace(run, plugin_version=version))
    except NotNowError:
        raise
    except (InputError, UnavailableError) as error:
        return replace(replay, error=str(error))
    return replace(replay, differences=tuple(differences(await lab.result_of(run), candidate)), doubts=candidate.doubts)


async def _prove_and_record(
    lab: Lab, standard: str, version: str, change: Change, by: str, wanted: Callable[[StandardVersions], bool]
) -> None:
    description = await lab.plugins.description(standard, version)
    if not wanted(await lab.plugins.versions(standard)):
        return
    cases = await _cases_of(lab, description)
    if not cases:
        raise InputError(f"{standard} {version} ships no reference case, so nothing shows that it is right.")
    misses = [f"  {case.name}: {miss}" for case in cases for miss in await _misses(lab, description, case)]
    if misses:
        raise InputError("\n".join([f"{standard} {version} fails its own reference cases:", *misses]))
    await lab.plugins.record(standard, version, change, by, wanted=wanted)


async def _cases_of(lab: Lab, description: PluginDescription) -> tuple[ReferenceCase, ...]:
    standard, version = description.standard, description.version
    async with dry_run(lab) as trial:
        subject, question = plugin_subject(standard, version, "cases"), CasesWanted(space=trial.space)
        stored = await ask(lab.client, subject, question, CasesStored, of=f"{standard} {version}")
        return decode(await trial.lab.blobs.get(stored.name), ReferenceCases).cases


async def _misses(lab: Lab, description: PluginDescription, case: ReferenceCase) -> list[str]:
    try:
        async with dry_run(lab) as trial:
            result = await trial.result(await trial.lab.prepare(case.plan, case.inputs, description, by=""))
        return [str(expectation) for expectation in case.expectations(result) if not expectation.right]
    except NotNowError:
        raise
    except (InputError, UnavailableError) as error:
        return [str(error)]


def _refuse_retired(versions: StandardVersions, standard: str, version: str) -> None:
    if version in versions.retired:
        raise InputError(f"{standard} {version} is retired. `thermrig plugins start` brings it back.")
