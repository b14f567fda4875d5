// The field of a table such as performance curves: chosen as a file or pasted, and drawn at once.

import { post } from "../api.js";
import { chart } from "../chart/chart.js";
import { notice } from "../ui/badges.js";
import { fill, h, uniqueId } from "../ui/dom.js";
import { upload } from "../upload.js";
import { counted } from "../words/figures.js";
import { fileField } from "./file-field.js";
import { freeName } from "./files.js";

/**
 * @import { Editor, Path, Table } from "./types.js"
 * @typedef {{ key: string, tabulated: string[], columns: { label: string, required: boolean }[] }} TableFile
 * @typedef {{ points: number, charts: Table[], missing: string[], assumptions: string[] }} Drawing
 */

const TYPING_PAUSE_MS = 300;
/** @type {Map<string, string>} What was pasted, by its SHA-256, so that it can still be corrected after a redraw. */
const pastedTexts = new Map();

/**
 * As a form's `special` gives it.
 * @param {Editor} editor
 * @param {TableFile} table
 * @returns {(form: Editor, schema: Table, path: Path, words: Table) => HTMLElement}
 */
export function tableField(editor, table) {
  const { draft } = editor;
  const columns = table.columns.map((each) => each.label + (each.required ? "" : " (optional)")).join(", ");
  const layout = table.tabulated.length ? "in its maker's layout. It can give" : "with these columns";
  const ofFile = fileField(draft, `, as a spreadsheet or text file ${layout}: ${columns}.`);
  return (form, schema, path, words) => {
    const [id, file, drawing] = [uniqueId(), h("div", ofFile(form, schema, path, words)), h("div.stack")];
    const box = h("textarea", { id, wrap: "off", spellcheck: "false" });
    const digestNow = () => draft.files[form.get(path)];
    let pause = 0;

    async function draw() {
      const digest = digestNow();
      const content = digest && (await drawn(editor, table, form.get(path)));
      if (digest === digestNow()) fill(drawing, content);
    }

    async function store() {
      clearTimeout(pause);
      const text = box.value;
      const wanted = `${table.key.split(".")[0]}.txt`;
      const digest = text.trim() && (await upload(new File([text], wanted)));
      // More was typed during the upload, and an older copy must never stand for it.
      if (text !== box.value || (!digest && !pastedTexts.has(digestNow()))) return;
      const name = digest ? freeName(draft, wanted, digest, form.get(path)) : undefined;
      if (name) draft.files[name] = digest;
      if (digest) pastedTexts.set(digest, text);
      form.set(path, name);
      fill(file, ofFile(form, schema, path, words));
      await draw();
    }

    const storeOrSay = () => store().catch((error) => fill(drawing, notice("bad", error.message)));
    box.value = pastedTexts.get(digestNow()) ?? "";
    box.addEventListener("change", storeOrSay);
    box.addEventListener("input", () => {
      clearTimeout(pause);
      pause = setTimeout(storeOrSay, TYPING_PAUSE_MS);
    });
    draw();
    const help = h("p.help", "Copy its cells from the spreadsheet, with their headings and titles.");
    return h(
      "div.field.wide.stack",
      file,
      h("div.field", h("label", { for: id }, "Or paste the table"), box, help),
      drawing,
    );
  };
}

/**
 * @param {Editor} editor
 * @param {TableFile} table
 * @param {string} name
 */
async function drawn({ draft }, table, name) {
  const { standard, plugin_version: version, readings } = draft.plan;
  const wanted = { name, sha256: draft.files[name], standard, version, key: table.key, decimal: readings?.decimal };
  try {
    /** @type {Drawing} */
    const { points, charts, missing, assumptions } = await post("/uploads/table", wanted);
    return [
      missing.length > 0 &&
        notice(
          "warn",
          missing.map((place) => h("p", `There is no value for ${place}.`)),
        ),
      h(
        "p",
        `Read ${counted(points, "value")}.`,
        charts.length > 0 && " A mistyped number shows as a kink in its curve.",
      ),
      assumptions.map((text) => h("p.help", text)),
      h("div.charts", charts.map(figure)),
    ];
  } catch (error) {
    return notice("bad", /** @type {Error} */ (error).message);
  }
}

/** @param {Table} spec */
function figure(spec) {
  const plot = chart({ height: 240 });
  plot.show(spec, null);
  return h("div", h("h3", spec.title), plot.element);
}
