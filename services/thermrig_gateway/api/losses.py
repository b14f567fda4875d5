"""What damage has taken from the lab's store."""

from datetime import datetime

from litestar import get, post
from litestar.params import JSONBody

from thermrig.errors import InputError
from thermrig.messages.codec import Record
from thermrig.messages.loss import Loss, LostSpan
from thermrig.text.typed import checked_text
from thermrig_gateway.web.guard import TheCaller, TheLab
from thermrig_gateway.web.paging import USUAL, After, Limit, Page, page_of

_LONGEST_REASON = 2000


class LossView(Record, frozen=True, kw_only=True):
    """It is `open` until it is repaired or acknowledged. The times of `spans` are seconds since 1970."""

    id: str
    found_at: datetime
    description: str
    runs: list[str]
    reports: list[str]
    spans: list[LostSpan]
    open: bool
    repaired: bool
    acknowledged_by: str | None


class Acknowledgement(Record, frozen=True, kw_only=True):
    """`ids` are those of the losses that are accepted."""

    ids: list[str]
    reason: str


@get("/losses", needs="viewer")
async def list_losses(lab: TheLab, limit: Limit = USUAL, after: After = None) -> Page[LossView]:
    """Every loss that has been found, newest first."""
    views = [_view(each) for each in reversed(await lab.losses.all()) if each.count]
    return page_of(views, lambda each: each.id, limit, after)


@post("/losses/acknowledge", needs="admin", status_code=200)
async def acknowledge_losses(lab: TheLab, caller: TheCaller, data: JSONBody[Acknowledgement]) -> list[LossView]:
    """Accept losses that cannot be repaired. Returns those that are still open."""
    if not (reason := checked_text(data.reason, "reason", _LONGEST_REASON)):
        raise InputError("say why the loss is accepted.", "reason")
    for loss in await lab.losses.open():
        if loss.id in data.ids:
            await lab.losses.acknowledge(loss, caller.by, reason)
    return [_view(each) for each in await lab.losses.open()]


def _view(loss: Loss) -> LossView:
    return LossView(
        id=loss.id,
        found_at=loss.found_at,
        description=loss.in_words(),
        runs=list(loss.runs),
        reports=list(loss.reports),
        spans=list(loss.spans),
        open=loss.is_open,
        repaired=loss.repaired,
        acknowledged_by=loss.acknowledged_by,
    )


ROUTES = [list_losses, acknowledge_losses]
