// Words for the names that plans and plugins use.

export function capitalised(text) {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

/** `natural-gas` as "Natural gas", and `oil-c2` as "Oil C2". A unit or a code stays as it is. */
export function inWords(name) {
  if (!/^[a-z][a-z\d]*([-_][a-z\d]+)*$/.test(name)) return String(name);
  const word = (each) => (/^[b-z]$|\d|^[^aeiouy]{2,3}$/.test(each) ? each.toUpperCase() : each);
  return capitalised(name.split(/[-_]/).map(word).join(" "));
}

/** A sentence about a plan, with its `keys` and `[tables]` as words. What stands in quotes is the user's own. */
export function withoutKeys(text, labels = {}) {
  const reworded = (whole, table, key) => {
    if (table) return `“${labels[`[${table}]`] ?? inWords(table)}”`;
    return key && Object.hasOwn(labels, key) ? `“${labels[key]}”` : whole;
  };
  return capitalised(text.replaceAll("`", "").replace(/"[^"]*"|\[\[?([a-z_]{3,})\]\]?|\b([a-z\d]+(?:_[a-z\d]+)+)\b/g, reworded));
}
