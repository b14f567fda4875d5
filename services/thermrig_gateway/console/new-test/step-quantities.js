// Matching the standard's quantities to columns, or to values that were read once.

import { getAll } from "../api.js";
import { sparkline } from "../chart/sparkline.js";
import { STANDINGS } from "../equipment/register.js";
import { control, field, fields, fold, placeOf } from "../form/fields.js";
import { pathKey } from "../form/paths.js";
import { alternatives } from "../form/schema.js";
import { badge, notice } from "../ui/badges.js";
import { card } from "../ui/blocks.js";
import { addButton, button, removeButton } from "../ui/buttons.js";
import { neededMark, select } from "../ui/controls.js";
import { h } from "../ui/dom.js";
import { counted, number, withUnit } from "../words/figures.js";
import { inWords } from "../words/names.js";
import { decidingKeys, holds, isGiven, isNeeded, whatApplies } from "./applying.js";
import { suggestionsOf } from "./recognition.js";
import { columnCalled } from "./sensors.js";

const TOTALISER_KEYS = ["falling", "resets", "rollover"];

export async function quantitiesStep(editor) {
  editor.instruments = await getAll("/instruments");
  const deciding = decidingKeys(editor);
  let [applied, first, others] = [null, [], []];
  return () => {
    // Rows keep their place while the user works on them, unless other quantities then apply.
    if (applied !== whatApplies(editor)) [first, others] = inOrder(editor, deciding);
    applied = whatApplies(editor);
    const decide = ([path, schema]) => field(editor, { ...schema, label: inWords(path.join("_")) }, path, true);
    return [
      deciding.length > 0 && card("What kind of test is it?", h("div.fields", deciding.map(decide))),
      card(
        "Where is each quantity?",
        h("p.quiet", "Choose the column that logs it. If it was read only once, type the value instead."),
        advice(editor),
        rows(editor, first),
      ),
      others.length > 0 &&
        card("Other quantities", h("p.quiet", "Give those that your test has."), rows(editor, others)),
    ];
  };
}

/** Those that are needed, and then those that are given or offered. Apart from them, the others that may apply. */
function inOrder(editor, deciding) {
  const { draft, declaration } = editor;
  const isAskedHere = (when) => deciding.some(([path]) => path.join(".") === when.key);
  const applies = ({ when }) => holds(when, draft) ?? !isAskedHere(when);
  const standIns = (quantity) => (isGiven(quantity.name, draft) ? [] : quantity.alternatives);
  const needed = declaration.quantities
    .filter((each) => isNeeded(each, draft))
    .flatMap((each) => [each, ...declaration.quantities.filter(({ name }) => standIns(each).includes(name))]);
  const given = declaration.quantities.filter(
    (each) =>
      editor.get(["channels", each.name]) || isGiven(each.name, draft) || (applies(each) && offerFor(editor, each)),
  );
  const first = [...new Set([...needed, ...given])];
  return [first, declaration.quantities.filter((each) => applies(each) && !first.includes(each))];
}

function offerFor(editor, { name }) {
  return suggestionsOf(editor.recognised).find((each) => each.quantity === name);
}

function advice(editor) {
  if (!editor.columns.length)
    return notice(
      "warn",
      "There are no columns to choose from yet. ",
      h("a", { href: "#/new/readings" }, "Add the readings"),
      ".",
    );
  const sensors = Object.values(editor.draft.plan.channels ?? {}).flat();
  const used = sensors.map((sensor) => columnCalled(sensor.column, editor.columns));
  const spare = editor.columns.filter((column) => column.count && !used.includes(column)).map((column) => column.name);
  const guesses = Object.values(editor.draft.suggested).filter((each) => each && !each.certain).length;
  return [
    guesses > 0 &&
      notice(
        "unknown",
        `${counted(guesses, "match is a suggestion", "matches are suggestions")}. Check each against the rig.`,
      ),
    spare.length > 0 &&
      h("p.help", `Not used: ${spare.slice(0, 20).join(", ")}${spare.length > 20 ? ", and more" : ""}.`),
  ];
}

function rows(editor, quantities) {
  const head = h(
    "div.quantity.head",
    { "aria-hidden": "true" },
    h("div", "Quantity"),
    h("div", "Column, with its range and trend"),
    h("div", "Or one value"),
  );
  return h(
    "div",
    head,
    quantities.map((quantity) => quantityRow(editor, quantity)),
  );
}

function quantityRow(editor, quantity) {
  const [path, constantPath] = [
    ["channels", quantity.name],
    ["constants", quantity.name],
  ];
  const sensors = editor.get(path) ?? [];
  // The style sheet tells by this placeholder whether the box is empty.
  const constant = control(editor, { type: "number", placeholder: " " }, constantPath);
  constant.ariaLabel = withUnit(`One value of ${quantity.label}`, quantity.unit && `in ${quantity.unit}`);
  const about = [quantity.totaliser && "A running total", quantity.help].filter(Boolean).join(". ");
  const row = h(
    "div.quantity",
    { role: "group", "aria-label": quantity.label },
    h(
      "div",
      h("b", quantity.label),
      quantity.symbol && h("span.symbol", quantity.symbol),
      isNeeded(quantity, editor.draft) && neededMark(),
      about && h("p.help", about),
    ),
    h(
      "div",
      (sensors.length ? sensors : [{}]).map((_, index) => sensorChoice(editor, quantity, index)),
      remark(editor, quantity),
    ),
    placeOf(
      constantPath,
      h(
        "div",
        h("div.control", constant, quantity.unit && h("span.unit", quantity.unit)),
        sensors.length > 0 && h("p.help.wins", "This wins over the column"),
      ),
    ),
    sensors.length > 0 && sensorOptions(editor, quantity, sensors),
  );
  return placeOf(path, row);
}

