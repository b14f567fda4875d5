// Reading and writing a document by the path of a key, such as ["periods", 0, "start"].

export function valueAt(document, path) {
  return path.reduce((node, step) => (typeof node === "object" ? node?.[step] : undefined), document) ?? undefined;
}

/** Undefined removes the key, and each table that this leaves empty. In a list, it leaves a blank to be filled. */
export function setAt(node, [step, ...rest], value) {
  if (rest.length) {
    if (typeof node[step] !== "object" || node[step] === null) node[step] = typeof rest[0] === "number" ? [] : {};
    setAt(node[step], rest, value);
    if (!Array.isArray(node) && !Object.keys(node[step]).length) delete node[step];
  } else if (value !== undefined) node[step] = value;
  else if (Array.isArray(node)) node[step] = "";
  else delete node[step];
}

export function startsWith(path, beginning) {
  return beginning.every((step, index) => step === path[index]);
}

export function pathKey(path) {
  return JSON.stringify(path);
}
