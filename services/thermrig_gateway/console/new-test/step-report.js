// What the report says of the item and the parties.

import { field, fields, listItems, placeOf } from "../form/fields.js";
import { card } from "../ui/blocks.js";
import { h } from "../ui/dom.js";

const ITEM_KEYS = ["item", "manufacturer", "model", "serial_number", "received", "condition", "sampling"];
const PROSE_KEYS = ["method", "remarks"];

export function reportStep(editor) {
  const { attachments, ...texts } = editor.schemaOf("report").properties;
  const schema = {
    properties: { ...texts, ...Object.fromEntries(PROSE_KEYS.map((key) => [key, { ...texts[key], long: true }])) },
  };
  const parties = Object.keys(texts).filter((key) => ![...ITEM_KEYS, ...PROSE_KEYS].includes(key));
  const some = (keys) => fields(editor, schema, ["report"], keys);
  const attached = ["report", "attachments"];
  return () => [
    card(
      "What should the report say?",
      h("p.quiet", "All of this is optional, and none of it changes the result."),
      field(editor, editor.schemaOf("title"), ["title"]),
    ),
    card("The item", some(ITEM_KEYS)),
    card("The parties", some(parties)),
    card("Method and remarks", some(PROSE_KEYS)),
    placeOf(
      attached,
      card(
        "Photographs and drawings",
        listItems(editor, { ...attachments, itemLabel: "Attachment" }, attached, "Attachment"),
      ),
    ),
  ];
}
