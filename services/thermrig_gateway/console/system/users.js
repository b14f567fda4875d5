// The people who may use the lab.

import { escaped, getAll, post, request } from "../api.js";
import { me } from "../session/user.js";
import { card, table, unseen, whenAndWho } from "../ui/blocks.js";
import { actionButton } from "../ui/buttons.js";
import { checkbox, labelled, passwordField } from "../ui/controls.js";
import { ask } from "../ui/dialog.js";
import { h } from "../ui/dom.js";
import { refreshing } from "../ui/refreshing.js";
import { capitalised } from "../words/names.js";
import { localTime } from "../words/times.js";
import { deleteButton, roleField, showSecret } from "./access.js";

export async function usersTab(signal) {
  const draw = (users, refresh) =>
    card(
      "Users",
      table(
        "Users",
        ["Name", "Role", "Signs in with", "Added", unseen("Actions")],
        users.map((user) => userRow(user, refresh)),
      ),
      h(
        "p",
        actionButton("button.primary", "Add a user", () => add(refresh)),
      ),
    );
  return (await refreshing({ load: () => getAll("/users"), draw, signal })).element;
}

function userRow(user, refresh) {
  const { name } = user;
  const actions = [
    actionButton("button", "Sign-in link", () => showLink(name)),
    name !== me.name && actionButton("button", "Change", () => change(user, refresh)),
    name !== me.name &&
      deleteButton(
        "Remove",
        name,
        "Their sessions end at once. Histories keep the name.",
        escaped`/users/${name}`,
        refresh,
      ),
  ];
  return [
    [h("b", name), name === me.name && h("span.quiet", " (you)")],
    capitalised(user.role),
    user.has_password ? "A password" : "A link",
    whenAndWho(user.created_at, user.created_by),
    h("div.actions", actions),
  ];
}

async function add(refresh) {
  const user = await ask({
    title: "Add a user",
    content: [
      labelled("Name", h("input", { name: "name", required: true, autocomplete: "off" })),
      roleField("engineer"),
      passwordField("Password", { help: "Leave it empty to give them a sign-in link instead" }),
    ],
    confirm: "Add",
    act: (values) => post("/users", { ...values, password: values.password || null }),
  });
  await refresh();
  if (user && !user.has_password) await showLink(user.name);
}

async function change({ name, role }, refresh) {
  const body = (values) => ({ role: values.role, password: values.password || null, sign_out: "sign_out" in values });
  await ask({
    title: `Change ${name}`,
    content: [
      roleField(role),
      passwordField("New password", { help: "Leave it empty to keep the present one" }),
      checkbox("Sign them out everywhere", { name: "sign_out" }),
    ],
    confirm: "Change",
    act: (values) => request("PATCH", escaped`/users/${name}`, { body: body(values) }),
  });
  await refresh();
}

async function showLink(name) {
  const { url, expires_at: expiry } = await post(escaped`/users/${name}/link`);
  await showSecret(
    `Sign-in link for ${name}`,
    "Link",
    url,
    `It works once, until ${localTime(expiry)}, pasted into a browser's address bar.`,
  );
}
