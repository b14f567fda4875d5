"""A live test becoming an ordinary run. The live state is made from thinned readings, so it never decides this."""

import math
from collections.abc import Iterable
from datetime import UTC, datetime

import tomlkit
from msgspec.structs import replace

from thermrig.bus.questions import NotNowError
from thermrig.errors import InputError, UnavailableError
from thermrig.messages.clock import Clock
from thermrig.messages.live import LiveTest, PlannedPeriod
from thermrig.messages.run import Run
from thermrig.plan.parse import PlanText
from thermrig.plan.writing import periods_as_toml
from thermrig.store.lab import Lab
from thermrig.wording.figures import check_text
from thermrig.workflows.dry_run import dry_run

_AS_FOLLOWED = "\n# Each of these runs was followed live, and ends when it had been steady for long enough.\n"
_ENDED_EARLY = "\n# The test was ended before any span met its conditions. These are the last that it had.\n"


async def close_if_satisfied(lab: Lab, test: LiveTest, clock: Clock, now: float) -> str | None:
    """Start the run if a full evaluation of every reading so far is valid. Otherwise returns what it objects to."""
    plan = await _plan_so_far(lab, test, clock, now)
    try:
        async with dry_run(lab) as trial:
            result = await trial.result(await _run_of(trial.lab, test, plan))
    except InputError as error:
        return error.cause if error.place == "[[periods]]" else str(error)
    if result.verdict == "invalid":
        unmet = (check for check in result.checks if check.status == "fail" and check.kind == "condition")
        return "; ".join(f"{check_text(check)} ({check.clause})" for check in unmet)
    await lab.runs.begin(await _run_of(lab, test, plan))
    return None


async def close_now(
    lab: Lab, test: LiveTest, clock: Clock, now: float, periods: Iterable[PlannedPeriod], by: str
) -> None:
    """Start the run, valid or not. Where no period can be found, it gets those in hand, and so an invalid result."""
    plan = await _plan_so_far(lab, test, clock, now)
    try:
        async with dry_run(lab) as trial:
            await trial.result(await _run_of(trial.lab, test, plan))
    except InputError as error:
        if error.place == "[[periods]]" and (given := periods_as_toml(periods, clock)):
            plan = PlanText(plan.name, plan.content + (_ENDED_EARLY + given).encode())
    except NotNowError:
        raise
    except UnavailableError:
        # The plugin is at fault, and the run will say so.
        pass
    await lab.runs.begin(replace(await _run_of(lab, test, plan), submitted_by=by))


async def _plan_so_far(lab: Lab, test: LiveTest, clock: Clock, now: float) -> PlanText:
    """A standard that does not find its own periods gets the stretches that are done, which are always stored."""
    plan = _with_span(await lab.plan_of(test.run), clock, test.start, now)
    description = await lab.plugins.description(test.run.standard, test.run.plugin_version)
    state = await lab.live.kept_state(test.id) if description.proposes_only else None
    if not (state and state.progress.track.done):
        return plan
    return PlanText(plan.name, plan.content + (_AS_FOLLOWED + periods_as_toml(state.progress.periods, clock)).encode())


def _with_span(plan: PlanText, clock: Clock, start: float, end: float) -> PlanText:
    """The plan now names a past span of the rig, so it can be submitted again, or its readings exported."""
    document = tomlkit.parse(plan.text())
    span = {"start": clock.wall(start), "end": clock.wall(max(math.ceil(end * 1e6) / 1e6, start + 1))}
    document["readings"].update(span)
    document.pop("periods", None)
    return PlanText(plan.name, document.as_string().encode())


async def _run_of(lab: Lab, test: LiveTest, plan: PlanText) -> Run:
    return replace(test.run, plan=await lab.blobs.put(plan.content), submitted_at=datetime.now(UTC))
