// Lines, points and bars. Traces differ by dash or shape as well as by colour.

import { h, svg } from "../ui/dom.js";

const LOOKS = 7;
const SHAPES = [
  "m-3.5 0a3.5 3.5 0 1 0 7 0a3.5 3.5 0 1 0-7 0",
  "m-3-3h6v6h-6z",
  "m0-4l4 7h-8z",
  "m0-4.5l4.5 4.5l-4.5 4.5l-4.5-4.5z",
  "m0 4l4-7h-8z",
  "m-4 0l7-4v8z",
  "m4 0l-7-4v8z",
];

/** Each trace with the `base` that its bars stand on, and the `top` of each of its values. */
export function stacked(traces) {
  const heights = new Map();
  return traces.map((trace) => {
    if (trace.style !== "bars") return { ...trace, base: [], top: trace.y };
    const base = trace.x.map((x) => heights.get(x) ?? 0);
    const top = trace.y.map((y, index) => base[index] + y);
    trace.x.forEach((x, index) => heights.set(x, top[index]));
    return { ...trace, base, top };
  });
}

export function drawTrace(trace, index, plot) {
  const points = trace.x.map((x, at) => [plot.x.pixel(x), plot.y.pixel(trace.top[at] ?? NaN)]);
  return look(index, trace.style === "bars" ? bars(trace, points, plot) : strokes(trace, index, points));
}

export function legend(traces) {
  const sample = (trace, index) =>
    trace.style === "bars"
      ? svg("rect.bar", { x: 6, y: 1, width: 16, height: 10 })
      : strokes(
          trace,
          index,
          [
            [0, 6],
            [28, 6],
          ],
          [[14, 6]],
        );
  const entry = (trace, index) =>
    h(
      "li",
      svg("svg", { width: 28, height: 12, "aria-hidden": "true" }, look(index, sample(trace, index))),
      trace.label,
    );
  return h("ul.legend", traces.map(entry));
}

function look(index, content) {
  return svg(`g.look-${index % LOOKS}`, content);
}

function strokes({ style = "line" }, index, points, marked = points) {
  const markers = () => marked.filter(isDrawn).map((point) => `M${place(point)}${SHAPES[index % LOOKS]}`);
  return [
    style !== "points" && svg("path.line", { d: linePath(points) }),
    (style !== "line" || points.length === 1) && svg("path.markers", { d: markers().join("") }),
  ];
}

// A missing value breaks the line.
function linePath(points) {
  const step = (point, at) => (at && isDrawn(points[at - 1]) ? `L${place(point)}` : `M${place(point)}h0`);
  return points.map((point, at) => (isDrawn(point) ? step(point, at) : "")).join("");
}

function bars(trace, points, plot) {
  const gaps = points.slice(1).map(([x], at) => Math.abs(x - points[at][0]));
  const width = Math.max(1, 0.7 * gaps.reduce((a, b) => Math.min(a, b), 110));
  return points.map(([x, top], at) => {
    const base = plot.y.pixel(trace.base[at]);
    return svg("rect.bar", { x: x - width / 2, y: Math.min(top, base), width, height: Math.abs(base - top) });
  });
}

function isDrawn([x, y]) {
  return Number.isFinite(x) && Number.isFinite(y);
}

function place([x, y]) {
  return `${x.toFixed(1)} ${y.toFixed(1)}`;
}

/** A trace's `x` and `y` from the API's readings. One that holds until the next is drawn as steps, up to `end`. */
export function traceOf({ times, values, on_change: holds }, end = times.at(-1)) {
  if (!holds) return { x: times, y: values };
  return { x: times.flatMap((time, at) => [time, times[at + 1] ?? end]), y: values.flatMap((value) => [value, value]) };
}
