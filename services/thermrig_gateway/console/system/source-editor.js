// Adding or changing a source: connect, browse, tick tags, see their values, save.

import { post } from "../api.js";
import { fields, fold } from "../form/fields.js";
import { setAt, valueAt } from "../form/paths.js";
import { notice } from "../ui/badges.js";
import { card } from "../ui/blocks.js";
import { button, toast, whileBusy } from "../ui/buttons.js";
import { labelled, select } from "../ui/controls.js";
import { fill, focusOn, h, refill } from "../ui/dom.js";
import { inWords } from "../words/names.js";
import { chosenTags, offeredTags, tagsByName, valuesTable } from "./source-tags.js";

/**
 * @typedef {Record<string, any>} Keys
 * @typedef {{ settings: Keys, tag: Keys, files: string[], has_login: boolean, can_browse: boolean }} Kind
 * @typedef {{ name: string, settings: Keys, tags: Record<string, Keys>, secrets: string[] }} AddedSource
 * @typedef {{ kinds: Record<string, Kind>, sources: AddedSource[], in_file: string[] }} Setup
 * @typedef {{ name: string, keys?: Keys }} DraftTag
 * @typedef {{ name: string, settings: Keys, tags: DraftTag[], password: string, files: Record<string, string> }} Draft
 */

/** @type {Record<string, string>} */
export const KIND_NAMES = { opcua: "OPC UA", modbus: "Modbus", mqtt: "MQTT", sparkplug: "Sparkplug B" };
const IN_SIGHT = ["rig", "url", "host", "port", "serial", "device", "group", "node", "rebirth", "security", "user"];
/** @type {Record<string, string>} */
const LABELS = { url: "Address", tls: "TLS", ca_file: "Certificate authority", client_id: "Client id" };
const KEPT = "One is saved. Leave this empty to keep it, unless you change the server or the user";

/**
 * @param {string} route The collector's.
 * @param {Setup} setup
 * @param {AddedSource | undefined} saved
 * @param {() => Promise<void>} leave
 */
export function sourceEditor(route, setup, saved, leave) {
  /** @type {Draft} */
  const draft = {
    name: saved?.name ?? "",
    settings: saved?.settings ?? { kind: Object.keys(setup.kinds)[0] },
    tags: Object.entries(saved?.tags ?? {}).map(([name, keys]) => ({ name, keys })),
    password: "",
    files: {},
  };
  const [connection, offer, tags, values] = [1, 2, 3, 4].map(() => h("div.stack"));
  const element = h("div.stack");
  const kind = () => setup.kinds[draft.settings.kind];
  const form = {
    folds: new Map(),
    get: (/** @type {any} */ path) => valueAt(draft, path),
    set: (/** @type {any} */ path, /** @type {unknown} */ value) => setAt(draft, path, value),
    replaceList: (/** @type {any} */ path, /** @type {unknown[]} */ items) => setAt(draft, path, items),
    redraw(focusKey = "") {
      refill(tags, chosenTags(form, kind().tag, draft.tags));
      for (const box of offer.querySelectorAll("[type=checkbox]")) box.dispatchEvent(new Event("compare"));
      if (focusKey) focusOn(element, focusKey);
    },
  };

  /** @param {string} action @param {Keys} [more] */
  function send(action, more) {
    if (!draft.name) throw new Error("Give the source a name.");
    if (!saved && setup.sources.some(({ name }) => name === draft.name)) throw new Error("This name is taken.");
    const body = { ...draft, password: draft.password || null, tags: tagsByName(draft.tags), ...more };
    return post(`${route}/${action}`, body, {});
  }

  /** What goes wrong is shown in `place`. @param {string} selector @param {string} label @param {HTMLElement} place @param {() => Promise<unknown>} work */
  function step(selector, label, place, work) {
    return button(selector, label, (/** @type {Event} */ event) =>
      whileBusy(event.currentTarget, work).catch((error) => fill(place, notice("bad", error.message))),
    );
  }

  function draw() {
    const under = h("input", { autocomplete: "off" });
    const browse = step("button", "Connect and browse", offer, async () => {
      const offered = await send("browse", { tags: {}, under: under.value.trim() || null });
      fill(offer, offeredTags(offered, draft.tags, form.redraw));
    });
    refill(
      connection,
      identityFields(draft, setup, Boolean(saved), draw),
      settingsFields(form, draft, kind(), saved?.secrets ?? []),
      kind().can_browse && h("div.row", labelled("Only this branch", under), browse),
    );
    fill(offer);
    fill(values);
    form.redraw();
  }

  async function save() {
    await send("save");
    toast(`${draft.name} is saved, and is read from now on.`);
    await leave();
  }

  draw();
  const actions = h(
    "div.actions",
    step("button", "Show values", values, async () => fill(values, valuesTable(await send("check")))),
    step("button.primary", "Save", values, save),
    step("button", "Cancel", values, leave),
  );
  return fill(element, card(saved?.name ?? "New source", connection, offer), card("Tags", tags, values, actions));
}

/** @param {Draft} draft @param {Setup} setup @param {boolean} fixed @param {() => void} draw */
function identityFields(draft, setup, fixed, draw) {
  const name = h("input", { value: draft.name, readonly: fixed, autocomplete: "off" });
  name.addEventListener("input", () => {
    draft.name = name.value.trim();
  });
  const options = Object.keys(setup.kinds).map((each) => [each, KIND_NAMES[each]]);
  const kind = select(options, { value: draft.settings.kind, disabled: fixed, "data-focus": "kind" });
  kind.addEventListener("change", () => {
    Object.assign(draft, {
      settings: { kind: kind.value, rig: draft.settings.rig },
      tags: [],
      password: "",
      files: {},
    });
    draw();
  });
  return h("div.fields", labelled("Name", name), labelled("Kind", kind));
}

/** @param {any} form @param {Draft} draft @param {Kind} kind @param {string[]} kept */
function settingsFields(form, draft, kind, kept) {
  const named = Object.entries(kind.settings.properties).map(([key, own]) => [key, { ...own, label: label(key) }]);
  const schema = { ...kind.settings, properties: Object.fromEntries(named) };
  const keys = Object.keys(schema.properties);
  const [first, rest] = [IN_SIGHT.filter((key) => keys.includes(key)), keys.filter((key) => !IN_SIGHT.includes(key))];
  const password = h("input", { type: "password", autocomplete: "new-password" });
  password.addEventListener("input", () => {
    draft.password = password.value;
  });
  const grid = fields(form, schema, ["settings"], first);
  const help = /** @type {any} */ ({ help: kept.includes("password_file") && KEPT });
  if (kind.has_login) grid.append(labelled("Password", password, help));
  const files = kind.files.map((key) => fileField(draft, key, kept.includes(key)));
  return [
    grid,
    files.length > 0 && fold(form, "Certificates and keys", ["files"], h("div.fields", files)),
    fold(form, "More settings", ["more"], fields(form, schema, ["settings"], rest)),
  ];
}

/** @param {Draft} draft @param {string} key @param {boolean} isKept */
function fileField(draft, key, isKept) {
  const input = h("input", { type: "file" });
  input.addEventListener("change", async () => {
    delete draft.files[key];
    for (const file of input.files) {
      const bytes = new Uint8Array(await file.arrayBuffer());
      draft.files[key] = btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
    }
  });
  return labelled(label(key), input, /** @type {any} */ ({ help: isKept && KEPT }));
}

/** @param {string} key */
function label(key) {
  return LABELS[key] ?? inWords(key);
}
