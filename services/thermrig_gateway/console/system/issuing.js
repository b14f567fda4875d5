// How the lab numbers its reports, and who may issue them.

import { get, request } from "../api.js";
import { notice } from "../ui/badges.js";
import { card } from "../ui/blocks.js";
import { actionButton, toast, toastError } from "../ui/buttons.js";
import { checkbox, labelled } from "../ui/controls.js";
import { fill, h } from "../ui/dom.js";

/** @typedef {{ pattern: string, next: string | null, obstacle: string | null }} Numbering */

export async function issuingTab() {
  const [numbering, rule] = await Promise.all([get("/numbering"), get("/review-rule")]);
  return [numberingCard(numbering), ruleCard(rule)];
}

/** @param {Numbering} numbering */
function numberingCard(numbering) {
  const pattern = h("input", { value: numbering.pattern, placeholder: "TR-{year}-{n:04}" });
  const [start, outlook] = [h("input", { inputmode: "numeric" }), h("div", { "aria-live": "polite" })];

  /** @param {Numbering} now */
  function show({ next, obstacle }) {
    const words = next ? ["The next report is ", h("b", next), "."] : "The series is drawn at the first issue.";
    fill(outlook, obstacle ? notice("warn", obstacle) : h("p", words));
  }
  async function save() {
    const count = start.value.trim();
    if (!/^\d*$/.test(count)) throw new Error("The next count must be a whole number, such as 417.");
    const body = { pattern: pattern.value, start: count ? Number(count) : null };
    show(await request("PUT", "/numbering", { body }));
    start.value = "";
    toast("The numbering is saved.");
  }

  show(numbering);
  return card(
    "Report numbers",
    h("p.quiet", "A number that is used is never given again, whatever you enter here."),
    h(
      "div.fields",
      labelled("Pattern", pattern, {
        help: "{n} is the count, and {n:04} has four digits. With {year} or {yy}, it restarts each year. Leave the pattern empty for numbers like KQDRT-2026-0001.",
      }),
      labelled("Next count", start, { help: "Leave it empty to count on" }),
    ),
    outlook,
    h("p", actionButton("button.primary", "Save the numbering", save)),
  );
}

/** @param {{ second_person: boolean }} rule */
function ruleCard(rule) {
  /** @param {{ target: HTMLInputElement }} event */
  async function change({ target }) {
    const wanted = target.checked;
    try {
      await request("PUT", "/review-rule", { body: { second_person: wanted } });
      toast(wanted ? "A second person must now issue each report." : "An approver may now issue a run of their own.");
    } catch (error) {
      target.checked = !wanted;
      toastError(error);
    }
  }
  return card(
    "Review",
    checkbox("A second person must issue each report", { checked: rule.second_person, onchange: change }),
    h("p.help", "Then nobody can issue a run that they submitted or sent for review."),
  );
}
