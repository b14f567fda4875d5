"""Review, and the rules by which the lab issues its reports."""

from collections.abc import Awaitable
from typing import Annotated

from litestar import get, post, put
from litestar.params import JSONBody
from msgspec import Meta

from thermrig.messages.issuing_rules import ReviewRule
from thermrig.messages.run import Run
from thermrig.store.lab import Lab
from thermrig.workflows import numbering
from thermrig.workflows.review import queue, rule, steps
from thermrig.workflows.review.queue import ReviewView
from thermrig_gateway.web.bodies import Body, Name, NameInPath
from thermrig_gateway.web.conflicts import state_as_conflict
from thermrig_gateway.web.guard import TheCaller, TheLab
from thermrig_gateway.web.paging import USUAL, After, Limit, Page, page_of
from thermrig_gateway.web.problems import conflict


class ReviewWanted(Body, frozen=True, kw_only=True):
    """`mends` is the id of a run in review, whose place this one takes."""

    note: str = ""
    mends: Name | None = None


class Return(Body, frozen=True, kw_only=True):
    comment: str


class RuleWanted(Body, frozen=True, kw_only=True):
    second_person: bool


class NumberingWanted(Body, frozen=True, kw_only=True):
    """Such as `TR-{year}-{n:04}`. An empty `pattern` goes back to the drawn series. `start` is the next count."""

    pattern: Annotated[str, Meta(max_length=200)]
    start: int | None = None


@get("/reviews", needs="viewer")
async def list_reviews(lab: TheLab, limit: Limit = USUAL, after: After = None) -> Page[ReviewView]:
    """The runs that wait for an approver, the most pressing first; then those that were returned."""
    return page_of(await queue.review_queue(lab), lambda view: view.run_id, limit, after)


@get("/runs/{run_id:str}/review", needs="viewer")
async def get_review(lab: TheLab, run_id: NameInPath) -> ReviewView:
    """What needs judgement in a run, and how its review stands. 409 if it has no result."""
    run = await lab.runs.get(run_id)
    if not run.result:
        raise conflict(f"Run {run.id} has no result to review.")
    return await queue.review_view(lab, run)


@post("/runs/{run_id:str}/review", needs="engineer", status_code=200)
async def send_for_review(
    lab: TheLab, caller: TheCaller, run_id: NameInPath, data: JSONBody[ReviewWanted]
) -> ReviewView:
    """Put a run in the approvers' queue."""
    run, mends = await lab.runs.get(run_id), await lab.runs.get(data.mends) if data.mends else None
    return await _after(lab, steps.send_for_review(lab, run, note=data.note, mends=mends, by=caller.by))


@post("/runs/{run_id:str}/review/return", needs="approver", status_code=200)
async def return_run(lab: TheLab, caller: TheCaller, run_id: NameInPath, data: JSONBody[Return]) -> ReviewView:
    """Give a run back to its engineer, with a comment."""
    return await _after(lab, steps.return_run(lab, await lab.runs.get(run_id), comment=data.comment, by=caller.by))


@post("/runs/{run_id:str}/review/withdraw", needs="engineer", status_code=200)
async def withdraw_run(lab: TheLab, caller: TheCaller, run_id: NameInPath) -> ReviewView:
    """Take a run out of review."""
    return await _after(lab, steps.withdraw(lab, await lab.runs.get(run_id), by=caller.by))


@get("/review-rule", needs="viewer")
async def get_review_rule(lab: TheLab) -> ReviewRule:
    """Whether a second person must issue each report."""
    return await rule.review_rule(lab)


@put("/review-rule", needs="admin")
async def set_review_rule(lab: TheLab, caller: TheCaller, data: JSONBody[RuleWanted]) -> ReviewRule:
    """With `second_person`, nobody issues a run that they submitted or sent for review."""
    return await rule.set_review_rule(lab, second_person=data.second_person, by=caller.by)


@get("/numbering", needs="viewer")
async def get_numbering(lab: TheLab) -> numbering.NumberingView:
    """How the lab numbers its reports, and the next number."""
    return await numbering.numbering_view(lab)


@put("/numbering", needs="admin")
async def set_numbering(lab: TheLab, caller: TheCaller, data: JSONBody[NumberingWanted]) -> numbering.NumberingView:
    """For every report from now on. A number that is used is never given again."""
    return await numbering.set_numbering(lab, data.pattern, data.start, by=caller.by)


async def _after(lab: Lab, step: Awaitable[Run]) -> ReviewView:
    with state_as_conflict():
        return await queue.review_view(lab, await step)


ROUTES = [
    list_reviews,
    get_review,
    send_for_review,
    return_run,
    withdraw_run,
    get_review_rule,
    set_review_rule,
    get_numbering,
    set_numbering,
]