function sensorChoice(editor, quantity, index) {
  const path = ["channels", quantity.name];
  const sensors = editor.get(path) ?? [];
  const name = sensors[index]?.column;
  const column = name && columnCalled(name, editor.columns);
  function choose(chosen) {
    // A unit or a calibration belongs to its sensor, not to the one that replaces it, unless that one is missing.
    const kept = column ? {} : sensors[index];
    editor.replaceList(
      path,
      chosen ? sensors.toSpliced(index, 1, { ...kept, column: chosen }) : sensors.toSpliced(index, 1),
    );
    editor.redrawAt([...path, chosen ? index : 0, "column"]);
  }
  // thermrig always takes a column that is named as the quantity, so leaving it out is not offered.
  const namesake = suggestionsOf(editor.recognised).some((each) => each.certain && each.quantity === quantity.name);
  const options = [
    ...(namesake && name && sensors.length === 1 ? [] : [["", index ? "Choose a column" : "Not logged"]]),
    ...(name && !column ? [[name, `${name} (not in the readings)`]] : []),
    ...editor.columns.map((each) => [each.name, each.unit ? `${each.name} (${each.unit})` : each.name]),
  ];
  const choice = select(options, {
    value: column?.name ?? name ?? "",
    "aria-label": `Column ${index ? `${index + 1} ` : ""}for ${quantity.label}`,
    "data-focus": pathKey([...path, index, "column"]),
    onchange: () => choose(choice.value),
  });
  const remove =
    sensors.length > 1 && removeButton(`Remove sensor ${index + 1} of ${quantity.label}`, () => choose(""));
  return h("div.sensor", choice, columnFigures(column), remove);
}

/** Enough to see at a glance that a column is not what its name suggests. */
function columnFigures(column) {
  if (!column?.count) return h("span");
  const range = [...new Set([number(column.minimum), number(column.maximum)])].join(" to ");
  return h(
    "span.figures.quiet",
    sparkline(column.trend ?? [], `Trend of ${column.name}`),
    withUnit(range, column.unit),
  );
}

function remark(editor, quantity) {
  const path = ["channels", quantity.name];
  const held = editor.draft.suggested[quantity.name];
  if (held && !held.certain) return h("p.help", badge({ word: "Suggested", tone: "unknown" }), ` by ${held.reason}`);
  const offer = !editor.get(path) && offerFor(editor, quantity);
  function take() {
    editor.set(
      path,
      offer.columns.map((column) => ({ column })),
    );
    editor.redrawAt([...path, 0, "column"]);
  }
  if (!offer) return null;
  return [
    h(
      "div.sensor",
      button("button.plain", `${offer.weak ? "Perhaps" : "Suggested"}: use ${offer.columns.join(", ")}`, take),
      columnFigures(columnCalled(offer.columns[0], editor.columns)),
    ),
    offer.weak && h("p.help", `It is not chosen yet. It matches by ${offer.reason}.`),
  ];
}

function sensorOptions(editor, quantity, sensors) {
  const path = ["channels", quantity.name];
  const source = alternatives(editor.schemaOf("channels").additionalProperties).find((each) => each.type === "object");
  const keys = Object.keys(source.properties).filter(
    (key) => !["column", "instrument"].includes(key) && (quantity.totaliser || !TOTALISER_KEYS.includes(key)),
  );
  const lacksUnit = (sensor) => quantity.unit && columnCalled(sensor.column, editor.columns)?.unit === null;
  const unitField = (sensor, index) => {
    const schema = { type: "string", label: `Unit of ${sensor.column}`, placeholder: quantity.unit };
    const description = `The readings give none. Left empty, ${quantity.unit} is assumed`;
    return lacksUnit(sensor) && field(editor, { ...schema, description }, [...path, index, "unit"]);
  };
  const instrumentField = (sensor, index) => {
    const inUse = editor.instruments.filter(({ id, state }) => state !== "retired" || id === sensor.instrument);
    const remark = (state) => (state === "calibrated" ? "" : STANDINGS[state].word.toLowerCase());
    const words = inUse.map((each) => [
      each.id,
      [each.id, each.description, remark(each.state)].filter(Boolean).join(", "),
    ]);
    const schema = { label: `Instrument of ${sensor.column}`, enum: inUse.map((each) => each.id), placeholder: "None" };
    const isAsked = sensor.column && (inUse.length > 0 || sensor.instrument);
    return isAsked && field(editor, { ...schema, words: Object.fromEntries(words) }, [...path, index, "instrument"]);
  };
  const own = (sensor, index) => {
    const offered = keys.filter((key) => key !== "unit" || !lacksUnit(sensor));
    return (
      sensor.column &&
      h(
        "fieldset",
        h("legend", sensor.column),
        fields(editor, { properties: source.properties }, [...path, index], offered),
      )
    );
  };
  function add() {
    editor.set(path, [...sensors, {}]);
    editor.redrawAt([...path, sensors.length, "column"]);
  }
  const hasOptions = sensors.some((sensor) => keys.some((key) => key in sensor));
  return h(
    "div.sensor-options",
    h("div.fields", sensors.map(unitField), sensors.map(instrumentField)),
    sensors.length > 1 &&
      h(
        "p.help",
        quantity.combine === "sum" || quantity.totaliser
          ? "These sensors are added up."
          : "These sensors are averaged.",
      ),
    h(
      "div.sensor-tools",
      addButton("Add a sensor", add),
      fold(editor, "Unit and calibration", path, sensors.map(own), hasOptions),
    ),
  );
}
