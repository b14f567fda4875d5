// A figure's working: its formula and numbers, and each of its inputs in turn, down to the readings.

import { escaped, get } from "../api.js";
import { notice } from "../ui/badges.js";
import { numeric, table } from "../ui/blocks.js";
import { ask } from "../ui/dialog.js";
import { fill, h } from "../ui/dom.js";

const MATHML = "http://www.w3.org/1998/Math/MathML";

/**
 * @typedef {[string, ...any[]]} Maths An element's name, and then its text or its children.
 * @typedef {{step: number, symbol: string, title: string, amount: string}} StepInput
 * @typedef {{time: string, value: string, sensors: Record<string, string>}} Reading
 */

/**
 * The `content` as a button that opens the working. It stays as it is where there is no run or no step.
 * @param {string | undefined} runId
 * @param {number | null | undefined} step
 * @param {string} label
 * @param {unknown} content
 */
export function opensWorking(runId, step, label, content) {
  if (!runId || typeof step !== "number") return content;
  const onclick = () => ask({ title: label, content: opened(runId, step), confirm: null, cancel: "Close" });
  return h("button.figure", { type: "button", title: `Show the working: ${label}`, onclick }, content);
}

/**
 * Is filled once the gateway has answered.
 * @param {string} runId
 * @param {number} step
 */
function opened(runId, step) {
  const place = h("div.working", h("p.quiet", "Fetching the working…"));
  get(escaped`/runs/${runId}/working`, { step }).then(
    (shown) =>
      fill(
        place,
        shown.reference && h("p.quiet", `Clause ${shown.reference}`),
        h("div.equation", shown.maths.map(part)),
        shown.origin && h("p", shown.origin),
        shown.inputs.map((/** @type {StepInput} */ each) => input(runId, each)),
        readings(shown.readings, shown.reading_count),
      ),
    (error) => fill(place, notice("bad", error.message)),
  );
  return place;
}

/**
 * @param {string} runId
 * @param {StepInput} input
 */
function input(runId, { step, symbol, title, amount }) {
  const details = h("details", h("summary", `${title}: `, h("b", symbol ? `${symbol} = ${amount}` : amount)));
  details.addEventListener("toggle", () => details.append(opened(runId, step)), { once: true });
  return details;
}

/**
 * @param {Reading[]} listed
 * @param {number} count
 */
function readings(listed, count) {
  const sensors = [...new Set(listed.flatMap((each) => Object.keys(each.sensors)))];
  const rows = listed.map((each) => [each.time, each.value, ...sensors.map((name) => each.sensors[name])]);
  return [
    table("Readings", ["Time", ...["Reading", ...sensors].map(numeric)], rows),
    count > listed.length && h("p.help", `These are the first ${listed.length} of ${count} readings.`),
  ];
}

/**
 * @param {Maths} maths
 * @param {number} place
 */
function part(maths, place) {
  const whole = element(place ? ["math", ["mo", "="], maths] : ["math", maths]);
  whole.setAttribute("displaystyle", "true");
  return whole;
}

/**
 * @param {Maths} maths
 * @returns {Element}
 */
function element([kind, ...parts]) {
  if (kind === "fenced") return element(["mrow", ["mo", parts[0]], parts[1], ["mo", parts[2]]]);
  const made = document.createElementNS(MATHML, kind);
  made.append(...parts.map((each) => (typeof each === "string" ? each : element(each))));
  return made;
}
