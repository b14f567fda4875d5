"""Two results side by side, and what differs between them. Run ids, versions and floating-point dust do not count."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any, Literal, NamedTuple, TypeAlias, get_args

import msgspec

from thermrig.messages.codec import Record
from thermrig.messages.plan import Calibration
from thermrig.messages.result import Cell, Check, Result, Table, Value
from thermrig.wording.figures import STATUS_WORDS, number, rounded, with_unit
from thermrig.wording.verdicts import line_of

# In the order in which they are listed.
Kind: TypeAlias = Literal["verdict", "figure", "period", "doubt", "uncertainty", "check", "cell", "description"]

_UNITS_OF_A_CHANGE = {"°C": "K", "%": "percentage points"}
_DUST = 1e-9
# Sensitivities are taken by finite differences, which magnify the last bits.
_UNCERTAINTY_DUST = 1e-6
_DUST_AT_ZERO = 1e-12


class Side(Record, frozen=True, kw_only=True):
    """`value` is unrounded. `text` has the unit, and as many digits as it takes to differ from the other side."""

    value: Cell
    unit: str
    text: str


class Pair(Record, frozen=True, kw_only=True):
    """One thing in two results. `key` says where it is in the JSON; a side is None where its result lacks the thing.

    `change` is how far a number moved, with its sign and unit. A `headline` figure leads the report.
    """

    kind: Kind
    key: str
    label: str
    before: Side | None
    after: Side | None
    differs: bool
    change: str = ""
    headline: bool = False

    @property
    def texts(self) -> tuple[str, str]:
        return (self.before.text if self.before else "none", self.after.text if self.after else "none")

    def __str__(self) -> str:
        before, after = (f"“{text}”" if ", " in text or text.endswith(".") else text for text in self.texts)
        if not self.differs:
            return f"{self.label}: {after}"
        return f"{self.label}: changed" if before == after else f"{self.label}: was {before}, now {after}"


class _Item(NamedTuple):
    """`detail` is compared too, but not shown. `text` is shown in place of the value, but not compared."""

    kind: Kind
    key: str
    label: str
    value: Cell
    unit: str = ""
    decimals: int | None = None
    detail: Any = None
    text: str = ""
    headline: bool = False


def differences(before: Result, after: Result, *, descriptions: bool = False) -> list[Pair]:
    """What differs in the verdict line, doubts, figures, uncertainties, periods, table cells and checks.

    With `descriptions`, in everything else too: the title, the parties, the wording, notes, budgets and charts.
    """
    return [pair for pair in side_by_side(before, after, descriptions=descriptions) if pair.differs]


def side_by_side(before: Result, after: Result, *, descriptions: bool = False) -> list[Pair]:
    """As `differences`, with the things that are the same in both."""
    old, new = _items(before, descriptions), _items(after, descriptions)
    pairs = (_pair(old.get(key), new.get(key), new.get(key) or old[key]) for key in old | new)
    return sorted(pairs, key=lambda pair: (get_args(Kind).index(pair.kind), not pair.headline))


def _pair(old: _Item | None, new: _Item | None, either: _Item) -> Pair:
    dust = _UNCERTAINTY_DUST if either.kind in ("uncertainty", "description") else _DUST
    same = bool(old and new and _same((old.value, old.unit, old.detail), (new.value, new.unit, new.detail), dust))
    before, after = _side(old, 0), _side(new, 0)
    if old and new and not _same(old.value, new.value, dust):
        longer = ((_side(old, more), _side(new, more)) for more in range(13))
        before, after = next(((a, b) for a, b in longer if a and b and a.text != b.text), (before, after))
    return Pair(
        kind=either.kind,
        key=either.key,
        label=either.label,
        before=before,
        after=after,
        differs=not same,
        change=_change(old, new) if old and new and not same else "",
        headline=either.headline,
    )


def _change(old: _Item, new: _Item) -> str:
    if isinstance(old.value, str | bool | None) or isinstance(new.value, str | bool | None) or old.unit != new.unit:
        return ""
    step, unit = new.value - old.value, _UNITS_OF_A_CHANGE.get(new.unit, new.unit)
    return with_unit(f"{'+' if step > 0 else '-'}{number(abs(step), digits=3)}", unit) if step else ""


def _same(a: Any, b: Any, dust: float) -> bool:
    if _is_number(a) and _is_number(b):
        return math.isclose(a, b, rel_tol=dust, abs_tol=_DUST_AT_ZERO)
    if isinstance(a, dict) and isinstance(b, dict):
        return a.keys() == b.keys() and all(_same(a[name], b[name], dust) for name in a)
    if isinstance(a, list | tuple) and isinstance(b, list | tuple):
        return len(a) == len(b) and all(_same(x, y, dust) for x, y in zip(a, b, strict=True))
    return type(a) is type(b) and bool(a == b)


def _is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _side(item: _Item | None, more_digits: int) -> Side | None:
    if item is None:
        return None
    if isinstance(item.value, bool):
        text = "yes" if item.value else "no"
    elif isinstance(item.value, int | float):
        decimals = None if item.decimals is None else item.decimals + more_digits
        text = with_unit(number(item.value, decimals, digits=4 + more_digits), item.unit)
    else:
        text = item.text or str(item.value)
    return Side(value=item.value, unit=item.unit, text=text)


def _items(result: Result, descriptions: bool) -> dict[tuple[str, int], _Item]:
    """By key; where a key repeats, the first goes with the other result's first."""
    seen, items = Counter[str](), {}
    for item in (*_outcomes(result), *(_descriptions(result) if descriptions else ())):
        if item.value not in (None, ""):
            seen[item.key] += 1
            items[item.key, seen[item.key]] = item
    return items


