// The plan's own periods as fields: the typed equivalent of the chart.

import { field, fields, fold, placeOf } from "../form/fields.js";
import { addButton, removeButton } from "../ui/buttons.js";
import { labelled, select } from "../ui/controls.js";
import { h } from "../ui/dom.js";

const ADD = "add a period";

export function periodList(editor, add) {
  const periods = editor.get(["periods"]) ?? [];
  const schema = withoutHelp(editor.schemaOf("periods").items);
  const own = Object.keys(schema.properties).filter((key) => !["name", "start", "end", "constants"].includes(key));
  const entry = (period, index) => {
    const [path, name] = [["periods", index], `Period ${index + 1}`];
    function remove() {
      editor.replaceList(["periods"], periods.toSpliced(index, 1));
      editor.redraw(ADD);
    }
    const content = h(
      "div",
      fields(editor, schema, path, ["name", "start", "end", ...own]),
      constants(editor, [...path, "constants"]),
    );
    return placeOf(
      path,
      h("div.entry", { role: "group", "aria-label": name }, content, removeButton(`Remove ${name}`, remove)),
    );
  };
  return h("div.entries", periods.map(entry), addButton("Add a period", add, ADD));
}

function withoutHelp(schema) {
  const plain = ["name", "start", "end"].map((key) => [key, { ...schema.properties[key], description: "" }]);
  return { ...schema, properties: { ...schema.properties, ...Object.fromEntries(plain) } };
}

function constants(editor, path) {
  const given = editor.get(path) ?? {};
  const { quantities } = editor.declaration;
  const value = ({ name, label, unit, totaliser }) =>
    field(editor, { type: "number", label, unit, description: totaliser ? "The amount for this period" : "" }, [
      ...path,
      name,
    ]);
  const options = quantities
    .filter((each) => !(each.name in given) && editor.applies(each))
    .map((each) => [each.name, each.label]);
  const further = select(options);
  function add() {
    editor.set([...path, further.value], null);
    editor.redrawAt([...path, further.value]);
  }
  const count = Object.keys(given).length;
  const content = [
    h("div.fields", quantities.filter((each) => each.name in given).map(value)),
    options.length > 0 && h("div.row", labelled("Quantity", further), addButton("Add its value", add)),
  ];
  return placeOf(
    path,
    h("div", fold(editor, `Values read once for this period${count ? ` (${count})` : ""}`, path, content, count > 0)),
  );
}
