// The lab's standards, under the names that people know.

import { get, getAll, path } from "./api.js";
import { inWords } from "./words/names.js";

export function standardNamed(name, version) {
  return get(path`/standards/${name}`, { version });
}

/** By each plugin's name, the reference of its standard, such as "BS 7190:1989". */
export async function references() {
  return Object.fromEntries((await getAll("/plugins")).map((each) => [each.standard, each.reference]));
}

export function referenceOf(known, name) {
  return known[name] ?? inWords(name);
}
