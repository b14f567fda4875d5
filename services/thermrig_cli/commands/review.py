from collections.abc import Awaitable, Callable
from typing import Literal

from cyclopts import App

from thermrig.messages.run import Run
from thermrig.store.lab import Lab
from thermrig.workflows.finding import find_run
from thermrig.workflows.review import steps
from thermrig.workflows.review.queue import ReviewView, review_queue, review_view, tally
from thermrig.workflows.review.rule import review_rule, set_review_rule
from thermrig_cli.options.where import DEFAULT_LAB, Where
from thermrig_cli.output.outcome import print_json
from thermrig_cli.output.terminal import print_table
from thermrig_cli.remote import user_name, with_lab, with_writable_lab

app = App(name="review", help="Send runs for review, see what needs judgement, and return them.")


@app.command
def send(
    run_id: str, /, *, note: str = "", mends: str | None = None, json: bool = False, where: Where = DEFAULT_LAB
) -> None:
    """Put a run in the approvers' queue.

    Parameters
    ----------
    run_id
        As `runs list` gives it, or a unique start or end of that.
    note
        For the approver. The history keeps it, and the report does not print it.
    mends
        A returned run, whose place this one takes.
    json
        Print JSON.
    """

    async def step(lab: Lab, run: Run) -> Run:
        old = None if mends is None else await find_run(lab, mends)
        return await steps.send_for_review(lab, run, note=note, mends=old, by=user_name())

    _take(step, run_id, json, where)


@app.command(name="list")
def list_queue(*, json: bool = False, where: Where = DEFAULT_LAB) -> None:
    """List the runs that wait for an approver, the most pressing first; then those that were returned."""
    views = with_lab(where, review_queue)
    if json:
        print_json(views)
        return
    rows = [(each.run_id, tally(each.points) or "nothing", each.title, _verdict(each), _state(each)) for each in views]
    print_table(("Run", "Needs judgement", "Title", "Verdict", "Review"), rows)


@app.command
def show(run_id: str, /, *, json: bool = False, where: Where = DEFAULT_LAB) -> None:
    """Print what needs judgement in a run, and how its review stands. `reports issue` approves it."""

    async def work(lab: Lab) -> ReviewView:
        return await review_view(lab, await find_run(lab, run_id))

    _print(with_lab(where, work), json)


@app.command(name="return")
def return_run(run_id: str, /, *, comment: str, json: bool = False, where: Where = DEFAULT_LAB) -> None:
    """Give a run back to its engineer.

    Parameters
    ----------
    run_id
        As `review list` gives it, or a unique start or end of that.
    comment
        What must be mended.
    json
        Print JSON.
    """
    _take(lambda lab, run: steps.return_run(lab, run, comment=comment, by=user_name()), run_id, json, where)


@app.command
def withdraw(run_id: str, /, *, json: bool = False, where: Where = DEFAULT_LAB) -> None:
    """Take a run out of review."""
    _take(lambda lab, run: steps.withdraw(lab, run, by=user_name()), run_id, json, where)


@app.command
def second_person(switch: Literal["on", "off"] | None = None, /, *, where: Where = DEFAULT_LAB) -> None:
    """Say or set whether a second person must issue each report: not one who submitted it or sent it for review."""
    if switch:
        with_writable_lab(where, lambda lab: set_review_rule(lab, second_person=switch == "on", by=user_name()))
    needed = with_lab(where, review_rule).second_person
    print("A second person must issue each report." if needed else "Anyone may issue a run of their own.")


def _take(step: Callable[[Lab, Run], Awaitable[Run]], run_id: str, as_json: bool, where: Where) -> None:
    async def work(lab: Lab) -> ReviewView:
        return await review_view(lab, await step(lab, await find_run(lab, run_id)))

    _print(with_writable_lab(where, work), as_json)


def _print(view: ReviewView, as_json: bool) -> None:
    if as_json:
        print_json(view)
        return
    facts = [("Run", view.run_id), ("Title", view.title), ("Verdict", _verdict(view)), ("Review", _state(view))]
    if review := view.review:
        asked = view.mended.comment if view.mended else ""
        facts += [("Mends", review.mends or ""), ("That was returned for", asked), ("Note", review.note)]
    print_table(None, [fact for fact in facts if fact[1]])
    print()
    if view.points:
        rows = [
            (each.kind, each.where, each.text + f" Answer: {each.reason}" * bool(each.reason)) for each in view.points
        ]
        print_table(("Needs judgement", "Where", ""), rows)
    else:
        print("Nothing was waived, excluded, doubted or left unchecked.")


def _verdict(view: ReviewView) -> str:
    return view.verdict_line.short if view.verdict_line else ""


def _state(view: ReviewView) -> str:
    review = view.review
    if review is None:
        return "not sent"
    return {
        "waiting": f"sent by {review.sent_by} on {review.sent_at.astimezone():%Y-%m-%d}",
        "returned": f"returned by {review.returned_by}: {review.comment}",
        "mended": f"mended by run {review.mended_by}",
    }.get(review.state, review.state)
