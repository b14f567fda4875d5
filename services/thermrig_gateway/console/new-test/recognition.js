// What thermrig sees in a draft's readings, and the columns that it suggests.

import { escaped, get, post } from "../api.js";
import { columnCalled } from "./sensors.js";

const READING_KEYS = ["time", "time_unit", "date_order", "decimal", "repeats", "timezone", "language", "half_of_day"];
const LIST_KEYS = ["sheet", "tag", "value", "names", "no_reading"];
const answers = new Map();

/** For each log, or the rig: its `name`, and either its `summary` and `suggestions` or an `error`. */
export async function recognise(draft) {
  const { standard, readings = {} } = draft.plan;
  const outcome = (name, asking) =>
    asking.then(
      (found) => ({ name, ...found }),
      (error) => ({ name, error }),
    );
  if (draft.source === "rig") {
    return readings.rig
      ? [await outcome(readings.rig, get(escaped`/rigs/${readings.rig}/recognise`, { standard }))]
      : [];
  }
  const options = Object.fromEntries(READING_KEYS.map((key) => [key, readings[key]]));
  for (const key of LIST_KEYS.filter((each) => readings[each] !== undefined)) {
    const items = [readings[key]].flat();
    // An empty heading still stands for its column.
    options[key] = key === "names" ? items.map((item) => item ?? "") : items.filter((item) => item || item === 0);
  }
  const ofLog = (name) => outcome(name, remembered({ name, sha256: draft.files[name], standard, readings: options }));
  return Promise.all(draft.logNames.filter((name) => draft.files[name]).map(ofLog));
}

/** A log has no dates, and nothing says when it began. */
export function lacksStart(draft, summary) {
  return typeof summary?.first_time === "number" && !summary.started && !draft.get(["readings", "start"]);
}

export function columnsOf(recognised) {
  const columns = recognised.flatMap((each) => each.summary?.columns ?? []);
  return columns.filter((column, index) => columns.findIndex((other) => other.name === column.name) === index);
}

export function suggestionsOf(recognised) {
  return recognised.flatMap((each) => each.suggestions ?? []);
}

/**
 * Fills in what the user has left open. A plan that came from elsewhere must keep its meaning, so it gets only the
 * columns that are named as their quantity, which thermrig would take anyway.
 */
export function takeSuggestions(draft, recognised) {
  if (!recognised.length || recognised.some((each) => each.error)) return;
  const columns = columnsOf(recognised);
  const sensors = (quantity) => draft.get(["channels", quantity]) ?? [];
  for (const [quantity, suggestion] of Object.entries(draft.suggested)) {
    if (!suggestion || sensors(quantity).every((sensor) => columnCalled(sensor.column, columns))) continue;
    delete draft.suggested[quantity];
    draft.set(["channels", quantity], undefined);
  }
  for (const { quantity, columns: names, reason, certain } of suggestionsOf(recognised)) {
    const used = Object.values(draft.plan.channels ?? {})
      .flat()
      .some((sensor) => names.includes(sensor.column));
    const declined =
      draft.toml || used || draft.suggested[quantity] === null || draft.get(["constants", quantity]) !== undefined;
    if (sensors(quantity).length || (declined && !certain)) continue;
    draft.suggested[quantity] = { reason, certain };
    draft.set(
      ["channels", quantity],
      names.map((column) => ({ column })),
    );
  }
}

// A large log takes a while to read, and each step needs its columns.
async function remembered(wanted) {
  const key = JSON.stringify(wanted);
  if (!answers.has(key)) answers.set(key, await post("/uploads/recognise", wanted));
  return answers.get(key);
}
