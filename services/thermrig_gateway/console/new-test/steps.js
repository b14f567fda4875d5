// The steps of setting up a test, and which of a plan's keys each one holds.

import { declarationsStep } from "./step-declarations.js";
import { detailsStep } from "./step-details.js";
import { periodsStep } from "./step-periods.js";
import { quantitiesStep } from "./step-quantities.js";
import { readingsStep } from "./step-readings.js";
import { reportStep } from "./step-report.js";
import { standardStep } from "./step-standard.js";

/** `open(editor)` prepares a step, and returns the function that draws it. */
export const STEPS = [
  { name: "standard", label: "Standard", keys: ["standard", "plugin_version", "saved_rig"], open: standardStep },
  { name: "readings", label: "Readings", keys: ["readings"], open: readingsStep },
  { name: "quantities", label: "Quantities", keys: ["channels", "constants", "instrument_register"], open: quantitiesStep },
  { name: "details", label: "Test details", keys: [], open: (editor) => detailsStep(editor, ownKeys(editor)) },
  { name: "periods", label: "Periods", keys: ["periods", "exclusions"], open: periodsStep },
  { name: "declarations", label: "Declarations", keys: ["declarations", "deviations", "answers"], open: declarationsStep },
  { name: "report", label: "Report", keys: ["title", "report"], open: reportStep },
];

/** A fault that names no key belongs to no step. */
export function stepOf({ path }) {
  if (!path.length) return null;
  return STEPS.find((step) => step.keys.includes(path[0])) ?? STEPS.find((step) => !step.keys.length);
}

function ownKeys(editor) {
  const common = STEPS.flatMap((step) => step.keys);
  return Object.keys(editor.standard.plan_schema.properties).filter((key) => !common.includes(key));
}
