import math
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from cyclopts import App

from thermrig.bus.layout import provide
from thermrig.errors import InputError
from thermrig.messages.clock import Clock
from thermrig.messages.loss import LostSpan
from thermrig.plan.parse import parse_plan
from thermrig.store.lab import Lab
from thermrig.store.rigs.index import KnownRig
from thermrig.store.storage import Storage, StorageGauge
from thermrig.workflows.checking.noticing import checking_packer
from thermrig.workflows.equipment.rigs import completed
from thermrig_cli.options.times import clock_of, seconds_of
from thermrig_cli.options.where import DEFAULT_LAB, Where
from thermrig_cli.output.losses import DAMAGED
from thermrig_cli.output.outcome import print_json, write_files
from thermrig_cli.remote import with_lab, with_writable_lab
from thermrig_pipeline.plan_files import read_plan

if TYPE_CHECKING:
    from thermrig_acquisition.rigs.span import RigSpan

app = App(name="readings", help="List the rigs, and export and pack their readings.")
_UTC = Clock(zone="UTC")


@app.command(name="list")
def list_rigs(rig: str | None = None, /, *, json: bool = False, where: Where = DEFAULT_LAB) -> None:
    """List each rig's tags, with the times of their first and last readings.

    Parameters
    ----------
    rig
        Only this rig.
    json
        Print JSON.
    """

    async def work(lab: Lab) -> list[KnownRig]:
        return await lab.readings.rigs() if rig is None else [await lab.readings.rig(rig)]

    tags = [(each.name, known) for each in with_lab(where, work) for _, known in sorted(each.tags.items())]
    if json:
        print_json(
            [
                {"rig": name, "tag": known.tag.name, "unit": known.tag.unit, "on_change": known.tag.on_change}
                | {"first": _UTC.wall(known.first), "last": _UTC.wall(known.last)}
                for name, known in tags
            ]
        )
        return
    from thermrig_cli.output.terminal import print_table

    rows = [
        (name, each.tag.name, each.tag.unit or "", _UTC.text(each.first), _UTC.text(each.last)) for name, each in tags
    ]
    print_table(("Rig", "Tag", "Unit", "First (UTC)", "Last (UTC)"), rows)


@app.command
def export(
    rig: str | None = None,
    /,
    *,
    out: Path,
    start: str | None = None,
    end: str | None = None,
    timezone: str | None = None,
    plan: Path | None = None,
    where: Where = DEFAULT_LAB,
) -> int:
    """Write a span of a rig's readings as a file that `evaluate --readings` takes. Exits 1 if some of it is lost.

    Parameters
    ----------
    rig
        As `readings list` names it.
    out
        The file to write, ending in .csv or .parquet.
    start
        Such as 2026-03-02T09:00:00Z. By default, the rig's first reading.
    end
        By default, the rig's last reading.
    timezone
        The zone of the file's times, and of a start or end that has none, such as Europe/London.
    plan
        Export exactly what a run of this plan would read, instead of naming a rig and its times.
    """
    from thermrig_acquisition.rigs.span import span_of

    if out.suffix.lower() not in (".csv", ".parquet"):
        raise InputError("name a file that ends in .csv or .parquet.", "--out")
    if (rig is None) == (plan is None) or (plan and (start or end or timezone)):
        raise InputError("Name either a rig and its times, or a --plan.")

    async def work(lab: Lab) -> tuple[bytes, list[LostSpan]]:
        if plan:
            text = await completed(lab, read_plan(plan))
            span = span_of(parse_plan(text, await lab.plugins.for_plan(text)))
        else:
            span = _span(await lab.readings.rig(str(rig)), start, end, timezone)
        asked = (span.start if start or plan else 0, span.end if end or plan else math.inf)
        lost = await lab.losses.spans_of(span.rig, *asked)
        for each in lost:
            print(f"The store has lost readings of {each} (UTC), so the file has a gap there.", file=sys.stderr)
        return await span.file(lab, "csv" if out.suffix.lower() == ".csv" else "parquet"), lost

    content, lost = with_lab(where, work, progress="Exporting")
    write_files(out.parent, {out.name: content})
    return DAMAGED if lost else 0


@app.command
def pack(*, where: Where = DEFAULT_LAB) -> None:
    """Pack all stored readings now. The acquisition service does this by itself every six hours."""
    from thermrig_cli.output.storage import print_storage

    async def work(lab: Lab) -> Storage:
        await provide(lab.client.jetstream())
        await checking_packer(lab).pack()
        return await StorageGauge(lab.client).read()

    print_storage(with_writable_lab(where, work))


def _span(rig: KnownRig, start: str | None, end: str | None, timezone: str | None) -> "RigSpan":
    from thermrig_acquisition.rigs.span import RigSpan

    clock = clock_of(timezone)
    first = seconds_of(start, clock, "--start") if start else rig.first or 0
    last = seconds_of(end, clock, "--end") if end else rig.last or 0
    return RigSpan(rig.name, first, last, clock.zone or "UTC")
