// A state is always a sign and a word as well as a colour.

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
  pass: { word: "Pass", tone: "good", meaning: "A valid test; the requirement is met" },
  rated: { word: "Rated", tone: "rated", meaning: "A valid test; no requirement was judged" },
  fail: { word: "Fail", tone: "bad", meaning: "A valid test; the requirement is not met" },
  invalid: {
    word: "Invalid",
    tone: "warn",
    meaning: "A condition of the test is not met; the figures are not valid results",
  },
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

export function runBadge(run) {
  if (run.verdict) return badge(VERDICTS[run.verdict]);
  return badge(run.state === "failed" ? { word: "No result", tone: "off" } : { word: "In progress", tone: "busy" });
}

export function notice(tone, ...content) {
  return h(`div.notice.${tone}`, { role: tone === "bad" ? "alert" : "status" }, icon(SIGNS[tone]), h("div", content));
}
