"""Answering a run's doubts. A run never changes, so the answers go into the plan of a new one."""

from collections.abc import Sequence

from msgspec.structs import replace

from thermrig.errors import InputError, suggest
from thermrig.messages.plan import DoubtAnswer
from thermrig.messages.run import Run
from thermrig.plan.parse import PlanText, parse_plan
from thermrig.plan.writing import with_answers
from thermrig.store.lab import Lab


async def answered_run(lab: Lab, run: Run, answers: Sequence[DoubtAnswer], *, by: str) -> Run:
    """A run of the same files and plan, with the answers added. It is prepared, but not started."""
    still_open = [doubt.id for doubt in (await lab.result_of(run)).doubts]
    for answer in answers:
        if answer.doubt not in still_open:
            hint = suggest(answer.doubt, still_open) if still_open else "It has none."
            raise InputError(f'this run has no open doubt "{answer.doubt}". {hint}', "doubt")
        if not answer.reason.strip():
            raise InputError("say why the result can be trusted.", "reason")
    old = await lab.plan_of(run)
    # A rig's run keeps its copy of the readings, so the answer is about the very readings that were doubted.
    plan = PlanText(old.name, with_answers(old.content, answers), old.readings)
    description = await lab.plugins.for_plan(plan)
    parse_plan(plan, description)
    return replace(await lab.prepare(plan, {}, description, by=by), files=run.files)
