// The lab's standards, under the names that people know.

import { get, getAll, path } from "./api.js";
import { inWords } from "./words/names.js";

const LONGEST_REFERENCE = 30;

export function standardNamed(name, version) {
  return get(path`/standards/${name}`, { version });
}

/** What people call a standard: its reference, such as "BS 7190:1989", or its title where it has no short one. */
export function shortName({ reference, title }) {
  return reference.length > LONGEST_REFERENCE && title ? title : reference;
}

/** The short name of each standard, by its plugin's name. */
export async function references() {
  return Object.fromEntries(
    (await getAll("/standards")).map(({ declaration }) => [declaration.standard, shortName(declaration)]),
  );
}

export function referenceOf(known, name) {
  return known[name] ?? inWords(name);
}
