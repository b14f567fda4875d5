"""What the acquisition service has its reading process do.

Each imports the reader itself. So the service never loads polars, and the memory is given back when the process ends.
"""

from collections.abc import Mapping
from functools import partial

from thermrig.messages.codec import encode
from thermrig.messages.plugin_description import PluginDescription
from thermrig.messages.previews import SummaryWanted, TableWanted
from thermrig.plan.parse import PlanText, parse_plan
from thermrig_acquisition.rigs.span import RigSpan, rig_clock, span_of


def readings_or_span(text: PlanText, description: PluginDescription, files: Mapping[str, bytes]) -> bytes | RigSpan:
    """If the plan names a rig, the span that has to be made into a file first."""
    from thermrig_acquisition.acquire import acquire
    from thermrig_acquisition.summarise import log_span

    plan = parse_plan(text, description, partial(log_span, text, files))
    return encode(acquire(plan, files)) if plan.readings.rig is None else span_of(plan)


def tables(text: PlanText, description: PluginDescription, files: Mapping[str, bytes]) -> bytes:
    from thermrig_acquisition.acquire import with_tables

    plan = parse_plan(text, description)
    return encode(with_tables(plan, files, rig_clock(plan)))


def summary(wanted: SummaryWanted, content: bytes) -> bytes:
    from thermrig_acquisition.summarise import summarise

    return encode(summarise(wanted.name, content, wanted.options))


def table_drawing(wanted: TableWanted, content: bytes) -> bytes:
    from thermrig_acquisition.tables.drawing import draw_table

    return encode(draw_table(wanted.name, content, wanted.declared, wanted.decimal))


def instrument_sheet(wanted: SummaryWanted, content: bytes) -> bytes:
    from thermrig_acquisition.instrument_sheet import read_instrument_sheet

    return encode(read_instrument_sheet(wanted.name, content, wanted.options.date_order))
