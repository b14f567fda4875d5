// Periods on a chart, to be dragged or moved with the arrow keys. A drag across a free stretch makes a new one.

import { fill, svg } from "../ui/dom.js";
import { wallText } from "../words/times.js";
import { band } from "./chart.js";
import { timeStep } from "./scales.js";

const GRIP = 24;
const LEAST_DRAG = 8;
const PIXELS_A_STEP = 3;
const KEY_STEPS = { ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1, PageDown: -10, PageUp: 10 };
const PART_NAMES = { whole: "Move", start: "Start of", end: "End of" };

/**
 * `periods` have a `label`, `start` and `end` in seconds, and stay within `bounds`.
 * `moved(period, span)` and `drawn(span)` are called when a gesture ends.
 */
export function periodHandles(plot, { periods, bounds, moved, drawn }) {
  const step = timeStep((PIXELS_A_STEP * (plot.x.high - plot.x.low)) / (plot.right - plot.left));
  const within = (time, low = bounds[0], high = bounds[1]) => Math.max(low, Math.min(time, high));
  const snapped = (time) => Math.round(time / step) * step;
  const ghost = svg("g.ghost");
  const preview = (span) => fill(ghost, band({ ...span, label: "" }, plot), spanLabel(span, plot));

  function shifted({ start, end }, part, by) {
    if (part === "start") return { start: within(snapped(start + by), bounds[0], end - step), end };
    if (part === "end") return { start, end: within(snapped(end + by), start + step) };
    const from = within(snapped(start + by), bounds[0], bounds[1] - (end - start));
    return { start: from, end: from + end - start };
  }

  function handle(period, part, shape) {
    const time = part === "end" ? period.end : period.start;
    const isNarrow = plot.x.pixel(period.end) - plot.x.pixel(period.start) < GRIP;
    const attributes = {
      role: "slider",
      tabindex: 0,
      "aria-label": `${PART_NAMES[part]} ${period.label}`,
      "aria-valuemin": bounds[0],
      "aria-valuemax": bounds[1],
      "aria-valuenow": time,
      "aria-valuetext": wallText(plot.clock, time),
      "data-focus": `handle ${period.index} ${part}`,
      onpointerdown: (event) =>
        drag(
          event,
          plot,
          (from, to) => shifted(period, part, to - from),
          preview,
          (span) => moved(period, span),
        ),
      onkeydown(event) {
        if (!KEY_STEPS[event.key]) return;
        event.preventDefault();
        moved(period, shifted(period, part, KEY_STEPS[event.key] * step * (event.shiftKey ? 10 : 1)));
      },
    };
    return svg(`g.handle.${part}-handle${isNarrow ? ".narrow" : ""}`, attributes, shape);
  }

  const stretch = (...times) => {
    const [start, end] = times.map((time) => within(snapped(time))).sort((a, b) => a - b);
    return { start, end };
  };
  const inView = (time) => time >= plot.x.low && time <= plot.x.high;
  return [
    svg("rect.free", {
      ...column(plot, plot.left, plot.right - plot.left),
      onpointerdown: (event) => drag(event, plot, stretch, preview, drawn),
    }),
    periods
      .filter(({ start, end }) => end >= plot.x.low && start <= plot.x.high)
      .map((period) => [
        handle(period, "whole", band(period, plot)),
        ["start", "end"].map((part) => inView(period[part]) && handle(period, part, grip(plot, period[part], part))),
      ]),
    ghost,
  ];
}

function drag(down, plot, spanFor, preview, done) {
  const target = down.currentTarget;
  const timeAt = (event) => plot.x.value(event.clientX - target.ownerSVGElement.getBoundingClientRect().left);
  const [from, gesture] = [timeAt(down), new AbortController()];
  const on = (type, listener) => target.addEventListener(type, listener, { signal: gesture.signal });
  let span = null;
  target.setPointerCapture(down.pointerId);
  on("pointermove", (event) => {
    if (span || Math.abs(event.clientX - down.clientX) >= LEAST_DRAG) preview((span = spanFor(from, timeAt(event))));
  });
  on("pointercancel", () => (span = null));
  on("lostpointercapture", () => {
    gesture.abort();
    if (span) done(span);
  });
}

function column(plot, x, width) {
  return { x, y: plot.top, width, height: plot.bottom - plot.top };
}

// The start's grip is above the end's, so that each can be caught where two periods meet.
function grip(plot, time, part) {
  const [x, half] = [plot.x.pixel(time), (plot.bottom - plot.top) / 2];
  const top = part === "start" ? plot.top : plot.top + half;
  const middle = plot.top + half + (part === "start" ? -18 : 18);
  return [
    svg("rect.reach", { x: x - GRIP / 2, y: top, width: GRIP, height: half }),
    svg("path", { d: `M${x} ${plot.top}V${plot.bottom}` }),
    svg("rect.knob", { x: x - 4.5, y: middle - 14, width: 9, height: 28, rx: 4.5 }),
  ];
}

function spanLabel({ start, end }, plot) {
  const times = [start, end].map((time) => wallText(plot.clock, time).slice(11));
  return svg("text.middle", { x: plot.x.pixel((start + end) / 2), y: plot.top + 16 }, times.join(" to "));
}
