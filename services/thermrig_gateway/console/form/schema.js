// What a plan's JSON Schema says of one key.

import { capitalised, inWords, keysInWords } from "../words/names.js";

const NUMBER = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d{1,2})?$/i;
// What a description says about writing a plan file is no help in a form.
const FOR_FILES_ONLY = /, true or false$|, relative to the plan$/;

/** Of the alternatives that a key has, the one that fits its present value, or else the first. */
export function schemaFor(schema, value) {
  const options = alternatives(schema);
  const type = Array.isArray(value) ? "array" : typeof value === "object" ? "object" : null;
  return options.find((each) => type && each.type === type) ?? options[0] ?? {};
}

export function alternatives({ anyOf, ...shared }) {
  if (!anyOf) return shared.type === "null" ? [] : [shared];
  return anyOf.flatMap(alternatives).map((each) => ({ ...shared, ...each }));
}

export function isAmount(schema) {
  return schema.type === "number" || schema.type === "integer";
}

/** An amount's description is a name for it. Any other key's explains the key's own name. */
export function wordsFor(name, schema) {
  const description = keysInWords((schema.description ?? "").replace(FOR_FILES_ONLY, ""));
  if (schema.label) return { label: schema.label, help: description };
  const [head, tail] = description.split(/[:;] (.*)/);
  const isName = isAmount(schema) && (schema.unit || tail) && head && !/^(Of|The) /.test(head);
  if (isName) return { label: head, help: tail && capitalised(tail) };
  const label = inWords(name);
  return { label, help: description.toLowerCase().replace(/^the /, "") === label.toLowerCase() ? "" : description };
}

/** Text that is not a bare number is passed on as it is: it may carry a unit, or else the fault is named later. */
export function amountFrom(text) {
  return NUMBER.test(text) ? Number(text) : text;
}
