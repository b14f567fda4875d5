"""A chart as SVG. Traces differ by dash, marker or hatching as well as by colour, for print in black and white."""

import io
import re
import textwrap
import threading
import warnings
from collections.abc import Iterator
from itertools import cycle
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from thermrig.messages.clock import Clock
from thermrig.messages.result import Band, Chart, Trace
from thermrig.messages.series import Series
from thermrig_reporting.characters import showable
from thermrig_reporting.pages.chart_axes import mark_axis

_COLOURS = ("#17456e", "#c2571a", "#2b7a4b", "#6b4c9a", "#222222", "#a3283c", "#1d8a99")
_DASHES = (
    "-",
    (0, (5, 2)),
    (0, (1, 1.3)),
    (0, (6, 1.5, 1, 1.5)),
    (0, (11, 2.5)),
    (0, (5, 1.5, 1, 1.5, 1, 1.5)),
    (0, (2.5, 2.5)),
)
_MARKERS = "os^Dv<>P"
_FILLS = ("#c9d8e6", "#f0c9a8", "#ffffff", "#7f9fbd", "#d9d9d9", "#b5d6bf", "#f5e6a8")
_HATCHES = ("", "////", "", "", "xxxx", "\\\\\\\\", "----", "++")
_MOST_POINTS = 800
_STYLE = {
    "svg.fonttype": "none",
    "text.parse_math": False,
    "font.sans-serif": ["DejaVu Sans"],
    "font.size": 8.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.6,
    "axes.axisbelow": True,
    "grid.color": "#dddddd",
    "grid.linewidth": 0.4,
    "hatch.linewidth": 0.4,
    "legend.frameon": False,
}
# Matplotlib's settings belong to the whole process, so one chart is drawn at a time.
_DRAWING = threading.Lock()


def draw(chart: Chart, clock: Clock, name: str) -> bytes:
    """`name` keeps the ids inside this SVG apart from another's on the same page."""
    style: Any = ["default", _STYLE | {"svg.hashsalt": name}]
    with _DRAWING, matplotlib.style.context(style), warnings.catch_warnings():
        # Text stays text in the SVG, so it does not matter which glyphs matplotlib's font has.
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        svg = io.BytesIO()
        _figure(chart, clock).savefig(svg, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
    # Laid out in matplotlib's own wide font, the text has room in the report's font, and in any browser's.
    drawn = re.sub(rb'(<text style="[^"]*font-family: )', rb"\1'Source Sans Pro', ", svg.getvalue())
    return drawn[drawn.index(b"<svg") :]


def _figure(chart: Chart, clock: Clock) -> Figure:
    figure = Figure(figsize=(6.85, 2.5), layout="constrained")
    axes = figure.add_subplot()
    dashes = cycle(_DASHES)
    keys = [*_bars(axes, chart), *_lines(axes, chart, dashes), *_levels(axes, chart, dashes)]
    bands = () if _fills_chart(chart) else chart.bands
    for band in bands:
        axes.axvspan(band.start, band.end, facecolor="#ececec", edgecolor="#b5b5b5", linewidth=0.4, zorder=0)
    axes.grid(axis="y" if chart.x.categories else "both")
    mark_axis(axes, axes.xaxis, chart.x, clock)
    mark_axis(axes, axes.yaxis, chart.y, clock)
    _name_bands(axes, bands)
    # One set of bars is named by its categories.
    if len(keys) > 1 or not chart.x.categories:
        _legend(figure, keys)
    return figure


def _fills_chart(chart: Chart) -> bool:
    """A lone band that covers every point marks nothing."""
    if len(chart.bands) != 1:
        return False
    band = chart.bands[0]
    return all(band.start <= min(each.x) and max(each.x) <= band.end for each in chart.traces if each.x)


def _bars(axes: Axes, chart: Chart) -> list[tuple[Artist, str]]:
    traces = [trace for trace in chart.traces if trace.style == "bars" and trace.x]
    steps = np.diff(np.unique([x for trace in traces for x in trace.x]))
    width = 0.6 * (steps.min() if len(steps) else 1)
    stacked: dict[tuple[float, bool], float] = {}
    keys: list[tuple[Artist, str]] = []
    for trace, fill, hatch in zip(traces, cycle(_FILLS), cycle(_HATCHES)):
        bases = []
        for x, y in zip(trace.x, trace.y, strict=True):
            bases.append(stacked.get((x, y < 0), 0.0))
            stacked[x, y < 0] = bases[-1] + y
        bars = axes.bar(trace.x, trace.y, width, bases, color=fill, hatch=hatch, edgecolor="#222222", linewidth=0.5)
        keys.append((bars[0], trace.label))
    return keys


def _lines(axes: Axes, chart: Chart, dashes: Iterator[Any]) -> list[tuple[Artist, str]]:
    traces = [trace for trace in chart.traces if trace.style != "bars"]
    markers = cycle(_MARKERS)
    keys: list[tuple[Artist, str]] = []
    for trace, colour in zip(traces, cycle(_COLOURS)):
        points = _thinned(trace)
        (line,) = axes.plot(
            points.times,
            points.values,
            color=colour,
            linewidth=1.1,
            linestyle="none" if trace.style == "points" else next(dashes),
            marker="none" if trace.style == "line" and len(points) > 1 else next(markers),
            markersize=4 if len(points) < 80 else 1.5,
        )
        keys.append((line, trace.label))
    return keys


def _thinned(trace: Trace) -> Series:
    return Series(times=np.array(trace.x), values=np.array(trace.y)).thinned(_MOST_POINTS)


def _levels(axes: Axes, chart: Chart, dashes: Iterator[Any]) -> list[tuple[Artist, str]]:
    """Levels of one name, such as both sides of a tolerance, look alike."""
    styles = {label: next(dashes) for label in dict.fromkeys(level.label for level in chart.levels)}
    lines = {
        level.label: axes.axhline(level.y, color="#555555", linewidth=0.8, linestyle=styles[level.label])
        for level in chart.levels
    }
    return [(line, label) for label, line in lines.items()]


def _name_bands(axes: Axes, bands: tuple[Band, ...]) -> None:
    """Above the plot: level where each name fits its band, else upright, leaving out any that would overlap."""
    low, high = axes.get_xlim()
    letter = (high - low) / 105
    level = len(bands) == 1 or all(len(band.label) * letter <= band.end - band.start for band in bands)
    taken = -np.inf
    for band in sorted(bands, key=lambda band: band.start + band.end):
        middle = (band.start + band.end) / 2
        if middle - taken >= 2 * letter:
            taken = middle
            label = showable(band.label if len(band.label) <= 30 else f"{band.label[:29]}…")
            style: dict[str, Any] = {"ha": "center", "va": "bottom"}
            if not level:
                style = {"rotation": 90, "rotation_mode": "anchor", "ha": "left", "va": "center"}
            axes.text(middle, 1.02, label, transform=axes.get_xaxis_transform(), size=7.5, color="#444444", **style)


def _legend(figure: Figure, keys: list[tuple[Artist, str]]) -> None:
    named = [(artist, textwrap.fill(showable(label), 90)) for artist, label in keys if label]
    if not named:
        return
    artists, labels = zip(*named, strict=True)
    columns = max(1, min(len(labels), 100 // (max(map(len, labels)) + 8)))
    figure.set_figheight(figure.get_figheight() + 0.18 * -(-len(labels) // columns))
    figure.legend(artists, labels, loc="outside lower center", ncols=columns, handlelength=2.6, columnspacing=1)
