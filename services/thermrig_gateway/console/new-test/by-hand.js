// The table for readings by hand, and the blank sheet to write them on.

import { post } from "../api.js";
import { placeOf } from "../form/fields.js";
import { grid } from "../form/grid.js";
import { card } from "../ui/blocks.js";
import { actionButton } from "../ui/buttons.js";
import { labelled, saveAs } from "../ui/controls.js";
import { ask } from "../ui/dialog.js";
import { h } from "../ui/dom.js";
import { holds } from "./applying.js";
import { HAND_LOG, storedSheet } from "./hand-log.js";
import { makeRoomFor } from "./other-log.js";
import { columnCalled } from "./sensors.js";

/** @import { Editor, HandSheet, Table } from "./types.js" */

const PATH = ["readings", "by hand"];
const ADVICE =
  "Type the readings, or paste them from a spreadsheet, with or without their headings. The first column holds " +
  "the time, such as 08:45. Write a unit after its heading, such as Flow [l/s].";

/** @param {Editor} editor */
export function byHandCard(editor) {
  const { draft } = editor;
  async function blank(/** @type {string} */ kind) {
    saveAs(`blank-sheet.${kind}`, await post("/plans/blank-sheet", draft.body(), { query: { kind }, givesFile: true }));
  }
  const isStored = draft.logNames.includes(HAND_LOG) && draft.files[HAND_LOG];
  const actions = h(
    "div.actions",
    draft.sheet
      ? actionButton("button", "Remove the table", () => remove(editor))
      : actionButton("button", isStored ? "Correct the readings" : "Type or paste readings", () =>
          open(editor, isStored),
        ),
    actionButton("button.plain", "Blank sheet to print", () => blank("pdf")),
    actionButton("button.plain", "Blank workbook", () => blank("xlsx")),
  );
  const content = draft.sheet
    ? sheetFields(editor, draft.sheet)
    : h("p.quiet", "They can be the test's only readings, or stand beside a log.");
  return card("Readings by hand", content, actions);
}

/**
 * @param {Editor} editor
 * @param {HandSheet} sheet
 */
function sheetFields(editor, sheet) {
  const changed = () => editor.set(PATH, undefined);
  const day = h("input", { type: "date", value: sheet.day, max: "2200-01-01" });
  day.addEventListener("input", () => {
    sheet.day = day.value;
    changed();
  });
  const offered = editor.declaration.quantities
    .filter(({ when }) => holds(when, editor.draft) !== false)
    .map(({ name, unit }) => name.replaceAll("_", " ") + (unit && ` [${unit}]`));
  return [
    h("p.quiet", ADVICE),
    placeOf(
      PATH,
      h("div.row", labelled("Day of the first reading", day, { help: "Needed if the times have no date" })),
    ),
    grid("Readings by hand", sheet.rows, { offered, changed }),
  ];
}

/**
 * @param {Editor} editor
 * @param {unknown} isStored
 */
async function open(editor, isStored) {
  const { draft } = editor;
  if (isStored) draft.sheet = await storedSheet(draft);
  else if (await makeRoomFor(editor, "this table"))
    draft.sheet = await editor.recognise().then(() => blankSheet(editor));
  draft.changed();
  editor.redraw();
  document.querySelector(".grid tr:nth-child(2)")?.querySelector("input")?.focus();
}

/**
 * It has a column for each quantity that the test needs, and that no log gives.
 * @param {Editor} editor
 */
async function blankSheet({ draft, recognised, columns: logged }) {
  const isLogged = (/** @type {Table} */ { quantity }) =>
    draft.get(["channels", quantity])?.every((/** @type {Table} */ sensor) => columnCalled(sensor.column, logged));
  /** @type {Table[]} */
  const columns = (await post("/plans/sheet", draft.body())).columns;
  const headings = columns.filter((each) => !isLogged(each)).map((each) => each.heading);
  const first = recognised[0]?.summary?.first_time;
  const day = typeof first === "string" ? first.slice(0, 10) : "";
  return { day, rows: [["time", ...(headings.length ? headings : [""])]] };
}

/** @param {Editor} editor */
async function remove(editor) {
  const { draft } = editor;
  const isFilled = draft.sheet?.rows.slice(1).flat().some(Boolean);
  const content = h("p", "The readings that you have entered in it will be lost.");
  if (isFilled && !(await ask({ title: "Remove the table?", content, confirm: "Remove it" }))) return;
  draft.sheet = null;
  draft.logNames = draft.logNames.filter((name) => name !== HAND_LOG);
  editor.set(PATH, undefined);
  editor.redraw();
}
