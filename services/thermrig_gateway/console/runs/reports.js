// A run's draft and issued reports, and issuing and amending them.

import { escaped, get, post } from "../api.js";
import { goToRun } from "../navigation.js";
import { isHeldBack } from "../review/steps.js";
import { may, me } from "../session/user.js";
import { badge, notice, verdictOf } from "../ui/badges.js";
import { card, folded } from "../ui/blocks.js";
import { actionButton, toast } from "../ui/buttons.js";
import { checkbox, labelled, select } from "../ui/controls.js";
import { ask } from "../ui/dialog.js";
import { fill, h } from "../ui/dom.js";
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
  const obstacle = obstacleTo(run);
  return card(
    "Report",
    h("p", badge({ word: "Draft", tone: "off" })),
    h("p.quiet", obstacle ?? `It gets its number when ${may("approver") ? "you issue" : "an approver issues"} it.`),
    formatLinks([...run.reports, "result.json"], draftFile(run)),
    !obstacle &&
      may("approver") &&
      h(
        "p",
        actionButton("button", "Issue the report", () => issue(run, reload)),
      ),
  );
}

function obstacleTo(run) {
  if (run.verdict_line.in_doubt) return "It cannot be issued while a doubt is open.";
  return isHeldBack(run) ? `It cannot be issued, because the run was ${run.review.state}.` : null;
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
    report.issued_by !== report.authoriser && h("p.quiet", `Issued by ${report.issued_by}`),
    h("p.quiet", report.signer ? `The PDF is signed by ${report.signer}.` : "The PDF is unsigned."),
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
    h("p", "The report names you, ", h("b", me.name), ", as its authoriser."),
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
  const others = items.filter((each) => each.verdict && !obstacleTo(each) && !each.issued.length);
  const inShort = ({ word, counts }) => (counts ? `${word} (${counts})` : word);
  const words = (each) => `${localTime(each.submitted_at)} · ${titleOf(each)} · ${inShort(verdictOf(each))}`;
  const options = [[run.run_id, "This run, unchanged"], ...others.map((each) => [each.run_id, words(each)])];
  const [choice, question] = [select(options, { name: "run_id" }), h("div")];
  choice.addEventListener("change", async () => {
    const chosen = choice.value;
    fill(question);
    // Without an answer here, the amendment itself is refused with the same signs.
    const likeness = await get(escaped`/reports/${old.number}/likeness/${chosen}`).catch(() => null);
    if (chosen === choice.value && likeness?.signs.length) fill(question, anotherTest(likeness.signs));
  });
  const report = await ask({
    title: `Amend report ${old.number}`,
    content: [
      h(
        "p",
        "To correct a figure or a name, first use this run as a new test, mend that and evaluate it. Then choose it here.",
      ),
      labelled("Result to report", choice),
      question,
      labelled("Reason", h("textarea", { name: "reason", required: true }), { help: "The amendment prints it" }),
      authorisation(old.role),
    ],
    confirm: "Issue the amendment",
    act: ({ meant, ...values }) => post(escaped`/reports/${old.number}/amend`, { ...values, same_test_only: !meant }),
  });
  if (!report) return;
  toast(`Report ${report.number} is issued, and replaces ${old.number}.`);
  if (report.run_id === run.run_id) await reload();
  else goToRun(report);
}

function anotherTest(signs) {
  return notice(
    "warn",
    h("p", h("b", "This run seems to be of another test.")),
    signs.map((sign) => h("p", sign)),
    checkbox("Replace the report with this other test", { name: "meant", required: true }),
  );
}
