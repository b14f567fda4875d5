// Labelled inputs, and ways to choose files.

import { h, uniqueId } from "./dom.js";
import { icon } from "./icons.js";

export const CONTROLS = "input, select, textarea";

/** `unit` stands inside the box, and `help` below it. */
export function labelled(label, control, { help, unit, needed } = {}) {
  control.id = uniqueId();
  const [unitTag, helpText] = [unit && h("span.unit", unit), help && h("p.help", help)];
  const described = [unitTag, helpText].filter(Boolean).map((each) => (each.id = uniqueId()));
  if (described.length) control.setAttribute("aria-describedby", described.join(" "));
  if (needed) control.ariaRequired = "true";
  return h(
    "div.field",
    h("div.label", h("label", { for: control.id }, label), needed && neededMark()),
    h("div.control", control, unitTag),
    h("div.notes", helpText),
  );
}

/** It is for a new password, unless it `isPresent`. */
export function passwordField(label, { name = "password", isPresent, required, help } = {}) {
  const autocomplete = isPresent ? "current-password" : "new-password";
  return labelled(label, h("input", { name, type: "password", autocomplete, required }), { help });
}

export function neededMark() {
  return h("span.needed", "needed");
}

/** Each option is a value and its words. */
export function select(options, attributes) {
  return h(
    "select",
    attributes,
    options.map(([value, words]) => h("option", { value }, words)),
  );
}

export function checkbox(label, attributes) {
  return h("label.check", h("input", { type: "checkbox", ...attributes }), label);
}

/** A row of radio buttons. Each option is a value and its words. */
export function segments(label, options, chosen, choose) {
  const name = uniqueId();
  const option = ([value, words]) =>
    h(
      "label",
      h("input", {
        type: "radio",
        name,
        checked: value === chosen,
        onchange: () => choose(value),
        "data-focus": label + words,
      }),
      words,
    );
  return h("div.segments", { role: "radiogroup", "aria-label": label }, options.map(option));
}

export function fileButton(label, take, { accept, multiple } = {}) {
  const input = h("input.unseen", { type: "file", accept, multiple });
  input.addEventListener("change", () => {
    const files = [...input.files];
    input.value = "";
    if (files.length) take(files);
  });
  return h("label.button", input, icon("upload"), label);
}

export function dropZone(take, ...content) {
  const zone = h("div.drop", content);
  zone.addEventListener("dragover", (event) => {
    event.preventDefault();
    zone.classList.add("over");
  });
  zone.addEventListener("dragleave", () => zone.classList.remove("over"));
  zone.addEventListener("drop", (event) => {
    event.preventDefault();
    zone.classList.remove("over");
    if (event.dataTransfer.files.length) take([...event.dataTransfer.files]);
  });
  return zone;
}

export function saveAs(name, blob) {
  const href = URL.createObjectURL(blob);
  h("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
