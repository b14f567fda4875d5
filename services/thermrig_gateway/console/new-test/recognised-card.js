// What was recognised in a log or on a rig.

import { notice } from "../ui/badges.js";
import { card, numeric, table } from "../ui/blocks.js";
import { h } from "../ui/dom.js";
import { countText, counted, number } from "../words/figures.js";
import { keysInWords } from "../words/names.js";
import { duration, spanText } from "../words/times.js";
import { lacksStart } from "./recognition.js";

const COLUMNS = ["Column", "Unit", numeric("Readings"), numeric("Least"), numeric("Mean"), numeric("Greatest")];

export function recognisedCard(editor, { name, summary, error }) {
  const labels = {
    ...editor.labels,
    "[readings]": "How to read the log",
    date_order: "Order in dates",
    time_unit: "Unit of elapsed time",
    half_of_day: "Times without AM or PM begin",
  };
  if (error) return card(`${name} could not be read`, notice("bad", keysInWords(cause(error), labels)));
  const isRig = editor.draft.source === "rig";
  return card(
    isRig ? `The last hour of ${name}` : `Recognised in ${name}`,
    h("p", overview(summary, isRig)),
    summary.sheets.length > 1 && h("p", `Sheets: ${summary.sheets.join(", ")}.`),
    lacksStart(editor.draft, summary) &&
      notice("warn", "This log has no dates. Say when it began, under “How to read the log”."),
    summary.assumptions.length > 0 &&
      notice(
        "unknown",
        summary.assumptions.map((text) => h("p", keysInWords(text, labels))),
      ),
    table(`Columns of ${name}`, COLUMNS, summary.columns.map(columnRow)),
  );
}

function cause({ faults, message }) {
  const [fault] = faults ?? [];
  if (!fault) return message;
  return fault.path.length || !fault.place ? fault.detail : `${fault.place}: ${fault.detail}`;
}

function overview({ rows, columns, first_time: first, last_time: last, interval }, isRig) {
  const span =
    typeof first === "string"
      ? `from ${spanText(first, last)}${isRig ? " UTC" : ""}`
      : first !== null && `over ${duration(last - first)}`;
  const step = interval && `one every ${interval < 60 ? `${number(interval)} s` : duration(interval)}`;
  return `${[`${counted(columns.length, "column")} and ${counted(rows, "row")}`, span, step].filter(Boolean).join(", ")}.`;
}

function columnRow({ name, unit, count, minimum, mean, maximum, dropped, unreadable }) {
  const leftOut = Object.entries(dropped).map(([reason, cells]) => `${cells} left out: ${reason}`);
  const remarks = [unreadable, ...leftOut].filter(Boolean).map((text) => h("small", text));
  const figures = [minimum, mean, maximum].map((value) => (value === null ? "" : number(value, null, 5)));
  return [[name, remarks], unit ?? h("span.quiet", "not given"), countText(count), ...figures];
}
