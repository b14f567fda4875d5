// A source's tags: those that its server offers, those that were chosen, and their values.

import { fields, fold } from "../form/fields.js";
import { badge, notice } from "../ui/badges.js";
import { numeric, table } from "../ui/blocks.js";
import { addButton, removeButton } from "../ui/buttons.js";
import { checkbox, labelled } from "../ui/controls.js";
import { fill, h } from "../ui/dom.js";
import { number, withUnit } from "../words/figures.js";
import { capitalised } from "../words/names.js";
import { duration } from "../words/times.js";

/** @import { DraftTag, Keys } from "./source-editor.js" */
/** @typedef {{ name: string, value: number | null, unit: string | null, quality: string, why: string }} CheckedTag */

const MOST_SHOWN = 100;
const PLACE_KEYS = ["node", "index", "topic", "path", "device", "metric"];
/** @type {Record<string, string>} */
const TONES = { good: "good", flagged: "warn", uncertain: "warn" };

/** @param {{ tags: Record<string, Keys>, more: boolean }} offer @param {DraftTag[]} chosen @param {() => void} changed */
export function offeredTags({ tags, more }, chosen, changed) {
  const all = Object.entries(tags);
  if (!all.length) return notice("warn", "It is connected, but offers no numbers there.");
  const [filter, list] = [h("input", { type: "search" }), h("div")];

  /** @param {[string, Keys]} offered */
  function row([name, keys]) {
    const place = () => chosen.findIndex((tag) => PLACE_KEYS.every((key) => tag.keys?.[key] === keys[key]));
    const label = checkbox(name, { checked: place() >= 0 });
    const box = label.control;
    box.addEventListener("compare", () => {
      box.checked = place() >= 0;
    });
    box.addEventListener("change", () => {
      if (box.checked) chosen.push({ name, keys: { ...keys } });
      else if (place() >= 0) chosen.splice(place(), 1);
      changed();
    });
    return [label, keys.unit ?? ""];
  }

  function draw() {
    const matching = all.filter(([name]) => name.toLowerCase().includes(filter.value.trim().toLowerCase()));
    const hidden = matching.length - MOST_SHOWN;
    const rest = hidden > 0 && h("p.quiet", `${hidden} more match. Type part of a name to find them.`);
    fill(list, table("Offered tags", ["Tag", "Unit"], matching.slice(0, MOST_SHOWN).map(row)), rest);
  }

  filter.addEventListener("input", draw);
  draw();
  const cut = more && notice("warn", "It offers more than these. Name a branch to see the others.");
  return [cut, h("div.row", labelled("Find a tag", filter)), list];
}

/** @param {any} form @param {Keys} schema @param {DraftTag[]} chosen */
export function chosenTags(form, schema, chosen) {
  /** @param {DraftTag} tag @param {number} index */
  function entry(tag, index) {
    const name = h("input", { value: tag.name, autocomplete: "off", "data-focus": `tag ${index}` });
    name.addEventListener("input", () => {
      tag.name = name.value.trim();
    });
    const where = PLACE_KEYS.map((key) => tag.keys?.[key]).filter((each) => each !== undefined);
    const keys = fields(form, schema, ["tags", index, "keys"]);
    const details = fold(form, where.join(" ") || "Where it is", ["tags", index], keys, !tag.keys);
    const remove = removeButton(`Remove tag ${index + 1}`, () => {
      chosen.splice(index, 1);
      form.redraw("add tag");
    });
    const content = h("div", h("div.row", labelled("Tag name", name)), details);
    return h("div.entry", { role: "group", "aria-label": `Tag ${index + 1}` }, content, remove);
  }
  const add = () => form.redraw(`tag ${chosen.push({ name: "" }) - 1}`);
  return [
    h("p.quiet", "If a tag has the name of a quantity, such as flow_temperature, a plan finds it by itself."),
    h("div.entries", chosen.map(entry), addButton("Add a tag", add, "add tag")),
  ];
}

/** @param {DraftTag[]} chosen */
export function tagsByName(chosen) {
  const names = chosen.map((tag) => tag.name);
  if (names.includes("")) throw new Error(`Give tag ${names.indexOf("") + 1} a name.`);
  const twice = names.find((name, index) => names.indexOf(name) !== index);
  if (twice) throw new Error(`Two tags are called “${twice}”. Rename one of them.`);
  return Object.fromEntries(chosen.map((tag) => [tag.name, tag.keys ?? {}]));
}

/** @param {{ problem: string | null, clock_offset: number | null, tags: CheckedTag[] }} checked */
export function valuesTable({ problem, clock_offset: offset, tags }) {
  if (problem) return notice("bad", `${capitalised(problem)}.`);
  const rows = tags.map(({ name, value, unit, quality, why }) => [
    name,
    value === null ? "" : withUnit(number(value, null, 7), unit),
    badge({ word: capitalised(quality), tone: TONES[quality] ?? "bad" }),
    capitalised(why),
  ]);
  return [
    offset ? notice("warn", `Its clock is ${duration(Math.abs(offset))} ${offset > 0 ? "ahead" : "behind"}.`) : null,
    table("Values", ["Tag", numeric("Value"), "Quality", "Remarks"], rows) ?? notice("good", "It is connected."),
  ];
}
