// Doubts: the open ones, answering one, and the answers that a plan has given.

import { escaped, newKey, post } from "../api.js";
import { goToRun } from "../navigation.js";
import { may } from "../session/user.js";
import { card, table } from "../ui/blocks.js";
import { actionButton } from "../ui/buttons.js";
import { labelled } from "../ui/controls.js";
import { ask } from "../ui/dialog.js";
import { h } from "../ui/dom.js";

/**
 * @typedef {{ id: string, message: string, remedy: string, reason: string | null }} Doubt
 * @typedef {{ doubt: string, reason: string }} Answer
 * @typedef {{ doubts: Doubt[], answered_doubts: Doubt[], unused_answers: Answer[] }} Doubted
 * @typedef {{ run_id: string }} Run
 */

/**
 * @param {Doubt[]} doubts
 * @param {string} advice
 * @param {(doubt: Doubt) => unknown} [action]
 */
export function doubtsCard(doubts, advice, action) {
  /** @param {Doubt} doubt */
  const item = (doubt) =>
    h(
      "li",
      h("div", h("p", doubt.message), h("p", h("b", "What to do: "), doubt.remedy), h("code.quiet", doubt.id)),
      action?.(doubt),
    );
  return (
    doubts.length > 0 &&
    h("section.card.doubts", h("h2", "Open doubts"), h("p.quiet", advice), h("ul.bare", doubts.map(item)))
  );
}

/**
 * @param {Run} run
 * @param {Doubted} result
 */
export function openDoubts(run, { doubts }) {
  return doubtsCard(
    doubts,
    "The report cannot be issued while a doubt is open. Mend the plan, or answer the doubt with a reason.",
    (doubt) => may("engineer") && actionButton("button", "Answer", () => answer(run, doubt), `answer ${doubt.id}`),
  );
}

/** @param {Doubted} result */
export function answers({ answered_doubts: answered, unused_answers: unused }) {
  const answeredRows = answered.map((doubt) => [[doubt.message, h("small", doubt.id)], doubt.reason]);
  const unusedRows = unused.map(({ doubt, reason }) => [doubt, reason]);
  return [
    answered.length > 0 && card("Answered doubts", table("Answered doubts", ["Doubt", "Answer"], answeredRows)),
    unused.length > 0 &&
      card(
        "Unused answers",
        h("p.quiet", "The plan answers these doubts, but they do not arise."),
        table("Unused answers", ["Doubt", "Answer"], unusedRows),
      ),
  ];
}

/**
 * @param {Run} run
 * @param {Doubt} doubt
 */
async function answer(run, doubt) {
  const key = newKey();
  /** @param {{ reason: string }} values */
  const send = ({ reason }) =>
    post(escaped`/runs/${run.run_id}/answers`, { answers: [{ doubt: doubt.id, reason }] }, { key });
  const started = await ask({
    title: "Answer the doubt",
    content: [
      h("p", doubt.message),
      labelled("Reason", h("textarea", { name: "reason", required: true, maxlength: 4000 }), {
        help: "Why the result can be trusted all the same. The report prints the doubt and this reason.",
      }),
      h("p.quiet", "The answer is added to the plan, and the test is evaluated again as a new run."),
    ],
    confirm: "Answer and evaluate",
    // `ask` has no types, so its default is mistaken for the type of `act`.
    act: /** @type {any} */ (send),
  });
  if (started) goToRun(started);
}
