// What applies to the test in hand, by the conditions that its plugin declares.

import { alternatives } from "../form/schema.js";

/** @import { Draft, Editor, Path, Quantity, Table, When } from "./types.js" */

/**
 * Null while the plan lacks the key that decides.
 * @param {When | null | undefined} when
 * @param {Draft} draft
 */
export function holds(when, draft) {
  if (!when) return true;
  if (when.quantity) return isGiven(when.quantity, draft);
  const values = valuesAt(draft.plan, when.key.split(".")).map((each) => String(each).toLowerCase());
  if (!values.length) return null;
  return !when.one_of?.length || when.one_of.some((each) => values.includes(each.toLowerCase()));
}

/**
 * @param {string} name A quantity's.
 * @param {Draft} draft
 */
export function isGiven(name, { plan }) {
  const places = [
    ["channels", name, "column"],
    ["constants", name],
    ["periods", "constants", name],
  ];
  return places.some((steps) => valuesAt(plan, steps).length > 0);
}

/**
 * Whether the test must have this quantity, as it has nothing that could stand in its place.
 * @param {Quantity} quantity
 * @param {Draft} draft
 */
export function isNeeded({ required, needed, alternatives: others, when }, draft) {
  if (required) return true;
  return (needed || others.length > 0) && holds(when, draft) === true && !others.some((each) => isGiven(each, draft));
}

/**
 * Whether the test must have this key, although its standard's schema has it as optional.
 * @param {Table} schema
 * @param {Draft} draft
 */
export function isNeededKey({ needed, when }, draft) {
  return Boolean(needed) && holds(needed === true ? when : needed, draft) === true;
}

/**
 * Every key of a table, and of the tables within it. Those within a list are left out.
 * @param {Table} table
 * @param {Path} path
 * @returns {[Path, Table][]}
 */
export function keysOf(table, path = []) {
  return Object.entries(table.properties ?? {}).flatMap(([name, schema]) =>
    alternatives(schema).flatMap((/** @type {Table} */ each) => [
      [[...path, name], each],
      ...keysOf(each, [...path, name]),
    ]),
  );
}

/**
 * The choices, such as the kind of fuel, that decide which quantities a test has.
 * @param {Editor} editor
 */
export function decidingKeys({ standard, declaration }) {
  const named = declaration.quantities.map(({ when }) => when?.key);
  return keysOf(standard.plan_schema).filter(([path, schema]) => schema.enum && named.includes(path.join(".")));
}

/**
 * Text that changes whenever a form must ask for something else.
 * @param {Editor} editor
 */
export function whatApplies({ standard, declaration, draft }) {
  const keys = keysOf(standard.plan_schema).map(([, schema]) => schema);
  const conditions = [...declaration.quantities, ...keys].flatMap(({ when, needed }) => [when, needed]);
  return JSON.stringify(conditions.filter((each) => each && each !== true).map((when) => holds(when, draft)));
}

/**
 * @param {any} node
 * @param {string[]} steps
 * @returns {unknown[]}
 */
function valuesAt(node, steps) {
  if (Array.isArray(node)) return node.flatMap((each) => valuesAt(each, steps));
  if ((node ?? "") === "") return [];
  return steps.length ? valuesAt(node[steps[0]], steps.slice(1)) : [node];
}
