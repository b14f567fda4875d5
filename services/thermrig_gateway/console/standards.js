// The lab's standards, under the names that people know.

import { escaped, get, getAll } from "./api.js";
import { inWords } from "./words/names.js";

const LONGEST_REFERENCE = 30;

export function getStandard(name, version) {
  return get(escaped`/standards/${name}`, { version });
}

/** What people call a standard: its reference, such as "BS 7190:1989", or its title where it has no short one. */
export function shortName({ reference, title }) {
  return reference.length > LONGEST_REFERENCE && title ? title : reference;
}

/** The short name of each standard, by its plugin's name. */
export async function loadShortNames() {
  return Object.fromEntries(
    (await getAll("/standards")).map(({ declaration }) => [declaration.standard, shortName(declaration)]),
  );
}

export function shortNameIn(shortNames, name) {
  return shortNames[name] ?? inWords(name);
}
