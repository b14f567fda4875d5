// The lab's saved rigs, and each one's set-up and history.

import { address, escaped, get, getAll, post, request } from "../api.js";
import { goTo, showAgain } from "../navigation.js";
import { beginOnSavedRig } from "../new-test/saved-rig.js";
import { may } from "../session/user.js";
import { loadShortNames, shortNameIn } from "../standards.js";
import { badge } from "../ui/badges.js";
import { card, emptyState, pageHead, table, whenAndWho } from "../ui/blocks.js";
import { actionButton, toastError } from "../ui/buttons.js";
import { fileButton } from "../ui/controls.js";
import { ask } from "../ui/dialog.js";
import { h } from "../ui/dom.js";
import { historyCard } from "./history.js";
import { STANDINGS } from "./register.js";

/** @import { Table } from "../new-test/types.js" */

export async function savedRigsTab() {
  const [rigs, shortNames] = await Promise.all([getAll("/saved-rigs"), loadShortNames()]);
  const row = (/** @type {Table} */ { name, standard, revision, at, by, retired }) => [
    [h("a.title", { href: escaped`#/equipment/rigs/${name}` }, name), " ", retired && badge(STANDINGS.retired)],
    shortNameIn(shortNames, standard),
    revision,
    whenAndWho(at, by),
  ];
  return card(
    null,
    table("Saved rigs", ["Rig", "Standard", "Revision", "Saved"], rigs.map(row)) ??
      emptyState("No rig is saved yet", h("p", "Open a run, or set up a test, and press “Save the rig”.")),
    may("engineer") && h("p", fileButton("Import a rig file", importRig)),
  );
}

/** @param {File[]} files */
function importRig([file]) {
  post("/saved-rigs/import", file, { query: { name: file.name } })
    .then(({ name }) => goTo(escaped`#/equipment/rigs/${name}`))
    .catch(toastError);
}

/** @param {string} name */
export async function savedRigPage(name) {
  const route = escaped`/saved-rigs/${name}`;
  const [rig, history, shortNames] = await Promise.all([get(route), getAll(`${route}/history`), loadShortNames()]);
  async function retire() {
    const content = h("p", "It will no longer be recognised, and no plan can name it. Its history stays.");
    const act = () => /** @type {any} */ (request("DELETE", route).then(showAgain));
    await ask({ title: `Retire ${rig.name}?`, content, confirm: "Retire it", act });
  }
  const inUse = may("engineer") && !rig.retired;
  return [
    pageHead(
      rig.name,
      `${shortNameIn(shortNames, rig.standard)} · revision ${rig.revision}${rig.retired ? " · retired" : ""}`,
      inUse && actionButton("button", "Retire", retire),
      h("a.button", { href: address(`${route}/file`), download: true }, "Download the rig file"),
      inUse && actionButton("button.primary", "New test on this rig", () => beginOnSavedRig(rig)),
    ),
    card(
      "What it keeps",
      inUse && h("p.quiet", "To change it, set up a test on it and press “Save the rig”."),
      h("pre.rig-file", rig.toml),
    ),
    historyCard(history),
  ];
}
