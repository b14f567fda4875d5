// A run's draft and issued reports, and issuing and amending them.

import { escaped, get, post } from "../api.js";
import { goToRun } from "../navigation.js";
import { may, me } from "../session/user.js";
import { badge, notice, verdictOf } from "../ui/badges.js";
import { card, folded } from "../ui/blocks.js";
import { actionButton, toast } from "../ui/buttons.js";
import { labelled, select } from "../ui/controls.js";
import { ask } from "../ui/dialog.js";
import { h } from "../ui/dom.js";
import { titleOf } from "../words/names.js";
import { localTime } from "../words/times.js";
import { draftFile, formatLinks, issuedFile } from "./downloads.js";

export function reportCard(run, reports, reload) {
  if (reports.length)
    return card(
      "Report",
      reports.map((report) => issued(run, report, reload)),
    );
  if (!run.reports.length) return null;
  const isInDoubt = run.verdict_line.in_doubt;
  return card(
    "Report",
    h("p", badge({ word: "Draft", tone: "off" })),
    isInDoubt
      ? h("p.quiet", "It cannot be issued while a doubt is open.")
      : h("p.quiet", `It gets its number when ${may("approver") ? "you issue" : "an approver issues"} it.`),
    formatLinks([...run.reports, "result.json"], draftFile(run)),
    !isInDoubt &&
      may("approver") &&
      h(
        "p",
        actionButton("button", "Issue the report", () => issue(run, reload)),
      ),
  );
}

function issued(run, report, reload) {
  const { number, amendment, superseded_by: successor } = report;
  const open = async (other) => goToRun(await get(escaped`/reports/${other}`));
  const named = (other) =>
    run.issued.includes(other) ? other : actionButton("button.plain", other, () => open(other));
  return h(
    "div.issued",
    h(
      "p",
      h("b.unbroken", number),
      " ",
      badge(successor ? { word: "Superseded", tone: "off" } : { word: "Issued", tone: "good" }),
    ),
    h("p.quiet", `${report.date}, authorised by ${[report.authoriser, report.role].filter(Boolean).join(", ")}`),
    successor && h("p", "Replaced by ", named(successor)),
    amendment && h("p", "Replaces ", named(amendment.replaces), `: ${amendment.reason}`),
    amendment?.changes.length > 0 &&
      folded(
        "What changed",
        h(
          "ul",
          amendment.changes.map((line) => h("li", line)),
        ),
      ),
    formatLinks(Object.keys(report.files), issuedFile(report)),
    !successor &&
      may("approver") &&
      h(
        "p",
        actionButton("button", "Amend", () => amend(run, report, reload)),
      ),
  );
}

function authorisation(role) {
  return [
    labelled("Authorised by", h("input", { name: "authoriser", value: me.name, required: true }), {
      help: "As the report is to print it",
    }),
    labelled("Function", h("input", { name: "role", value: role }), { help: "Such as Quality manager" }),
  ];
}

async function issue(run, reload) {
  const report = await ask({
    title: "Issue the report",
    content: [
      h("p", "It gets the lab's next number and today's date. After that it can be amended, but never changed."),
      run.verdict === "invalid" && notice("warn", "This test is invalid, and the report says so."),
      authorisation(""),
    ],
    confirm: "Issue",
    act: (values) => post(escaped`/runs/${run.run_id}/issue`, values),
  });
  if (!report) return;
  toast(`Report ${report.number} is issued.`);
  await reload();
}

async function amend(run, old, reload) {
  const { items } = await get("/runs", { standard: run.standard });
  const others = items.filter((each) => each.verdict && !each.verdict_line.in_doubt && !each.issued.length);
  const inShort = ({ word, counts }) => (counts ? `${word} (${counts})` : word);
  const words = (each) => `${localTime(each.submitted_at)} · ${titleOf(each)} · ${inShort(verdictOf(each))}`;
  const options = [[run.run_id, "This run, unchanged"], ...others.map((each) => [each.run_id, words(each)])];
  const report = await ask({
    title: `Amend report ${old.number}`,
    content: [
      h(
        "p",
        "To correct a figure or a name, first use this run as a new test, mend that and evaluate it. Then choose it here.",
      ),
      labelled("Result to report", select(options, { name: "run_id" })),
      labelled("Reason", h("textarea", { name: "reason", required: true }), { help: "The amendment prints it" }),
      authorisation(old.role),
    ],
    confirm: "Issue the amendment",
    act: (values) => post(escaped`/reports/${old.number}/amend`, values),
  });
  if (!report) return;
  toast(`Report ${report.number} is issued, and replaces ${old.number}.`);
  if (report.run_id === run.run_id) await reload();
  else goToRun(report);
}
