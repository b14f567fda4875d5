// Readings by hand become one more log, so they are read, checked and kept like any other.

import { request } from "../api.js";
import { cellsOf, textOf } from "../form/cells.js";
import { upload } from "../upload.js";

/** @import { Draft, HandSheet } from "./types.js" */

export const HAND_LOG = "by-hand.txt";
const TIME_OF_DAY = /^([01]?\d|2[0-3]):([0-5]\d)(:[0-5]\d)?$/;
const DAY_MS = 86_400_000;

/**
 * Brings the draft's log of readings by hand up to date.
 * @param {Draft} draft
 * @returns {Promise<void>}
 */
export async function storeHandLog(draft) {
  const { sheet } = draft;
  if (!sheet || draft.source !== "log") return;
  const text = logText(sheet);
  if (text === sheet.stored && draft.logNames.includes(HAND_LOG) === Boolean(text)) return;
  const digest = text && (await upload(new File([text], HAND_LOG)));
  // More was typed during the upload, and an older copy must never stand for it.
  if (draft.sheet !== sheet || logText(sheet) !== text) return storeHandLog(draft);
  if (digest) draft.files[HAND_LOG] = digest;
  sheet.stored = text;
  draft.logNames = [...draft.logNames.filter((name) => name !== HAND_LOG), ...(text ? [HAND_LOG] : [])];
}

/**
 * The readings by hand of an earlier run, to be corrected.
 * @param {Draft} draft
 * @returns {Promise<HandSheet>}
 */
export async function storedSheet(draft) {
  const text = await (await request("GET", `/uploads/${draft.files[HAND_LOG]}`, { givesFile: true })).text();
  return { day: "", rows: cellsOf(text), stored: text };
}

/**
 * What the user must still say, before the sheet can be trusted.
 * @param {HandSheet | null} sheet
 */
export function sheetFaults(sheet) {
  if (!sheet) return [];
  const [headings, ...rows] = sheet.rows;
  const columns = [...headings.keys()].filter((column) => rows.some((row) => row[column]));
  const untimed = rows.findIndex((row) => row.some(Boolean) && !row[0]);
  const details = [
    lacksDay(sheet) && "Give the day of these readings.",
    untimed >= 0 && `Row ${untimed + 1} has readings, but no time.`,
    ...columns.map((column) => column > 0 && !headings[column] && `Column ${column + 1} needs a heading.`),
  ];
  return details.filter(Boolean).map((detail) => ({ path: ["readings", "by hand"], detail }));
}

/** @param {HandSheet} sheet */
function lacksDay({ day, rows }) {
  return Number.isNaN(Date.parse(day)) && rows.some(([time]) => TIME_OF_DAY.test(time));
}

/**
 * Empty rows and columns are left out. A time of day gets its date, which moves on at midnight.
 * @param {HandSheet} sheet
 */
function logText(sheet) {
  if (lacksDay(sheet)) return "";
  const [headings, ...body] = sheet.rows;
  const rows = body.filter((row) => row.some(Boolean));
  const columns = [...headings.keys()].filter((column) => rows.some((row) => row[column]));
  let [midnight, before] = [Date.parse(sheet.day), 0];
  const dated = rows.map(([time, ...cells]) => {
    const [, hours, minutes, seconds = ":00"] = TIME_OF_DAY.exec(time) ?? [];
    if (!hours) return [time, ...cells];
    if (Number(hours) < before - 12) midnight += DAY_MS;
    before = Number(hours);
    return [
      `${new Date(midnight).toISOString().split("T")[0]} ${hours.padStart(2, "0")}:${minutes}${seconds}`,
      ...cells,
    ];
  });
  return columns.length > 1 ? textOf([headings, ...dated].map((row) => columns.map((column) => row[column]))) : "";
}
