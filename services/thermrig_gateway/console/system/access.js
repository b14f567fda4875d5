// What the pages of users and of tokens share.

import { request } from "../api.js";
import { ROLES } from "../session/user.js";
import { actionButton } from "../ui/buttons.js";
import { labelled, select } from "../ui/controls.js";
import { ask } from "../ui/dialog.js";
import { h } from "../ui/dom.js";
import { capitalised } from "../words/names.js";

export function roleField(value) {
  const options = Object.entries(ROLES).map(([role, does]) => [role, `${capitalised(role)}: ${does}`]);
  return labelled("Role", select(options, { name: "role", value }));
}

export function showSecret(title, label, secret, advice) {
  const box = h("textarea.secret", { readonly: true, value: secret, onfocus: () => box.select() });
  return ask({ title, content: labelled(label, box, { help: advice }), cancel: "Done" });
}

export function deleteButton(verb, name, consequence, route, refresh) {
  return actionButton("button", verb, async () => {
    await ask({
      title: `${verb} ${name}?`,
      content: h("p", consequence),
      confirm: verb,
      act: () => request("DELETE", route),
    });
    await refresh();
  });
}