def _outcomes(result: Result) -> Iterator[_Item]:
    line = line_of(result).short
    yield _Item("verdict", "verdict", "Verdict", result.verdict, detail=line, text=line)
    for state, doubts in (("open", result.doubts), ("answered", result.answered_doubts)):
        for doubt in doubts:
            yield _Item("doubt", f"doubts.{doubt.id}", f"Doubt {doubt.id}", state, text=f"{state}: {doubt.message}")
    yield from _figures(result.values, "values", "")
    for period in result.periods:
        for end, moment in (("start", period.start), ("end", period.end)):
            yield _Item("period", f"periods.{period.name}.{end}", f"Period {period.name}, {end}", str(moment))
        yield from _figures(period.values, f"periods.{period.name}.values", f" ({period.name})")
    for check in result.checks:
        key, label = _check_names(check)
        yield _Item("check", f"{key}.status", label, STATUS_WORDS[check.status], detail=check.kind)
        parts = (("value", "value"), ("lower", "lower limit"), ("upper", "upper limit"))
        for name, words in parts:
            yield _Item("check", f"{key}.{name}", f"{label}, {words}", getattr(check, name), check.unit)
    for name, table in result.tables.items():
        yield from _cells(table, f"tables.{name}")


def _figures(values: Mapping[str, Value], key: str, where: str) -> Iterator[_Item]:
    for name, figure in values.items():
        label = figure.label + where
        # As a report prints it, so that an amendment quotes the old report.
        decimals = len(rounded(figure)[0].partition(".")[2]) if figure.uncertainty else figure.decimals
        yield _Item("figure", f"{key}.{name}", label, figure.value, figure.unit, decimals, headline=figure.headline)
        if (spread := figure.uncertainty) and spread.is_known:
            where_it_is, words = f"{key}.{name}.uncertainty", f"{label}, expanded uncertainty"
            yield _Item(
                "uncertainty", where_it_is, words, spread.expanded, figure.unit, decimals, spread.coverage_factor
            )


def _check_names(check: Check) -> tuple[str, str]:
    label = f"{check.clause} {check.name}" + (f" ({check.period})" if check.period else "")
    return f"checks.{label}", label


def _cells(table: Table, key: str) -> Iterator[_Item]:
    for index, row in enumerate(table.rows):
        for column in table.columns:
            label = f"{table.title}, row {index + 1}, {column.label}"
            cell = row.get(column.name)
            yield _Item("cell", f"{key}.rows.{index}.{column.name}", label, cell, column.unit, column.decimals)


def _descriptions(result: Result) -> Iterator[_Item]:
    for key, label, text, detail in _described(result):
        yield _Item("description", key, label, text, detail=msgspec.to_builtins(detail))


