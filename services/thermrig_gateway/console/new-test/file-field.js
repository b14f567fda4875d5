// The field of a key that names a file.

import { pathKey } from "../form/paths.js";
import { waiting } from "../ui/blocks.js";
import { removeButton, toastError } from "../ui/buttons.js";
import { fileButton, neededMark } from "../ui/controls.js";
import { fill, h } from "../ui/dom.js";
import { icon } from "../ui/icons.js";
import { upload } from "../upload.js";
import { freeName } from "./files.js";

export function fileName(draft, name) {
  return h("span.file", icon("file"), name, !draft.files[name] && h("span.quiet", "(not uploaded yet)"));
}

/** As a form's `special` gives it. `moreHelp` follows the key's own. */
export function fileField(draft, moreHelp) {
  return (form, _schema, path, words) => {
    const [name, row] = [form.get(path), h("div.row")];
    const change = (value) => {
      form.set(path, value);
      form.redraw(pathKey(path));
    };
    async function take([file]) {
      fill(row, waiting(`Uploading ${file.name}`));
      try {
        const digest = await upload(file);
        const free = freeName(draft, file.name, digest, name);
        draft.files[free] = digest;
        change(free);
      } catch (error) {
        toastError(error);
        form.redraw();
      }
    }
    fill(
      row,
      name && fileName(draft, name),
      fileButton(draft.files[name] ? "Replace" : "Choose a file", take),
      name && !words.needed && removeButton(`Remove ${name}`, () => change(undefined)),
    );
    const label = h("div.label", words.label, words.needed && neededMark());
    return h(
      "div.field.wide",
      { role: "group", "aria-label": words.label },
      label,
      row,
      h("p.help", words.help, moreHelp),
    );
  };
}
