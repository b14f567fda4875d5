// Changing an instrument's record. Each function resolves to the new revision, or to undefined if the user gives up.

import { post } from "../api.js";
import { askFor } from "../form/asking.js";
import { labelled } from "../ui/controls.js";
import { ask } from "../ui/dialog.js";
import { h } from "../ui/dom.js";
import { upload } from "../upload.js";

/** @import { Table } from "../new-test/types.js" */
/** @typedef {{ revision: number, instrument: Table }} Registered */

const text = (/** @type {string} */ label, description = "") => ({ type: "string", label, description });
const DETAILS = {
  description: text("Description", "What it is, with its make and model"),
  serial_number: text("Serial number"),
  unit: text("Unit", "Of its range and its calibrations, such as °C"),
  tolerance: text("Tolerance", "The greatest error that is allowed, such as 0.1 K"),
  retired: { type: "boolean", label: "Retired", description: "A retired instrument never falls due" },
  range: { type: "array", label: "Range", prefixItems: ["Least", "Greatest"].map(amountCalled) },
};

/** @param {Registered} record */
export function editDetails(record) {
  const { revision, instrument } = record;
  const id = revision ? {} : { id: text("Id", "The lab's own name or number for it") };
  return askFor({
    title: revision ? `Edit ${instrument.id}` : "Add an instrument",
    schema: { properties: { ...id, ...DETAILS }, required: ["id"] },
    values: instrument,
    confirm: "Save",
    act: (values) => save(record, { ...values, range: values.range?.join("") ? values.range : null }),
  });
}

/**
 * @param {Registered} record
 * @param {Table} [earlier] The calibration to correct. Without it, one is added.
 */
export function editCalibration(record, earlier) {
  const file = h("input", { type: "file" });
  return askFor({
    title: earlier ? `Correct the calibration of ${earlier.calibrated}` : "Enter a calibration",
    schema: calibrationSchema(record.instrument.unit),
    values: earlier ?? {},
    more: labelled("The certificate's file", file, { help: earlier?.file && `It now has ${earlier.file}` }),
    confirm: "Save",
    async act(values) {
      const [chosen] = file.files;
      const filed = chosen ? { file: chosen.name, file_sha256: await upload(chosen) } : {};
      return save(record, {
        ...record.instrument,
        calibrations: [...others(record, earlier), { ...values, ...filed }],
      });
    },
  });
}

/**
 * @param {Registered} record
 * @param {Table} calibration
 */
export function withdrawCalibration(record, calibration) {
  return ask({
    title: `Withdraw the calibration of ${calibration.calibrated}?`,
    content: h("p", "Do this only if it was entered by mistake. The history keeps it, and stored runs do not change."),
    confirm: "Withdraw it",
    act: () => /** @type {any} */ (save(record, { ...record.instrument, calibrations: others(record, calibration) })),
  });
}

/** @param {string} unit */
function calibrationSchema(unit) {
  const day = (/** @type {string} */ label) => ({ type: "string", format: "date", label });
  const amount = (/** @type {string} */ label, more = {}) => ({ type: "number", label, ...more });
  const point = { type: "array", prefixItems: ["Reading", "True value"].map(amountCalled) };
  const properties = {
    calibrated: day("Day of the calibration"),
    due: day("Last day on which it holds"),
    failed: { enum: [false, true], words: { false: "Passed", true: "Failed" }, default: false, label: "Outcome" },
    certificate: text("Certificate number"),
    laboratory: text("Calibrated by"),
    offset: amount("Correction", { unit, description: "It is added to each reading" }),
    gain: amount("Gain", { description: "The true value is gain × reading + correction" }),
    uncertainty: amount("Expanded uncertainty", { unit }),
    relative_uncertainty: amount("Uncertainty in % of the reading", { unit: "%" }),
    coverage_factor: amount("Coverage factor k", { default: 2 }),
    table: { type: "array", label: "Points, in place of a correction and a gain", itemLabel: "Point", items: point },
  };
  return { properties };
}

/** @param {string} description */
function amountCalled(description) {
  return { type: "number", description };
}

/**
 * @param {Registered} record
 * @param {Table} [calibration]
 */
function others({ instrument }, calibration) {
  return instrument.calibrations.filter((/** @type {Table} */ each) => each !== calibration);
}

/**
 * @param {Registered} record
 * @param {Table} instrument
 */
function save({ revision }, instrument) {
  return post("/instruments", { instrument, replaces: revision });
}
