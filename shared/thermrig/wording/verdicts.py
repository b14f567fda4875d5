"""The verdict line: a verdict with all that qualifies it. Every terminal, report and screen takes it from here."""

from collections.abc import Iterator

from thermrig.messages.codec import Record
from thermrig.messages.result import Check, Result, Verdict
from thermrig.messages.run import Caveats
from thermrig.wording.sentences import listed

_OUTCOMES: dict[Verdict, str] = {
    "pass": "the requirement is met",
    "rated": "no requirement was judged",
    "fail": "the requirement is not met",
    "invalid": "a condition of the test is not met",
}
# Version 0.1.0 stored no `waived`, and marked a waived condition only by these words in its message.
_AGREED = ". Agreed by the parties: "


class VerdictLine(Record, frozen=True, kw_only=True):
    """For a list, `word` ("pass, in doubt") and `counts` ("1 waived, 2 not checked").

    For a page, `heading` ("PASS, in doubt") and `meaning`, which is in whole sentences.
    """

    word: str
    counts: str
    heading: str
    meaning: str
    in_doubt: bool

    @property
    def short(self) -> str:
        return f"{self.word} ({self.counts})" if self.counts else self.word

    def __str__(self) -> str:
        return f"{self.heading}. {self.meaning}"


def line_of(result: Result) -> VerdictLine:
    return verdict_line(result.verdict, caveats_of(result))


def caveats_of(result: Result) -> Caveats:
    """A check that is made in each period counts once."""
    unchecked = {(check.kind, check.clause, check.name) for check in result.checks if check.status == "not_checked"}
    kinds = [kind for kind, _, _ in unchecked]
    return Caveats(
        doubts=len(result.doubts),
        answered_doubts=len(result.answered_doubts),
        waived=len({(check.clause, check.name) for check in result.checks if is_waived(check)}),
        not_checked=kinds.count("condition"),
        requirements_not_checked=kinds.count("requirement"),
    )


def verdict_line(verdict: Verdict, caveats: Caveats | None) -> VerdictLine:
    """Where the `caveats` are not known, the line does not call the test valid."""
    known = caveats or Caveats()
    doubted = ", in doubt" if known.doubts else ""
    counts = {
        "waived": known.waived,
        "not checked": known.not_checked + known.requirements_not_checked,
        "doubt answered" if known.answered_doubts == 1 else "doubts answered": known.answered_doubts,
    }
    sentences = [_outcome(verdict, caveats), *([listed(parts)] if (parts := list(_qualifications(known))) else [])]
    return VerdictLine(
        word=verdict + doubted,
        counts=", ".join(f"{count} {words}" for words, count in counts.items() if count),
        heading=verdict.upper() + doubted,
        meaning=" ".join(f"{each[0].upper()}{each[1:]}." for each in sentences),
        in_doubt=bool(known.doubts),
    )


def conclusion_of(result: Result) -> str:
    """The plugin's conclusion. It knows nothing of doubts, or of conditions that failed."""
    if result.verdict == "invalid":
        return f"For information only. {result.conclusion}"
    return f"Subject to the doubts: {result.conclusion}" if result.doubts else result.conclusion


def _outcome(verdict: Verdict, caveats: Caveats | None) -> str:
    outcome = _OUTCOMES[verdict]
    if verdict == "rated" and caveats and caveats.requirements_not_checked:
        outcome = "there is no pass or fail"
    if verdict == "invalid":
        outcome += "; the figures are not valid results"
        return f"{outcome}, and {_open(caveats.doubts)}" if caveats and caveats.doubts else outcome
    if caveats is None:
        return outcome
    if caveats.doubts:
        warning = f"{_open(caveats.doubts)}, so do not rely on this result yet"
        return warning if verdict == "rated" else f"{warning}. As calculated, {outcome}"
    if caveats.waived or caveats.not_checked or caveats.requirements_not_checked:
        return outcome
    return f"a valid test; {outcome}"


def _open(doubts: int) -> str:
    return "1 doubt is open" if doubts == 1 else f"{doubts} doubts are open"


def _qualifications(caveats: Caveats) -> Iterator[str]:
    for count, thing, fate in (
        (caveats.waived, "condition", "waived"),
        (caveats.not_checked, "condition", "not checked"),
        (caveats.requirements_not_checked, "requirement", "not checked"),
        (caveats.answered_doubts, "doubt", "answered"),
    ):
        if count:
            yield f"1 {thing} was {fate}" if count == 1 else f"{count} {thing}s were {fate}"


def is_waived(check: Check) -> bool:
    return check.waived or (check.status == "advisory" and _AGREED in check.message)
