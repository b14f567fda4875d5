// Keeps one test's log, periods and answers from passing for another's.

import { alternatives } from "../form/schema.js";
import { ask } from "../ui/dialog.js";
import { h } from "../ui/dom.js";
import { asWritten } from "../words/times.js";
import { HAND_LOG } from "./hand-log.js";

/** @import { Editor, Path, Table } from "./types.js" */

const OF_ONE_TEST = [["periods"], ["exclusions"], ["answers"], ["deviations"], ["readings", "start"]];
const PURPOSES = [
  [
    "another",
    "Another test",
    "It replaces the earlier log. The periods, exclusions, answers and deviations are cleared.",
  ],
  ["corrected", "The same test, corrected", "It replaces the earlier log, and everything else stays."],
  ["further", "A further log of the same test", "It is read together with the earlier log."],
];

/**
 * Asks what new logs are for, if the draft came with logs of its own, and clears what no longer holds.
 * Resolves to false if the user thinks better of it.
 * @param {Editor} editor
 * @param {string} names The new logs, in words.
 */
export async function makeRoomFor(editor, names) {
  const { draft } = editor;
  if (!draft.inherited) return true;
  const choices = PURPOSES.map(([value, title, effect], index) =>
    h(
      "label.choice",
      h("input", { type: "radio", name: "purpose", value, checked: index === 0 }),
      h("span", h("b", title), h("span.quiet", effect)),
    ),
  );
  const answer = await ask({
    title: `What is ${names}?`,
    content: [h("p", "This plan came with the readings of an earlier test."), h("div.choices", choices)],
    confirm: "Use the log",
    act: (/** @type {any} */ values = {}) => values,
  });
  if (!answer) return false;
  if (answer.purpose === "further") return true;
  draft.inherited = answer.purpose === "corrected";
  draft.logNames = draft.logNames.filter((name) => name === HAND_LOG && draft.inherited);
  if (answer.purpose === "another") {
    draft.sheet = null;
    for (const path of [...OF_ONE_TEST, ...momentsIn(editor.standard.plan_schema, [])]) {
      if (draft.get(path) !== undefined) draft.set(path, undefined);
    }
  }
  return true;
}

/**
 * Whether to go on, if a log has no reading in any period. The result would then come from the other logs alone.
 * @param {Editor} editor
 * @param {{ start: string, end: string }[]} periods
 */
export async function acceptsUnusedLogs({ recognised }, periods) {
  const unused = recognised.filter(({ summary }) => {
    const [first, last] = [summary?.first_time, summary?.last_time];
    if (recognised.length < 2 || typeof first !== "string" || typeof last !== "string") return false;
    return periods.every(({ start, end }) => asWritten(end) < asWritten(first) || asWritten(start) > asWritten(last));
  });
  if (!unused.length) return true;
  const names = unused.map((each) => each.name).join(" or ");
  return ask({
    title: `No period lies in ${names}`,
    content: h("p", "The result would come from the other readings alone. Remove any log that is of another test."),
    confirm: "Evaluate all the same",
    cancel: "Go back",
  });
}

/**
 * The keys that hold a date and time, such as when a fire was lit.
 * @param {any} schema
 * @param {Path} path
 * @returns {Path[]}
 */
function momentsIn(schema, path) {
  return alternatives(schema).flatMap((/** @type {Table} */ each) =>
    each.format === "date-time"
      ? [path]
      : Object.entries(each.properties ?? {}).flatMap(([key, inner]) => momentsIn(inner, [...path, key])),
  );
}
