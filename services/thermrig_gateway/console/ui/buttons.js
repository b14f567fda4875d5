// Buttons, and the toast that says how their work went.

import { fill, h } from "./dom.js";
import { icon } from "./icons.js";

/** With a `focusKey`, it has the focus again after it is drawn anew. */
export function button(selector, label, onclick, focusKey) {
  return h(selector, { type: "button", onclick, "data-focus": focusKey }, label);
}

export function addButton(label, onclick, focusKey) {
  return button("button.plain", [icon("plus"), label], onclick, focusKey);
}

export function removeButton(label, onclick) {
  return h("button.remove", { type: "button", onclick, "aria-label": label, title: label }, icon("cross"));
}

/** A button that says so if its `work` fails. */
export function actionButton(selector, label, work, focusKey) {
  return button(selector, label, (event) => whileBusy(event.currentTarget, work).catch(toastError), focusKey);
}

/** The button cannot be pressed again until `work` has ended. */
export async function whileBusy(pressed, work) {
  if (pressed.ariaBusy) return;
  pressed.ariaBusy = "true";
  try {
    await work();
  } finally {
    pressed.ariaBusy = null;
  }
}

export function toast(text, tone = "good") {
  const message = h(`div.toast.${tone}`, icon(tone === "good" ? "tick" : "warning"), h("span", text));
  message.append(removeButton("Dismiss", () => message.remove()));
  fill(document.querySelector("#toasts"), message);
  if (tone === "good") setTimeout(() => message.remove(), 6000);
}

export function toastError(error) {
  toast(error.message, "bad");
}
