// From values to pixels, and where an axis has its ticks.

import { number } from "../words/figures.js";
import { offsetAt, wallText } from "../words/times.js";

const [MINUTE, HOUR, DAY] = [60, 3600, 86400];
const TIME_STEPS = [
  ...[1, 2, 5, 10, 15, 30].flatMap((count) => [count, count * MINUTE]),
  ...[1, 2, 3, 6, 12].map((count) => count * HOUR),
  ...[1, 2, 7, 14, 28, 91, 364].map((count) => count * DAY),
].sort((a, b) => a - b);

export function scale(axis, [low, high], [from, to]) {
  const [forth, back] = axis.scale === "log" ? [Math.log10, (x) => 10 ** x] : [Number, Number];
  const perUnit = (to - from) / (forth(high) - forth(low));
  return {
    low,
    high,
    pixel: (value) => from + (forth(value) - forth(low)) * perUnit,
    value: (pixel) => back(forth(low) + (pixel - from) / perUnit),
  };
}

/** The range that an axis shows, with a `margin` as a share of it. */
export function extent(axis, values, margin) {
  if (axis.categories?.length) return [-0.5, axis.categories.length - 0.5];
  const usable = values.filter((value) => Number.isFinite(value) && (axis.scale !== "log" || value > 0));
  if (!usable.length) return [1, 10];
  const [low, high] = [usable.reduce((a, b) => Math.min(a, b)), usable.reduce((a, b) => Math.max(a, b))];
  if (axis.scale === "log") {
    const factor = (high / low) ** margin * 1.02;
    return [low / factor, high * factor];
  }
  const flat = high - low <= Math.abs(high) * 1e-12;
  const spare = flat ? (axis.scale === "time" ? 30 : Math.abs(high) * 0.02 || 1) : (high - low) * margin;
  return [low === 0 && !flat ? 0 : low - spare, high + spare];
}

/** At most about `most` pairs of a value and its label. */
export function ticks(axis, { low, high }, most, clock) {
  if (axis.categories?.length) {
    const every = Math.ceil(axis.categories.length / (most + 2));
    return axis.categories.map((label, index) => [index, label]).filter(([index]) => index % every === 0);
  }
  if (axis.scale === "time") return timeTicks(low, high, most, clock);
  return axis.scale === "log" && high / low > 8 ? logTicks(low, high, most) : linearTicks(low, high, most);
}

/** The shortest round stretch of time that is at least `seconds` long. */
export function timeStep(seconds) {
  return TIME_STEPS.find((step) => step >= seconds) ?? seconds;
}

function multiples(low, high, step) {
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, index) => (first + index) * step);
}

function linearTicks(low, high, most) {
  const rough = (high - low) / most;
  const step = [1, 2, 5, 10].map((each) => each * 10 ** Math.floor(Math.log10(rough))).find((each) => each >= rough);
  const decimals = Math.max(0, -Math.floor(Math.log10(step) + 1e-9));
  const values = multiples(low, high, step);
  return values.length < 2
    ? linearTicks(low, high, most * 1.5)
    : values.map((value) => [value, number(value, decimals)]);
}

function logTicks(low, high, most) {
  const decades = multiples(Math.log10(low) - 1, Math.log10(high), 1);
  const factors = Math.log10(high / low) * 3 > most + 2 ? [1] : [1, 2, 5];
  const values = decades.flatMap((decade) => factors.map((factor) => factor * 10 ** decade));
  return values.filter((value) => value >= low && value <= high).map((value) => [value, number(value)]);
}

function timeTicks(low, high, most, clock) {
  const [step, offset] = [timeStep((high - low) / most), offsetAt(clock, low)];
  return multiples(low + offset, high + offset, step).map((wall) => {
    const text = wallText(clock, wall - offset);
    const isDay = step >= DAY || text.endsWith("00:00:00");
    return [wall - offset, isDay ? text.slice(0, 10) : text.slice(11, step < MINUTE ? 19 : 16)];
  });
}
