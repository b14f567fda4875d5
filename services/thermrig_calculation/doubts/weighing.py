"""A suspicion is judged by its effect: the test is calculated again with each other reading of the evidence."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from thermrig.messages.result import Effect, Verdict
from thermrig.plugin import Alternative, Check, Margin, RigTest, Suspicion, Value, number, with_unit
from thermrig.plugin.suspicions import VerdictChange
from thermrig.text.letter_case import in_sentence
from thermrig_calculation.judging import verdict_of

# So that a hopeless log ends within a worker's time limit.
MOST_CALCULATIONS = 200
_DEFAULT_MARGIN = 0.01
_EFFECTS_IN_WORDS = 2


@dataclass(frozen=True)
class Outcome:
    """What one calculation gave. `watched` are by name. `suspicions` may be gone through only once."""

    checks: tuple[Check, ...]
    watched: Mapping[str, Margin]
    suspicions: Iterable[Suspicion]

    @property
    def verdict(self) -> Verdict:
        return verdict_of(self.checks)


def watched_figures(values: Mapping[str, Value], margins: Iterable[Margin]) -> dict[str, Margin]:
    stated = {each.name: each for each in margins}
    others = {name: each for name, each in values.items() if each.headline and name not in stated}
    return stated | {name: Margin(name, each, _default_margin(each)) for name, each in others.items()}


def _default_margin(figure: Value) -> float:
    spread, part = figure.uncertainty, _DEFAULT_MARGIN * abs(figure.value)
    if spread is None or spread.expanded <= 0:
        return part
    return max(spread.expanded, part) if spread.left_out else spread.expanded


@dataclass(frozen=True)
class Weight:
    """What one alternative does. `effects` are the moves beyond their margins, the largest first."""

    words: str
    effects: tuple[Effect, ...]
    other_verdict: Verdict | None
    reason: str = ""

    @property
    def matters(self) -> bool:
        return bool(self.effects or self.other_verdict)

    @property
    def size(self) -> tuple[bool, float]:
        return self.other_verdict is not None, max(map(_in_margins, self.effects), default=0.0)

    def __str__(self) -> str:
        parts = [_effect_words(effect) for effect in self.effects[:_EFFECTS_IN_WORDS]]
        if self.other_verdict:
            parts.append(f"the verdict would be {self.other_verdict}{f' ({self.reason})' if self.reason else ''}")
        return f"{self.words}, {', and '.join(parts) or 'the test could not be calculated at all'}"


class TooManyCalculationsError(Exception):
    """More is suspect than can be weighed."""


@dataclass
class Scales:
    """Weighs alternatives against the `outcome` of the test as it stands."""

    outcome: Outcome
    calculate: Callable[[RigTest[Any, Any]], Outcome]
    _calculations: int = 0

    def outcome_of(self, test: RigTest[Any, Any]) -> Outcome | None:
        """None for a test that cannot be calculated, which is then no true reading of the evidence."""
        self._calculations += 1
        if self._calculations > MOST_CALCULATIONS:
            raise TooManyCalculationsError
        try:
            return self.calculate(test)
        except Exception:  # A plugin need not cope with readings that we made up.
            return None

    def heaviest(self, alternatives: Iterable[Alternative], *, routine: bool) -> Weight | None:
        """The one that matters most, if any does. Unless it is `routine`, what cannot be weighed is not dismissed."""
        tried = [(each, self.outcome_of(each.test)) for each in alternatives]
        if tried and not routine and not any(other for _, other in tried):
            return Weight(tried[0][0].words, (), None)
        weights = (self._weight(each, other) for each, other in tried if other)
        return max(filter(None, weights), key=lambda weight: weight.size, default=None)

    def difference(self, alternative: Alternative, other: Outcome) -> Weight:
        effects = [
            Effect(
                name=name,
                label=each.figure.label,
                unit=each.figure.unit,
                value=float(each.figure.value),
                otherwise=float(other.watched[name].figure.value),
                margin=float(each.margin),
            )
            for name, each in self.outcome.watched.items()
            if alternative.figures and name in other.watched
        ]
        beyond = sorted((each for each in effects if _in_margins(each) > 1), key=_in_margins, reverse=True)
        if not _counts(alternative.verdict, self.outcome.verdict, other.verdict):
            return Weight(alternative.words, tuple(beyond), None)
        failed = {(check.name, check.period) for check in self.outcome.checks if check.status == "fail"}
        new = (each for each in other.checks if each.status == "fail" and (each.name, each.period) not in failed)
        reason = next((f"{check.clause}: {check.message}" for check in new), "")
        return Weight(alternative.words, tuple(beyond), other.verdict, reason)

    def _weight(self, alternative: Alternative, other: Outcome) -> Weight | None:
        if not (weight := self.difference(alternative, other)).matters:
            return None
        control = self.outcome_of(alternative.control()) if alternative.control else None
        return weight if control is None or self.difference(alternative, control).matters else None


def _counts(change: VerdictChange, verdict: Verdict, other: Verdict) -> bool:
    if change == "pass_to_fail":
        return (verdict, other) == ("pass", "fail")
    return verdict != other and (change == "any" or (change == "from_valid" and verdict != "invalid"))


def _in_margins(effect: Effect) -> float:
    return abs(effect.otherwise - effect.value) / max(effect.margin, 1e-12)


def _effect_words(effect: Effect) -> str:
    # One more decimal than the margin has, so that the two figures always differ.
    decimals = len(number(effect.margin, digits=1).partition(".")[2]) + 1
    otherwise, value = (with_unit(number(each, decimals), effect.unit) for each in (effect.otherwise, effect.value))
    return f"the {in_sentence(effect.label)} would be {otherwise} instead of {value}"
