// What a result rests on: readings left out, assumptions, and where each sensor came from.

import { card, facts, numeric, tableCard } from "../ui/blocks.js";
import { h } from "../ui/dom.js";
import { countText } from "../words/figures.js";
import { keysInWords } from "../words/names.js";
import { asWritten } from "../words/times.js";

export function notesTab(result) {
  const notes = (title, some) =>
    tableCard(
      title,
      ["Clause", "Note"],
      some.map((note) => [note.clause, keysInWords(note.text)]),
    );
  const sensor = ({ label, column, file, unit, count }) => [label, column, file, unit, countText(count)];
  return [
    tableCard(
      "Readings left out or suspect",
      ["Readings of", "Were", "Reason", numeric("Count"), "First"],
      result.findings.map(findingRow),
    ),
    tableCard(
      "Agreed deviations",
      ["Clause", "Agreement"],
      result.deviations.map((each) => [each.clause, each.reason]),
    ),
    notes("Assumptions", result.assumptions),
    notes("Departures from the printed standard", result.departures),
    result.details.length > 0 &&
      card("The item and the set-up", facts(result.details.map((each) => [each.label, each.text]))),
    tableCard("Sensors", ["Quantity", "Column", "File", "Unit", numeric("Readings")], result.channels.map(sensor)),
  ];
}

function findingRow({ subject, left_out: leftOut, outside_periods: outside, reason, count, first }) {
  const fate = [leftOut ? "Left out" : "Suspect, but kept", outside && h("small", "Outside the periods")];
  return [subject, fate, reason, countText(count), first && h("span.unbroken", asWritten(first))];
}
