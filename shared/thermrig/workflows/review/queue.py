"""The runs that wait for an approver, and those that were returned."""

from collections.abc import Iterable

from thermrig.bus.blobs import DamagedBlobError
from thermrig.messages.codec import Record, UnreadableMessageError
from thermrig.messages.result import Verdict
from thermrig.messages.review import Review
from thermrig.messages.run import Run
from thermrig.store.lab import Lab
from thermrig.store.runs import UnknownRunError
from thermrig.wording.verdicts import VerdictLine, line_of
from thermrig.workflows.review.points import KINDS, Point, points_of
from thermrig.workflows.review.steps import open_review


class ReviewView(Record, frozen=True, kw_only=True):
    """`review` is None for a run that was never sent. `mended` is the review of the run that this one mends."""

    run_id: str
    title: str
    standard: str
    files: dict[str, str]
    submitted_by: str
    verdict: Verdict | None
    verdict_line: VerdictLine | None
    review: Review | None
    mended: Review | None
    points: list[Point]


async def review_queue(lab: Lab) -> list[ReviewView]:
    """Those that wait come before those that were returned; then the most pressing point, then the longest wait."""
    return sorted([await review_view(lab, run) for run in await lab.runs.oldest_first() if open_review(run)], key=_turn)


async def review_view(lab: Lab, run: Run) -> ReviewView:
    try:
        result = await lab.result_of(run)
        line, points = line_of(result), points_of(result)
    except (DamagedBlobError, UnreadableMessageError) as error:
        # One damaged result must not hide the whole queue.
        line, points = None, [Point(kind="not checked", where="", text=f"The result cannot be read: {error}")]
    return ReviewView(
        run_id=run.id,
        title=run.title,
        standard=run.standard,
        files=run.files,
        submitted_by=run.submitted_by,
        verdict=run.verdict if line else None,
        verdict_line=line,
        review=run.review,
        mended=await _mended(lab, run),
        points=points,
    )


def tally(points: Iterable[Point]) -> str:
    """Such as "answered doubt: 1, not checked: 2"."""
    kinds = [point.kind for point in points]
    return ", ".join(f"{kind}: {kinds.count(kind)}" for kind in KINDS if kind in kinds)


async def _mended(lab: Lab, run: Run) -> Review | None:
    try:
        return (await lab.runs.get(run.review.mends)).review if run.review and run.review.mends else None
    except UnknownRunError:
        # An imported run may mend one that stayed in the other lab.
        return None


def _turn(view: ReviewView) -> tuple[bool, int, float]:
    assert view.review
    most_pressing = KINDS.index(view.points[0].kind) if view.points else len(KINDS)
    return view.review.state != "waiting", most_pressing, view.review.sent_at.timestamp()
