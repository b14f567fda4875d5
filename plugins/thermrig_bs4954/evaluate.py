"""A test of an induction unit, from its readings to its findings."""

from thermrig.plugin import Evaluation
from thermrig_bs4954 import notes, tables
from thermrig_bs4954.charts import charts
from thermrig_bs4954.conditions import conditions
from thermrig_bs4954.measurements import measurements, with_working
from thermrig_bs4954.performance import performance_of
from thermrig_bs4954.plan import UnitTest
from thermrig_bs4954.presentation import all_values, rating_values
from thermrig_bs4954.rating import budgets_of, near_limits, rated_at
from thermrig_bs4954.suspicions import margins, relied_on, suspicions


def evaluate(test: UnitTest) -> Evaluation:
    performance = performance_of(measurements(test), with_working(test) if test.for_report else None)
    budgets = budgets_of(performance) if test.for_report else None
    ratings = rated_at(performance, test.settings.ratings, budgets, uncertain=["heat"])
    values, period_values = all_values(performance, budgets)
    values |= rating_values(ratings)
    return Evaluation(
        values=values,
        period_values=period_values,
        checks=tuple(conditions(test, performance)),
        conclusion=notes.conclusion(performance, ratings),
        decision_rule=notes.DECISION_RULE,
        tables=tables.tables(performance, ratings),
        charts=dict(charts(performance)) if test.for_report else {},
        details=tuple(notes.details(performance)),
        assumptions=tuple(notes.assumptions(test, performance)),
        departures=tuple(notes.departures(performance)),
        rating_basis=performance.measurements,
        near_limits=tuple(near_limits(ratings)),
        suspicions=suspicions(test, performance),
        margins=margins(performance, values, ratings),
        relies_on=relied_on(performance),
    )
