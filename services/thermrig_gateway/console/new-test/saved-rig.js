// A test that takes its set-up from a saved rig, and a rig that is saved from a test.

import { getAll, post } from "../api.js";
import { askFor } from "../form/asking.js";
import { goTo } from "../navigation.js";
import { getStandard } from "../standards.js";
import { notice } from "../ui/badges.js";
import { actionButton, toast } from "../ui/buttons.js";
import { checkbox } from "../ui/controls.js";
import { ask } from "../ui/dialog.js";
import { h } from "../ui/dom.js";
import { inWords } from "../words/names.js";
import { Draft, setUp } from "./draft.js";
import { HAND_LOG } from "./hand-log.js";
import { recognise } from "./recognition.js";

/** @import { Editor, RigMatch, Table } from "./types.js" */

/** Of a standard's own tables, those that a rig always keeps. */
export const RIG_TABLES = ["rig", "instruments"];

/** @param {Table} rig */
export async function beginOnSavedRig(rig) {
  await setUp(await onRig(new Draft(), rig));
}

/**
 * Sets the draft up on the saved rig that has the columns of its logs. If that is not certain, the user is asked.
 * Resolves to whether it did.
 * @param {any} draft
 */
export async function takeRecognisedRig(draft) {
  const files = Object.fromEntries(draft.logNames.map((/** @type {string} */ name) => [name, draft.files[name]]));
  const { standard } = draft.plan;
  /** @type {RigMatch[]} */
  const found = (await post("/uploads/saved-rigs", { files })).rigs;
  const rigs = found.filter((each) => !standard || each.standard === standard);
  const rig = rigs[0]?.certain ? rigs[0] : rigs.length > 0 && (await chosenFrom(rigs));
  if (!rig) return false;
  (await onRig(draft, rig)).changed();
  goTo("#/new/item");
  return true;
}

/** @param {RigMatch[]} rigs */
async function chosenFrom(rigs) {
  const choice = (/** @type {RigMatch} */ rig, /** @type {number} */ index) =>
    h(
      "label.choice",
      h("input", { type: "radio", name: "rig", value: index, required: true }),
      h("span", h("b", rig.name), h("span.quiet", differences(rig) || "It has the same columns.")),
    );
  const answer = await ask({
    title: "Which rig is this log from?",
    content: h("div.choices", rigs.map(choice)),
    confirm: "Use this rig",
    cancel: "None of these",
    act: (/** @type {any} */ values = {}) => values,
  });
  return answer && rigs[answer.rig];
}

/** @param {{ missing?: string[], extra?: string[] }} rig */
function differences({ missing = [], extra = [] }) {
  const sentence = (/** @type {string} */ lead, /** @type {string[]} */ names) =>
    names.length ? `${lead}: ${names.join(", ")}. ` : "";
  return sentence("Not in this log", missing) + sentence("New in this log", extra);
}

/**
 * The draft gets a copy of all that the rig keeps, so that the user can see and change it.
 * @param {any} draft
 * @param {Table} rig
 */
async function onRig(draft, { name, revision, missing, extra }) {
  const { title, report, readings } = draft.plan;
  const view = await post("/plans/convert", { plan: { saved_rig: name, title, report, readings } });
  // The run gets the instruments' records as they stand when it is submitted.
  const { instrument_register: _, ...plan } = Draft.from(view).plan;
  const before = { plan: draft.plan, suggested: draft.suggested };
  return Object.assign(draft, { plan, suggested: {}, faults: [], rig: { name, revision, missing, extra, before } });
}

/** @param {Editor} editor */
export function rigNotice({ draft }) {
  const { rig } = draft;
  if (!rig) return null;
  function leave() {
    const { readings } = draft.plan;
    Object.assign(draft, rig?.before, { rig: null, faults: [] });
    draft.logNames = [readings?.file, readings?.files].flat().filter(Boolean);
    goTo("#/new");
  }
  return notice(
    rig.missing?.length ? "warn" : "good",
    h("p", "The rig is ", h("b", rig.name), `, revision ${rig.revision}. `, differences(rig)),
    h("p", actionButton("button.plain", "This is not the rig", leave)),
  );
}

/** @param {any} draft A draft that has its standard. */
export async function saveRig(draft) {
  const [{ declaration }, saved, recognised] = await Promise.all([
    getStandard(draft.plan.standard, draft.plan.plugin_version),
    getAll("/saved-rigs"),
    recognise(draft),
  ]);
  const unread = recognised.find((/** @type {Table} */ each) => each.error);
  if (unread) throw unread.error;
  const known = saved.find((each) => draft.plan.report?.rig?.startsWith(`${each.name}, revision `));
  const earlier = known && (await post("/plans/read", new Blob([known.toml]))).plan;
  const further = Object.keys(declaration.settings_schema.properties)
    .filter((key) => !RIG_TABLES.includes(key) && key in draft.plan)
    .map((key) => checkbox(inWords(key), { value: key, checked: Boolean(earlier?.[key]) }));
  // The next log will come without the readings by hand.
  const logs = recognised.filter((/** @type {Table} */ each) => each.name !== HAND_LOG);
  const columns = [...new Set(logs.flatMap((/** @type {Table} */ each) => each.columns))];
  const description = known ? `With this name, it becomes revision ${known.revision + 1}` : "";
  const rig = await askFor({
    title: "Save the rig",
    schema: { properties: { name: { type: "string", label: "Name of the rig", description } } },
    values: { name: known?.name },
    more: [
      h("p", "The rig keeps this test's columns, units, instruments, constants and declarations."),
      further.length > 0 && h("fieldset", h("legend", "Also keep"), further),
    ],
    confirm: "Save",
    act({ name = "" }) {
      if (!name) throw new Error("Give the rig a name.");
      const keep = further.flatMap((label) => label.querySelector(":checked")?.value ?? []);
      const isKnown = name === known?.name;
      return post("/saved-rigs", {
        name,
        draft: draft.body(),
        columns: isKnown && !columns.length ? earlier.columns : columns,
        keep,
        replaces: isKnown ? known.revision : 0,
      });
    },
  });
  if (rig) toast(`${rig.name} is saved as revision ${rig.revision}.`);
  return rig;
}
