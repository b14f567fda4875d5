// A question that must be answered or put aside before anything else.

import { notice } from "./badges.js";
import { fill, h, uniqueId } from "./dom.js";

/**
 * Resolves to what `act` returns for the form's values, or to undefined if the dialog is put aside.
 * If `act` fails, the dialog stays open with the cause and with all that was typed.
 */
export function ask({ title, content, confirm, act = () => true, cancel = "Cancel" }) {
  const [heading, problem] = [uniqueId(), h("div")];
  const submit = confirm && h("button.primary", confirm);
  const buttons = h("div.actions", h("button", { type: "button", onclick: () => dialog.close() }, cancel), submit);
  const form = h("form", h("h2", { id: heading }, title), content, problem, buttons);
  const dialog = h("dialog", { "aria-labelledby": heading }, form);
  return new Promise((resolve) => {
    form.addEventListener("submit", async (event) => {
      event.preventDefault();
      if (!submit || submit.ariaBusy) return;
      submit.ariaBusy = "true";
      try {
        resolve(await act(Object.fromEntries(new FormData(form))));
        dialog.close();
      } catch (error) {
        fill(problem, notice("bad", error.message));
      } finally {
        submit.ariaBusy = null;
      }
    });
    dialog.addEventListener("close", () => {
      dialog.remove();
      resolve(undefined);
    });
    document.body.append(dialog);
    dialog.showModal();
  });
}
