// The steps of setting up a test, and which of a plan's keys each one holds.

import { declarationsStep } from "./step-declarations.js";
import { detailsStep } from "./step-details.js";
import { itemStep } from "./step-item.js";
import { periodsStep } from "./step-periods.js";
import { quantitiesStep } from "./step-quantities.js";
import { readingsStep } from "./step-readings.js";
import { reportStep } from "./step-report.js";
import { standardStep } from "./step-standard.js";

/** `open(editor)` prepares a step, and returns the function that draws it. */
const STEPS = [
  { name: "standard", label: "Standard", keys: ["standard", "plugin_version", "saved_rig"], open: standardStep },
  { name: "readings", label: "Readings", keys: ["readings"], open: readingsStep },
  { name: "item", label: "This test", keys: [], onRig: true, open: (editor) => itemStep(editor, ownKeys(editor)) },
  {
    name: "quantities",
    label: "Quantities",
    keys: ["channels", "constants", "instrument_register"],
    open: quantitiesStep,
  },
  { name: "details", label: "Test details", keys: [], open: (editor) => detailsStep(editor, ownKeys(editor)) },
  { name: "periods", label: "Periods", keys: ["periods", "exclusions"], open: periodsStep },
  {
    name: "declarations",
    label: "Declarations",
    keys: ["declarations", "deviations", "answers"],
    open: declarationsStep,
  },
  { name: "report", label: "Report", keys: ["title", "report"], open: reportStep },
];

export function stepsOf(draft) {
  return STEPS.filter((step) => draft.rig || !step.onRig);
}

/** A fault that names no key belongs to no step. One that the step in hand `shows` at its field belongs to that. */
export function stepOf({ path }, current, shows) {
  if (!path.length) return null;
  if (shows(path)) return current;
  return STEPS.find((step) => step.keys.includes(path[0])) ?? STEPS.find((step) => step.name === "details");
}

function ownKeys(editor) {
  const common = STEPS.flatMap((step) => step.keys);
  return Object.keys(editor.standard.plan_schema.properties).filter((key) => !common.includes(key));
}
