// What only a person can confirm, and what the parties agreed.

import { listItems, placeOf } from "../form/fields.js";
import { card } from "../ui/blocks.js";
import { segments } from "../ui/controls.js";
import { h } from "../ui/dom.js";

const ANSWERS = [
  [true, "Yes"],
  [false, "No"],
  [undefined, "Not checked"],
];

export function declarationsStep(editor) {
  const isAsked = (each) => editor.applies(each) || editor.get(["declarations", each.clause]) !== undefined;
  const declarables = editor.declaration.declarables.filter(isAsked);
  const deviations = { ...editor.schemaOf("deviations"), itemLabel: "Deviation" };
  const answers = { ...editor.schemaOf("answers"), itemLabel: "Answer" };
  return () => [
    declarables.length > 0 &&
      card(
        "Was this so?",
        h(
          "p.quiet",
          "No reading can show these conditions. “No” makes the test invalid, and the report lists what was not checked.",
        ),
        h(
          "div",
          declarables.map((each) => question(editor, each)),
        ),
      ),
    placeOf(
      ["deviations"],
      card(
        "Agreed deviations",
        h(
          "p.quiet",
          "If the parties agreed to depart from a condition, it no longer makes the test invalid. The report prints the agreement.",
        ),
        listItems(editor, deviations, ["deviations"], "Deviation"),
      ),
    ),
    placeOf(
      ["answers"],
      card(
        "Answers to doubts",
        h(
          "p.quiet",
          "An answer says why a doubt does not apply, and the report prints it. If you took this plan from another test, remove the answers that were about that test.",
        ),
        listItems(editor, answers, ["answers"], "Answer"),
      ),
    ),
  ];
}

export function question(editor, { clause, statement }) {
  const path = ["declarations", clause];
  const answers = segments(statement, ANSWERS, editor.get(path), (answer) => editor.set(path, answer));
  return placeOf(path, h("div.question", h("div", statement, h("small", `Clause ${clause}`)), answers));
}
