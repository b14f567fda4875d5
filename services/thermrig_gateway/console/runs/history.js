// What happened to a run, and who did it.

import { escaped, getAll } from "../api.js";
import { card, table } from "../ui/blocks.js";
import { h } from "../ui/dom.js";
import { inWords } from "../words/names.js";
import { LOCAL_CLOCK, wallText } from "../words/times.js";

const EVENTS = {
  acquired: "Readings read",
  validated: "Readings checked",
  reported: "Draft report written",
  failed: "Ended with an error",
  "review-requested": "Sent for review",
  "review-returned": "Returned to the engineer",
  "review-withdrawn": "Withdrawn from review",
  mended: "Mended by another run",
  issued: "Report issued",
  amended: "Amendment issued",
  superseded: "Report superseded",
  "render-requested": "New draft requested",
};

export async function historyTab(run) {
  const steps = await getAll(escaped`/runs/${run.run_id}/history`);
  const row = ({ at, by, event, note }) => [
    h("span.unbroken", wallText(LOCAL_CLOCK, Date.parse(at) / 1000)),
    EVENTS[event] ?? inWords(event),
    by,
    note,
  ];
  return card(
    "History",
    table("History", ["When", "What", "By", "Note"], steps.map(row)),
    h("p.help", `Run ${run.run_id}`),
  );
}
