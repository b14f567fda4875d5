// A chart as SVG, from the same description as a result's: two axes, traces, bands and levels.

import { fill, h, refill, svg, uniqueId } from "../ui/dom.js";
import { drawTrace, legend, stacked } from "./marks.js";
import { showReadout } from "./readout.js";
import { extent, scale, ticks } from "./scales.js";

const MARGIN = { top: 26, right: 18, bottom: 26 };
const BAND_LABELS = 16;
const LETTER_WIDTH = 7;

/**
 * Returns its `element`, and `show(spec, clock)` to draw or redraw it. It follows its container's width.
 * `overlay(plot)` may return more to draw on top. A spec's `x.range` fixes the stretch that is shown.
 */
export function chart({ height = 280, overlay } = {}) {
  const [canvas, readout, key] = [h("div.canvas"), h("div.readout", { hidden: true }), h("div")];
  let spec, clock, plot, isHeld;

  function draw() {
    if (!spec || isHeld || !canvas.clientWidth) return;
    const traces = stacked(spec.traces);
    const top = MARGIN.top + (overlay || spec.bands?.length ? BAND_LABELS : 0);
    plot = layOut(spec, traces, clock, { width: canvas.clientWidth, height, top });
    const role = overlay ? "group" : "img";
    refill(
      canvas,
      svg(
        "svg",
        { width: plot.width, height, role, "aria-label": spec.title },
        picture(spec, traces, plot),
        overlay?.(plot),
      ),
    );
  }

  canvas.style.height = `${height}px`;
  canvas.addEventListener("pointermove", (event) => {
    if (plot && !event.buttons) showReadout(readout, spec, plot, event.clientX - canvas.getBoundingClientRect().left);
  });
  for (const type of ["pointerleave", "pointerdown"]) canvas.addEventListener(type, () => (readout.hidden = true));
  // Drawing again would take away what is being dragged.
  canvas.addEventListener("pointerdown", (event) => (isHeld = Boolean(event.target.closest(".handle, .free"))));
  canvas.addEventListener("lostpointercapture", () => {
    isHeld = false;
    draw();
  });
  new ResizeObserver(draw).observe(canvas);

  return {
    element: h("div.chart", canvas, readout, key),
    show(newSpec, newClock) {
      [spec, clock] = [newSpec, newClock];
      fill(key, spec.traces.length > 1 && legend(spec.traces));
      draw();
    },
  };
}

function layOut(spec, traces, clock, { width, height, top }) {
  const bottom = height - MARGIN.bottom - (spec.x.scale === "time" ? 0 : 18);
  const hasBars = traces.some((trace) => trace.style === "bars");
  const xs = traces.flatMap((trace) => trace.x);
  const xRange = spec.x.range ?? extent(spec.x, xs, hasBars ? 0.08 : spec.x.scale === "time" ? 0.005 : 0.04);
  const inView = (trace) => trace.top.filter((_, at) => trace.x[at] >= xRange[0] && trace.x[at] <= xRange[1]);
  const ys = [
    ...traces.flatMap((trace) => [...trace.base, ...inView(trace)]),
    ...(spec.levels ?? []).map((each) => each.y),
  ];
  const y = scale(spec.y, extent(spec.y, ys, 0.1), [bottom, top]);
  const yTicks = ticks(spec.y, y, Math.max(3, (bottom - top) / 26), clock);
  const left = 14 + LETTER_WIDTH * Math.max(4, ...yTicks.map(([, label]) => label.length));
  const right = width - MARGIN.right;
  const x = scale(spec.x, xRange, [left, right]);
  const xTicks = ticks(spec.x, x, Math.max(2, (right - left) / 80), clock);
  return { x, y, xTicks, yTicks, left, right, top, bottom, width, height, clock };
}

function picture(spec, traces, plot) {
  const clip = uniqueId();
  const area = { x: plot.left, y: plot.top, width: plot.right - plot.left, height: plot.bottom - plot.top };
  return [
    svg("clipPath", { id: clip }, svg("rect", area)),
    axes(spec, plot),
    spec.bands?.map((each) => band(each, plot)),
    svg(
      "g",
      { "clip-path": `url(#${clip})` },
      traces.map((trace, index) => drawTrace(trace, index, plot)),
      spec.levels?.map((each) => level(each, plot)),
    ),
  ];
}

function axes(spec, { x, y, xTicks, yTicks, left, right, bottom, height }) {
  const name = (axis) => [axis.label, axis.unit].filter(Boolean).join(", ");
  return svg(
    "g.axes",
    yTicks.map(([value, label]) => [
      svg("path.grid", { d: `M${left} ${y.pixel(value)}H${right}` }),
      svg("text.end", { x: left - 8, y: y.pixel(value) + 4 }, label),
    ]),
    xTicks.map(([value, label]) => [
      svg("path", { d: `M${x.pixel(value)} ${bottom}v4` }),
      svg("text.middle", { x: x.pixel(value), y: bottom + 18 }, label),
    ]),
    svg("path", { d: `M${left} ${bottom}H${right}` }),
    svg("text", { x: 0, y: 13 }, name(spec.y)),
    spec.x.scale !== "time" && svg("text.middle", { x: (left + right) / 2, y: height - 5 }, name(spec.x)),
  );
}

/** A marked stretch of the x axis. Its label is left out where it would not fit. */
export function band({ label, start, end }, plot) {
  const [from, to] = [Math.max(plot.x.pixel(start), plot.left), Math.min(plot.x.pixel(end), plot.right)];
  const fits = label.length * (LETTER_WIDTH - 1) < to - from + 8;
  return svg(
    "g.band",
    svg("rect", { x: from, y: plot.top, width: Math.max(to - from, 0), height: plot.bottom - plot.top }),
    fits && svg("text.middle", { x: (from + to) / 2, y: plot.top - 5 }, label),
  );
}

function level({ label, y }, plot) {
  const at = plot.y.pixel(y);
  return svg(
    "g.level",
    svg("path", { d: `M${plot.left} ${at}H${plot.right}` }),
    svg("text.end", { x: plot.right - 4, y: at - 5 }, label),
  );
}
