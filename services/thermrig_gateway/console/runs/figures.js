// A result's figures: the test's, each period's, and the standard's own tables.

import { notice } from "../ui/badges.js";
import { card, numeric, table } from "../ui/blocks.js";
import { h } from "../ui/dom.js";
import { commonDecimals, counted, isNotKnown, number, rounded } from "../words/figures.js";
import { opensWorking } from "./working.js";

const MOST_ROWS = 500;

export function figuresTab(result) {
  const figures = Object.values(result.values);
  const row = (figure) => [figure.label, amount(figure, result.run_id), figure.unit, figure.clause];
  const columns = ["Quantity", numeric("Value"), "Unit", "Clause"];
  return [
    invalidity(result),
    figures.length > 0 &&
      card("The test", table("Figures of the test", columns, figures.map(row)), uncertaintyNote(figures)),
    periodCards(result.periods, result.run_id),
    Object.entries(result.tables).map(([name, own]) => ownTableCard(own, result.working.cells[name], result.run_id)),
  ];
}

export function invalidity({ verdict, doubts }) {
  if (verdict !== "invalid" && doubts.length)
    return notice("warn", "The result is in doubt, so do not rely on this yet. The summary lists the doubts.");
  return verdict === "invalid" && notice("warn", "The test is invalid, so this is for information only.");
}

export function figureTile(figure, runId) {
  const [value, uncertainty] = rounded(figure);
  const shown = opensWorking(runId, figure.step, figure.label, h("b", value));
  return h(
    "div.tile",
    h("span.quiet", figure.label),
    h("span", shown, uncertainty && ` ± ${uncertainty}`, ` ${figure.unit}`),
    isNotKnown(figure) && h("small", "Uncertainty not known"),
  );
}

export function uncertaintyNote(figures) {
  const stated = figures.filter((figure) => rounded(figure)[1]).map((figure) => figure.uncertainty);
  const factors = [...new Set(stated.map((each) => number(each.coverage_factor)))].join(" or ");
  const isPartial = stated.some((each) => each.left_out.length);
  const text = `± is the expanded uncertainty, with coverage factor k = ${factors}.`;
  return (
    stated.length > 0 &&
    h("p.help", text, isPartial && " It leaves out inputs that have no tolerance; the report names them.")
  );
}

function amount(figure, runId) {
  const [value, uncertainty] = rounded(figure);
  const spread = isNotKnown(figure) ? " (uncertainty not known)" : uncertainty && ` ± ${uncertainty}`;
  return [opensWorking(runId, figure.step, figure.label, value), spread && h("span.quiet", spread)];
}

/** Periods that have most of their quantities in common share a table. */
function periodCards(periods, runId) {
  const kinds = [];
  for (const period of periods.filter((each) => Object.keys(each.values).length)) {
    const kind = kinds.find(([first]) => overlap(first.values, period.values) >= 0.7);
    if (kind) kind.push(period);
    else kinds.push([period]);
  }
  return kinds.map((kind) => periodCard(kind, runId));
}

function overlap(one, other) {
  return Object.keys(one).filter((name) => name in other).length / Object.keys({ ...one, ...other }).length;
}

function periodCard(periods, runId) {
  const entries = periods.flatMap((period) =>
    Object.entries(period.values).map(([name, figure]) => ({ period, name, figure })),
  );
  // A quantity that has another unit or meaning in another period gets a row of its own.
  const lines = Map.groupBy(entries, ({ name, figure }) => [name, figure.label, figure.unit].join("\n"));
  const cell = (line, period) =>
    line.filter((each) => each.period === period).map((each) => amount(each.figure, runId));
  const row = (line) => [
    line[0].figure.label,
    line[0].figure.clause,
    line[0].figure.unit,
    ...periods.map((period) => cell(line, period)),
  ];
  const title = periods.length === 1 ? `Period “${periods[0].name}”` : "Each period";
  const columns = ["Quantity", "Clause", "Unit", ...periods.map((period) => numeric(period.name))];
  return card(
    title,
    h("div.by-period", table(title, columns, [...lines.values()].map(row))),
    uncertaintyNote(entries.map((each) => each.figure)),
  );
}

function ownTableCard({ title, clause, note, columns, rows }, steps, runId) {
  const filled = columns
    .filter(({ name }) => rows.some((row) => (row[name] ?? null) !== null))
    .map((column) => {
      const numbers = rows.map((row) => row[column.name]).filter((cell) => typeof cell === "number");
      const heading = [column.label, column.unit && h("small", column.unit)];
      return { ...column, heading, numeric: numbers.length > 0, decimals: column.decimals ?? commonDecimals(numbers) };
    });
  const cells = (row, place) =>
    filled.map(({ name, label, decimals }) =>
      opensWorking(runId, steps?.[place][name], label, cellText(row[name], decimals)),
    );
  const cut =
    rows.length > MOST_ROWS &&
    ` These are the first ${MOST_ROWS} of ${counted(rows.length, "row")}; the workbook has more.`;
  return card(
    clause ? `${title} (${clause})` : title,
    table(title, filled, rows.slice(0, MOST_ROWS).map(cells)),
    (note || cut) && h("p.help", note, cut),
  );
}

function cellText(cell, decimals) {
  if (typeof cell === "boolean") return cell ? "Yes" : "No";
  return typeof cell === "number" ? number(cell, decimals) : cell;
}
