// Who is signed in, and what they may do.

import { get, post, request, whenSignedOut } from "../api.js";
import { passwordField } from "../ui/controls.js";
import { ask } from "../ui/dialog.js";
import { h } from "../ui/dom.js";

/** Each includes those before it. */
export const ROLES = {
  viewer: "sees runs, reports and live tests",
  engineer: "also starts tests",
  approver: "also issues and amends reports",
  admin: "also manages versions, users and tokens",
};

export const me = {};
let signingIn = null;

export async function loadUser() {
  Object.assign(me, await get("/me"));
  whenSignedOut(() => (signingIn ??= signInAgain().finally(() => (signingIn = null))));
}

export function may(role) {
  const order = Object.keys(ROLES);
  return order.indexOf(me.role) >= order.indexOf(role);
}

export async function signOut() {
  await request("DELETE", "/session");
  location.assign("/sign-in");
}

// Over the page, so that all that was typed there stays.
async function signInAgain() {
  const user = await ask({
    title: "Sign in again",
    content: [
      h("p", `The session of ${me.name} has ended. Your work is kept.`),
      passwordField("Password", { isPresent: true, required: true }),
    ],
    confirm: "Sign in",
    cancel: "Sign in another way",
    act: (values) => post("/session", { ...values, name: me.name, lab: me.lab }),
  });
  if (user) return Object.assign(me, user);
  location.assign(`/sign-in${location.hash}`);
  return new Promise(() => {});
}