def _described(result: Result) -> Iterator[tuple[str, str, str | None, object]]:
    for name in ("title", "standard", "reference", "standard_title", "conclusion", "decision_rule", "periods_found_by"):
        yield name, name.replace("_", " ").capitalize(), getattr(result, name), None
    for name, text in msgspec.structs.asdict(result.report).items():
        if isinstance(text, str):
            yield f"report.{name}", name.replace("_", " ").capitalize(), text, None
    for attached in result.report.attachments:
        yield f"report.attachments.{attached.file}", f"Attachment {attached.file}", attached.caption or "attached", None
    for line in result.details:
        yield f"details.{line.label}", line.label, line.text, None
    for check in result.checks:
        key, label = _check_names(check)
        yield f"{key}.message", f"{label}, wording", check.message, None
    yield from _notes(result)
    yield from _sensors(result)
    yield from _illustrations(result)


def _notes(result: Result) -> Iterator[tuple[str, str, str, object]]:
    for word, notes in (
        ("Assumption", result.assumptions),
        ("Departure", result.departures),
        ("Near limit", result.near_limits),
    ):
        for note in notes:
            yield f"{word.lower().replace(' ', '_')}s.{note.text}", f"{word} {note.clause}".strip(), note.text, note
    for doubt in (*result.doubts, *result.answered_doubts):
        yield (
            f"doubts.{doubt.id}.message",
            f"Doubt {doubt.id}, wording",
            doubt.message,
            msgspec.structs.replace(doubt, reason=None),
        )
        yield f"answers.{doubt.id}", f"Answer to {doubt.id}", doubt.reason or "", None
    for answer in result.unused_answers:
        yield f"unused_answers.{answer.doubt}", f"Unused answer to {answer.doubt}", answer.reason, None
    for agreed in result.deviations:
        yield f"deviations.{agreed.clause}", f"Deviation from {agreed.clause}", agreed.reason, agreed
    for found in result.findings:
        label = f"{'Readings left out' if found.left_out else 'Suspect readings'}, {found.subject}"
        yield (
            f"findings.{found.subject}.{found.kind}{'.outside' * found.outside_periods}",
            label,
            f"{found.count}: {found.reason}",
            found,
        )


def _sensors(result: Result) -> Iterator[tuple[str, str, str, object]]:
    # A sensor has a record for each file of its log, and the same calibration in all.
    for channel in {(each.quantity, each.column): each for each in result.channels}.values():
        for name, given in msgspec.structs.asdict(channel.calibration or Calibration()).items():
            if given not in (None, "", ()):
                text = with_unit(_as_written(given), channel.unit if name == "offset" else "")
                key = f"channels.{channel.quantity}.{channel.column}.calibration.{name}"
                yield key, f"Calibration of {channel.label} ({channel.column}), {name}", text, None
    for channel in result.channels:
        column = f"{channel.column} [{channel.unit}]" if channel.unit else channel.column
        source = f"{channel.count} readings of {column} in {channel.file}"
        uncalibrated = msgspec.structs.replace(channel, calibration=None)
        yield f"channels.{channel.quantity}", f"Source of {channel.label}", source, uncalibrated


def _as_written(given: object) -> str:
    """With all its digits, as a plan has it."""
    if isinstance(given, tuple):
        return f"[{', '.join(map(_as_written, given))}]"
    return f"{given:.12g}" if isinstance(given, float) else str(given)


def _illustrations(result: Result) -> Iterator[tuple[str, str, str, object]]:
    figures = [("values", "", result.values)]
    figures += [(f"periods.{period.name}.values", f" ({period.name})", period.values) for period in result.periods]
    for key, where, values in figures:
        for name, figure in values.items():
            if figure.uncertainty:
                label, size = f"{figure.label}{where}, uncertainty budget", len(figure.uncertainty.budget)
                yield f"{key}.{name}.uncertainty.budget", label, f"{size} inputs", figure.uncertainty
    for name, table in result.tables.items():
        yield f"tables.{name}.note", f"{table.title}, note", table.note, None
    steps = [msgspec.structs.replace(step, responses=()) for step in result.working.steps]
    yield "working", "The working", f"{len(steps)} steps" if steps else "", steps
    for name, chart in result.charts.items():
        yield f"charts.{name}", f"Chart “{chart.title}”", f"{sum(len(trace.x) for trace in chart.traces)} points", chart
