"""What makes each set of runs enough for a rating (9.10 and clause 10)."""

from collections.abc import Iterator
from itertools import pairwise, product
from statistics import fmean, median

from msgspec.structs import replace

from thermrig.plugin import Check, advisory, at_least, at_most, holds, not_checked, number, recommended
from thermrig_bs4954.induction import ChamberTest
from thermrig_bs4954.levels import midpoint, percent_off
from thermrig_bs4954.performance import Performance, PressureLine
from thermrig_bs4954.thermal import STRAIGHT_WITHIN, FlowPair, ThermalSeries

_ABSENT = "the plan has no period of this test"
_LEVELS = ("bottom", "middle", "top")
_EVEN_STEPS = 25


def series_conditions(performance: Performance) -> Iterator[Check]:
    yield from _five_flows("10.1", "Total pressure loss", performance.pressure_loss)
    yield from _five_flows("10.2", "Nozzle pressure", performance.nozzle_pressure)
    if performance.leakage is None:
        yield not_checked("7.2", "Plenum leakage", _ABSENT)
    yield from _thermal(performance.series)
    yield from _secondary_air(performance)


def pair_words(series: ThermalSeries, pair: FlowPair) -> str:
    air, water = series.air_flow(series.as_read, pair.air), series.water_flow(series.as_read, pair.water)
    return f"{number(air, digits=3)} m³/s and {number(water, digits=3)} kg/s"


def _five_flows(clause: str, name: str, line: PressureLine) -> Iterator[Check]:
    if not line.tested:
        yield not_checked(clause, name, _ABSENT)
        return
    yield at_least(clause, f"{name}, number of flow rates", len(line.levels), limit=5)
    flows = [fmean(run.primary_flow for run in line.tested if run.name in level) for level in line.levels]
    if len(steps := [high - low for low, high in pairwise(flows)]) > 1:
        uneven = max(percent_off(step, fmean(steps)) for step in steps)
        yield recommended(at_most(clause, f"{name}, flow steps uneven by", uneven, limit=_EVEN_STEPS, unit="%"))


def _thermal(series: ThermalSeries) -> Iterator[Check]:
    clause = "10.4.1.1" if series.simplified else "10.4.2"
    if not series.tested:
        yield not_checked(clause, "Thermal rating", _ABSENT)
        return
    gaps = list(_gaps(series))
    yield holds(clause, "Complete series", not gaps, "; ".join(gaps) or f"{len(series.tested)} runs cover it")
    yield from _flow_levels(clause, series)
    yield from _temperature_levels(clause, series)
    yield from _line_1(series) if series.simplified else _nine_lines(series)


def _sloping(series: ThermalSeries) -> tuple[FlowPair, ...]:
    """The pairs of flows that have to be tested at three temperature differences."""
    if series.simplified:
        return (series.line_1,) if series.line_1 else ()
    return series.pairs


def _differences(series: ThermalSeries, pair: FlowPair) -> list[float]:
    return sorted(difference for difference, _ in pair.points(series.as_read))


def _gaps(series: ThermalSeries) -> Iterator[str]:
    counts = {"primary air": len(series.air_levels), "water": len(series.water_levels)}
    yield from (f"the {name} flow has {count} of its 3 levels" for name, count in counts.items() if count < 3)
    if min(counts.values()) == 3:
        tested = {(pair.air, pair.water) for pair in series.pairs}
        for air, water in sorted(set(product(range(3), repeat=2)) - tested):
            yield f"there is no run at the {_LEVELS[air]} air flow and the {_LEVELS[water]} water flow"
    if series.simplified and not series.line_1:
        yield "no pair of flows is tested at three temperature differences"
    low, high = min(series.settings[2]), max(series.settings[2])
    for pair in _sloping(series):
        own, third = _differences(series, pair), (high - low) / 3
        if len(pair.temperatures) < 3 or own[0] > low + third or own[-1] < high - third:
            yield f"the runs at {pair_words(series, pair)} lack a bottom, middle or top temperature difference"


def _flow_levels(clause: str, series: ThermalSeries) -> Iterator[Check]:
    for label, flow, levels in (
        ("primary air flow", "primary_flow", series.air_levels),
        ("water flow", "water_flow", series.water_levels),
    ):
        flows = [[getattr(series.as_read[name], flow) for name in level] for level in levels]
        if len(flows) == 3:
            off = percent_off(fmean(flows[1]), midpoint([*flows[0], *flows[2]]))
            yield at_most(clause, f"Middle {label} off the midpoint by", off, limit=20, unit="%")
        repeats = {
            f"{name} against {names[0]}": percent_off(each, level[0])
            for names, level in zip(levels, flows, strict=True)
            for name, each in zip(names, level, strict=True)
        }
        yield _worst(clause, f"Repeated {label} off its first value by", repeats, limit=1)


