// The signed-in user's own page.

import { request } from "../api.js";
import { card, facts, pageHead } from "../ui/blocks.js";
import { actionButton, toast } from "../ui/buttons.js";
import { passwordField } from "../ui/controls.js";
import { ask } from "../ui/dialog.js";
import { capitalised } from "../words/names.js";
import { me, signOut } from "./user.js";

export function accountPage() {
  return [
    pageHead(
      "Your account",
      null,
      actionButton("button", "Change password", changePassword),
      actionButton("button.primary", "Sign out", signOut),
    ),
    card(
      null,
      facts([
        ["Name", me.name],
        ["Lab", me.lab],
        ["Role", capitalised(me.role)],
        ["thermrig", me.thermrig_version],
      ]),
    ),
  ];
}

async function changePassword() {
  const changed = await ask({
    title: "Change password",
    content: [
      passwordField("Present password", {
        name: "current",
        isPresent: true,
        help: "Leave it empty if you have none yet",
      }),
      passwordField("New password", { required: true }),
    ],
    confirm: "Change password",
    act: (body) => request("PUT", "/me/password", { body }),
  });
  if (changed) toast("Your password is changed, and you are signed out everywhere else.");
}
