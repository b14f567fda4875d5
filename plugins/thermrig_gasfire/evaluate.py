"""A test of a gas fire, from its readings to its findings. Of several periods, the last gives the result."""

from collections.abc import Iterable, Iterator

from msgspec.structs import replace

from thermrig.plugin import Check, Evaluation, InputError, advisory, in_period, retold
from thermrig_gasfire import notes, presentation
from thermrig_gasfire.assessment import Assessment, assess
from thermrig_gasfire.charts import charts
from thermrig_gasfire.conditions import period_conditions, plan_conditions, spillage_checks
from thermrig_gasfire.plan import FireTest
from thermrig_gasfire.quantities import WORDS
from thermrig_gasfire.suspicions import margins, suspicions
from thermrig_gasfire.uncertainty import budgets_of


def evaluate(test: FireTest) -> Evaluation:
    last = assess(test, test.periods[-1])
    checks = [*plan_conditions(test), *_checks(test, last)]
    assessments = []
    for period in test.periods[:-1]:
        try:
            earlier = assess(test, period)
            checks += _for_information(_checks(test, earlier))
            assessments.append(earlier)
        except InputError as error:
            why = retold(error.cause, WORDS)
            checks += in_period(period.name, [advisory("5.6", "An earlier period has no figures", why)])
    results = {each.period.name: presentation.results(test, each) for each in (*assessments, last)}
    values = presentation.values(results[last.period.name])
    return Evaluation(
        values=values,
        period_values={
            each.period.name: presentation.period_values(each, results[each.period.name])
            for each in (*assessments, last)
        },
        checks=checks,
        conclusion=presentation.conclusion(last),
        decision_rule=presentation.DECISION_RULE,
        charts=charts(test, last),
        details=tuple(presentation.details(test, last)),
        assumptions=tuple(notes.assumptions(test, last)),
        departures=tuple(notes.departures(last)),
        budgets=budgets_of(test),
        suspicions=suspicions(test, last),
        margins=margins(values),
    )


def _checks(test: FireTest, assessment: Assessment) -> list[Check]:
    period = assessment.period
    return list(in_period(period.name, (*spillage_checks(assessment), *period_conditions(test, period, assessment))))


def _for_information(checks: Iterable[Check]) -> Iterator[Check]:
    """What an earlier period missed is shown, but it decides nothing."""
    for check in checks:
        if check.status in ("fail", "advisory"):
            message = f"{check.message}, in a period that does not give the result"
            yield replace(check, status="advisory", kind="condition", message=message)
