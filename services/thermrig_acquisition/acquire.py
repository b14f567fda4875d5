"""The acquisition stage: a plan's files as readings."""

from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from itertools import combinations

from msgspec.structs import replace

from thermrig.errors import InputError, located
from thermrig.messages.clock import Clock
from thermrig.messages.codec import sha256
from thermrig.messages.plan import Plan
from thermrig.messages.readings import Readings, Sheet
from thermrig_acquisition.columns import measures
from thermrig_acquisition.logs import Log, assumptions_of, read_logs
from thermrig_acquisition.placing import common_clock, placed_times, wall_seconds
from thermrig_acquisition.repeats import with_repeats_settled
from thermrig_acquisition.tables.reading import read_declared_table
from thermrig_acquisition.times.stamps import Stamps
from thermrig_acquisition.times.zones import named_clock


def acquire(plan: Plan, files: Mapping[str, bytes]) -> Readings:
    """`files` holds each file's content by the name that the plan uses. No path is ever opened here."""
    if not plan.readings.file_names:
        raise InputError('name the log: file = "log.csv".', "[readings]", plan.name)
    # Hashing a large log takes a good part of the time that reading it does, so both go on at once.
    with ThreadPoolExecutor(max_workers=1) as pool:
        hashes = pool.submit(lambda: {name: sha256(files[name]) for name in sorted(files)})
        with located(plan.name):
            logs, clock, sheets = _placed_logs(plan, files)
    tables = with_tables(plan, files, clock)
    assumptions = (*assumptions_of(logs), *tables.assumptions)
    return replace(tables, logs=sheets, file_hashes=hashes.result(), assumptions=assumptions)


def with_tables(plan: Plan, files: Mapping[str, bytes], clock: Clock) -> Readings:
    """Readings that have no log yet."""
    declared = {table.key: table for table in plan.declared_tables}
    tables = {
        key: read_declared_table(name, _content(name, files), declared[key], plan.readings.decimal)
        for key, name in plan.table_files.items()
    }
    return Readings(
        plan=plan,
        clock=clock,
        logs=(),
        tables={key: Sheet(file=table.file, times=None, columns=table.columns) for key, table in tables.items()},
        assumptions=assumptions_of(list(tables.values())),
    )


def _placed_logs(plan: Plan, files: Mapping[str, bytes]) -> tuple[list[Log], Clock, tuple[Sheet, ...]]:
    source = plan.readings
    named = named_clock(source.timezone)
    moments = [source.start, *(moment for period in plan.periods for moment in (period.start, period.end))]
    near = [wall_seconds(moment) for moment in moments if moment]
    logs = [log for name in source.file_names for log in read_logs(name, _content(name, files), source, near)]
    stamps = [_stamps_of(log) for log in logs]
    clock, sheets = common_clock(named, stamps), []
    parts = len({log.label for log in logs})
    several_sheets = parts > len(set(source.file_names))
    for log, its_stamps in zip(logs, stamps, strict=True):
        if clock != named and its_stamps.offsets is None:
            log.notes.append("its times have no zone, and were taken to be on the same clock as the other logs.")
        with located(log.label):
            times = placed_times(log, its_stamps, plan, clock, one_of_several=parts > 1)
        columns = with_repeats_settled(log, times, source.repeats, clock.text).columns
        sheets.append(Sheet(file=log.label if several_sheets else log.file, times=times, columns=columns))
    if several_sheets:
        _refuse_rival_sheets(logs, sheets)
    return logs, clock, tuple(sheets)


def _content(name: str, files: Mapping[str, bytes]) -> bytes:
    if name not in files:
        raise InputError("the plan names this file, but it was not sent with the plan.", file=name)
    return files[name]


def _stamps_of(log: Log) -> Stamps:
    if log.stamps is None:
        names = ", ".join(column.name for column in log.columns[:10])
        raise InputError(f"no column holds the time. Name it as time in [readings]; there are {names}.", file=log.label)
    return log.stamps


def _refuse_rival_sheets(logs: list[Log], sheets: list[Sheet]) -> None:
    """Two sheets with the same column at the same times, such as a raw and an edited copy, cannot both be the log."""
    spans = [(sheet.times.min(), sheet.times.max()) for sheet in sheets if sheet.times is not None]
    for (one, span), (other, other_span) in combinations(zip(logs, spans, strict=True), 2):
        rivals = one.file == other.file and one.sheet != other.sheet
        if rivals and max(span[0], other_span[0]) < min(span[1], other_span[1]):
            shared = {each.name for each in one.columns if measures(each)} & {each.name for each in other.columns}
            if shared:
                raise InputError(
                    f'the sheets "{one.sheet}" and "{other.sheet}" both hold "{min(shared)}" for the same times. '
                    "Choose with sheet in [readings]. With one point to a sheet, name each period as its sheet.",
                    file=one.file,
                )
