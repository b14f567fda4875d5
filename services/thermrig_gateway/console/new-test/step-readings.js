// Where the readings are: in logs, or on a rig.

import { getAll } from "../api.js";
import { pathKey } from "../form/paths.js";
import { card, waiting } from "../ui/blocks.js";
import { toastError } from "../ui/buttons.js";
import { segments } from "../ui/controls.js";
import { fill, h, refill } from "../ui/dom.js";
import { debounced } from "../ui/refreshing.js";
import { LOCAL_CLOCK } from "../words/times.js";
import { byHandCard } from "./by-hand.js";
import { addLogs, isPlan, openPlan } from "./files.js";
import { makeRoomFor } from "./other-log.js";
import { READINGS, logFields, rigFields } from "./readings-fields.js";
import { recognisedCard } from "./recognised-card.js";
import { lacksStart } from "./recognition.js";
import { takeRecognisedRig } from "./saved-rig.js";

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
    editor.folds.set(pathKey(READINGS), true);
    found.parentElement?.querySelector(".reading-options details")?.setAttribute("open", "");
  }
  async function look() {
    if (editor.signal.aborted) return;
    fill(found, card(null, waiting("Reading")));
    await editor.recognise().catch(toastError);
    drawFound();
  }
  async function take(files) {
    if (files.some(isPlan)) return openPlan(files);
    const names = files.map((file) => file.name).join(", ");
    if (!(await makeRoomFor(editor, names))) return;
    fill(found, card(null, waiting(`Uploading ${names}`)));
    await addLogs(draft, files).catch(toastError);
    if (draft.lacksSetUp && draft.logNames.length && (await takeRecognisedRig(draft).catch(toastError))) return;
    editor.redraw();
    await look();
  }
  async function chooseSource(source) {
    draft.chooseSource(source);
    if (source === "rig" && !draft.plan.readings) beginOnRig(editor, rigs);
    editor.redraw();
    await look();
  }

  const lookSoon = debounced(0.5, look);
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
      draft.source === "log" ? logFields(editor, take) : rigFields(editor, rigs),
    ),
    draft.source === "log" && byHandCard(editor),
    found,
  ];
}

function needsOptions(draft, { error, summary }) {
  return draft.source === "log" && (error?.status === 422 || lacksStart(draft, summary));
}

function beginOnRig(editor, rigs) {
  editor.draft.live = editor.declaration.live;
  editor.draft.set(READINGS, { ...(rigs.length === 1 && { rig: rigs[0].name }), timezone: LOCAL_CLOCK.zone });
}
