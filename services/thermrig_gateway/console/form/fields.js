// A form from a JSON Schema.
//
// Every function takes a `form`: `get(path)`, `set(path, value)`, `replaceList(path, items)`, `redraw(focusKey)`, and
// a map of which `folds` are open. Its `special(path)` may give a function that makes that key's field instead.
// Its `applies(schema)` may hide a key that has no value, and its `needs(schema)` may mark an optional one as needed.
// Its `completed(path, text)` may give a date and time in full, once the user has typed a part of it.
// Besides JSON Schema's own keywords, a schema may have a `unit`, a `label`, a `placeholder`, `words` for each choice,
// `long` for text of several lines, and an `itemLabel` for a list's entries.

import { folded } from "../ui/blocks.js";
import { addButton, removeButton } from "../ui/buttons.js";
import { CONTROLS, labelled, neededMark, select } from "../ui/controls.js";
import { focusOn, h } from "../ui/dom.js";
import { inWords } from "../words/names.js";
import { pathKey } from "./paths.js";
import { amountFrom, isAmount, schemaFor, wordsFor } from "./schema.js";

const PLACEHOLDERS = { "date-time": "YYYY-MM-DD hh:mm:ss", date: "YYYY-MM-DD" };
const YES_OR_NO = { enum: [true, false], words: { true: "Yes", false: "No" } };
const MOST_OPTIONAL = 6;
const NAMED_IN_FOLD = 3;

/** The fields of a table. Where a few needed keys stand among many optional ones, most of those are folded away. */
export function fields(form, schema, path, all = Object.keys(schema.properties)) {
  const own = (name) => schemaFor(schema.properties[name]);
  const filled = (name) => form.get([...path, name]) !== undefined;
  const names = all.filter((name) => filled(name) || (form.applies?.(own(name)) ?? true));
  const isNeeded = (name) => schema.required?.includes(name) || form.needs?.(own(name));
  const grid = (some) =>
    h(
      "div.fields",
      some.map((name) => field(form, schema.properties[name], [...path, name], isNeeded(name))),
    );
  const optional = names.filter((name) => !isNeeded(name));
  if (optional.length <= MOST_OPTIONAL || optional.length === names.length) return grid(names);
  const inSight = [...names.filter(isNeeded), ...optional.filter(filled)];
  const rest = optional.filter((name) => !inSight.includes(name));
  const named = rest.slice(0, NAMED_IN_FOLD).map((name) => wordsFor(name, schemaFor(schema.properties[name])).label);
  const summary = [
    "More details",
    h("span.quiet", `: ${named.join(" · ")}${rest.length > named.length ? " · …" : ""}`),
  ];
  return [grid(inSight), rest.length > 0 && fold(form, summary, [...path, "more"], grid(rest))];
}

export function field(form, anySchema, path, needed = false) {
  const schema = schemaFor(anySchema, form.get(path));
  const words = { ...wordsFor(String(path.at(-1)), schema), needed };
  const make = form.special?.(path) ?? { object: nestedTable, array: list }[schema.type] ?? scalar;
  return placeOf(path, make(form, schema, path, words));
}

/** Marks where the faults of a key are shown. */
export function placeOf(path, element) {
  element.dataset.path = pathKey(path);
  return element;
}

/** On the control with this focus key, or else the first one in the place of this `pathKey`. */
export function focusField(root, key) {
  root
    .querySelector(`[data-path="${CSS.escape(key)}"]`)
    ?.querySelector(CONTROLS)
    ?.focus();
  focusOn(root, key);
}

/** It stays as it was left when the form is drawn again. */
export function fold(form, summary, path, content, open = false) {
  const element = folded(summary, content, form.folds.get(pathKey(path)) ?? open);
  element.addEventListener("toggle", () => form.folds.set(pathKey(path), element.open));
  return element;
}

function group(words, ...content) {
  const legend = h("legend", words.label, words.needed && neededMark());
  return h("fieldset.wide", legend, words.help && h("p.help", words.help), content);
}

export function control(form, schema, path) {
  const choices = schema.type === "boolean" ? { ...schema, ...YES_OR_NO } : schema;
  const element = choices.enum ? choice(form, choices, path) : textBox(form, schema, path);
  element.dataset.focus = pathKey(path);
  return element;
}

