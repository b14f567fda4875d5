// Faults shown at their fields.

import { CONTROLS } from "../ui/controls.js";
import { h, uniqueId } from "../ui/dom.js";
import { icon } from "../ui/icons.js";
import { pathKey } from "./paths.js";

/**
 * Puts each fault at the field of its `escaped`, or at the nearest table above it, and returns those that have neither.
 * `content(fault, exact)` is what to say.
 */
export function showFaults(root, faults, content) {
  clear(root);
  const places = new Map([...root.querySelectorAll("[data-path]")].map((each) => [each.dataset.path, each]));
  return faults.filter((fault) => {
    const depth = fault.path.findLastIndex((_, index) => places.has(pathKey(fault.path.slice(0, index + 1))));
    if (depth >= 0)
      mark(places.get(pathKey(fault.path.slice(0, depth + 1))), content(fault, depth === fault.path.length - 1));
    return depth < 0;
  });
}

export function focusFirstFault(root) {
  const first = root.querySelector(".fault");
  (first?.closest("[data-path]").querySelector(CONTROLS) ?? first)?.focus({ preventScroll: true });
  first?.scrollIntoView({ block: "center" });
  return Boolean(first);
}

function mark(place, content) {
  const message = h(
    "p.fault",
    { id: uniqueId(), tabindex: -1, "aria-live": "polite" },
    icon("warning"),
    h("span", content),
  );
  (place.querySelector(":scope > .notes") ?? place).append(message);
  const control = place.querySelector("[data-path]") ? null : place.querySelector(CONTROLS);
  control?.setAttribute("aria-invalid", "true");
  control?.setAttribute("aria-errormessage", message.id);
  for (let fold = place.closest("details"); fold; fold = fold.parentElement.closest("details")) fold.open = true;
}

function clear(root) {
  for (const message of root.querySelectorAll(".fault")) message.remove();
  for (const control of root.querySelectorAll("[aria-invalid]")) {
    control.removeAttribute("aria-invalid");
    control.removeAttribute("aria-errormessage");
  }
}
