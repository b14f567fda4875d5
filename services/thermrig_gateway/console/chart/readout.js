// The values under the pointer.

import { fill, h } from "../ui/dom.js";
import { number, withUnit } from "../words/figures.js";
import { wallText } from "../words/times.js";

const REACH = 24;

export function showReadout(box, spec, plot, pixel) {
  const nearest = spec.traces.map((trace) => nearestPoint(trace, plot, pixel)).filter((each) => each.away <= REACH);
  box.hidden = !nearest.length;
  if (box.hidden) return;
  const { x } = nearest.reduce((a, b) => (b.away < a.away ? b : a));
  const line = (each) => h("div", h("span", each.label), h("b", withUnit(number(each.y, null, 5), spec.y.unit)));
  fill(box, h("div.quiet", positionText(spec.x, x, plot.clock)), nearest.map(line));
  const onLeft = pixel > (plot.left + plot.right) / 2;
  box.style.left = `${onLeft ? pixel - box.offsetWidth - 14 : pixel + 14}px`;
}

function nearestPoint(trace, plot, pixel) {
  let best = { away: Infinity };
  trace.x.forEach((x, at) => {
    const away = Math.abs(plot.x.pixel(x) - pixel);
    if (away < best.away && trace.y[at] !== null) best = { away, x, y: trace.y[at], label: trace.label };
  });
  return best;
}

function positionText(axis, x, clock) {
  if (axis.categories?.length) return axis.categories[x];
  return axis.scale === "time" ? wallText(clock, x) : withUnit(number(x), axis.unit);
}