function scalar(form, schema, path, words) {
  return labelled(words.label, control(form, schema, path), { ...words, unit: schema.unit });
}

function textBox(form, schema, path) {
  const value = String(form.get(path) ?? "");
  const box = h(schema.long || value.includes("\n") ? "textarea" : "input", {
    value: schema.format ? value.replace(/(?<=\d)T/, " ") : value,
    placeholder: schema.placeholder ?? PLACEHOLDERS[schema.format] ?? (isAmount(schema) ? schema.default : null),
    autocomplete: "off",
    oninput() {
      const text = box.value.trim();
      form.set(path, text === "" ? undefined : isAmount(schema) ? amountFrom(text) : text);
    },
    onchange() {
      const whole = schema.format === "date-time" && form.completed?.(path, box.value.trim());
      if (whole) form.set(path, (box.value = whole));
    },
  });
  return box;
}

function choice(form, schema, path) {
  const value = form.get(path) === "" ? undefined : form.get(path);
  const values = [...schema.enum];
  const same = (each) => String(each).toLowerCase() === String(value).toLowerCase();
  if (value !== undefined && !values.some(same)) values.push(value);
  const words = (each) => schema.words?.[each] ?? inWords(String(each));
  const blank =
    schema.placeholder ?? (schema.enum.includes(schema.default) ? `${words(schema.default)} (default)` : "");
  return select([["", blank], ...values.map((each, index) => [String(index), words(each)])], {
    value: value === undefined ? "" : String(values.findIndex(same)),
    onchange: (event) => form.set(path, values[event.target.value]),
  });
}

function nestedTable(form, schema, path, words) {
  const inner = schema.properties ? fields(form, schema, path) : namedEntries(form, schema, path);
  const content = [words.help && h("p.help", words.help), inner];
  return h("div.wide", fold(form, words.label, path, content, words.needed || form.get(path) !== undefined));
}

/** A table whose keys the user chooses. */
function namedEntries(form, schema, path) {
  const name = h("input");
  const entry = (key) => field(form, { ...schema.additionalProperties, label: key }, [...path, key]);
  function add() {
    const at = [...path, name.value.trim()];
    if (at.at(-1)) form.set(at, form.get(at) ?? "");
    form.redraw(pathKey(at));
  }
  const adding = h("div.row", labelled("Name of a further entry", name), addButton("Add", add));
  return [h("div.fields", Object.keys(form.get(path) ?? {}).map(entry)), adding];
}

function list(form, schema, path, words) {
  if (schema.prefixItems) return group(words, tuple(form, schema, path));
  return group(words, listItems(form, schema, path, schema.itemLabel ?? words.label));
}

/** The entries of a list, each with a button to remove it, and a button to add one. */
export function listItems(form, schema, path, noun) {
  const items = [form.get(path) ?? []].flat();
  const addKey = `add ${pathKey(path)}`;
  const replace = (changed, focusKey) => {
    form.replaceList(path, changed);
    form.redraw(focusKey);
  };
  const entry = (value, index) => {
    const [at, name, own] = [[...path, index], `${noun} ${index + 1}`, schemaFor(schema.items ?? {}, value)];
    const remove = removeButton(`Remove ${name}`, () => replace(items.toSpliced(index, 1), addKey));
    const kind = own.properties ? "entry" : "entry-line";
    return placeOf(at, h(`div.${kind}`, { role: "group", "aria-label": name }, item(form, own, at, name), remove));
  };
  const own = schemaFor(schema.items ?? {});
  const blank = own.properties ? {} : (own.prefixItems?.map(() => "") ?? "");
  const add = () => replace([...items, blank], pathKey([...path, items.length]));
  return h(
    "div.entries",
    items.map(entry),
    addButton(schema.itemLabel ? `Add ${noun.toLowerCase()}` : "Add an entry", add, addKey),
  );
}

function item(form, schema, path, name) {
  if (schema.properties) return h("div", fields(form, schema, path));
  return schema.prefixItems
    ? tuple(form, schema, path)
    : field(form, { ...schema, label: name, description: "" }, path);
}

function tuple(form, schema, path) {
  const part = (own, index) =>
    field(form, { ...own, label: own.description ?? `Value ${index + 1}`, description: "" }, [...path, index]);
  return h("div.tuple", schema.prefixItems.map(part));
}
