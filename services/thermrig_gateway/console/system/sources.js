// The sources that admins have added to each collector.

import { escaped, get, getAll, post } from "../api.js";
import { card, table, unseen } from "../ui/blocks.js";
import { actionButton, button, toast } from "../ui/buttons.js";
import { ask } from "../ui/dialog.js";
import { fill, h } from "../ui/dom.js";
import { counted } from "../words/figures.js";
import { KIND_NAMES, sourceEditor } from "./source-editor.js";

/** @import { AddedSource, Setup } from "./source-editor.js" */
/** @typedef {{ id: string, host: string, standby: boolean }} Collector */

export async function sourcesTab() {
  const element = h("div.stack");

  async function showList() {
    /** @type {Collector[]} */
    const collectors = await getAll("/collectors", {});
    const none = card("Sources", h("p.quiet", "No collector is running, so no source can be added."));
    fill(element, collectors.length ? await Promise.all(collectors.map(collectorCard)) : none);
  }

  /** @param {Collector} collector */
  async function collectorCard({ id, host, standby }) {
    const route = escaped`/collectors/${id}`;
    /** @type {Setup} */
    const setup = await get(route, {});
    /** @param {AddedSource} [source] */
    function edit(source) {
      fill(element, sourceEditor(route, setup, source, showList));
      element.querySelector("input")?.focus();
    }
    const rows = setup.sources.map((source) => [
      [h("b", source.name), h("small", KIND_NAMES[source.settings.kind])],
      source.settings.rig,
      counted(Object.keys(source.tags).length, "tag"),
      h(
        "div.actions",
        button("button", "Change", () => edit(source)),
        actionButton("button", "Remove", () => remove(route, source.name)),
      ),
    ]);
    const title = `${standby ? "Standby collector" : "Collector"} on ${host}`;
    return card(
      title,
      table(title, ["Source", "Rig", "Tags", unseen("Actions")], rows),
      setup.in_file.length > 0 && h("p.quiet", `These are changed in its sources file: ${setup.in_file.join(", ")}.`),
      Object.keys(setup.kinds).length
        ? h(
            "p",
            button("button.primary", "Add a source", () => edit()),
          )
        : h("p.quiet", "It has no library for OPC UA, Modbus or MQTT. Install thermrig there with its “scada” extra."),
    );
  }

  /** @param {string} route @param {string} name */
  async function remove(route, name) {
    const removed = await ask({
      title: `Remove ${name}?`,
      content: h("p", "It is no longer read, and its password and keys are deleted. Its readings stay."),
      confirm: "Remove",
      act: /** @type {any} */ (() => post(`${route}/remove`, { name }, {})),
    });
    if (removed) toast(`${name} is removed.`);
    await showList();
  }

  await showList();
  return element;
}
