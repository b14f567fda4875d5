// One run: how it stands, and then its result.

import { escaped, get, getAll, post } from "../api.js";
import { showAgain } from "../navigation.js";
import { Draft, setUp } from "../new-test/draft.js";
import { saveRig } from "../new-test/saved-rig.js";
import { reviewTab } from "../review/points.js";
import { reviewCard } from "../review/steps.js";
import { may } from "../session/user.js";
import { loadShortNames, shortNameIn } from "../standards.js";
import { notice } from "../ui/badges.js";
import { card, pageHead, tabs, waiting } from "../ui/blocks.js";
import { actionButton } from "../ui/buttons.js";
import { fill, h } from "../ui/dom.js";
import { repeat } from "../ui/refreshing.js";
import { keysInWords, titleOf } from "../words/names.js";
import { localTime } from "../words/times.js";
import { chartsTab } from "./charts.js";
import { checksTab } from "./checks.js";
import { filesCard, pdfButton } from "./downloads.js";
import { figuresTab } from "./figures.js";
import { historyTab } from "./history.js";
import { notesTab } from "./notes.js";
import { reportCard } from "./reports.js";
import { summaryTab } from "./summary.js";

const TABS = {
  summary: "Summary",
  figures: "Figures",
  checks: "Checks",
  charts: "Charts",
  notes: "Notes",
  review: "Review",
  history: "History",
};
const UNDER_WAY = {
  submitted: "Reading the log",
  acquired: "Checking the readings",
  validated: "Calculating",
  calculated: "Writing the report",
};

export async function runPage({ parts: [id, wanted], signal }) {
  const [page, shortNames] = [h("div.stack"), await loadShortNames()];
  const tab = Object.hasOwn(TABS, wanted) ? wanted : "summary";
  let run;

  async function load(wait = 0) {
    const latest = await get(escaped`/runs/${id}`, { wait });
    if (JSON.stringify(latest) === JSON.stringify(run)) return;
    const [result, reports] = await Promise.all([
      latest.verdict && get(escaped`/runs/${id}/result`),
      latest.issued.length ? getAll("/reports", { run_id: id }) : [],
    ]);
    const content = result ? await tabContent(tab, latest, result, reports, load) : await withoutResult(latest);
    run = latest;
    if (!signal.aborted)
      fill(page, head(run, shortNames, reports), progress(run), result && tabLinks(id, tab), content);
  }

  await load();
  // A fault here is a lost connection, and the next turn tries again.
  repeat(0.3, signal, () => run.ended || load(1).catch(() => new Promise((resolve) => setTimeout(resolve, 2000))));
  return page;
}

function head(run, shortNames, reports) {
  const asDraft = async () => Draft.from(await get(escaped`/runs/${run.run_id}/draft`));
  const reuse = async () => setUp(await asDraft());
  const toMend = (run.bad_input && !run.verdict) || run.review?.state === "returned";
  return pageHead(
    titleOf(run),
    `${shortNameIn(shortNames, run.standard)} · submitted ${localTime(run.submitted_at)} by ${run.submitted_by}`,
    may("engineer") && run.verdict && actionButton("button", "Save the rig", () => asDraft().then(saveRig)),
    may("engineer") &&
      actionButton(toMend ? "button.primary" : "button", toMend ? "Mend the plan" : "Use as a new test", reuse),
    pdfButton(run, reports),
  );
}

function progress(run) {
  if (run.error) return failure(run);
  if (run.ended) return null;
  return card(
    null,
    waiting(UNDER_WAY[run.state]),
    run.held_up && notice("warn", `It waits for ${run.waiting_for}. It goes on by itself once that is put right.`),
  );
}

function failure({ error, bad_input: isBadInput, verdict, run_id: id }) {
  const lead = verdict
    ? "The report could not be written."
    : isBadInput
      ? "The plan or the readings cannot be used."
      : "thermrig could not finish this run.";
  const again = async () => {
    await post(escaped`/runs/${id}/render`);
    showAgain();
  };
  return notice(
    "bad",
    h("p", h("b", lead)),
    h("p", keysInWords([error.file, error.place, error.detail].filter(Boolean).join(": "))),
    verdict && may("engineer") && actionButton("button", "Write it again", again),
  );
}

function tabLinks(id, tab) {
  const link = ([name, label]) => ({ label, href: escaped`#/runs/${id}/${name}`, current: name === tab });
  return tabs("Parts of the run", Object.entries(TABS).map(link));
}

async function withoutResult(run) {
  return run.ended && [await historyTab(run), filesCard(run)];
}

function tabContent(tab, run, result, reports, reload) {
  if (tab === "history") return historyTab(run);
  const aside = () => [reviewCard(run, reload), reportCard(run, reports, reload), filesCard(run)];
  if (tab === "summary") return summaryTab(run, result, aside());
  if (tab === "review") return reviewTab(run, aside());
  return { figures: figuresTab, checks: checksTab, charts: chartsTab, notes: notesTab }[tab](result);
}
