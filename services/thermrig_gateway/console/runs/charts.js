// A result's own charts.

import { chart } from "../chart/chart.js";
import { card, emptyState } from "../ui/blocks.js";
import { h } from "../ui/dom.js";
import { invalidity } from "./figures.js";

export function chartsTab(result) {
  const drawn = Object.values(result.charts).map((spec) => {
    const plot = chart();
    plot.show(spec, result.clock);
    return card(spec.title, plot.element);
  });
  return drawn.length ? [invalidity(result), h("div.charts", drawn)] : emptyState("This result has no charts");
}
