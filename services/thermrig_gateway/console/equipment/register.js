// The list of instruments, and how each one's calibration stands.

import { escaped, getAll, post, queryText } from "../api.js";
import { askFor } from "../form/asking.js";
import { goTo, showAgain } from "../navigation.js";
import { may } from "../session/user.js";
import { badge, notice } from "../ui/badges.js";
import { card, emptyState, facts, table } from "../ui/blocks.js";
import { actionButton } from "../ui/buttons.js";
import { labelled, segments } from "../ui/controls.js";
import { ask } from "../ui/dialog.js";
import { h } from "../ui/dom.js";
import { upload } from "../upload.js";
import { counted } from "../words/figures.js";
import { editDetails } from "./instrument-forms.js";

/** @import { Table } from "../new-test/types.js" */

/** @type {Record<string, { word: string, tone: string }>} */
export const STANDINGS = {
  calibrated: { word: "Calibrated", tone: "good" },
  due: { word: "Due soon", tone: "busy" },
  expired: { word: "Expired", tone: "warn" },
  failed: { word: "Failed", tone: "bad" },
  uncalibrated: { word: "Not calibrated", tone: "unknown" },
  retired: { word: "Retired", tone: "off" },
};
const SPANS = [
  ["", "All"],
  ["30", "Due within 30 days"],
  ["90", "Due within 90 days"],
];
const DATE_ORDER = {
  label: "Order in dates",
  enum: ["dmy", "mdy"],
  words: { dmy: "Day, month, year", mdy: "Month, day, year" },
  placeholder: "As the spreadsheet shows",
};

/** @param {Record<string, string>} query */
export async function registerTab({ due = "" }) {
  /** @type {Table[]} */
  const standings = await getAll("/instruments", { due_within: due });
  const pressing = standings.filter(({ state }) => !["calibrated", "retired"].includes(state));
  const rows = [...pressing, ...standings.filter((each) => !pressing.includes(each))].map(instrumentRow);
  const choose = (/** @type {string} */ days) => goTo(`#/equipment/instruments${queryText({ due: days })}`);
  return card(
    null,
    h("div.row", segments("Which instruments", SPANS, due, choose), may("engineer") && registerActions()),
    !due &&
      pressing.length > 0 &&
      notice("warn", `${counted(pressing.length, "calibration is", "calibrations are")} due.`),
    table("Instruments", ["Instrument", "Description", "Serial number", "State", "Calibrated", "Due"], rows) ??
      emptyState(due ? "Nothing falls due" : "The register has no instruments yet"),
  );
}

/** @param {Table} standing */
function instrumentRow({ id, description, serial_number: serial, state, calibrated, due }) {
  const link = h("a.title", { href: escaped`#/equipment/instruments/${id}` }, id);
  return [link, description, serial, badge(STANDINGS[state]), h("span.unbroken", calibrated), h("span.unbroken", due)];
}

function registerActions() {
  async function add() {
    const saved = await editDetails({ revision: 0, instrument: {} });
    if (saved) goTo(escaped`#/equipment/instruments/${saved.name}`);
  }
  return [
    actionButton("button", "Import a spreadsheet", importSheet),
    actionButton("button", "Add an instrument", add),
  ];
}

async function importSheet() {
  const sheet = h("input", { type: "file", required: true });
  const certificates = h("input", { type: "file", multiple: true });
  const headings = "id, description, serial number, unit, range, tolerance, calibrated, due, certificate, correction";
  const done = await askFor({
    title: "Import a spreadsheet",
    schema: { properties: { date_order: DATE_ORDER } },
    values: {},
    more: [
      labelled("Spreadsheet", sheet, {
        help: `One row for each calibration. Headings: ${headings}, uncertainty, k, file`,
      }),
      labelled("Certificates", certificates, { help: "The files that the column “file” names" }),
    ],
    confirm: "Import",
    async act(values) {
      /** @type {Record<string, string>} */
      const files = {};
      for (const file of certificates.files) files[file.name] = await upload(file);
      const [file] = sheet.files;
      return post("/instruments/import", { ...values, name: file.name, sha256: await upload(file), files });
    },
  });
  if (!done) return;
  showAgain();
  const lists = [
    ["Added", done.added.join(", ")],
    ["Changed", done.changed.join(", ")],
    ["Unchanged", done.unchanged.join(", ")],
    ["Notes", done.notes.join("\n")],
  ];
  await ask({ title: "The spreadsheet is imported", content: facts(lists), confirm: null, cancel: "Close" });
}
