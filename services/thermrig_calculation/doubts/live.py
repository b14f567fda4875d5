"""The doubts of a test that is still running: the same search, on the one span that has been steady so far."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any

from thermrig.messages.dataset import Dataset
from thermrig.messages.result import Doubt
from thermrig.plugin import InputError, LiveRules, Quantity, RigTest, Standing, Suspicion
from thermrig_calculation.doubts.evidence import Evidence
from thermrig_calculation.doubts.search import search
from thermrig_calculation.doubts.weighing import Outcome, Scales, watched_figures
from thermrig_calculation.judging import as_agreed


def live_doubts(
    dataset: Dataset, test: RigTest[Any, Any], quantities: tuple[Quantity, ...], rules: LiveRules[Any, Any]
) -> tuple[Doubt, ...]:
    def outcome_of(standing: Standing) -> Outcome:
        watched = watched_figures(standing.values, standing.margins)
        return Outcome(as_agreed(standing.checks, test.deviations), watched, _as_far_as_read(standing.suspicions))

    try:
        standing = rules.standing(test, test.periods[0])
        scales = Scales(outcome_of(standing), lambda other: outcome_of(rules.standing(other, other.periods[0])))
        return search(Evidence(test, dataset, quantities, standing.unsteady), scales).open(dataset.plan.answers)
    except InputError:
        return ()


def _as_far_as_read(suspicions: Iterable[Suspicion]) -> Iterator[Suspicion]:
    """A quantity that only the final evaluation needs may not have been read yet."""
    with suppress(InputError):
        yield from suspicions
