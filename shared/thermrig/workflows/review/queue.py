"""The runs that wait for an approver, and those that were returned."""

from collections.abc import Iterable

from thermrig.bus.blobs import DamagedBlobError
from thermrig.messages.codec import Record, UnreadableMessageError
from thermrig.messages.plan import Instrument
from thermrig.messages.result import Verdict
from thermrig.messages.review import Review
from thermrig.messages.run import Run
from thermrig.store.equipment import InstrumentRegister
from thermrig.store.lab import Lab
from thermrig.store.runs import UnknownRunError
from thermrig.wording.verdicts import VerdictLine, line_of
from thermrig.workflows.equipment.tracing import use_in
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
    runs, failed = filter(open_review, await lab.runs.oldest_first()), await _failed_instruments(lab)
    return sorted([await _view(lab, run, failed) for run in runs], key=_turn)


async def review_view(lab: Lab, run: Run) -> ReviewView:
    return await _view(lab, run, await _failed_instruments(lab))


def tally(points: Iterable[Point]) -> str:
    """Such as "answered doubt: 1, not checked: 2"."""
    kinds = [point.kind for point in points]
    return ", ".join(f"{kind}: {kinds.count(kind)}" for kind in KINDS if kind in kinds)


async def _failed_instruments(lab: Lab) -> list[Instrument]:
    instruments = (each.instrument for each in await InstrumentRegister(lab.client).all())
    return [each for each in instruments if any(calibration.failed for calibration in each.calibrations)]


async def _view(lab: Lab, run: Run, failed: Iterable[Instrument]) -> ReviewView:
    try:
        result = await lab.result_of(run)
        # An instrument may fail its calibration while the run waits.
        suspect = [each.id for each in failed if (use := await use_in(lab, run, each)) and use.suspect]
        line, points = line_of(result), points_of(result, suspect)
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
