// Files on their way into a draft.

import { post } from "../api.js";
import { pathKey } from "../form/paths.js";
import { me } from "../session/user.js";
import { removeButton, toast, waiting } from "../ui/blocks.js";
import { fileButton, neededMark } from "../ui/controls.js";
import { fill, h } from "../ui/dom.js";
import { icon } from "../ui/icons.js";
import { number } from "../words/figures.js";
import { Draft } from "./draft.js";

/** Returns the file's SHA-256. */
export async function upload(file) {
  if (file.size > me.upload_limit) {
    const megabytes = (bytes) => `${number(bytes / 1e6, null, 3)} MB`;
    throw new Error(
      `${file.name} has ${megabytes(file.size)}, and the limit is ${megabytes(me.upload_limit)}. Export only the test's part.`,
    );
  }
  return (await post("/uploads", file, { query: { name: file.name } })).sha256;
}

export function isPlan(file) {
  return file.name.toLowerCase().endsWith(".toml");
}

/** A draft from a plan file, with those of the `files` that the plan names. */
export async function draftFromFiles(files) {
  const plan = files.find(isPlan);
  if (!plan) throw new Error("A plan file's name ends in .toml. For a log, choose the standard and go on to Readings.");
  const draft = Draft.from(await post("/plans/read", plan, { query: { name: plan.name } }));
  for (const name of new Set(textsIn(draft.plan))) {
    const file = files.find((each) => each.name === lastPart(name));
    if (file) draft.files[name] = await upload(file);
  }
  return draft;
}

/** A log takes the place of one of the same name. Others take the places of those that were never uploaded. */
export async function addLogs(draft, files) {
  for (const file of files) {
    const [digest, names] = [await upload(file), draft.logNames];
    const name = names.find((each) => lastPart(each) === file.name) ?? file.name;
    const awaited = names.find((each) => !draft.files[each] && !files.some((one) => one.name === lastPart(each)));
    draft.files[name] = digest;
    draft.logNames = names.includes(name) ? names : [...names.filter((each) => each !== awaited), name];
  }
}

/** The field of a key that names a file. */
export function fileField(draft, more) {
  return (form, _schema, path, words) => {
    const [name, row] = [form.get(path), h("div.row")];
    const change = (value) => {
      form.set(path, value);
      form.redraw(pathKey(path));
    };
    async function take([file]) {
      fill(row, waiting(`Uploading ${file.name}`));
      try {
        const digest = await upload(file);
        const free = freeName(draft, file.name, digest, name);
        draft.files[free] = digest;
        change(free);
      } catch (error) {
        toast(error.message, "bad");
        form.redraw();
      }
    }
    fill(
      row,
      name && h("span.file", icon("file"), name, !draft.files[name] && h("span.quiet", "(not uploaded yet)")),
      fileButton(draft.files[name] ? "Replace" : "Choose a file", take),
      name && !words.needed && removeButton(`Remove ${name}`, () => change(undefined)),
    );
    const label = h("div.label", words.label, words.needed && neededMark());
    return h("div.field.wide", { role: "group", "aria-label": words.label }, label, row, h("p.help", words.help, more));
  };
}

// Cameras give different photographs the same name.
function freeName(draft, wanted, digest, own) {
  const taken = (name) =>
    name !== own && textsIn(draft.plan).includes(name) && (draft.files[name] ?? digest) !== digest;
  let name = wanted;
  for (let count = 2; taken(name); count++) name = wanted.replace(/(\.[^.]*)?$/, ` (${count})$1`);
  return name;
}

function lastPart(name) {
  return name.split(/[\\/]/).at(-1);
}

function textsIn(node) {
  if (typeof node === "string") return [node];
  return typeof node === "object" && node ? Object.values(node).flatMap(textsIn) : [];
}
