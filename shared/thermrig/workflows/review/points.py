"""What in a result needs an approver's judgement. It uses only what every plugin's result has."""

from collections.abc import Callable, Iterable, Iterator
from typing import Literal, TypeAlias, get_args

from thermrig.messages.codec import Record
from thermrig.messages.result import Check, Finding, Result
from thermrig.wording.verdicts import is_waived

# The most pressing first.
Kind: TypeAlias = Literal[
    "open doubt", "not met", "answered doubt", "waived", "excluded", "calibration", "not checked", "faulty readings"
]
KINDS: tuple[Kind, ...] = get_args(Kind)
_FAILED = "The register now shows that this instrument failed the calibration before or after the test"


class Point(Record, frozen=True, kw_only=True):
    """`where` is a clause, a sensor or a doubt's id. `reason` is the engineer's answer to a doubt."""

    kind: Kind
    where: str
    text: str
    reason: str = ""


def points_of(result: Result, suspect_instruments: Iterable[str] = ()) -> list[Point]:
    points = [
        *(Point(kind="calibration", where=name, text=_FAILED) for name in suspect_instruments),
        *(Point(kind="open doubt", where=each.id, text=each.message) for each in result.doubts),
        *(
            Point(kind="answered doubt", where=each.id, text=each.message, reason=each.reason or "")
            for each in result.answered_doubts
        ),
        *_of_checks(result, "not met", lambda check: check.status == "fail"),
        *_of_checks(result, "waived", is_waived),
        *_of_checks(result, "not checked", lambda check: check.status == "not_checked"),
        # The engineer's own exclusions count wherever they lie: they can move a period that was found by rule.
        *(_of_finding(each) for each in result.findings if each.kind == "excluded" or not each.outside_periods),
    ]
    return sorted(dict.fromkeys(points), key=lambda point: KINDS.index(point.kind))


def _of_checks(result: Result, kind: Kind, counts: Callable[[Check], bool]) -> Iterator[Point]:
    """A check that says the same in several periods is one point."""
    periods: dict[tuple[str, str], list[str]] = {}
    for check in filter(counts, result.checks):
        named = [check.period] if check.period and len(result.periods) > 1 else []
        periods.setdefault((check.clause, check.message), []).extend(named)
    for (clause, message), names in periods.items():
        yield Point(kind=kind, where=f"{clause} ({', '.join(names)})" if names else clause, text=message)


def _of_finding(finding: Finding) -> Point:
    kind: Kind = "calibration" if "calibration" in finding.kind else "faulty readings"
    readings = "1 reading" if finding.count == 1 else f"{finding.count:,} readings"
    since = f" from {finding.first:%Y-%m-%d %H:%M:%S}" if finding.first else ""
    fate = ("left out" if finding.left_out else "used") + " outside the periods" * finding.outside_periods
    text = f"{finding.reason.rstrip('.')} ({readings}{since}, {fate})"
    return Point(kind="excluded" if finding.kind == "excluded" else kind, where=finding.subject, text=text)
