// A table that takes typing, and a paste from a spreadsheet.

import { addButton, toast } from "../ui/buttons.js";
import { ask } from "../ui/dialog.js";
import { fill, h, uniqueId } from "../ui/dom.js";
import { cellsOf } from "./cells.js";

const LEAST_ROWS = 6;
const MOST_CELLS = 10_000;
/** @type {Record<string, number>} */
const MOVES = { ArrowUp: -1, ArrowDown: 1, Enter: 1 };

/**
 * It edits `rows` in place, and always has a blank row at its end. The first row holds the headings.
 * @param {string} label
 * @param {string[][]} rows
 * @param {{ offered: string[], changed: () => void }} options `offered` are headings to choose from.
 */
export function grid(label, rows, { offered, changed }) {
  const [table, list] = [h("table"), uniqueId()];
  const boxAt = (/** @type {number} */ row, /** @type {number} */ column) =>
    table.rows[row]?.cells[column].querySelector("input");

  function cell(/** @type {number} */ row, /** @type {number} */ column) {
    const box = h("input", {
      value: rows[row][column],
      "aria-label": row ? `Row ${row}, column ${column + 1}` : `Heading of column ${column + 1}`,
      list: !row && column > 0 && list,
      autocomplete: "off",
      oninput() {
        rows[row][column] = box.value.trim();
        if (row === rows.length - 1) grow();
        changed();
      },
      onkeydown(/** @type {KeyboardEvent} */ event) {
        if (!(event.key in MOVES) || (!row && event.key !== "Enter")) return;
        event.preventDefault();
        boxAt(row + MOVES[event.key], column)?.select();
      },
      onpaste(/** @type {ClipboardEvent} */ event) {
        const text = event.clipboardData?.getData("text/plain") ?? "";
        if (!/[\t\n]/.test(text.trimEnd())) return;
        event.preventDefault();
        paste(cellsOf(text), row, column);
      },
    });
    return h("td", box);
  }
  const line = (/** @type {number} */ row) =>
    h(
      row ? "tr" : "tr.headings",
      rows[0].map((_, column) => cell(row, column)),
    );
  function grow() {
    rows.push(rows[0].map(() => ""));
    table.tBodies[0].append(line(rows.length - 1));
  }
  function draw() {
    const width = Math.max(...rows.map((row) => row.length));
    for (const row of rows) while (row.length < width) row.push("");
    fill(table, h("tbody", [...rows.keys()].map(line)));
    while (rows.length <= LEAST_ROWS || rows.at(-1)?.some(Boolean)) grow();
  }

  /** A block with its own headings replaces the whole table, so that no earlier heading or row passes for its own. */
  async function paste(/** @type {string[][]} */ block, /** @type {number} */ row, /** @type {number} */ column) {
    if (block.flat().length > MOST_CELLS) return toast("That is too much for this table. Drop it in as a file.", "bad");
    const hasHeadings = block[0].filter((text) => /^[^\d+\-−.,]/.test(text)).length > block[0].length / 2;
    const isWhole = hasHeadings && row <= 1 && column === 0;
    if (isWhole && rows.slice(1).flat().some(Boolean) && !(await agreesToReplace())) return;
    if (isWhole) rows.length = 0;
    const top = hasHeadings && row <= 1 ? 0 : Math.max(row, 1);
    block.forEach((cells, down) => {
      rows[top + down] ??= Array(column).fill("");
      rows[top + down].splice(column, cells.length, ...cells);
    });
    draw();
    boxAt(top, column).focus();
    changed();
  }
  function addColumn() {
    rows[0].push("");
    draw();
    boxAt(0, rows[0].length - 1).focus();
  }

  draw();
  const options = offered.map((value) => h("option", { value }));
  return [
    h("div.table.grid", { role: "group", "aria-label": label }, table),
    h("p", addButton("Add a column", addColumn), h("datalist", { id: list }, options)),
  ];
}

function agreesToReplace() {
  const content = h("p", "The pasted cells have their own headings. The readings that are now in the table will go.");
  return ask({ title: "Replace the whole table?", content, confirm: "Replace it" });
}
