"""Sending a run for review, returning it and withdrawing it. Asking for the same step twice changes nothing."""

from datetime import UTC, datetime

from msgspec.structs import replace

from thermrig.errors import InputError
from thermrig.messages.review import Review
from thermrig.messages.run import Run
from thermrig.store.lab import Lab
from thermrig.text.typed import checked_text

_LONGEST = 4000


async def send_for_review(lab: Lab, run: Run, *, note: str = "", mends: Run | None = None, by: str) -> Run:
    """`mends` is an earlier run in review, whose place this one takes."""
    note = checked_text(note, "note", _LONGEST)
    if not run.result:
        raise InputError(f"Run {run.id} has no result to review.")
    if mends:
        _refuse_unless_mendable(mends, run)

    def sent(now: Run) -> Run | None:
        _refuse_if_issued(now)
        earlier = now.review
        if earlier and earlier.state == "mended":
            raise InputError(f"Run {earlier.mended_by} has taken the place of run {now.id}.")
        mends_id = mends.id if mends else earlier.mends if earlier else None
        if earlier and earlier.state == "waiting":
            if (earlier.note, earlier.mends) == (note, mends_id):
                return None
            raise InputError(f"Run {now.id} waits for review already. {earlier.sent_by} sent it.")
        review = Review(state="waiting", sent_by=by, sent_at=datetime.now(UTC), note=note, mends=mends_id)
        return replace(now, review=review)

    def mended(old: Run) -> Run | None:
        review = open_review(old)
        return replace(old, review=replace(review, state="mended", mended_by=run.id)) if review else None

    words = f"It mends run {mends.id}. {note}".rstrip() if mends else note
    waiting = await lab.runs.update(run.id, "review-requested", by, sent, note=words)
    if mends:
        await lab.runs.update(mends.id, "mended", by, mended, note=f"Run {run.id} takes its place.")
    return waiting


async def return_run(lab: Lab, run: Run, *, comment: str, by: str) -> Run:
    comment = checked_text(comment, "comment", _LONGEST)
    if not comment:
        raise InputError("say what the engineer must mend.", "comment")

    def returned(now: Run) -> Run | None:
        review = _in_review(now)
        if review.state == "waiting":
            back = replace(review, state="returned", returned_by=by, returned_at=datetime.now(UTC), comment=comment)
            return replace(now, review=back)
        if (review.returned_by, review.comment) == (by, comment):
            return None
        raise InputError(f"{review.returned_by} has returned run {now.id} already.")

    return await lab.runs.update(run.id, "review-returned", by, returned, note=comment)


async def withdraw(lab: Lab, run: Run, *, by: str) -> Run:
    """Take a run off the list of those that wait or were returned."""

    def withdrawn(now: Run) -> Run | None:
        if now.review and now.review.state == "withdrawn":
            return None
        return replace(now, review=replace(_in_review(now), state="withdrawn"))

    return await lab.runs.update(run.id, "review-withdrawn", by, withdrawn)


def open_review(run: Run) -> Review | None:
    """Its review, while somebody has something to do about it."""
    is_open = run.review and run.review.state in ("waiting", "returned") and not run.issued
    return run.review if is_open else None


def _in_review(run: Run) -> Review:
    _refuse_if_issued(run)
    if review := open_review(run):
        return review
    raise InputError(f"Run {run.id} is not in review.")


def _refuse_if_issued(run: Run) -> None:
    if run.issued or run.issuing:
        raise InputError(f"Run {run.id} is {'already' if run.issued else 'just being'} issued.")


def _refuse_unless_mendable(old: Run, new: Run) -> None:
    if old.id == new.id:
        raise InputError("a run cannot mend itself. To send it again as it is, leave this out.", "mends")
    if not (open_review(old) or (old.review and old.review.mended_by == new.id)):
        raise InputError(f"run {old.id} is not in review, so there is nothing to mend.", "mends")
