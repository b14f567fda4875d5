// Files on their way into a draft.

import { post } from "../api.js";
import { goTo } from "../navigation.js";
import { toastError } from "../ui/buttons.js";
import { upload } from "../upload.js";
import { Draft, mayDiscard, setUp } from "./draft.js";
import { takeRecognisedRig } from "./saved-rig.js";

export function isPlan(file) {
  return file.name.toLowerCase().endsWith(".toml");
}

/** Goes on to set up the plan that is among the `files`, with those of the others that it names. */
export function openPlan(files) {
  return draftFromFiles(files).then(setUp).catch(toastError);
}

/** Begins a new test with these logs, on the saved rig that they are from if there is one. */
export async function openLogs(files) {
  const present = Draft.saved();
  if (!(await mayDiscard())) return;
  const draft = present.isBlank ? Object.assign(present, { source: "log" }) : new Draft();
  await addLogs(draft, files);
  if (!(await takeRecognisedRig(draft))) goTo(draft.plan.standard ? "#/new/readings" : "#/new");
}

async function draftFromFiles(files) {
  const plan = files.find(isPlan);
  if (!plan) throw new Error("A plan file's name ends in .toml. For a log, choose the standard and go on to Readings.");
  const draft = Draft.from(await post("/plans/read", plan, { query: { name: plan.name } }));
  for (const name of new Set(textsIn(draft.plan))) {
    const file = files.find((each) => each.name === lastPart(name));
    if (file) draft.files[name] = await upload(file);
  }
  draft.inherited = draft.logNames.some((name) => draft.files[name]);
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

/** Cameras give different photographs the same name. `own` is that of the file that this one replaces. */
export function freeName(draft, wanted, digest, own) {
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
