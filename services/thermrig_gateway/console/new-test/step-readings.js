// Where the readings are: in logs, or on a rig.

import { getAll } from "../api.js";
import { fields, fold, placeOf } from "../form/fields.js";
import { notice } from "../ui/badges.js";
import { card, removeButton, toast, waiting } from "../ui/blocks.js";
import { dropZone, fileButton, segments } from "../ui/controls.js";
import { fill, h, refill } from "../ui/dom.js";
import { icon } from "../ui/icons.js";
import { settled } from "../ui/refreshing.js";
import { LOCAL_CLOCK, localTime } from "../words/times.js";
import { recognisedCard } from "./recognised.js";
import { openPlan } from "./step-standard.js";
import { addLogs, isPlan } from "./uploads.js";

const READINGS = ["readings"];
const AUTOMATIC = "As the log shows";
const MOMENT = { type: "string", format: "date-time" };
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
};

export async function readingsStep(editor) {
  const { draft } = editor;
  const [rigs, found] = [await getAll("/rigs"), h("div.stack")];
  if (typeof draft.get(["readings", "sheet"]) === "string") draft.plan.readings.sheet = [draft.plan.readings.sheet];

  function drawFound() {
    refill(
      found,
      editor.recognised.map((each) => recognisedCard(editor, each)),
    );
    if (editor.recognised.some((each) => needsOptions(draft, each))) openOptions();
  }
  function openOptions() {
    editor.folds.set(JSON.stringify(READINGS), true);
    found.parentElement?.querySelector(".reading-options details")?.setAttribute("open", "");
  }
  async function look() {
    if (editor.signal.aborted) return;
    fill(found, card(null, waiting("Reading")));
    await editor.recognise();
    drawFound();
  }
  async function take(files) {
    if (files.some(isPlan)) return openPlan(files);
    fill(found, card(null, waiting(`Uploading ${files.map((file) => file.name).join(", ")}`)));
    await addLogs(draft, files).catch((error) => toast(error.message, "bad"));
    editor.redraw();
    await look();
  }
  async function chooseSource(source) {
    draft.chooseSource(source);
    if (source === "rig" && !draft.plan.readings) beginOnRig(editor, rigs);
    editor.redraw();
    await look();
  }

  const lookSoon = settled(0.5, look);
  const changesWhatIsSeen = ([table, key]) => table === "readings" && (draft.source === "log" || key === "rig");
  editor.addEventListener("change", (event) => changesWhatIsSeen(event.detail) && lookSoon());
  drawFound();
  const sources = [
    ["log", "A log file"],
    ["rig", "A rig"],
  ];
  return () => [
    card(
      "Where are the readings?",
      segments("Source of the readings", sources, draft.source, chooseSource),
      draft.source === "log" ? logs(editor, take) : rig(editor, rigs),
    ),
    found,
  ];
}

function needsOptions(draft, { error, summary }) {
  const undated = typeof summary?.first_time === "number" && !summary.started;
  return draft.source === "log" && (error?.status === 422 || undated);
}

function logs(editor, take) {
  const { draft } = editor;
  function remove(name) {
    draft.logNames = draft.logNames.filter((each) => each !== name);
    editor.set(["readings", "file"], draft.get(["readings", "file"]));
    editor.redraw();
  }
  const listed = (name) =>
    h(
      "li.row",
      h(
        "span.file",
        icon("file"),
        name,
        !draft.files[name] && h("span.quiet", "(named in the plan, but not uploaded yet)"),
      ),
      removeButton(`Remove ${name}`, () => remove(name)),
    );
  const more = draft.logNames.some((name) => draft.files[name]);
  const zone = dropZone(
    take,
    h(
      "p",
      more
        ? "Drop a further log of this test here."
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

function beginOnRig(editor, rigs) {
  editor.draft.live = editor.declaration.live;
  editor.draft.set(READINGS, { ...(rigs.length === 1 && { rig: rigs[0].name }), timezone: LOCAL_CLOCK.zone });
}

function rig(editor, rigs) {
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
