// Setting up a test: the list of steps, the step in hand, and the faults of both.

import { focusFirstFault, showFaults } from "../form/faults.js";
import { focusField } from "../form/fields.js";
import { pathKey } from "../form/paths.js";
import { goTo, showAgain } from "../navigation.js";
import { shortName } from "../standards.js";
import { notice } from "../ui/badges.js";
import { pageHead } from "../ui/blocks.js";
import { actionButton, button } from "../ui/buttons.js";
import { fill, h, refill } from "../ui/dom.js";
import { icon } from "../ui/icons.js";
import { faultText, quickFaults } from "./checking.js";
import { Draft, setUp, storageKey } from "./draft.js";
import { Editor } from "./editor.js";
import { saveRig } from "./saved-rig.js";
import { stepOf, stepsOf } from "./steps.js";
import { downloadPlan, submit } from "./submitting.js";

export async function newTestPage({ parts, signal }) {
  const editor = new Editor(Draft.saved(), signal);
  await editor.loadStandard();
  const steps = (editor.steps = stepsOf(editor.draft));
  const step = (editor.standard && steps.find((each) => each.name === parts[0])) || steps[0];
  // Else the link to the step that the address names would lead nowhere.
  if (parts[0] && parts[0] !== step.name && !signal.aborted) history.replaceState(null, "", "#/new");
  if (step !== steps[0]) await editor.recognise();
  const [head, stepList, summary, body, foot] = [h("div"), h("ol"), h("div"), h("div.stack"), h("div.step-foot")];
  const shows = (path) => body.querySelector(`[data-path="${CSS.escape(pathKey(path))}"]`);
  editor.stepOf = (fault) => stepOf(fault, step, shows);

  function drawFaults() {
    const own = editor.draft.faults.filter((fault) => (editor.stepOf(fault) ?? step) === step);
    const unplaced = showFaults(body, own, (fault, exact) => faultContent(editor, fault, exact));
    fill(
      summary,
      unplaced.length > 0 &&
        notice(
          "bad",
          unplaced.map((fault) => h("p", faultContent(editor, fault, false))),
        ),
    );
    refill(
      stepList,
      steps.map((each) => stepLink(editor, each, step)),
    );
  }

  editor.setFaults = (faults) => {
    editor.draft.faults = faults;
    editor.draft.save();
    drawFaults();
  };
  editor.focusFault = () => focusFirstFault(body) || summary.scrollIntoView({ block: "center" });
  editor.redraw = (focusKey = document.activeElement.dataset.focus) => {
    fill(head, heading(editor));
    fill(body, draw());
    fill(foot, footButtons(editor, step));
    drawFaults();
    if (focusKey) focusField(body, focusKey);
  };
  const draw = await step.open(editor);
  editor.addEventListener("change", drawFaults);
  editor.redraw();
  // Another tab has changed the draft, and this one must not write its older copy over that.
  addEventListener("storage", (event) => event.key === storageKey() && showAgain(), { signal });
  if (editor.draft.faults.length) requestAnimationFrame(() => focusFirstFault(body));
  return [
    head,
    h("div.wizard", h("nav.steps", { "aria-label": "Steps" }, stepList), h("div.stack", summary, body, foot)),
  ];
}

function heading(editor) {
  const { draft, standard } = editor;
  return pageHead(
    "New test",
    standard
      ? [shortName(standard.declaration), draft.plan.title].filter(Boolean).join(" · ")
      : "From readings to a verdict and a report",
    standard && actionButton("button", [icon("download"), "Download the plan"], () => downloadPlan(editor)),
    standard && actionButton("button", "Save the rig", () => editor.finishEntries().then(() => saveRig(draft))),
    (standard || !draft.isBlank) && actionButton("button", "Start again", () => setUp(new Draft())),
  );
}

function stepLink(editor, step, current) {
  const count = editor.draft.faults.filter((fault) => editor.stepOf(fault) === step).length;
  const content = [h("span", step.label, count > 0 && h("small", icon("warning"), `${count} to mend`))];
  if (!editor.standard && step !== current) return h("li", h("span.step", content));
  const attributes = {
    href: `#/new/${step.name}`,
    "aria-current": step === current && "step",
    "data-focus": step.name,
  };
  return h("li", h("a.step", attributes, content));
}

function footButtons(editor, step) {
  if (!editor.standard) return null;
  const [before, after] = [-1, 1].map((offset) => editor.steps[editor.steps.indexOf(step) + offset]);
  const finish = editor.draft.isLive ? "Start the live test" : "Evaluate";
  const isLast = !after || step.onRig;
  return [
    before && h("a.button", { href: `#/new/${before.name}` }, "Back"),
    h("span.quiet", "Your entries are kept in this browser."),
    before && actionButton(isLast ? "button.primary" : "button", finish, () => finishOrMend(editor, step)),
    after &&
      actionButton(isLast ? "button" : "button.primary", `Next: ${after.label}`, () => goOn(editor, step, after)),
  ];
}

async function goOn(editor, step, next) {
  const isOwn = (fault) => editor.stepOf(fault) === step;
  await editor.finishEntries();
  const own = (await quickFaults(editor)).filter(isOwn);
  editor.setFaults([...editor.draft.faults.filter((fault) => !isOwn(fault)), ...own]);
  if (own.some((fault) => !fault.mayWait)) editor.focusFault();
  else goTo(`#/new/${next.name}`);
}

async function finishOrMend(editor, step) {
  const faults = await submit(editor);
  if (!faults.length) return;
  editor.setFaults(faults);
  const steps = faults.map((fault) => editor.stepOf(fault) ?? step);
  if (steps.includes(step)) editor.focusFault();
  else goTo(`#/new/${editor.steps.find((each) => steps.includes(each)).name}`);
}

/** An uploaded plan may hold a key that has no field, so that can be removed. */
function faultContent(editor, fault, exact) {
  const text = faultText(fault, editor);
  const value = fault.path.length && !exact ? editor.get(fault.path) : undefined;
  if (value === undefined) return text;
  const remove = () => {
    editor.set(fault.path, undefined);
    if (fault.path[0] === "plugin_version") showAgain();
  };
  return [`The plan has “${fault.path.at(-1)}”. ${text} `, button("button.plain", "Remove it", remove)];
}
