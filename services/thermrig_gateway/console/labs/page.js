// The runs, reports and due calibrations of several labs in one list. Nothing can be changed here.

import { address, escaped, pagesOf, queryText } from "../api.js";
import { formatLinks } from "../runs/downloads.js";
import { filterForm, testedCell } from "../runs/list.js";
import { loadShortNames, shortNameIn } from "../standards.js";
import { badge, notice, runBadge } from "../ui/badges.js";
import { emptyState, pageHead, table, tabs } from "../ui/blocks.js";
import { actionButton } from "../ui/buttons.js";
import { h } from "../ui/dom.js";
import { debounced, refreshing } from "../ui/refreshing.js";
import { capitalised, titleOf } from "../words/names.js";

/**
 * @typedef {{ name: string, is_copy: boolean, warning: string | null }} LabNote
 * @typedef {{ items: { lab: string, item: any }[], labs: LabNote[], more: boolean }} Found
 * @typedef {(item: any, lab: string, shortNames: Record<string, string>) => unknown[]} Row
 */

const PAGE = 50;
const SECONDS_BETWEEN_LOADS = 15;
/** @type {Record<string, { label: string, columns: string[], row: Row }>} */
const LISTS = {
  runs: { label: "Runs", columns: ["Test", "Tested", "Verdict", "Report"], row: runRow },
  reports: { label: "Reports", columns: ["Report", "Test", "Verdict", "Issued", "Files"], row: reportRow },
  calibrations: { label: "Calibrations due", columns: ["Instrument", "Serial number", "State", "Due"], row: dueRow },
};

/** @param {{ parts: string[], query: Record<string, string>, signal: AbortSignal }} page */
export async function labsPage({ parts, query, signal }) {
  const name = Object.hasOwn(LISTS, parts[0]) ? parts[0] : "runs";
  const [{ label, columns, row }, shortNames] = [LISTS[name], await loadShortNames()];
  const filters = name === "calibrations" ? null : filterForm(query, shortNames, name === "reports");
  const wanted = () => Object.fromEntries(filters ? new FormData(filters) : []);
  let pages = 1;

  /**
   * @param {Found} found
   * @param {() => Promise<void>} refresh
   */
  function draw({ items, labs, more }, refresh) {
    const rows = items.map(({ lab, item }) => [lab, ...row(item, lab, shortNames)]);
    const showMore = () => {
      pages++;
      return refresh();
    };
    return [
      labs.map((lab) => lab.warning && notice("warn", lab.warning)),
      rows.length ? h("div.card.flush", table(label, ["Lab", ...columns], rows)) : emptyState("Nothing is listed"),
      more && h("p", actionButton("button", "Show more", showMore)),
      h("p.help", `Labs: ${labs.map((lab) => lab.name + (lab.is_copy ? " (the hub's copy)" : "")).join(", ")}`),
    ];
  }

  const load = () => find(name, wanted(), pages);
  const list = await refreshing({ load, draw, seconds: SECONDS_BETWEEN_LOADS, signal });
  const search = debounced(0.25, () => {
    if (signal.aborted) return;
    pages = 1;
    history.replaceState(null, "", `#/labs/${name}${queryText(wanted())}`);
    list.refresh();
  });
  filters?.addEventListener("input", search);
  const links = Object.entries(LISTS).map(([key, each]) => ({ ...each, href: `#/labs/${key}`, current: key === name }));
  return [
    pageHead("All labs", "You can read these lists, but change nothing"),
    tabs("Lists", links),
    filters,
    list.element,
  ];
}

/**
 * @param {string} name
 * @param {object} query
 * @param {number} pages
 */
async function find(name, query, pages) {
  /** @type {Found} */
  const found = { items: [], labs: [], more: false };
  for await (const page of pagesOf("GET", `/overview/${name}`, { ...query, limit: PAGE })) {
    found.items.push(...page.items);
    [found.labs, found.more] = [page.labs, Boolean(page.next)];
    if (found.items.length >= pages * PAGE) break;
  }
  return found;
}

/** @type {Row} */
function runRow(run, lab, shortNames) {
  const { customer, model, serial_number: serial } = run.particulars;
  const number = run.issued.at(-1);
  const route = number
    ? escaped`/overview/labs/${lab}/reports/${number}/files/report.pdf`
    : escaped`/overview/labs/${lab}/runs/${run.run_id}/reports/report.pdf`;
  return [
    [
      titleOf(run),
      h("small", [shortNameIn(shortNames, run.standard), customer, model, serial].filter(Boolean).join(" · ")),
    ],
    testedCell(run),
    runBadge(run),
    (number || run.reports.includes("report.pdf")) && [
      h("a.unbroken", { href: address(route), download: true }, number ?? "Draft"),
      number in run.superseded && h("small", "Superseded"),
    ],
  ];
}

/** @type {Row} */
function reportRow(report, lab) {
  /** @param {string} file */
  const route = (file) => escaped`/overview/labs/${lab}/reports/${report.number}/files/${file}`;
  return [
    [h("span.unbroken", report.number), report.superseded_by && h("small", `Superseded by ${report.superseded_by}`)],
    titleOf(report),
    report.verdict && runBadge(report),
    [h("span.unbroken", report.date), h("small", report.authoriser)],
    formatLinks(Object.keys(report.files), route),
  ];
}

/** @type {Row} */
function dueRow({ id, description, serial_number: serial, state, due }) {
  const tone = state === "due" ? "warn" : "bad";
  return [[id, h("small", description)], serial, badge({ word: capitalised(state), tone }), due];
}
