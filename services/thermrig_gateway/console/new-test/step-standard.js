// Choosing the standard, or starting from a plan that exists.

import { escaped, get, getAll } from "../api.js";
import { placeOf } from "../form/fields.js";
import { examplesCard } from "../runs/examples.js";
import { shortName } from "../standards.js";
import { notice } from "../ui/badges.js";
import { card, waiting } from "../ui/blocks.js";
import { actionButton, toastError } from "../ui/buttons.js";
import { dropZone, fileButton, labelled, select } from "../ui/controls.js";
import { ask } from "../ui/dialog.js";
import { fill, h } from "../ui/dom.js";
import { debounced, refreshing } from "../ui/refreshing.js";
import { titleOf } from "../words/names.js";
import { localTime } from "../words/times.js";
import { Draft, setUp } from "./draft.js";
import { isPlan, openLogs, openPlan } from "./files.js";

export async function standardStep(editor) {
  const [standards, examples] = await Promise.all([
    refreshing({
      load: async () => (await getAll("/standards")).map((each) => each.declaration),
      draw: (declarations) => choices(editor, declarations),
      seconds: 2,
      signal: editor.signal,
    }),
    getAll("/examples"),
  ]);
  const choosing = placeOf(["standard"], card("Which standard is the test to?", standards.element));
  return () => [firstLogs(editor), choosing, pinnedVersion(editor), existingPlans(), examplesCard(examples)];
}

function firstLogs({ draft }) {
  const progress = h("div");
  async function take(files) {
    if (files.some(isPlan)) return openPlan(files);
    fill(progress, waiting("Reading"));
    await openLogs(files).catch(toastError);
    fill(progress);
  }
  if (draft.logNames.length && !draft.plan.standard)
    return notice("unknown", `No saved rig is used for ${draft.logNames.join(", ")}. Choose the standard.`);
  const advice = h("p", h("b", "Drop a log here"), " to begin. If it is from a saved rig, the set-up is filled in.");
  const zone = dropZone(take, advice, fileButton("Begin with a log", take, { multiple: true }));
  zone.classList.add("slim");
  return card(null, zone, progress);
}

function choices(editor, declarations) {
  if (!declarations.length)
    return notice("warn", "No standard is ready yet. Each appears here as soon as it has started.");
  async function choose(standard) {
    editor.draft.chooseStandard(standard);
    await editor.loadStandard().catch(toastError);
    editor.redraw();
  }
  function choice({ standard, reference, title }) {
    const name = shortName({ reference, title });
    return h(
      "label.choice",
      h("input", {
        type: "radio",
        name: "standard",
        checked: standard === editor.draft.plan.standard,
        onchange: () => choose(standard),
        "data-focus": `standard ${standard}`,
      }),
      h("span", h("b", name), h("span.quiet", name === title ? reference : title)),
    );
  }
  return h("div.choices", { role: "radiogroup", "aria-label": "Standard" }, declarations.map(choice));
}

function pinnedVersion(editor) {
  const version = editor.standard && editor.get(["plugin_version"]);
  async function unpin() {
    editor.set(["plugin_version"], undefined);
    await editor.loadStandard();
    editor.redraw();
  }
  const useActive = actionButton("button.plain", "Use the active version", unpin);
  return version && notice("unknown", `This plan asks for version ${version} of the calculation. `, useActive);
}

function existingPlans() {
  return card(
    "Or start from a plan that you have",
    dropZone(
      openPlan,
      h("p", "Drop a plan file here, with its log if you like."),
      h(
        "div.actions",
        fileButton("Open a plan file", openPlan, { multiple: true }),
        actionButton("button", "Use an earlier run", pickRun),
      ),
    ),
  );
}

async function pickRun() {
  const [search, runs] = [h("input", { type: "search" }), select([], { name: "run", size: 7, required: true })];
  async function find() {
    const { items } = await get("/runs", { text: search.value, limit: 50 });
    const option = (run) => h("option", { value: run.run_id }, `${localTime(run.submitted_at)} · ${titleOf(run)}`);
    fill(runs, items.map(option)).selectedIndex = 0;
  }
  await find();
  search.addEventListener(
    "input",
    debounced(0.25, () => find().catch(toastError)),
  );
  const view = await ask({
    title: "Use an earlier run",
    content: [
      h("p", "Its plan and its files become a new test. The run itself stays as it is."),
      labelled("Search", search),
      labelled("Run", runs),
    ],
    confirm: "Use its plan",
    act: ({ run }) => get(escaped`/runs/${run}/draft`),
  });
  if (view) await setUp(Draft.from(view));
}
