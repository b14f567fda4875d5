// One live test, from its start to its run.

import { escaped, get, post } from "../api.js";
import { asSensors, columnCalled } from "../new-test/sensors.js";
import { may } from "../session/user.js";
import { getStandard, shortName } from "../standards.js";
import { pageHead, waiting } from "../ui/blocks.js";
import { actionButton } from "../ui/buttons.js";
import { ask } from "../ui/dialog.js";
import { fill, h } from "../ui/dom.js";
import { titleOf } from "../words/names.js";
import { LOCAL_CLOCK, localTime } from "../words/times.js";
import { banner, headline, staleness } from "./banner.js";
import { follow } from "./following.js";
import { judgement } from "./judgement.js";
import { trends } from "./trends.js";

export async function liveTestPage({ parts: [id], signal }) {
  const [test, { plan }] = await Promise.all([get(escaped`/live/${id}`), get(escaped`/live/${id}/draft`)]);
  const [{ declaration }, { tags }] = await Promise.all([
    getStandard(test.standard, test.plugin_version),
    get(escaped`/rigs/${test.rig}`),
  ]);
  const [top, body, spoken] = [h("div"), h("div.stack"), h("p.unseen", { role: "status" })];
  let hasEnded = false;

  const groups = declaration.quantities
    .map((quantity) => groupOf(quantity, plan, tags))
    .filter((group) => group.tags.length);
  const charts = trends({ rig: test.rig, groups, clock: LOCAL_CLOCK, signal, isLive: () => !hasEnded });
  const ending = h("div.actions", may("engineer") && actionButton("button", "End the test", () => end(id, ending)));
  const wall = document.fullscreenEnabled && actionButton("button", "Full screen", toggleFullScreen);
  const about = `${shortName(declaration)} on ${test.rig} · started ${localTime(test.started_at)} by ${test.started_by}`;
  const page = h("div.stack.live", pageHead(titleOf(test), about, wall, ending), spoken, top, body, charts.element);

  function show(state, trouble) {
    const stale = staleness(state, trouble);
    const summary = headline(state, stale);
    page.classList.toggle("stale", Boolean(stale));
    if (spoken.textContent !== summary.word) fill(spoken, summary.word);
    fill(top, banner(state, summary));
    fill(body, state && judgement(state));
    charts.showLatest(state?.readings ?? []);
    hasEnded = state?.phase === "ended";
    if (hasEnded) fill(ending, h("a.button.primary", { href: escaped`#/runs/${id}` }, "Open the run"));
  }

  show(null, null);
  follow(id, signal, show);
  signal.addEventListener("abort", () => document.fullscreenElement && document.exitFullscreen());
  return page;
}

function groupOf({ name, label }, plan, tags) {
  const columns = asSensors(plan.channels?.[name] ?? name, name).map((sensor) => columnCalled(sensor.column, tags));
  return { name, label, tags: columns.filter(Boolean).map((tag) => tag.name) };
}

function toggleFullScreen() {
  return document.fullscreenElement ? document.exitFullscreen() : document.documentElement.requestFullscreen();
}

async function end(id, place) {
  const asked = await ask({
    title: "End the test now?",
    content: h(
      "p",
      "It becomes a run with the readings so far. If it has not been steady for long enough, that run is invalid.",
    ),
    confirm: "End the test",
    cancel: "Keep it running",
    act: () => post(escaped`/live/${id}/end`),
  });
  if (asked && !place.querySelector("a")) fill(place, waiting("Ending"));
}
