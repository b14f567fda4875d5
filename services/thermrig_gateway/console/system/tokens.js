// The tokens by which other systems use the lab's API.

import { escaped, getAll, post } from "../api.js";
import { card, table, unseen, whenAndWho } from "../ui/blocks.js";
import { actionButton } from "../ui/buttons.js";
import { labelled } from "../ui/controls.js";
import { ask } from "../ui/dialog.js";
import { h } from "../ui/dom.js";
import { refreshing } from "../ui/refreshing.js";
import { capitalised } from "../words/names.js";
import { localTime } from "../words/times.js";
import { deleteButton, roleField, showSecret } from "./access.js";

export async function tokensTab(signal) {
  const draw = (tokens, refresh) =>
    card(
      "Tokens",
      h("p.quiet", "A token lets another system use this lab through the HTTP API."),
      table(
        "Tokens",
        ["Name", "Role", "Made", "Expires", unseen("Actions")],
        tokens.map((token) => tokenRow(token, refresh)),
      ),
      h(
        "p",
        actionButton("button.primary", "Make a token", () => add(refresh)),
      ),
    );
  return (await refreshing({ load: () => getAll("/tokens"), draw, signal })).element;
}

function tokenRow({ name, role, created_at: madeAt, created_by: madeBy, expires_at: expiry }, refresh) {
  const revoke = deleteButton("Revoke", name, "The token stops working at once.", escaped`/tokens/${name}`, refresh);
  return [
    h("b", name),
    capitalised(role),
    whenAndWho(madeAt, madeBy),
    expiry ? localTime(expiry) : "Never",
    h("div.actions", revoke),
  ];
}

async function add(refresh) {
  const token = await ask({
    title: "Make a token",
    content: [
      labelled("Name", h("input", { name: "name", required: true, autocomplete: "off" }), {
        help: "Of the system that will use it; histories show it",
      }),
      roleField("engineer"),
      labelled("Lasts for", h("input", { name: "days", type: "number", min: 1 }), {
        unit: "days",
        help: "Leave it empty for no end",
      }),
    ],
    confirm: "Make it",
    act: (values) => post("/tokens", { ...values, days: Number(values.days) || null }),
  });
  if (token)
    await showSecret(`Token for ${token.name}`, "Token", token.secret, "Copy it now. It is never shown again.");
  await refresh();
}
