// Going from page to page. main.js shows a page at each `hashchange`.

import { escaped } from "./api.js";

/** The page is shown anew even if this is the present address. */
export function goTo(hash) {
  if (location.hash === hash) showAgain();
  else location.hash = hash;
}

export function showAgain() {
  dispatchEvent(new HashChangeEvent("hashchange"));
}

export function goToRun({ run_id: id }) {
  goTo(escaped`#/runs/${id}`);
}
