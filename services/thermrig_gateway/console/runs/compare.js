// Two runs side by side.

import { escaped, get } from "../api.js";
import { runBadge } from "../ui/badges.js";
import { card, pageHead, table, unseen } from "../ui/blocks.js";
import { checkbox } from "../ui/controls.js";
import { fill, h } from "../ui/dom.js";
import { counted } from "../words/figures.js";
import { capitalised, titleOf } from "../words/names.js";
import { localTime } from "../words/times.js";

const MOST_ROWS = 1000;

export async function comparePage({ parts: [firstId, secondId] }) {
  const { first, second, pairs } = await get(escaped`/runs/${firstId}/compare/${secondId}`);
  const [differing, listing] = [pairs.filter((pair) => pair.differs), h("div")];
  const draw = (all) => fill(listing, pairTable(all ? pairs : differing, "First run", "Second run"));
  draw(false);
  return [
    pageHead("Two runs compared"),
    h("div.sides", side("First run", first), side("Second run", second)),
    card(
      differing.length
        ? counted(differing.length, "difference")
        : "The verdicts, figures, periods and checks are the same",
      checkbox("Show what is the same too", { onchange: (event) => draw(event.target.checked) }),
      listing,
    ),
  ];
}

export function pairTable(pairs, ...headings) {
  const text = (pair, side) =>
    side ? (pair.kind === "verdict" ? capitalised(side.text) : side.text) : h("span.quiet", "None");
  const mark = () => h("b", { "aria-label": "Differs", role: "img" }, "≠");
  const row = (pair) => [pair.label, text(pair, pair.before), pair.differs && mark(), text(pair, pair.after)];
  return [
    table("Comparison", ["What", headings[0], unseen("Differs"), headings[1]], pairs.slice(0, MOST_ROWS).map(row)),
    pairs.length > MOST_ROWS && h("p.help", `These are the first ${MOST_ROWS} of ${pairs.length}.`),
  ];
}

function side(name, run) {
  return card(
    null,
    h("p.quiet", name),
    h("p", h("a.title", { href: escaped`#/runs/${run.run_id}` }, titleOf(run))),
    h("p", runBadge(run), h("span.quiet", ` ${localTime(run.submitted_at)}, by ${run.submitted_by}`)),
  );
}
