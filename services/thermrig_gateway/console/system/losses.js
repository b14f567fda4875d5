// The warning above every page while the lab has lost records that nobody has repaired or accepted.

import { getAll, post } from "../api.js";
import { loadUser, may, me } from "../session/user.js";
import { notice } from "../ui/badges.js";
import { button } from "../ui/buttons.js";
import { labelled } from "../ui/controls.js";
import { ask } from "../ui/dialog.js";
import { h } from "../ui/dom.js";

/** @typedef {{ id: string, description: string, open: boolean }} Loss */

export async function lossWarning() {
  /** @type {Loss[]} */
  const all = await getAll("/losses").catch(() => []);
  const losses = all.filter((loss) => loss.open);
  if (!losses.length) return null;
  if (!("name" in me)) await loadUser();
  const warning = notice(
    "bad",
    h("b", "The lab has lost records."),
    losses.map((loss) => h("p", loss.description)),
    h("p", "Whoever runs thermrig can put them back from a backup, as the manual's page on recovery says."),
    may("admin") && button("button", "Accept the loss", async () => (await accept(losses)) && warning.remove()),
  );
  return warning;
}

/** @param {Loss[]} losses */
function accept(losses) {
  const ids = losses.map((loss) => loss.id);
  return ask({
    title: "Accept the loss",
    content: labelled("Why it is accepted", h("textarea", { name: "reason", required: true, maxlength: 2000 })),
    confirm: "Accept",
    act: (/** @type {any} */ values = {}) => /** @type {any} */ (post("/losses/acknowledge", { ids, ...values })),
  });
}
