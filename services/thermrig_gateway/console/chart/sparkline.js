// A trend that is small enough to stand in a line of text.

import { svg } from "../ui/dom.js";

const [WIDTH, HEIGHT, MARGIN] = [60, 20, 2];

/**
 * @param {number[]} values Evenly spaced.
 * @param {string} label
 */
export function sparkline(values, label) {
  if (values.length < 2) return null;
  const [least, greatest] = [Math.min(...values), Math.max(...values)];
  const points = values.map((value, index) => {
    const share = greatest > least ? (value - least) / (greatest - least) : 0.5;
    return `${(index * WIDTH) / (values.length - 1)},${HEIGHT - MARGIN - share * (HEIGHT - 2 * MARGIN)}`;
  });
  const attributes = { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": label };
  return svg("svg.sparkline", attributes, svg("polyline", { points: points.join(" ") }));
}
