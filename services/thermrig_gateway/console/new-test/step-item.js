// A test on a saved rig: only the item, and what may have changed since the last test.

import { field, fields, fold } from "../form/fields.js";
import { card } from "../ui/blocks.js";
import { h } from "../ui/dom.js";
import { RIG_TABLES, rigNotice } from "./saved-rig.js";
import { question } from "./step-declarations.js";
import { section } from "./step-details.js";

/** @import { Editor } from "./types.js" */

const ITEM_KEYS = ["customer", "manufacturer", "model", "serial_number"];

/**
 * @param {Editor} editor
 * @param {string[]} keys The standard's own tables.
 */
export function itemStep(editor, keys) {
  const constants = editor.declaration.quantities.filter(({ name }) => editor.get(["constants", name]) !== undefined);
  const constant = (/** @type {import("./types.js").Quantity} */ { name, label, unit }) =>
    field(editor, { type: "number", label, unit }, ["constants", name]);
  const declared = editor.declaration.declarables.filter(
    ({ clause }) => editor.get(["declarations", clause]) !== undefined,
  );
  const sections = (/** @type {boolean} */ ofTheRig) =>
    keys.filter((key) => RIG_TABLES.includes(key) === ofTheRig).map((key) => section(editor, key));
  return () => [
    rigNotice(editor),
    card(
      "The item",
      field(editor, editor.schemaOf("title"), ["title"]),
      fields(editor, editor.schemaOf("report"), ["report"], ITEM_KEYS),
    ),
    constants.length > 0 &&
      card(
        "Values read once",
        h("p.quiet", "These were saved with the rig. Change each one that was different in this test."),
        h("div.fields", constants.map(constant)),
      ),
    sections(false),
    declared.length > 0 &&
      card(
        "Is this still so?",
        h(
          "div",
          declared.map((each) => question(editor, each)),
        ),
      ),
    sections(true).length > 0 && fold(editor, "More that the rig keeps", ["saved_rig"], sections(true)),
  ];
}
