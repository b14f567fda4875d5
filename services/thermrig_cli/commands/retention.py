from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Annotated

from cyclopts import App, Parameter, validators

from thermrig.bus.subjects import text_of
from thermrig.messages.clock import Clock
from thermrig.messages.codec import Record
from thermrig.store.lab import Lab
from thermrig.store.rigs.retention import Expired, Retention, RetentionRule
from thermrig.store.rigs.segments import Segment
from thermrig_cli.options.where import DEFAULT_LAB, Where
from thermrig_cli.output.outcome import print_json
from thermrig_cli.remote import user_name, with_lab, with_writable_lab
from thermrig_stack.labs.sizes import size_in_words

app = App(name="retention", help="Set how long a lab keeps the readings that no test used.")
Days = Annotated[int, Parameter(validator=validators.Number(gte=1, lte=1_000_000))]
_UTC = Clock(zone="UTC")
_NOT_CONFIRMED = 1


class OldReadings(Record, frozen=True, kw_only=True):
    """A rig's readings that are older than the rule. They are `kept` if a test used them."""

    rig: str
    kept: bool
    first: datetime
    last: datetime
    readings: int
    size: int


@app.command
def show(*, json: bool = False, where: Where = DEFAULT_LAB) -> None:
    """Show the rule, and who has changed it.

    Parameters
    ----------
    json
        Print JSON.
    """
    rules = with_lab(where, lambda lab: Retention(lab.client).history())
    if json:
        print_json({"days": rules[-1].days if rules else None, "history": rules})
        return
    print(_in_words(rules[-1].days if rules else None))
    for rule in rules:
        print(f"  {rule.at:%Y-%m-%d %H:%M} UTC: {rule.by} set it to {f'{rule.days} days' if rule.days else 'off'}.")


@app.command
def preview(days: Days, /, *, json: bool = False, where: Where = DEFAULT_LAB) -> None:
    """Show what a rule of so many days would remove now. Nothing is removed.

    Parameters
    ----------
    days
        The age at which readings would go.
    json
        Print JSON.
    """
    old = _by_rig(with_writable_lab(where, lambda lab: _expired(lab, days)))
    if json:
        print_json(old)
    else:
        _print(old, days)


@app.command(name="set")
def set_rule(days: Days, /, *, yes: bool = False, where: Where = DEFAULT_LAB) -> int:
    """Remove readings once they are so many days old, from now on. It first shows what will go.

    Parameters
    ----------
    days
        The age at which readings go.
    yes
        Set the rule even if it removes readings at once.
    """
    old = _by_rig(with_writable_lab(where, lambda lab: _expired(lab, days)))
    _print(old, days)
    if not (yes or all(each.kept for each in old)):
        print("Nothing has changed. Removed readings cannot be brought back. To set the rule, add --yes.")
        return _NOT_CONFIRMED
    _set(days, where)
    return 0


@app.command
def off(*, where: Where = DEFAULT_LAB) -> None:
    """Keep all readings for good, as a new lab does."""
    _set(None, where)


def _set(days: int | None, where: Where) -> None:
    async def work(lab: Lab) -> None:
        await Retention(lab.client).set(RetentionRule(days=days, at=datetime.now(UTC), by=user_name()))

    with_writable_lab(where, work)
    print(_in_words(days))


async def _expired(lab: Lab, days: int) -> Expired:
    from thermrig_acquisition.rigs.upkeep import expired

    return await expired(lab, days, unpacked_too=True)


def _by_rig(expired: Expired) -> list[OldReadings]:
    groups: dict[tuple[str, bool], list[Segment]] = {}
    for kept, segments in (False, expired.going), (True, expired.used):
        for segment in segments:
            groups.setdefault((text_of(segment.rig), kept), []).append(segment)
    return [
        OldReadings(
            rig=rig,
            kept=kept,
            first=_UTC.wall(min(each.start for each in segments)),
            last=_UTC.wall(max(each.end for each in segments)),
            readings=sum(each.readings for each in segments),
            size=sum(each.size for each in segments),
        )
        for (rig, kept), segments in sorted(groups.items())
    ]


def _print(old: Sequence[OldReadings], days: int) -> None:
    from thermrig_cli.output.terminal import print_table

    if not old:
        print(f"No readings are older than {days} days.")
        return
    rows = [
        (
            each.rig,
            "kept, as a test used them" if each.kept else "removed",
            *(f"{moment:%Y-%m-%d %H:%M}" for moment in (each.first, each.last)),
            f"{each.readings:,}",
            size_in_words(each.size),
        )
        for each in old
    ]
    print_table(("Rig", "Will be", "First (UTC)", "Last (UTC)", "Readings", "Size"), rows)


def _in_words(days: int | None) -> str:
    return f"Readings that no test used are removed after {days} days." if days else "All readings are kept for good."
