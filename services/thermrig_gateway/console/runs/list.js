// Finding runs, and choosing two to compare.

import { escaped, getAll, pagesOf, queryText } from "../api.js";
import { REVIEW_STATES } from "../review/steps.js";
import { may } from "../session/user.js";
import { loadShortNames, shortNameIn } from "../standards.js";
import { VERDICTS, runBadge } from "../ui/badges.js";
import { emptyState, pageHead, table, unseen, whenAndWho } from "../ui/blocks.js";
import { actionButton } from "../ui/buttons.js";
import { labelled, select } from "../ui/controls.js";
import { fill, h } from "../ui/dom.js";
import { icon } from "../ui/icons.js";
import { debounced, refreshing } from "../ui/refreshing.js";
import { titleOf } from "../words/names.js";
import { examplesCard } from "./examples.js";

const PAGE = 50;

export async function runsPage({ query, signal }) {
  const shortNames = await loadShortNames();
  const [filters, chosen, choice] = [filterForm(query, shortNames), new Map(), h("div.choosing", { role: "status" })];
  let pages = 1;

  function choose(run, wanted) {
    if (wanted) chosen.set(run.run_id, run);
    else chosen.delete(run.run_id);
    fill(choice, comparing([...chosen.values()]));
  }
  function draw({ runs, more, examples }, refresh) {
    filters.hidden = Boolean(examples);
    if (examples) return nothingYet(examples);
    if (!runs.length) return emptyState("No run fits", h("p", "Try fewer words, or other filters."));
    const columns = [unseen("Compare"), "Test", "Tested", "Verdict", "Report", "Submitted"];
    const rows = runs.map((run) => row(run, shortNames, chosen.has(run.run_id), choose));
    const showMore = () => {
      pages++;
      return refresh();
    };
    return [
      h("div.card.flush", table("Runs", columns, rows)),
      more && h("p", actionButton("button", "Show older runs", showMore)),
    ];
  }

  const wanted = () => Object.fromEntries(new FormData(filters));
  const list = await refreshing({ load: () => find(wanted(), pages), draw, signal });
  const search = debounced(0.25, () => {
    if (signal.aborted) return;
    pages = 1;
    history.replaceState(null, "", `#/runs${queryText(wanted())}`);
    list.refresh();
  });
  filters.addEventListener("input", search);
  const start = may("engineer") && h("a.button.primary", { href: "#/new" }, icon("plus"), "New test");
  return [pageHead("Runs", "Every test that was evaluated, newest first", start), filters, list.element, choice];
}

async function find(query, pages) {
  const runs = [];
  let more = false;
  for await (const page of pagesOf("GET", "/runs", { ...query, limit: PAGE })) {
    runs.push(...page.items);
    more = Boolean(page.next);
    if (runs.length >= pages * PAGE) break;
  }
  const isEmpty = !runs.length && !queryText(query);
  return { runs, more, examples: isEmpty ? await getAll("/examples") : null };
}

export function filterForm(query, shortNames, onlySearch = false) {
  const named = (name) => ({ name, value: query[name] ?? "" });
  const verdicts = [...Object.entries(VERDICTS).map(([name, { word }]) => [name, word]), ["error", "No result"]];
  const placeholder = onlySearch ? "Number, title, authoriser" : "Title, customer, model, report number";
  return h(
    "form.filters",
    { role: "search", onsubmit: (event) => event.preventDefault() },
    labelled("Search", h("input", { type: "search", placeholder, ...named("text") })),
    !onlySearch && [
      labelled("Standard", select([["", "Any"], ...Object.entries(shortNames)], named("standard"))),
      labelled("Verdict", select([["", "Any"], ...verdicts], named("verdict"))),
      labelled("Tested from", h("input", { type: "date", ...named("tested_since") })),
      labelled("Tested until", h("input", { type: "date", ...named("tested_until") })),
    ],
  );
}

function row(run, shortNames, checked, choose) {
  const title = titleOf(run);
  const tick = {
    type: "checkbox",
    checked,
    "aria-label": `Compare ${title}`,
    "data-focus": `tick ${run.run_id}`,
    onchange: (event) => choose(run, event.target.checked),
  };
  const { customer, model, serial_number: serial } = run.particulars;
  const link = h("a.title", { href: escaped`#/runs/${run.run_id}`, "data-focus": run.run_id }, title);
  return [
    run.verdict && h("input", tick),
    [link, h("small", [shortNameIn(shortNames, run.standard), customer, model, serial].filter(Boolean).join(" · "))],
    testedCell(run),
    runBadge(run),
    reportCell(run),
    whenAndWho(run.submitted_at, run.submitted_by),
  ];
}

export function testedCell({ tested }) {
  return tested && [h("span.unbroken", tested.first), tested.last !== tested.first && h("small", `to ${tested.last}`)];
}

function reportCell({ issued, superseded, reports, review }) {
  const number = issued.at(-1);
  if (!number)
    return reports.length > 0 && [h("span.quiet", "Draft"), review && h("small", REVIEW_STATES[review.state].word)];
  return [h("span.unbroken", number), number in superseded && h("small", "Superseded")];
}

function comparing(runs) {
  if (!runs.length) return null;
  if (runs.length !== 2)
    return h("p", runs.length === 1 ? "Tick a second run to compare the two." : "Tick only two runs to compare them.");
  const [older, newer] = runs.sort((a, b) => Date.parse(a.submitted_at) - Date.parse(b.submitted_at));
  return h(
    "p",
    "Two runs are ticked.",
    h("a.button.primary", { href: escaped`#/compare/${older.run_id}/${newer.run_id}` }, "Compare them"),
  );
}

function nothingYet(examples) {
  const advice = may("engineer")
    ? "Start a new test from a log of your own, or try an example."
    : "Runs appear here once an engineer has submitted a test.";
  return [emptyState("No test has been evaluated yet", h("p", advice)), examplesCard(examples)];
}
