// What a result rests on: readings left out, assumptions, and where each sensor came from.

import { card, facts, numeric, table } from "../ui/blocks.js";
import { h } from "../ui/dom.js";
import { withoutKeys } from "../words/names.js";
import { asWritten } from "../words/times.js";

export function notesTab(result) {
  const listed = (title, columns, rows) => rows.length > 0 && card(title, table(title, columns, rows));
  const notes = (title, some) =>
    listed(
      title,
      ["Clause", "Note"],
      some.map((note) => [note.clause, withoutKeys(note.text)]),
    );
  const sensor = ({ label, column, file, unit, count }) => [label, column, file, unit, count.toLocaleString("en-GB")];
  return [
    listed(
      "Readings left out or suspect",
      ["Readings of", "Were", "Reason", numeric("Count"), "First"],
      result.findings.map(findingRow),
    ),
    listed(
      "Agreed deviations",
      ["Clause", "Agreement"],
      result.deviations.map((each) => [each.clause, each.reason]),
    ),
    notes("Assumptions", result.assumptions),
    notes("Departures from the printed standard", result.departures),
    result.details.length > 0 &&
      card("The item and the set-up", facts(result.details.map((each) => [each.label, each.text]))),
    listed("Sensors", ["Quantity", "Column", "File", "Unit", numeric("Readings")], result.channels.map(sensor)),
  ];
}

function findingRow({ subject, left_out: leftOut, outside_periods: outside, reason, count, first }) {
  const fate = [leftOut ? "Left out" : "Suspect, but kept", outside && h("small", "Outside the periods")];
  return [subject, fate, reason, count.toLocaleString("en-GB"), first && h("span.whole", asWritten(first))];
}
