// What needs an approver's judgement in a run.

import { escaped, get } from "../api.js";
import { badge } from "../ui/badges.js";
import { card, table } from "../ui/blocks.js";
import { h } from "../ui/dom.js";
import { capitalised, keysInWords } from "../words/names.js";

/** @import { Point, ReviewView, Run } from "./types.js" */

/** @type {Record<string, string>} */
const TONES = { "open doubt": "bad", "not met": "bad", "not checked": "unknown" };
export const NO_POINTS = "Nothing was doubted, waived, excluded or left unchecked.";

/**
 * @param {string} label
 * @param {Point[]} points
 */
export function pointTable(label, points) {
  /** @param {Point} point */
  const row = ({ kind, where, text, reason }) => [
    badge({ word: capitalised(kind), tone: TONES[kind] ?? "warn" }),
    where,
    // An exclusion's text is the engineer's own.
    [kind === "excluded" ? text : keysInWords(text), reason && h("p", h("b", "Answer: "), reason)],
  ];
  return table(label, ["What", "Where", "Finding"], points.map(row));
}

/**
 * @param {Run} run
 * @param {unknown} aside
 */
export async function reviewTab(run, aside) {
  /** @type {ReviewView} */
  const { points, mended } = await get(escaped`/runs/${run.run_id}/review`);
  const earlier = run.review?.mends;
  const main = [
    earlier &&
      mended &&
      card(
        "This run mends an earlier one",
        mended.comment && h("p.typed", h("b", `${mended.returned_by} returned that one: `), mended.comment),
        h("p", h("a", { href: escaped`#/compare/${earlier}/${run.run_id}` }, "See what has changed")),
      ),
    card("What needs judgement", pointTable("Points to judge", points) ?? h("p", NO_POINTS)),
  ];
  return h("div.with-aside", h("div.stack", main), h("aside.stack", aside));
}
