// The revisions of an instrument or a saved rig.

import { tableCard, whenAndWho } from "../ui/blocks.js";
import { h } from "../ui/dom.js";

/** @param {{ revision: number, at: string, by: string, changes: string[] }[]} revisions Oldest first. */
export function historyCard(revisions) {
  const rows = revisions.toReversed().map(({ revision, at, by, changes }) => {
    const lines = changes.length ? changes : ["It is first saved"];
    return [revision, whenAndWho(at, by), lines.map((line) => h("p.change", line))];
  });
  return tableCard("History", ["Revision", "Saved", "Changes"], rows);
}
