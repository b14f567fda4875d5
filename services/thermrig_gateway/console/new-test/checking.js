// Finding a draft's faults, and saying them in the form's terms.

import { post } from "../api.js";
import { startsWith } from "../form/paths.js";
import { keysInWords } from "../words/names.js";
import { isGiven, isNeeded, isNeededKey, keysOf } from "./applying.js";
import { sheetFaults } from "./hand-log.js";
import { columnCalled } from "./sensors.js";

/** Those that can be told without a dry run. If there are any, those that a dry run would go on to find come too. */
export async function quickFaults(editor) {
  const faults = [...omissions(editor), ...(await faultsOf(post("/plans/check", editor.draft.body())))];
  const isNew = ({ path }) => !faults.some((each) => each.path.length && startsWith(path, each.path));
  return faults.length ? [...faults, ...foreseenFaults(editor).filter(isNew)] : [];
}

/** The `errors` of an answer, or of the refusal that came instead. */
export function faultsOf(asking) {
  return asking.then((answer) => inFormTerms(answer.errors), faultsOfRefusal);
}

/** An error that names no fault is thrown again. */
export function faultsOfRefusal(error) {
  if (!error.faults?.length) throw error;
  return inFormTerms(error.faults);
}

export function inFormTerms(faults) {
  return faults.map((fault) => {
    const [table, quantity, ...rest] = fault.path;
    // A channel with one sensor was sent without its list.
    if (table === "channels" && typeof rest[0] === "string") return { ...fault, path: [table, quantity, 0, ...rest] };
    return fault;
  });
}

export function isLeftBlank({ code }) {
  return code === "missing";
}

export function faultText(fault, editor) {
  if (isLeftBlank(fault)) return "This is needed.";
  const { detail, path, place, file } = fault;
  const text = keysInWords(detail, editor.labels);
  const inOtherFile = !path.length && file && file !== editor.draft.name;
  return inOtherFile ? `${[file, place].filter(Boolean).join(", ")}: ${text}` : text;
}

function omissions(editor) {
  const { draft, declaration } = editor;
  if (draft.source === "rig" && !draft.get(["readings", "rig"]))
    return [{ path: ["readings", "rig"], detail: "Choose a rig." }];
  const unfinished = draft.source === "log" ? sheetFaults(draft.sheet) : [];
  if (unfinished.length) return unfinished;
  if (draft.source === "log" && !draft.logNames.length)
    return [{ path: ["readings", "file"], detail: "Add a log, or enter the readings by hand." }];
  const unread = editor.recognised.filter((each) => each.error);
  if (unread.length) return unread.map((each) => ({ path: ["readings"], detail: `"${each.name}" could not be read.` }));
  return declaration.quantities.filter((each) => each.required && !isGiven(each.name, draft)).map(notGiven);
}

function notGiven({ name }) {
  return { path: ["channels", name], detail: "Choose its column, or type its value." };
}

/** The plugin has the last word on these, so by themselves they never stop a test. */
function foreseenFaults(editor) {
  const { draft, declaration, standard } = editor;
  const keys = keysOf(standard.plan_schema)
    .filter(([path, schema]) => isNeededKey(schema, draft) && draft.get(path) === undefined)
    .map(([path]) => ({ path, code: "missing" }));
  if (!editor.columns.length) return keys;
  const lacking = declaration.quantities.filter((each) => isNeeded(each, draft) && !isGiven(each.name, draft));
  // Such a quantity may still be given for each period, in a later step.
  const awaited = lacking.map((each) => ({ ...notGiven(each), mayWait: true }));
  return [...keys, ...awaited, ...declaration.quantities.flatMap((each) => columnFaults(editor, each))];
}

function columnFaults({ draft, columns, recognised }, { name, unit }) {
  const fitting = Object.assign({}, ...recognised.map((each) => each.fitting));
  const causeOf = (sensor) => {
    const column = columnCalled(sensor.column, columns);
    if (!column) return `The readings have no column "${sensor.column}".`;
    const fits = sensor.unit || (fitting[column.unit]?.includes(name) ?? true);
    return !fits && `"${column.name}" is in ${column.unit}, which cannot be converted to ${unit || "a plain number"}.`;
  };
  const causes = (draft.get(["channels", name]) ?? []).filter((sensor) => sensor.column).map(causeOf);
  return causes.filter(Boolean).map((detail) => ({ path: ["channels", name], detail }));
}
