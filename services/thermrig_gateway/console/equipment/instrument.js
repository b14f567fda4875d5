// One instrument: its calibrations, and the runs and reports that relied on it.

import { address, escaped, get, getAll, queryText } from "../api.js";
import { goTo, showAgain } from "../navigation.js";
import { may } from "../session/user.js";
import { badge, notice } from "../ui/badges.js";
import { card, facts, pageHead, table, unseen } from "../ui/blocks.js";
import { actionButton } from "../ui/buttons.js";
import { labelled } from "../ui/controls.js";
import { h } from "../ui/dom.js";
import { counted, withUnit } from "../words/figures.js";
import { titleOf } from "../words/names.js";
import { historyCard } from "./history.js";
import { editCalibration, editDetails, withdrawCalibration } from "./instrument-forms.js";
import { STANDINGS } from "./register.js";

/** @import { Table } from "../new-test/types.js" */
/** @import { Registered } from "./instrument-forms.js" */

const SUSPECT = { word: "Suspect", tone: "bad" };
const PASSED = { word: "Passed", tone: "good" };

/**
 * @param {string} name
 * @param {Record<string, string>} query
 */
export async function instrumentPage(name, { since = "", until = "" }) {
  const route = escaped`/instruments/${name}`;
  const [record, { runs }, history] = await Promise.all([
    get(route),
    get(`${route}/runs`, { since, until }),
    getAll(`${route}/history`),
  ]);
  const { id, description, serial_number: serial, unit, range, tolerance } = record.instrument;
  const details = facts([
    ["State", badge(STANDINGS[record.standing.state])],
    ["Serial number", serial],
    ["Range", range && withUnit(range.join(" to "), unit)],
    ["Tolerance", tolerance],
  ]);
  return [
    pageHead(
      id,
      description,
      change("button", "Edit", () => editDetails(record)),
      change("button.primary", "Enter a calibration", () => editCalibration(record)),
    ),
    card("Details and calibrations", details, calibrationsTable(record)),
    usesCard(id, runs, { since, until }),
    historyCard(history),
  ];
}

/**
 * @param {string} selector
 * @param {unknown} label
 * @param {() => Promise<unknown>} work
 */
function change(selector, label, work) {
  return may("engineer") && actionButton(selector, label, async () => (await work()) && showAgain());
}

/** @param {Registered} record */
function calibrationsTable(record) {
  const { id, unit, calibrations } = record.instrument;
  const row = (/** @type {Table} */ each) => {
    const file = address(escaped`/instruments/${id}/certificates/${each.file_sha256}`);
    const which = () => unseen(` the calibration of ${each.calibrated}`);
    return [
      [h("span.unbroken", each.calibrated), h("small", each.laboratory)],
      badge(each.failed ? STANDINGS.failed : PASSED),
      h("span.unbroken", each.due),
      correctionText(each, unit),
      uncertaintyText(each, unit),
      [each.certificate, each.file_sha256 && h("small", h("a", { href: file, download: true }, each.file || "File"))],
      h(
        "div.actions",
        change("button.plain", ["Correct", which()], () => editCalibration(record, each)),
        change("button.plain", ["Withdraw", which()], () => withdrawCalibration(record, each)),
      ),
    ];
  };
  const headings = ["Calibrated", "Outcome", "Due", "Correction", "Uncertainty", "Certificate", unseen("Actions")];
  return table("Calibrations", headings, calibrations.toReversed().map(row));
}

/**
 * @param {Table} calibration
 * @param {string} unit
 */
function correctionText({ gain, offset, polynomial, table: points }, unit) {
  if (points.length) return points.map((/** @type {number[]} */ pair) => h("div", withUnit(pair.join(" → "), unit)));
  if (polynomial.length) return `Polynomial ${polynomial.join(", ")}`;
  const added = offset !== null && withUnit(`${offset < 0 ? "−" : "+"} ${Math.abs(offset)}`, unit);
  return [gain !== null && `× ${gain}`, added].filter(Boolean).join(" ");
}

/**
 * @param {Table} calibration
 * @param {string} unit
 */
function uncertaintyText({ uncertainty, relative_uncertainty: relative, coverage_factor: factor }, unit) {
  const parts = [uncertainty && withUnit(uncertainty, unit), relative && `${relative} % of the reading`];
  return parts.some(Boolean) && `${parts.filter(Boolean).join(" + ")} (k = ${factor ?? 2})`;
}

/**
 * @param {string} id
 * @param {Table[]} runs
 * @param {{ since: string, until: string }} span
 */
function usesCard(id, runs, span) {
  const [since, until] = [span.since, span.until].map((value) => h("input", { type: "date", value }));
  /** @param {Event} event */
  function onsubmit(event) {
    event.preventDefault();
    goTo(escaped`#/equipment/instruments/${id}` + queryText({ since: since.value, until: until.value }));
  }
  const suspect = runs.filter((each) => each.suspect);
  const reports = counted(suspect.flatMap((each) => each.reports).length, "issued report");
  return card(
    "Runs and reports that relied on it",
    suspect.length > 0 &&
      notice("bad", `A failed calibration puts ${counted(suspect.length, "run")} and ${reports} in doubt.`),
    h("form.row", { onsubmit }, labelled("Tested from", since), labelled("Tested until", until), h("button", "Show")),
    table("Runs", ["Tested", "Run", "Reports", "It measured", "Certificate applied"], runs.map(useRow)) ??
      h("p.quiet", span.since || span.until ? "No run of those days relied on it." : "No run has relied on it."),
  );
}

/** @param {Table} use */
function useRow(use) {
  const href = escaped`#/runs/${use.run_id}`;
  const report = (/** @type {string} */ number) =>
    h("div", h("a", { href }, number), use.superseded[number] && h("small", `Replaced by ${use.superseded[number]}`));
  return [
    [h("div.unbroken", [...new Set([use.first_day, use.last_day])].join(" to ")), use.suspect && badge(SUSPECT)],
    [h("a.title", { href }, titleOf({ title: use.title })), h("small", use.customer)],
    use.reports.map(report),
    use.quantities.join(", "),
    use.certificates.join(", "),
  ];
}
