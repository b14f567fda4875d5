"""The plugin interface: all that a standard's plugin needs to import."""

from thermrig.engineering.budgets import Budgets
from thermrig.engineering.traced import given, named
from thermrig.errors import InputError
from thermrig.messages.clock import Clock
from thermrig.messages.codec import Floats, Record
from thermrig.messages.dataset import DataTable, TableColumn
from thermrig.messages.plan_keys import Moment, When, key
from thermrig.messages.plugin_description import Declarable, Quantity, TableFile
from thermrig.messages.result import (
    Axis,
    Band,
    Cell,
    Chart,
    Check,
    Detail,
    Heading,
    Level,
    Note,
    Result,
    Table,
    Trace,
    Uncertainty,
    Value,
)
from thermrig.messages.series import TIME_SLACK, Series
from thermrig.plugin.checks import (
    advisory,
    at_least,
    at_most,
    between,
    holds,
    in_period,
    no_more_than,
    not_checked,
    recommended,
    requirement,
)
from thermrig.plugin.interface import Evaluation, NoSettings, Plugin, Settings
from thermrig.plugin.live import LiveRules, Standing, Stretch
from thermrig.plugin.period import Period
from thermrig.plugin.rating import Rater, Rating, recalled
from thermrig.plugin.rig_test import RigTest
from thermrig.plugin.search import FoundPeriods, NoPeriodError, first_meeting, spans
from thermrig.plugin.suspicions import Alternative, Margin, Suspicion, meter_against_flow, temperatures_apart
from thermrig.plugin.traced_period import TracedPeriod, traced
from thermrig.units import convert, split_amount
from thermrig.wording.figures import digits_that_differ, figure_text, number, with_unit
from thermrig.wording.sentences import in_words, listed, retold

__all__ = [
    "TIME_SLACK",
    "Alternative",
    "Axis",
    "Band",
    "Budgets",
    "Cell",
    "Chart",
    "Check",
    "Clock",
    "DataTable",
    "Declarable",
    "Detail",
    "Evaluation",
    "Floats",
    "FoundPeriods",
    "Heading",
    "InputError",
    "Level",
    "LiveRules",
    "Margin",
    "Moment",
    "NoPeriodError",
    "NoSettings",
    "Note",
    "Period",
    "Plugin",
    "Quantity",
    "Rater",
    "Rating",
    "Record",
    "Result",
    "RigTest",
    "Series",
    "Settings",
    "Standing",
    "Stretch",
    "Suspicion",
    "Table",
    "TableColumn",
    "TableFile",
    "Trace",
    "TracedPeriod",
    "Uncertainty",
    "Value",
    "When",
    "advisory",
    "at_least",
    "at_most",
    "between",
    "convert",
    "digits_that_differ",
    "figure_text",
    "first_meeting",
    "given",
    "holds",
    "in_period",
    "in_words",
    "key",
    "listed",
    "meter_against_flow",
    "named",
    "no_more_than",
    "not_checked",
    "number",
    "recalled",
    "recommended",
    "requirement",
    "retold",
    "spans",
    "split_amount",
    "temperatures_apart",
    "traced",
    "with_unit",
]
