"""An acceptance test, from its readings to its findings."""

from thermrig.plugin import Evaluation
from thermrig_en13741 import notes, presentation
from thermrig_en13741.assessment import assess
from thermrig_en13741.capability import capability
from thermrig_en13741.charts import charts
from thermrig_en13741.conditions import conditions
from thermrig_en13741.guarantee import capability_words, conclusion, decision_rule
from thermrig_en13741.plan import TowerTest
from thermrig_en13741.suspicions import margins, suspicions


def evaluate(test: TowerTest) -> Evaluation:
    guarantee, assessment = test.settings.guarantee, assess(test)
    capable_of = capability(assessment) if test.for_report else None
    values = presentation.values(assessment, capable_of)
    return Evaluation(
        values=values,
        period_values={each.readings.period.name: presentation.period_values(each) for each in assessment.shown},
        checks=tuple(conditions(test, assessment)),
        conclusion=f"{conclusion(guarantee, assessment)} {capability_words(capable_of)}",
        decision_rule=decision_rule(guarantee),
        tables=presentation.tables(test, assessment),
        charts=charts(guarantee, assessment) if test.for_report else {},
        details=tuple(presentation.details(test, assessment)),
        assumptions=tuple(notes.assumptions(test, assessment)),
        departures=tuple(notes.departures(test, assessment)),
        suspicions=suspicions(test, assessment.curves, assessment.comparisons),
        margins=margins(values),
        excusing_clauses=("6.3.3", "6.3.4"),
    )
