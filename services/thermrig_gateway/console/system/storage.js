// What takes the lab's room, and how long the room will last.

import { get } from "../api.js";
import { card, facts, numeric, table } from "../ui/blocks.js";
import { counted, number } from "../words/figures.js";

/**
 * @typedef {object} Storage
 * @property {number} used
 * @property {{ name: string, size: number }[]} parts
 * @property {number | null} free
 * @property {number | null} growth
 * @property {number | null} days_left
 * @property {number | null} retention_days
 */

const UNITS = ["kB", "MB", "GB", "TB"];
const DAY_IN_MS = 86_400_000;
const CENTURY_IN_DAYS = 36_500;

export async function storageTab() {
  /** @type {Storage} */
  const storage = await get("/storage");
  const rows = storage.parts.map((part) => [part.name, sizeText(part.size)]);
  const kept = storage.retention_days
    ? `${counted(storage.retention_days, "day")}, or for good if a test used them`
    : "For good";
  return [
    card(
      "Storage",
      facts([
        ["Used", sizeText(storage.used)],
        ["Free", storage.free === null ? "Not known" : sizeText(storage.free)],
        ["Growth", growthText(storage.growth)],
        ["Full at this rate", fullText(storage.days_left)],
        ["Readings are kept", kept],
      ]),
    ),
    card("What takes the room", table("What takes the room", ["Kind", numeric("Size")], rows)),
  ];
}

/** @param {number} bytes */
function sizeText(bytes) {
  const power = Math.min(Math.max(Math.floor(Math.log10(bytes) / 3), 1), UNITS.length);
  return `${number(bytes / 1000 ** power)} ${UNITS[power - 1]}`;
}

/** @param {number | null} growth */
function growthText(growth) {
  if (growth === null) return "Known after an hour";
  return growth > 0 ? `${sizeText(growth)} a day` : "None";
}

/** @param {number | null} days */
function fullText(days) {
  if (days === null) return null;
  if (days > CENTURY_IN_DAYS) return "In more than 100 years";
  return new Date(Date.now() + days * DAY_IN_MS).toLocaleDateString("en-GB", { dateStyle: "long" });
}
