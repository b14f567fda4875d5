// The runs that wait for an approver, and those that were returned.

import { escaped, getAll } from "../api.js";
import { runBadge } from "../ui/badges.js";
import { emptyState, pageHead } from "../ui/blocks.js";
import { h } from "../ui/dom.js";
import { refreshing } from "../ui/refreshing.js";
import { titleOf } from "../words/names.js";
import { NO_POINTS, pointTable } from "./points.js";
import { standing } from "./steps.js";

/** @import { ReviewView } from "./types.js" */

const MOST_POINTS = 5;
const PARTS = { waiting: "Waiting for an approver", returned: "Returned to the engineer" };

/** @param {{ signal: AbortSignal }} page */
export async function queuePage({ signal }) {
  const queue = await refreshing({ load: () => getAll("/reviews"), draw, signal });
  return [pageHead("Review", "The runs that need the most judgement come first"), queue.element];
}

/** @param {ReviewView[]} views */
function draw(views) {
  if (!views.length) return emptyState("No run is in review", h("p", "An engineer sends a run here from its page."));
  return Object.entries(PARTS).map(([state, title]) => {
    const some = views.filter((view) => view.review.state === state);
    return some.length > 0 && [h("h2", title), some.map(entry)];
  });
}

/** @param {ReviewView} view */
function entry(view) {
  const { run_id: id, review, points } = view;
  const [href, more] = [escaped`#/runs/${id}/review`, points.length - MOST_POINTS];
  return h(
    "article.card",
    h("div.row", h("h3", h("a.title", { href, "data-focus": id }, titleOf(view))), view.verdict && runBadge(view)),
    standing(review),
    review.state === "waiting" && [
      pointTable(`Points to judge in run ${id}`, points.slice(0, MOST_POINTS)) ?? h("p", NO_POINTS),
      more > 0 && h("p", h("a", { href }, `See ${more} more`)),
    ],
  );
}
