// The fields of a plan's readings: for logs, or for a rig.

import { fields, fold, placeOf } from "../form/fields.js";
import { notice } from "../ui/badges.js";
import { removeButton } from "../ui/buttons.js";
import { dropZone, fileButton, segments } from "../ui/controls.js";
import { h } from "../ui/dom.js";
import { localTime } from "../words/times.js";
import { fileName } from "./file-field.js";

export const READINGS = ["readings"];
const AUTOMATIC = "As the log shows";
const MOMENT = { type: "string", format: "date-time" };
const COLUMNS = { type: "array", items: { type: "string" }, itemLabel: "Column" };
const ZONE = { type: "string", label: "Time zone", description: "Of the test's clock, such as Europe/London" };

const LOG_OPTIONS = {
  date_order: {
    label: "Order in dates",
    enum: ["dmy", "mdy", "ymd"],
    words: { dmy: "Day, month, year", mdy: "Month, day, year", ymd: "Year, month, day" },
    placeholder: AUTOMATIC,
  },
  decimal: { label: "Decimal mark", enum: [".", ","], words: { ".": "Point", ",": "Comma" }, placeholder: AUTOMATIC },
  time_unit: {
    label: "Unit of elapsed time",
    enum: ["ms", "s", "min", "h", "d"],
    words: { ms: "Milliseconds", s: "Seconds", min: "Minutes", h: "Hours", d: "Days" },
    placeholder: AUTOMATIC,
  },
  time: { type: "string", label: "Column with the time", placeholder: AUTOMATIC },
  start: { ...MOMENT, label: "When the log began", description: "Only for a log without dates" },
  timezone: ZONE,
  sheet: { type: "array", items: { type: "string" }, label: "Sheets of a workbook", itemLabel: "Sheet" },
  tag: { ...COLUMNS, label: "Columns that say which sensor a row is from" },
  value: { ...COLUMNS, label: "Columns with those sensors' readings" },
  repeats: {
    label: "Several values for one time",
    enum: ["first", "last", "mean"],
    words: { first: "Use the first", last: "Use the last", mean: "Use their mean" },
    placeholder: AUTOMATIC,
  },
  names: { ...COLUMNS, label: "Headings in place of the log's own", itemLabel: "Heading" },
  no_reading: { type: "array", items: { type: "number" }, label: "Codes for no reading", itemLabel: "Code" },
  half_of_day: {
    label: "Times without AM or PM begin",
    enum: ["am", "pm"],
    words: { am: "Before noon", pm: "After noon" },
    placeholder: AUTOMATIC,
  },
  language: { type: "string", label: "Language of the dates", description: "Such as cs", placeholder: AUTOMATIC },
};

/** `take` is given the files that the user drops or chooses. */
export function logFields(editor, take) {
  const { draft } = editor;
  function remove(name) {
    draft.logNames = draft.logNames.filter((each) => each !== name);
    editor.announce(["readings", "file"]);
    editor.redraw();
  }
  const listed = (name) =>
    h(
      "li.row",
      fileName(draft, name),
      removeButton(`Remove ${name}`, () => remove(name)),
    );
  const more = draft.logNames.some((name) => draft.files[name]);
  const zone = dropZone(
    take,
    h(
      "p",
      more
        ? `Drop ${draft.inherited ? "a new log" : "a further log of this test"} here.`
        : [h("b", "Drop the log here"), ", as the logger or the spreadsheet saved it."],
    ),
    fileButton(more ? "Add a log" : "Choose a log", take, { multiple: true }),
    !more && h("p.help", "CSV and other text, Excel, OpenDocument, Parquet, TDMS or LabVIEW"),
  );
  const options = fold(editor, "How to read the log", READINGS, fields(editor, { properties: LOG_OPTIONS }, READINGS));
  zone.classList.toggle("slim", more);
  return [
    placeOf(["readings", "files"], h("ul.bare", draft.logNames.map(listed))),
    placeOf(["readings", "file"], h("div", zone)),
    placeOf(READINGS, h("div.reading-options", options)),
  ];
}

export function rigFields(editor, rigs) {
  const { draft, declaration } = editor;
  if (!rigs.length)
    return placeOf(
      READINGS,
      h("div", notice("unknown", "No rig has sent readings yet. Connect its source, or use a log.")),
    );
  draft.live &&= declaration.live;
  const words = Object.fromEntries(
    rigs.map(({ name, last }) => [name, last ? `${name} (last read ${localTime(last)})` : name]),
  );
  const span = draft.live
    ? {
        start: {
          ...MOMENT,
          label: "Count readings from",
          placeholder: "Now",
          description: "An earlier date and time, if the rig is already running",
        },
      }
    : { start: { ...MOMENT, label: "From" }, end: { ...MOMENT, label: "To" } };
  const properties = { rig: { enum: Object.keys(words), words }, ...span, timezone: ZONE };
  function chooseLive(live) {
    draft.live = live;
    draft.changed();
    editor.redraw();
  }
  const ways = [
    [true, "Follow it live"],
    [false, "Use what it has recorded"],
  ];
  return placeOf(
    READINGS,
    h(
      "div.stack",
      declaration.live
        ? segments("Kind of test", ways, draft.live, chooseLive)
        : h("p.quiet", "This standard is evaluated afterwards, from what the rig has recorded."),
      fields(editor, { properties, required: ["rig"] }, READINGS),
    ),
  );
}
