// A question that must be answered or put aside before anything else.

import { notice } from "./badges.js";
import { button, whileBusy } from "./buttons.js";
import { fill, h, uniqueId } from "./dom.js";

/**
 * Resolves to what `act` returns for the form's values, or to undefined if the dialog is put aside.
 * If `act` fails, the dialog stays open with the cause and with all that was typed.
 */
export function ask({ title, content, confirm, act = () => true, cancel = "Cancel" }) {
  const [heading, problem] = [uniqueId(), h("div")];
  const submit = confirm && h("button.primary", confirm);
  const buttons = h(
    "div.actions",
    button("button", cancel, () => dialog.close()),
    submit,
  );
  const form = h("form", h("h2", { id: heading }, title), content, problem, buttons);
  const dialog = h("dialog", { "aria-labelledby": heading }, form);
  return new Promise((resolve) => {
    async function answer() {
      resolve(await act(Object.fromEntries(new FormData(form))));
      dialog.close();
    }
    form.addEventListener("submit", (event) => {
      event.preventDefault();
      if (submit) whileBusy(submit, answer).catch((error) => fill(problem, notice("bad", error.message)));
    });
    dialog.addEventListener("close", () => {
      dialog.remove();
      resolve(undefined);
    });
    document.body.append(dialog);
    dialog.showModal();
  });
}
