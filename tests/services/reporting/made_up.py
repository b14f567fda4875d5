"""A made-up result that uses every feature of a result, from no standard."""

import math
from datetime import UTC, datetime, timedelta

from msgspec.structs import replace

from thermrig.messages.plan import Deviation, ReportDetails
from thermrig.messages.result import (
    Axis,
    Band,
    ChannelRecord,
    Chart,
    Contribution,
    Detail,
    Finding,
    Heading,
    Level,
    Note,
    PeriodResult,
    Provenance,
    Result,
    Table,
    Trace,
    Uncertainty,
    Value,
)
from thermrig.plugin import at_most, between, in_period, not_checked, requirement

START = datetime(2026, 3, 2, 9)
START_SECONDS = START.replace(tzinfo=UTC).timestamp()


def efficiency(value, expanded, text="Thermometer"):
    budget = (
        Contribution(label=text, tolerance=0.1, unit="K", source="Plan", standard_uncertainty=0.4 * expanded, share=64),
        Contribution(
            label="Meter", tolerance=1, unit="%", source="Table 1", standard_uncertainty=0.3 * expanded, share=36
        ),
    )
    uncertainty = Uncertainty(expanded=expanded, budget=budget, left_out=("Barometer",))
    return Value(
        value=value, unit="%", label="Efficiency", symbol="η", clause="9.1", headline=True, uncertainty=uncertainty
    )


def period(index):
    start = START + timedelta(minutes=40 * index)
    values = {
        "efficiency": efficiency(80.04 + index, 1.23 + index / 100),
        "output": Value(value=1000.25 + index, unit="kW", label="Heat output", clause="9.2", decimals=2),
    }
    return PeriodResult(name=f"run-{index + 1}", start=start, end=start + timedelta(minutes=30), values=values)


def charts(periods, text):
    times = tuple(START_SECONDS + 60.0 * minute for minute in range(40 * len(periods)))
    bands = tuple(Band(label=each.name, start=times[40 * n], end=times[40 * n + 30]) for n, each in enumerate(periods))
    wavy = tuple(
        Trace(label=name, x=times, y=tuple(level + math.sin(t / 300) for t in times))
        for name, level in ((text, 80), ("Return", 70))
    )
    flows, places = (0.02, 0.03, 0.05, 0.08), tuple(map(float, range(len(periods))))
    return {
        "log": Chart(
            title="Temperatures",
            x=Axis(label="Time", scale="time"),
            y=Axis(label="Temperature", unit="°C"),
            traces=wavy,
            bands=bands,
            levels=(Level(label="Limit", y=82),),
        ),
        "fit": Chart(
            title=text,
            x=Axis(label=text, unit="m³/s", scale="log"),
            y=Axis(label="Pressure", unit="Pa", scale="log"),
            traces=tuple(
                Trace(label=style, x=flows, y=tuple(1e5 * flow**2 for flow in flows), style=style)
                for style in ("points", "line")
            ),
        ),
        "balance": Chart(
            title="Heat balance",
            x=Axis(label="Period", categories=tuple(each.name for each in periods)),
            y=Axis(label="Share of input", unit="%"),
            traces=tuple(
                Trace(label=name, x=places, y=(share,) * len(places), style="bars")
                for name, share in (("Water", 80), ("Flue", 17), ("Rest", -2))
            ),
        ),
    }


def wide_table(text, columns=24, rows=3):
    headings = [Heading(name=f"c{n}", label=f"Sensor {n}", unit="°C", decimals=1) for n in range(columns)]
    cells = [
        {"name": text, "good": True} | {f"c{n}": 5000.12 + 100 * row + n for n in range(columns)} for row in range(rows)
    ]
    first = (Heading(name="name", label=text), Heading(name="good", label="Suitable"))
    return Table(title=text, columns=(*first, *headings), rows=tuple(cells), clause="A.1", note=text)


def steady(index):
    yield between("5.1", "Flow temperature", 80.25 + index / 8, lower=75, upper=85, unit="°C")
    yield not_checked("5.2", "Draught", "not logged")


def made_up_result(text="Flow", periods=2, **changes):
    """`text` stands wherever a user's words can reach."""
    spans = tuple(map(period, range(periods)))
    result = Result(
        standard="made_up",
        plugin_version="1.0.0",
        reference="XS 1:2026",
        standard_title="Made-up heaters",
        title=text,
        verdict="pass",
        conclusion="The heater is efficient enough.",
        decision_rule="Simple acceptance.",
        values={"efficiency": efficiency(81.2649, 1.349, text), "count": Value(value=31, unit="", label="Readings")},
        periods=spans,
        checks=(
            *(check for index, span in enumerate(spans) for check in in_period(span.name, steady(index))),
            requirement(at_most("8", "Surface loss", 1.75, limit=2.5, unit="%")),
        ),
        tables={"wide": wide_table(text)},
        charts=charts(spans, text),
        details=(Detail(label="Burner", text=text),),
        assumptions=(Note(text="The fuel was dry.", clause="4.2"),),
        departures=(Note(text="A misprinted constant is corrected.", clause="9.3"),),
        deviations=(Deviation(clause="5.1", reason="The plant could run no longer."),),
        findings=(
            Finding(
                subject=text,
                kind="excluded",
                reason="A door was opened.",
                left_out=True,
                count=3,
                first=START,
                last=START,
            ),
        ),
        channels=(
            ChannelRecord(quantity="flow", label="Flow temperature", file="log.csv", column=text, unit="°C", count=80),
        ),
        report=ReportDetails(customer="The customer", item=text, laboratory="The laboratory"),
        provenance=Provenance(
            thermrig_version="0.1.0", plan="plan.toml", plan_sha256="a" * 64, files={"log.csv": "b" * 64}
        ),
    )
    return replace(result, **changes)
