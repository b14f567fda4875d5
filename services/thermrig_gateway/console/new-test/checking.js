// Finding a draft's faults, and saying them in the form's terms.

import { post } from "../api.js";
import { keysInWords } from "../words/names.js";

/** Those that can be told without reading the files. */
export async function quickFaults(editor) {
  return [...omissions(editor), ...(await faultsOf(post("/plans/check", editor.draft.body())))];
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
  if (draft.source === "log" && !draft.logNames.length) return [{ path: ["readings", "file"], detail: "Add a log." }];
  const unread = editor.recognised.filter((each) => each.error);
  if (unread.length) return unread.map((each) => ({ path: ["readings"], detail: `"${each.name}" could not be read.` }));
  const periods = draft.plan.periods ?? [];
  const isGiven = ({ name }) =>
    draft.get(["channels", name, 0, "column"]) ||
    draft.get(["constants", name]) !== undefined ||
    periods.some((period) => period.constants?.[name] !== undefined);
  return declaration.quantities
    .filter((quantity) => quantity.required && !isGiven(quantity))
    .map(({ name }) => ({ path: ["channels", name], detail: "Choose its column, or type its value." }));
}
