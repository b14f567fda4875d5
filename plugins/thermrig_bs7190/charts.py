"""The output and the temperatures over time, and the heat balance."""

import numpy as np

from thermrig.plugin import Axis, Band, Chart, Level, Series, Trace
from thermrig_bs7190 import quantities as q
from thermrig_bs7190.assessment import Assessment
from thermrig_bs7190.equations import BASES, Basis
from thermrig_bs7190.labels import LOSSES
from thermrig_bs7190.plan import BoilerTest
from thermrig_bs7190.steadiness import WINDOW
from thermrig_bs7190.trend import Trend

_TIME = Axis(label="Time", scale="time")
# Before the first period, so that the charts show what clause 7 looks at.
_LEAD_IN = 3600.0
_MOST_POINTS = 20_000
_TEMPERATURES = (q.FLUE_TEMPERATURE, q.FLOW_TEMPERATURE, q.RETURN_TEMPERATURE, q.AIR_TEMPERATURE, q.BLEED_TEMPERATURE)


def charts(test: BoilerTest, assessment: Assessment) -> dict[str, Chart]:
    start, end = test.periods[0].start - _LEAD_IN, test.periods[-1].end
    bands = tuple(Band(label=period.name, start=period.start, end=period.end) for period in test.periods)
    drawn = {"output": _output(test, assessment, start, end, bands)}
    logs = {each.label: log.between(start, end) for each in _TEMPERATURES if (log := test.log(each))}
    if traces := tuple(_line(label, log) for label, log in logs.items() if log):
        y = Axis(label="Temperature", unit="°C")
        drawn["temperatures"] = Chart(title="Temperatures", x=_TIME, y=y, traces=traces, bands=bands)
    return drawn | {f"heat_balance_{basis}": _heat_balance(assessment, basis) for basis in BASES}


def _output(test: BoilerTest, assessment: Assessment, start: float, end: float, bands: tuple[Band, ...]) -> Chart:
    # Each period lends its own constants to the time that leads up to it.
    edges = [start, *(period.end for period in test.periods)]
    times = np.arange(end, start, -max(60.0, (end - start) / _MOST_POINTS))[::-1]
    stretches = np.split(times, np.searchsorted(times, edges[1:-1], side="right"))
    pairs = zip(test.periods, stretches, strict=True)
    within = start - WINDOW, end
    outputs = np.concatenate([Trend(test.settings, period, within).window_outputs(each) for period, each in pairs])
    trend = Series(times=times[np.isfinite(outputs)], values=outputs[np.isfinite(outputs)])
    means = Trace(
        label="Mean of the period",
        x=tuple((run.period.start + run.period.end) / 2 for run in assessment.runs),
        y=tuple(run.figures["heat_output"] for run in assessment.runs),
        style="points",
    )
    return Chart(
        title="Heat output",
        x=_TIME,
        y=Axis(label="Heat output", unit="kW"),
        traces=(_line("Over the last 5 minutes", trend), means) if trend else (means,),
        bands=bands,
        levels=tuple(Level(label="Rated" if each.rated else "Turndown", y=each.output) for each in assessment.ratings),
    )


def _line(label: str, series: Series) -> Trace:
    thinned = series.thinned()
    return Trace(label=label, x=tuple(thinned.times.tolist()), y=tuple(thinned.values.tolist()))


def _heat_balance(assessment: Assessment, basis: Basis) -> Chart:
    runs = assessment.runs
    parts = {f"efficiency_{basis}": "Heat to water"} | {f"loss_{name}_{basis}": LOSSES[name][0] for name in LOSSES}
    positions = tuple(map(float, range(len(runs))))
    return Chart(
        title=f"Heat balance, {basis}",
        x=Axis(label="Period", categories=tuple(run.period.name for run in runs)),
        y=Axis(label=f"Part of the {basis} heat input", unit="%"),
        traces=tuple(
            Trace(label=label, x=positions, y=tuple(run.figures.get(name, 0.0) for run in runs), style="bars")
            for name, label in parts.items()
            if any(name in run.figures for run in runs)
        ),
    )
