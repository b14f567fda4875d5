// Choosing the standard, or starting from a plan that exists.

import { get, getAll, path } from "../api.js";
import { placeOf } from "../form/fields.js";
import { examplesCard } from "../runs/examples.js";
import { shortName } from "../standards.js";
import { notice } from "../ui/badges.js";
import { actionButton, card, toast } from "../ui/blocks.js";
import { dropZone, fileButton, labelled, select } from "../ui/controls.js";
import { ask } from "../ui/dialog.js";
import { fill, h } from "../ui/dom.js";
import { refreshing, settled } from "../ui/refreshing.js";
import { localTime } from "../words/times.js";
import { setUpFrom } from "./draft.js";
import { draftFromFiles } from "./uploads.js";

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
  return () => [choosing, pinnedVersion(editor), existingPlans(), examplesCard(examples)];
}

function choices(editor, declarations) {
  if (!declarations.length)
    return notice("warn", "No standard is ready yet. Each appears here as soon as it has started.");
  async function choose(standard) {
    editor.draft.chooseStandard(standard);
    await editor.loadStandard().catch((error) => toast(error.message, "bad"));
    editor.redraw();
  }
  const choice = ({ standard, reference, title }, name = shortName({ reference, title })) =>
    h(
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
  return h(
    "div.choices",
    { role: "radiogroup", "aria-label": "Standard" },
    declarations.map((each) => choice(each)),
  );
}

function pinnedVersion(editor) {
  const version = editor.standard && editor.get(["plugin_version"]);
  async function unpin() {
    editor.set(["plugin_version"], undefined);
    await editor.loadStandard();
    editor.redraw();
  }
  const button = actionButton("button.plain", "Use the active version", unpin);
  return version && notice("unknown", `This plan asks for version ${version} of the calculation. `, button);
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

export async function openPlan(files) {
  try {
    if (!(await (await draftFromFiles(files)).replaceSaved())) return;
    history.pushState(null, "", "#/new/readings");
    dispatchEvent(new HashChangeEvent("hashchange"));
  } catch (error) {
    toast(error.message, "bad");
  }
}

async function pickRun() {
  const [search, runs] = [h("input", { type: "search" }), select([], { name: "run", size: 7, required: true })];
  async function find() {
    const { items } = await get("/runs", { text: search.value, limit: 50 });
    const option = (run) =>
      h("option", { value: run.run_id }, `${localTime(run.submitted_at)} · ${run.title || "Untitled test"}`);
    fill(runs, items.map(option)).selectedIndex = 0;
  }
  await find();
  search.addEventListener("input", settled(0.25, find));
  const view = await ask({
    title: "Use an earlier run",
    content: [
      h("p", "Its plan and its files become a new test. The run itself stays as it is."),
      labelled("Search", search),
      labelled("Run", runs),
    ],
    confirm: "Use its plan",
    act: ({ run }) => get(path`/runs/${run}/draft`),
  });
  if (view) await setUpFrom(view);
}
