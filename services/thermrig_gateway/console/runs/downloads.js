// Links to a run's files.

import { address, escaped } from "../api.js";
import { card } from "../ui/blocks.js";
import { h } from "../ui/dom.js";
import { icon } from "../ui/icons.js";

const FORMATS = { "report.pdf": "PDF", "report.xlsx": "Workbook", "report.html": "Web page", "result.json": "JSON" };

export function draftFile(run) {
  return (name) =>
    name === "result.json" ? escaped`/runs/${run.run_id}/result` : escaped`/runs/${run.run_id}/reports/${name}`;
}

export function issuedFile(report) {
  return (name) => escaped`/reports/${report.number}/files/${name}`;
}

/** The report in force, or else the draft. */
export function pdfButton(run, reports) {
  const inForce = reports.find((report) => !report.superseded_by);
  if (!inForce && !run.reports.includes("report.pdf")) return null;
  const route = (inForce ? issuedFile(inForce) : draftFile(run))("report.pdf");
  return h(
    "a.button.primary",
    { href: address(route), download: true },
    icon("download"),
    inForce ? "Download the report" : "Download the draft report",
  );
}

export function formatLinks(names, routeOf) {
  const link = ([name, words]) =>
    h(
      "a",
      { href: address(routeOf(name)), ...(name.endsWith(".html") ? { target: "_blank" } : { download: name }) },
      words,
    );
  return h(
    "p.links",
    Object.entries(FORMATS)
      .filter(([name]) => names.includes(name))
      .map(link),
  );
}

export function filesCard({ run_id: id, files, ended }) {
  const item = (route, words) =>
    h("li", h("a.file", { href: address(route), download: true }, icon("download"), words));
  return card(
    "Files",
    h(
      "ul.bare",
      item(escaped`/runs/${id}/plan`, "The plan"),
      Object.keys(files).map((name) => item(escaped`/runs/${id}/files/${name}`, name)),
      ended && item(escaped`/runs/${id}/archive`, "An archive of the whole run"),
    ),
  );
}
