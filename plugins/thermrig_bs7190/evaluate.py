"""A boiler test, from its readings to its findings."""

from thermrig.plugin import Evaluation
from thermrig_bs7190 import descriptions, notes, presentation
from thermrig_bs7190.assessment import assess, budgets_of
from thermrig_bs7190.charts import charts
from thermrig_bs7190.conditions import conditions
from thermrig_bs7190.plan import BoilerTest
from thermrig_bs7190.suspicions import margins, suspicions, unsteady

_DECISION_RULE = (
    "The standard sets no requirement on the boiler, so a valid test rates it. Each condition is judged on the "
    "measured value, with no guard band; a value on its limit meets it."
)


def evaluate(test: BoilerTest) -> Evaluation:
    plan, assessment = test.settings, assess(test)
    reported = assessment.runs if test.for_report else ()
    return Evaluation(
        values=presentation.values(test, assessment),
        period_values={run.period.name: presentation.period_values(test, run) for run in reported},
        checks=tuple(conditions(test, assessment)),
        conclusion=presentation.conclusion(test, assessment),
        decision_rule=_DECISION_RULE,
        tables={"outputs": presentation.outputs_table(assessment)},
        charts=charts(test, assessment),
        details=tuple(descriptions.details(test)),
        assumptions=tuple(notes.assumptions(test, assessment)),
        departures=tuple(notes.departures(plan)),
        budgets=budgets_of(plan, assessment.runs),
        suspicions=suspicions(test, assessment.runs),
        margins=margins(assessment),
        unsteady=unsteady(test, test.periods),
    )
