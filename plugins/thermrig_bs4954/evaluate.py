"""A test of an induction unit, from its readings to its findings."""

from thermrig.plugin import Evaluation
from thermrig_bs4954 import notes, tables
from thermrig_bs4954.charts import charts
from thermrig_bs4954.conditions import conditions
from thermrig_bs4954.measurements import measurements
from thermrig_bs4954.performance import performance_of
from thermrig_bs4954.plan import UnitTest
from thermrig_bs4954.presentation import all_values
from thermrig_bs4954.rating import rated_at
from thermrig_bs4954.suspicions import margins, relied_on, suspicions


def evaluate(test: UnitTest) -> Evaluation:
    performance = performance_of(measurements(test))
    ratings = rated_at(performance, test.settings.ratings, uncertain=["heat"])
    values, period_values = all_values(performance)
    return Evaluation(
        values=values,
        period_values=period_values,
        checks=tuple(conditions(test, performance)),
        conclusion=notes.conclusion(performance, ratings),
        decision_rule=notes.DECISION_RULE,
        tables=tables.tables(performance, ratings),
        charts=dict(charts(performance)),
        details=tuple(notes.details(performance)),
        assumptions=tuple(notes.assumptions(test, performance)),
        departures=tuple(notes.departures(performance)),
        rating_basis=performance.measurements,
        suspicions=suspicions(test, performance),
        margins=margins(performance, values, ratings),
        relies_on=relied_on(performance),
    )
