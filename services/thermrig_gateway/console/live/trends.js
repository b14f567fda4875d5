// A rig's readings as small charts that follow it.

import { escaped, get } from "../api.js";
import { chart } from "../chart/chart.js";
import { traceOf } from "../chart/marks.js";
import { badge } from "../ui/badges.js";
import { segments } from "../ui/controls.js";
import { fill, h } from "../ui/dom.js";
import { repeat } from "../ui/refreshing.js";
import { number, withUnit } from "../words/figures.js";
import { localTime } from "../words/times.js";

const SPANS = [
  [900, "15 min"],
  [3600, "1 h"],
  [4 * 3600, "4 h"],
  [86400, "24 h"],
];
const EVERY = 4;
const STALE = { word: "Stale", tone: "warn" };

/**
 * Each of the `groups` has a `name`, a `label` and the `tags` that share its chart.
 * Returns the `element`, and `showLatest(readings)` for the figure above each chart. Until that is called, the figure
 * is the last reading of the group's first tag. `isLive()` says whether to go on.
 */
export function trends({ rig, groups, clock, signal, isLive = () => true }) {
  const panels = new Map(groups.map((group) => [group.name, panel(group)]));
  const age = h("p.quiet");
  let [span, latest, asked, hasFigures] = [3600, null, 0, false];

  async function load(force) {
    const { last } = await get(escaped`/rigs/${rig}`);
    fill(age, last && `Last reading ${localTime(last, clock)}`);
    if (!last || !groups.length || (last === latest && !force)) return;
    const [mine, start] = [++asked, Math.max(last - span, 0)];
    const { series } = await get(escaped`/rigs/${rig}/readings`, { start, end: last, points: 300 });
    if (mine !== asked) return;
    latest = last;
    for (const { group, plot, figure } of panels.values()) {
      const own = series.filter((each) => group.tags.includes(each.name));
      plot.show(specOf(group, own, start, last), clock);
      const value = own[0]?.values.at(-1) ?? null;
      if (!hasFigures) fill(figure, value !== null && h("b", withUnit(number(value), own[0].unit)));
    }
  }
  const loadOrSay = (force) => load(force).catch((error) => fill(age, badge(STALE), ` ${error.message}`));
  function chooseSpan(seconds) {
    span = seconds;
    loadOrSay(true);
  }

  loadOrSay();
  repeat(EVERY, signal, () => isLive() && !document.hidden && loadOrSay());
  const head = h("div.trends-head", h("h2", "Trends"), age, segments("Time shown", SPANS, span, chooseSpan));
  return {
    element: h(
      "section.stack",
      head,
      h(
        "div.trends",
        [...panels.values()].map((each) => each.element),
      ),
    ),
    showLatest(readings) {
      hasFigures ||= readings.length > 0;
      for (const reading of readings.filter((each) => panels.has(each.quantity))) {
        const { element, figure } = panels.get(reading.quantity);
        // The chart below it is in the rig's unit.
        const { stale, rig_unit: rigUnit } = reading;
        const [value, unit] = rigUnit ? [reading.rig_value, rigUnit] : [reading.value, reading.unit];
        element.classList.toggle("stale", stale);
        fill(figure, stale && badge(STALE), h("b", withUnit(number(value), unit)));
      }
    },
  };
}

function panel(group) {
  const [plot, figure] = [chart({ height: 150 }), h("span.latest")];
  return {
    group,
    plot,
    figure,
    element: h("section.card.trend", h("header", h("h3", group.label), figure), plot.element),
  };
}

function specOf(group, series, start, end) {
  const units = new Set(series.map((each) => each.unit));
  const label = (each) => (units.size > 1 && each.unit ? `${each.name}, ${each.unit}` : each.name);
  return {
    title: `${group.label} over time`,
    x: { scale: "time", range: [start, end] },
    y: { unit: units.size === 1 ? series[0].unit : "" },
    traces: series.map((each) => ({ label: label(each), ...traceOf(each, end) })),
  };
}
