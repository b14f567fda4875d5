// A dialog whose fields come from a JSON Schema, and write into a document.

import { ask } from "../ui/dialog.js";
import { fill, h } from "../ui/dom.js";
import { fields, focusField } from "./fields.js";
import { setAt, valueAt } from "./paths.js";

/** @import { Path, Table } from "../new-test/types.js" */

/**
 * Resolves to what `act` returns, or to undefined if the dialog is put aside. `values` itself is left as it was.
 * @param {object} question
 * @param {string} question.title
 * @param {Table} question.schema
 * @param {Table} question.values
 * @param {unknown} [question.more] What stands below the fields.
 * @param {string} question.confirm
 * @param {(values: Table) => any} question.act
 * @returns {Promise<any>}
 */
export function askFor({ title, schema, values, more, confirm, act }) {
  const [edited, place] = [structuredClone(values), h("div.stack.asking")];
  const form = {
    folds: new Map(),
    get: (/** @type {Path} */ path) => valueAt(edited, path),
    set: (/** @type {any} */ path, /** @type {unknown} */ value) => setAt(edited, path, value),
    replaceList: (/** @type {Path} */ path, /** @type {unknown[]} */ items) => form.set(path, items),
    redraw(focusKey = "") {
      fill(place, fields(form, schema, []));
      if (focusKey) focusField(place, focusKey);
    },
  };
  form.redraw();
  const answer = /** @type {any} */ (async () => act(edited));
  const inFormTerms = (/** @type {any} */ error) => {
    const [fault] = error.faults ?? [];
    const label =
      schema.properties[fault?.path.findLast((/** @type {unknown} */ step) => typeof step === "string")]?.label;
    throw label ? new Error(`${label}: ${fault.code === "missing" ? "this is needed." : fault.detail}`) : error;
  };
  return ask({ title, content: [place, more], confirm, act: () => answer().catch(inFormTerms) });
}
