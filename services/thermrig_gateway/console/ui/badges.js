// A state is always a sign and a word as well as a colour.

import { capitalised } from "../words/names.js";
import { h } from "./dom.js";
import { icon } from "./icons.js";

const SIGNS = {
  good: "tick",
  bad: "cross",
  warn: "warning",
  unknown: "question",
  busy: "clock",
  rated: "gauge",
  off: "dash",
};

export const VERDICTS = {
  pass: { word: "Pass", tone: "good" },
  rated: { word: "Rated", tone: "rated" },
  fail: { word: "Fail", tone: "bad" },
  invalid: { word: "Invalid", tone: "warn" },
};

/** In the order of how pressing they are. */
export const STATUSES = {
  fail: { word: "Not met", tone: "bad" },
  not_checked: { word: "Not checked", tone: "unknown" },
  advisory: { word: "Advisory", tone: "warn" },
  pass: { word: "Met", tone: "good" },
};

export function mostPressingFirst(checks) {
  const order = Object.keys(STATUSES);
  return checks.toSorted((a, b) => order.indexOf(a.status) - order.indexOf(b.status));
}

export function badge({ word, tone }) {
  return h(`span.badge.${tone}`, icon(SIGNS[tone]), word);
}

/** The gateway words the verdict line, so that it reads the same here as in the report. */
export function verdictOf({ verdict, verdict_line: line }) {
  return { ...line, word: capitalised(line.word), tone: line.in_doubt ? "warn" : VERDICTS[verdict].tone };
}

export function runBadge(run) {
  if (run.verdict) return [badge(verdictOf(run)), run.verdict_line.counts && h("small", ` ${run.verdict_line.counts}`)];
  return badge(run.state === "failed" ? { word: "No result", tone: "off" } : { word: "In progress", tone: "busy" });
}

export function notice(tone, ...content) {
  return h(`div.notice.${tone}`, { role: tone === "bad" ? "alert" : "status" }, icon(SIGNS[tone]), h("div", content));
}
