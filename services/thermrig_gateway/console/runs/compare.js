// Two runs side by side.

import { escaped, get } from "../api.js";
import { runBadge } from "../ui/badges.js";
import { card, folded, numeric, pageHead, table, unseen } from "../ui/blocks.js";
import { checkbox } from "../ui/controls.js";
import { fill, h } from "../ui/dom.js";
import { counted } from "../words/figures.js";
import { capitalised, titleOf } from "../words/names.js";
import { localTime } from "../words/times.js";

const MOST_ROWS = 1000;
const FIGURES = ["verdict", "figure"];
const OTHER_KINDS = {
  period: "Periods",
  doubt: "Doubts",
  uncertainty: "Uncertainties",
  check: "Checks",
  cell: "Tables",
  description: "Wording and notes",
};

export async function comparePage({ parts: [firstId, secondId] }) {
  const { first, second, pairs } = await get(escaped`/runs/${firstId}/compare/${secondId}`, { descriptions: true });
  const [differing, listing] = [pairs.filter((pair) => pair.differs), h("div.stack")];
  const draw = (all) => fill(listing, pairsByKind(all ? pairs : differing));
  draw(false);
  return [
    pageHead("Two runs compared"),
    h("div.sides", side("First run", first), side("Second run", second)),
    card(
      differing.length ? counted(differing.length, "difference") : "The results are the same",
      checkbox("Show what is the same too", { onchange: (event) => draw(event.target.checked) }),
      listing,
    ),
  ];
}

/** The verdict and the figures are in view. The rest is folded, unless it is short and no figure moved. */
function pairsByKind(pairs) {
  const ofKinds = (...kinds) => pairs.filter((pair) => kinds.includes(pair.kind));
  const listed = (title, some) => pairTable(title, some, "First run", "Second run");
  const hasMoved = ofKinds("figure").some((pair) => pair.differs);
  const others = Object.entries(OTHER_KINDS).map(([kind, title]) => {
    const some = ofKinds(kind);
    return some.length > 0 && folded(`${title} (${some.length})`, listed(title, some), !hasMoved && some.length <= 10);
  });
  return [listed("Verdict and figures", ofKinds(...FIGURES)), !hasMoved && h("p", "No figure has moved."), others];
}

export function pairTable(label, pairs, ...headings) {
  const text = (pair, side) =>
    side ? (pair.kind === "verdict" ? capitalised(side.text) : side.text) : h("span.quiet", "None");
  const mark = () => h("b", { "aria-label": "Differs", role: "img" }, "≠");
  const row = (pair) => [
    pair.headline ? h("b", pair.label) : pair.label,
    text(pair, pair.before),
    pair.differs && mark(),
    text(pair, pair.after),
    pair.change,
  ];
  const columns = ["What", headings[0], unseen("Differs"), headings[1], numeric("Change")];
  return [
    table(label, columns, pairs.slice(0, MOST_ROWS).map(row)),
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