def _temperature_levels(clause: str, series: ThermalSeries) -> Iterator[Check]:
    low, high = min(series.settings[2]), max(series.settings[2])
    centre, sloping = series.centre.temperature_difference, _sloping(series)
    middles, ends = {}, {}
    for pair in sloping:
        own = _differences(series, pair)
        if len(pair.temperatures) >= 3:
            middles[f"at {pair_words(series, pair)}"] = min(percent_off(each, centre) for each in own[1:-1])
            ends[f"at {pair_words(series, pair)}"] = max(percent_off(own[0], low), percent_off(own[-1], high))
    for pair in series.pairs if series.line_1 else ():
        if pair not in sloping:
            offs = {name: percent_off(series.as_read[name].temperature_difference, centre) for name in pair.names}
            middles[min(offs, key=offs.__getitem__)] = min(offs.values())
    if middles:
        yield _worst(clause, "Middle temperature difference off the midpoint by", middles, limit=20)
    if ends:
        yield recommended(_worst(clause, "Outer temperature differences off the range's ends by", ends, limit=10))
    if series.simplified:
        yield at_most(clause, "Span of the temperature difference", high - low, limit=20, unit="K")


def _line_1(series: ThermalSeries) -> Iterator[Check]:
    pair = series.line_1
    if pair is None or len(pair.temperatures) < 3:
        yield not_checked("10.4.1.2", "Straightness of line 1", "it needs runs at three temperature differences")
        return
    off = pair.scatter(series.as_read)
    yield at_most("10.4.1.2", "Furthest run off line 1 by", off, limit=STRAIGHT_WITHIN, unit="%")
    if (pair.air, pair.water) != (len(series.air_levels) - 1, 0):
        finding = f"it was run at {pair_words(series, pair)}, not at the top air flow and the bottom water flow"
        yield advisory("10.4.1.1", "Flows of line 1", finding)


def _nine_lines(series: ThermalSeries) -> Iterator[Check]:
    for pair in (each for each in series.pairs if len(each.temperatures) >= 3):
        name = f"Furthest run off the line at {pair_words(series, pair)} by"
        check = at_most("10.4.2", name, pair.scatter(series.as_read), limit=STRAIGHT_WITHIN, unit="%")
        if pair in series.bent:
            yield recommended(_saying(check, "ratings are interpolated between its runs instead"))
        else:
            yield _saying(check, "it needs runs at five temperature differences")


def _secondary_air(performance: Performance) -> Iterator[Check]:
    chambers, series, runs = performance.chambers, performance.series, performance.runs
    if not chambers:
        yield not_checked("10.6.1", "Secondary air", _ABSENT)
        return
    yield from map(_free_delivery, chambers)
    yield at_least("10.6.1", "Secondary air, number of primary flows", len(chambers), limit=3)
    # The median, so that one stray thermal run fails its own clause alone.
    thermal = [median(runs[name].primary_flow for name in level) for level in series.air_levels]
    if not thermal:
        yield not_checked("10.6.1", "Primary flows equal to the thermal test's", "there is no thermal test")
        return
    if len(chambers) > len(thermal):
        chambers = tuple(min(chambers, key=lambda each: percent_off(each.primary_flow(runs), flow)) for flow in thermal)
    names = [name for chamber in chambers for name in chamber.names]
    offs = {name: min(percent_off(runs[name].primary_flow, flow) for flow in thermal) for name in names}
    yield _worst("10.6.1", "Primary flow off the thermal test's by", offs, limit=1)


def _free_delivery(chamber: ChamberTest) -> Check:
    runs = chamber.series.as_read
    name, ratios = f"Total air flow at {number(chamber.primary_flow(runs), digits=3)} m³/s", chamber.ratios(runs)
    if chamber.matching:
        run = chamber.matching[0]
        return holds("9.10", name, True, f"Qa/Qc is {number(ratios[run], 3)} at zero chamber pressure, in {run}")
    if chamber.unrated and not chamber.is_settled:
        run, why = next(iter(chamber.unrated.items()))
        return not_checked("9.10", name, f"there is no Qa for {run}, as {why}")
    seen = "Qa/Qc is " + ", ".join(f"{number(ratio, 4)} in {run}" for run, ratio in ratios.items())
    if chamber.is_settled:
        return holds("9.10", name, True, f"{seen}, on both sides of 1")
    needed = "it needs 0.97 to 1.03 at zero chamber pressure, or three runs with ratios on both sides of 1"
    return holds("9.10", name, False, f"{seen}; {needed}")


def _worst(clause: str, name: str, offs: dict[str, float], *, limit: float) -> Check:
    """`offs` are in %, by where they were found."""
    where = max(offs, key=offs.__getitem__)
    return _saying(at_most(clause, name, offs[where], limit=limit, unit="%"), where)


def _saying(check: Check, remark: str) -> Check:
    return replace(check, message=f"{check.message}: {remark}") if check.status == "fail" else check
