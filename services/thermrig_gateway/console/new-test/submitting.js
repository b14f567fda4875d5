// Where a draft goes: into a run, a live test or a file.

import { escaped, post } from "../api.js";
import { goTo, goToRun } from "../navigation.js";
import { saveAs } from "../ui/controls.js";
import { faultsOf, faultsOfRefusal, quickFaults } from "./checking.js";
import { Draft } from "./draft.js";
import { acceptsUnusedLogs } from "./other-log.js";

/** Returns the faults that stand in the way. A draft is tried out first, so that a slip leaves no failed run behind. */
export async function submit(editor) {
  await editor.finishEntries();
  const [body, { key, isLive }] = [editor.draft.body(), editor.draft];
  let faults = await quickFaults(editor);
  const trial = !faults.length && !isLive && post("/plans/preview", body, { query: { points: 10 } });
  if (trial) faults = await faultsOf(trial);
  if (faults.length) return faults;
  if (trial && !(await acceptsUnusedLogs(editor, (await trial).result.periods))) return [];
  try {
    const started = await post(isLive ? "/live" : "/runs", body, { key });
    if (Draft.saved().key === key) Draft.forget();
    if (isLive) goTo(escaped`#/live/${started.id}`);
    else goToRun(started);
    return [];
  } catch (error) {
    return faultsOfRefusal(error);
  }
}

export async function downloadPlan(editor) {
  await editor.finishEntries();
  const { name, toml } = await post("/plans/convert", editor.draft.body());
  saveAs(name, new Blob([toml], { type: "application/toml" }));
}
