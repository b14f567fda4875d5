// The standard's own tables, as its plugin declares them.

import { field, fields, listItems, placeOf } from "../form/fields.js";
import { schemaFor, wordsFor } from "../form/schema.js";
import { card } from "../ui/blocks.js";
import { h } from "../ui/dom.js";

export function detailsStep(editor, keys) {
  const advice = keys.length
    ? "A number is in the unit shown. To use another, type it after the number, such as 2 kPa."
    : "This standard needs no further details.";
  return () => [h("p.quiet", advice), keys.map((key) => section(editor, key))];
}

export function section(editor, key) {
  const schema = schemaFor(editor.schemaOf(key), editor.get([key]));
  const { label, help } = wordsFor(key, schema);
  const about = (text) => text && h("p.quiet", text);
  if (schema.properties) return placeOf([key], card(label, about(help), fields(editor, schema, [key])));
  if (schema.items?.properties) {
    return placeOf(
      [key],
      card(label, about(help || wordsFor(key, schema.items).help), listItems(editor, schema, [key], label)),
    );
  }
  return card(null, h("div.fields", field(editor, schema, [key], editor.standard.plan_schema.required.includes(key))));
}
