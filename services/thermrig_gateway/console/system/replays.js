// What another version of a plugin would change in the stored runs.

import { escaped, pagesOf } from "../api.js";
import { pairTable } from "../runs/compare.js";
import { notice } from "../ui/badges.js";
import { folded, waiting } from "../ui/blocks.js";
import { ask } from "../ui/dialog.js";
import { fill, h } from "../ui/dom.js";
import { counted } from "../words/figures.js";
import { titleOf } from "../words/names.js";

export async function showReplays({ standard, reference, version }) {
  const [tally, doubted, changes] = [h("div", waiting("Replaying the stored runs")), h("div"), h("div.replays")];
  const closed = ask({
    title: `${reference}: what version ${version} would change`,
    content: [tally, doubted, changes],
    cancel: "Close",
  });
  let [replayed, changed] = [0, 0];
  const numbers = [];
  try {
    for await (const page of pagesOf("POST", escaped`/plugins/${standard}/versions/${version}/compare`)) {
      const moved = page.items.filter((each) => each.error || each.differences.length);
      changes.append(...moved.map((each) => replay(each, version)));
      [replayed, changed] = [replayed + page.items.length, changed + moved.length];
      fill(tally, page.next ? waiting(`${counted(replayed, "run")} replayed so far`) : outcome(replayed, changed));
      numbers.push(...page.items.filter((each) => each.doubts.length).flatMap((each) => each.reports));
      fill(doubted, numbers.length > 0 && notice("warn", `These issued reports would be in doubt: ${numbers.join(", ")}.`));
      if (!tally.isConnected) break;
    }
  } catch (error) {
    fill(tally, notice("bad", `The comparison stopped after ${counted(replayed, "run")}. ${error.message}`));
  }
  await closed;
}

function outcome(replayed, changed) {
  if (!replayed) return notice("unknown", "There is no stored run to replay.");
  if (!changed) return notice("good", `Nothing would change in ${counted(replayed, "stored run")}.`);
  return notice(
    "warn",
    `${changed} of ${counted(replayed, "stored run")} would come out differently. The stored results stay as they are.`,
  );
}

function replay({ run_id: id, title, stored_version: stored, differences, error, reports }, version) {
  const summary = `${[titleOf({ title }), ...reports].join(", ")}: ${error ? "no result" : counted(differences.length, "difference")}`;
  return folded(
    summary,
    error ? notice("bad", error) : pairTable(`Run ${id}`, differences, `Version ${stored}`, `Version ${version}`),
  );
}
