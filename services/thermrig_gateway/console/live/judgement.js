// A live test's conditions, and its figures so far.

import { doubtsCard } from "../runs/doubts.js";
import { figureTile } from "../runs/figures.js";
import { STATUSES, badge, mostPressingFirst, notice } from "../ui/badges.js";
import { card } from "../ui/blocks.js";
import { h } from "../ui/dom.js";
import { keysInWords } from "../words/names.js";

export function judgement({ progress, objection, readings, phase }) {
  const checks = mostPressingFirst(progress.checks);
  const line = (check) =>
    h(
      `li.${STATUSES[check.status].tone}`,
      badge(STATUSES[check.status]),
      h("span", keysInWords(check.message)),
      h("span.quiet", check.clause),
    );
  const figures = Object.values(progress.values);
  const leading = figures.some((figure) => figure.headline) ? figures.filter((figure) => figure.headline) : figures;
  const stopped = readings.filter((reading) => reading.stale).map((reading) => reading.label);
  return [
    phase === "running" && doubtsCard(progress.doubts, "There is still time to act. Otherwise the run may be in doubt."),
    phase === "running" &&
      stopped.length > 0 &&
      notice("warn", h("b", "Stale: "), `no new readings of ${stopped.join(", ")}.`),
    objection && notice("warn", h("b", "Not finished yet. "), keysInWords(objection)),
    h(
      "div.judgement",
      checks.length > 0 && card("Conditions", h("ul.bare.conditions", checks.map(line))),
      leading.length > 0 &&
        card("So far", h("div.tiles", leading.map((each) => figureTile(each))), h("p.help", "A guide only. The run gives the result.")),
    ),
  ];
}
