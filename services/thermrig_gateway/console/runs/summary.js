// The verdict, the headline figures, and all that was not met or not checked.

import { escaped } from "../api.js";
import { STATUSES, badge, mostPressingFirst, verdictOf } from "../ui/badges.js";
import { card, facts, periodTable, table } from "../ui/blocks.js";
import { h } from "../ui/dom.js";
import { keysInWords } from "../words/names.js";
import { answers, openDoubts } from "./doubts.js";
import { figureTile, uncertaintyNote } from "./figures.js";

export function summaryTab(run, result, aside) {
  const { report, periods } = result;
  const particulars = [
    ["Customer", report.customer],
    ["Item tested", [report.item, report.manufacturer, report.model].filter(Boolean).join(", ")],
    ["Tested by", report.tested_by],
    ["Standard", `${result.reference}, ${result.standard_title}`],
    ["Decision rule", result.decision_rule],
  ];
  const main = [
    openDoubts(run, result),
    outcome(run, result),
    answers(result),
    openPoints(run, result),
    card("Periods", result.periods_found_by && h("p.quiet", result.periods_found_by), periodTable("Periods", periods)),
    card("The test", facts(particulars)),
  ];
  return h("div.with-aside", h("div.stack", main), h("aside.stack", aside));
}

function outcome(run, result) {
  const { word, tone, meaning } = verdictOf(run);
  const doubted = result.doubts.length ? "Subject to the doubts: " : "";
  const conclusion = (result.verdict === "invalid" ? "For information only. " : doubted) + result.conclusion;
  const figures = headlines(result);
  const tiles = figures.map((figure) => figureTile(figure, run.run_id));
  return card(
    null,
    h(`div.verdict.${tone}`, h("strong", word), h("div", h("p", h("b", meaning)), h("p", conclusion))),
    figures.length > 0 && h("div.tiles", tiles),
    uncertaintyNote(figures),
    result.near_limits.map(({ clause, text }) => h("p", h("b", `Near a limit (${clause}). `), text)),
  );
}

/** The test's own; or its periods', where it has none. */
function headlines({ values, periods }) {
  const leading = (figures) => Object.values(figures).filter((figure) => figure.headline);
  const ofPeriod = ({ name, values }) =>
    leading(values).map((figure) => ({ ...figure, label: `${figure.label}, ${name}` }));
  return leading(values).length ? leading(values) : periods.flatMap(ofPeriod);
}

function openPoints(run, { checks, findings }) {
  const sorted = mostPressingFirst(checks);
  const tally = [...Map.groupBy(sorted, (check) => STATUSES[check.status].word.toLowerCase())].map(
    ([word, some]) => `${some.length} ${word}`,
  );
  const open = sorted.filter((check) => check.status !== "pass");
  const alike = [...Map.groupBy(open, (check) => [check.status, check.clause, check.message].join("\n")).values()];
  const row = (same) => {
    const periods = same.map((check) => check.period).filter(Boolean);
    return [
      badge(STATUSES[same[0].status]),
      same[0].clause,
      [keysInWords(same[0].message), h("small", periods.join(", "))],
    ];
  };
  const link = (tab, words) => h("a", { href: escaped`#/runs/${run.run_id}/${tab}` }, words);
  return card(
    open.length ? "Not met, not checked or advisory" : "Every check is met",
    table("Open points", ["Status", "Clause", "Finding"], alike.map(row)),
    h(
      "p.quiet",
      link("checks", "Checks"),
      `: ${tally.reverse().join(", ") || "none"}. `,
      checks.some((check) => check.status === "not_checked") && "What was not checked does not count as met. ",
      findings.some((finding) => !finding.outside_periods) &&
        link("notes", "Some readings were left out or are suspect."),
    ),
  );
}
