"""Who may issue a run's report."""

from datetime import UTC, datetime

from thermrig.bus.bucket import Bucket
from thermrig.bus.layout import SETTINGS
from thermrig.errors import InputError
from thermrig.messages.issuing_rules import ReviewRule
from thermrig.messages.report_issue import IssueRequest
from thermrig.messages.run import Run
from thermrig.store.lab import Lab
from thermrig.text.letter_case import folded

_KEY = "review"


async def review_rule(lab: Lab) -> ReviewRule:
    return await Bucket(lab.client, SETTINGS, ReviewRule).get(_KEY) or ReviewRule()


async def set_review_rule(lab: Lab, *, second_person: bool, by: str) -> ReviewRule:
    rule = ReviewRule(second_person=second_person, set_at=datetime.now(UTC), set_by=by)
    await Bucket(lab.client, SETTINGS, ReviewRule).put(rule, _KEY)
    return rule


async def refuse_unless_approvable(lab: Lab, run: Run, request: IssueRequest) -> None:
    review = run.review
    if review and review.state == "mended":
        raise InputError(f"Run {review.mended_by} has taken the place of run {run.id} in review. Issue that one.")
    if review and review.state == "returned":
        raise InputError(f"{review.returned_by} has returned run {run.id}. It must be sent for review again first.")
    if (await review_rule(lab)).second_person:
        authors = {folded(run.submitted_by): "submitted it"}
        authors |= {folded(review.sent_by): "sent it for review"} if review else {}
        for name in (request.by, request.authoriser):
            if did := authors.get(folded(name)):
                raise InputError(f"This lab needs a second person to issue run {run.id}, because {name} {did}.")
