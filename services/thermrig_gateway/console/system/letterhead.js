// What heads the lab's reports.

import { address, get, request } from "../api.js";
import { card } from "../ui/blocks.js";
import { actionButton, removeButton, toast, toastError } from "../ui/buttons.js";
import { fileButton, labelled } from "../ui/controls.js";
import { fill, h } from "../ui/dom.js";
import { upload } from "../upload.js";

export async function letterheadTab() {
  const letterhead = await get("/letterhead");
  const logo = h("div.row", { role: "group", "aria-label": "Logo" });
  const text = (tag, key) =>
    h(tag, { value: letterhead[key], oninput: (event) => (letterhead[key] = event.target.value) });

  function setLogo(digest, src) {
    letterhead.logo = digest;
    const remove = removeButton("Remove the logo", () => setLogo(null));
    fill(
      logo,
      digest && h("img.logo", { src, alt: "The logo" }),
      fileButton("Choose a logo", take, { accept: "image/*" }),
      digest && remove,
    );
  }
  function take([file]) {
    upload(file).then((digest) => setLogo(digest, URL.createObjectURL(file)), toastError);
  }
  async function save() {
    await request("PUT", "/letterhead", { body: letterhead });
    toast("The letterhead is saved.");
  }

  setLogo(letterhead.logo, address("/letterhead/logo"));
  return card(
    "Letterhead",
    h("p.quiet", "It heads every report from now on. Issued reports keep theirs."),
    labelled("Name of the laboratory", text("input", "name"), { needed: true }),
    h(
      "div.fields",
      labelled("Address", text("textarea", "address")),
      labelled("Contact", text("textarea", "contact")),
      labelled("Accreditation", text("textarea", "accreditation")),
    ),
    logo,
    h("p", actionButton("button.primary", "Save", save)),
  );
}
