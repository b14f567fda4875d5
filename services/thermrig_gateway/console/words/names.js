// Words for the names that plans, plugins and messages use.

const QUOTED_TABLE_OR_KEY = /"[^"]*"|\[\[?([a-z_.]{3,})\]\]?|(?<![\w./-])([a-z\d]+(?:_[a-z\d]+)+)(?![\w/-]|\.\w)/g;
const SENTENCE_ABOUT_A_COMMAND = /(?<=\.) `thermrig [^`]*`[^.]*\./g;
const UNITS_IN_BRACKETS = ["bar", "mbar", "psi", "ppm", "min", "rpm", "gpm"];

export function titleOf({ title }) {
  return title || "Untitled test";
}

export function capitalised(text) {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

/** `natural-gas` as "Natural gas", and `oil-c2` as "Oil C2". A unit or a code stays as it is. */
export function inWords(name) {
  if (!/^[a-z][a-z\d]*([-_][a-z\d]+)*$/.test(name)) return String(name);
  const word = (each) => (/^[b-z]$|\d|^cv$/.test(each) ? each.toUpperCase() : each);
  return capitalised(name.split(/[-_]/).map(word).join(" "));
}

/** A sentence about a plan, with its `keys` and `[tables]` as words. What stands in quotes is the user's own. */
export function keysInWords(text, labels = {}) {
  function reworded(whole, table, key) {
    if (table && !UNITS_IN_BRACKETS.includes(table))
      return `“${labels[`[${table}]`] ?? inWords(table.split(".").at(-1))}”`;
    if (!key) return whole;
    return Object.hasOwn(labels, key) ? `“${labels[key]}”` : inWords(key).replace(/^.(?=[a-z])/, key[0]);
  }
  const worded = withoutCommands(text).replaceAll("`", "").replace(QUOTED_TABLE_OR_KEY, reworded);
  return /^[a-z]+[ ,]/.test(worded) ? capitalised(worded) : worded;
}

/** A message may go on to name a command, for those who read it in a terminal. */
export function withoutCommands(text) {
  return text.replace(SENTENCE_ABOUT_A_COMMAND, "");
}
