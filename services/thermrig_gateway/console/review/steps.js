// How a run's review stands, and sending, returning and withdrawing the run.

import { escaped, getAll, post } from "../api.js";
import { may } from "../session/user.js";
import { badge } from "../ui/badges.js";
import { card } from "../ui/blocks.js";
import { actionButton, toast } from "../ui/buttons.js";
import { labelled, select } from "../ui/controls.js";
import { ask } from "../ui/dialog.js";
import { h } from "../ui/dom.js";
import { titleOf } from "../words/names.js";
import { localTime } from "../words/times.js";

/** @import { Review, ReviewView, Run } from "./types.js" */
/** @typedef {() => Promise<void>} Reload */

const LONGEST_TEXT = 4000;
export const REVIEW_STATES = {
  waiting: { word: "In review", tone: "busy" },
  returned: { word: "Returned", tone: "warn" },
  mended: { word: "Mended", tone: "off" },
  withdrawn: { word: "Withdrawn", tone: "off" },
  issued: { word: "Approved", tone: "good" },
};

/**
 * Whether its review keeps a run from being issued.
 * @param {Run} run
 */
export function isHeldBack({ review }) {
  return review?.state === "returned" || review?.state === "mended";
}

/** @param {Review} review */
export function standing(review) {
  const successor = escaped`#/runs/${review.mended_by}/review`;
  return [
    h("p.quiet", `Sent by ${review.sent_by}, ${localTime(review.sent_at)}`),
    review.note && h("p.typed", review.note),
    review.returned_by && [
      h("p.quiet", `Returned by ${review.returned_by}, ${localTime(review.returned_at)}`),
      h("p.typed", review.comment),
    ],
    review.mended_by && h("p", h("a", { href: successor }, "Open the run that took its place")),
  ];
}

/**
 * @param {Run & { issued: string[] }} run
 * @param {Reload} reload
 */
export function reviewCard(run, reload) {
  const { review } = run;
  const state = run.issued.length ? "issued" : (review?.state ?? "unsent");
  /** @type {[string, string, string[], (run: Run) => Promise<unknown>][]} */
  const steps = [
    ["Send for review", "engineer", ["unsent", "withdrawn"], send],
    ["Send again unchanged", "engineer", ["returned"], send],
    ["Return", "approver", ["waiting"], giveBack],
    ["Withdraw", "engineer", ["waiting", "returned"], () => post(escaped`/runs/${run.run_id}/review/withdraw`)],
  ];
  const buttons = steps
    .filter(([, role, states]) => may(role) && states.includes(state))
    .map(([label, , , step]) => actionButton("button", label, async () => (await step(run)) && reload()));
  if (!review && !buttons.length) return null;
  return card(
    "Review",
    review && [h("p", badge(REVIEW_STATES[review.state])), standing(review)],
    h("div.actions", buttons),
  );
}

/** @param {Run} run */
async function send(run) {
  /** @type {ReviewView[]} */
  const queue = await getAll("/reviews");
  const others = queue.filter((each) => each.run_id !== run.run_id && each.standard === run.standard);
  const likely = others.find((each) => each.review.state === "returned" && seemsToMend(run, each));
  /** @param {ReviewView} view */
  const option = ({ run_id: id, review, title }) => [
    id,
    `${titleOf({ title })} · ${REVIEW_STATES[review.state].word} · sent ${localTime(review.sent_at)}`,
  ];
  const mends = select([["", "No earlier run"], ...others.map(option)], { name: "mends", value: likely?.run_id ?? "" });
  /** @param {{ note: string, mends?: string }} values */
  const act = ({ note, mends }) => post(escaped`/runs/${run.run_id}/review`, { note, mends: mends || null });
  const sent = await ask({
    title: "Send for review",
    content: [
      others.length > 0 && labelled("It takes the place of", mends, { help: "That run then leaves the queue" }),
      labelled("Note", h("textarea", { name: "note", maxlength: LONGEST_TEXT }), {
        help: "For the approver. The report does not print it.",
      }),
    ],
    confirm: "Send",
    act: /** @type {any} */ (act),
  });
  if (sent) toast("The run waits for an approver.");
  return sent;
}

/**
 * It has all the earlier run's files. Readings from a rig need no file, so the title decides there.
 * @param {Run} run
 * @param {Run} earlier
 */
function seemsToMend(run, earlier) {
  const [own, needed] = [Object.values(run.files), Object.values(earlier.files)];
  return needed.length ? needed.every((hash) => own.includes(hash)) : run.title === earlier.title;
}

/** @param {Run} run */
async function giveBack(run) {
  /** @param {{ comment: string }} values */
  const act = (values) => post(escaped`/runs/${run.run_id}/review/return`, values);
  const returned = await ask({
    title: "Return the run",
    content: labelled("Comment", h("textarea", { name: "comment", required: true, maxlength: LONGEST_TEXT }), {
      help: "What the engineer must mend. The report does not print it.",
    }),
    confirm: "Return to the engineer",
    act: /** @type {any} */ (act),
  });
  if (returned) toast("The run is returned.");
  return returned;
}
