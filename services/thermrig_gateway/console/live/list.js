// The live tests that are running, and the rigs that could have one.

import { get, getAll, path } from "../api.js";
import { Draft } from "../new-test/draft.js";
import { may } from "../session/user.js";
import { referenceOf, references } from "../standards.js";
import { badge } from "../ui/badges.js";
import { actionButton, card, emptyState, numeric, pageHead, table, unseen } from "../ui/blocks.js";
import { h } from "../ui/dom.js";
import { refreshing } from "../ui/refreshing.js";
import { LOCAL_CLOCK, localTime } from "../words/times.js";

const RECENT = 5;

export async function livePage({ signal }) {
  const known = await references();
  async function load() {
    const [running, ended, rigs] = await Promise.all([
      getAll("/live", { ended: false }),
      get("/live", { ended: true, limit: RECENT }),
      getAll("/rigs"),
    ]);
    // Only what is shown, so that a new reading does not redraw the page under the user's hand.
    const listed = (test) => ({ ...test, state: null });
    const rig = ({ name, tags, last }) => ({ name, tags: tags.length, last: last && localTime(last) });
    return { running: running.map(listed), ended: ended.items.map(listed), rigs: rigs.map(rig) };
  }
  const draw = ({ running, ended, rigs }) => [
    running.length ? testsCard("Running", running, known) : nothingRuns(rigs),
    rigs.length > 0 &&
      card("Rigs", table("Rigs", ["Rig", numeric("Tags"), "Last reading", unseen("Actions")], rigs.map(rigRow))),
    ended.length > 0 && testsCard("Lately ended", ended, known),
  ];
  const { element } = await refreshing({ load, draw, signal });
  return [pageHead("Live", "Tests that are judged while the rig runs"), element];
}

function nothingRuns(rigs) {
  const advice = rigs.length
    ? "A live test shows which condition is unmet, and how much longer the rig must run."
    : "No rig has sent readings yet. Once a source is connected, its rig appears here.";
  return emptyState("No test is running", h("p", advice));
}

function testsCard(title, tests, known) {
  const row = (test) => [
    h(
      "a.title",
      { href: test.ended ? path`#/runs/${test.id}` : path`#/live/${test.id}`, "data-focus": test.id },
      test.title || "Untitled test",
    ),
    test.rig,
    referenceOf(known, test.standard),
    [h("span.whole", localTime(test.started_at)), h("small", test.started_by)],
    badge(test.ended ? { word: "Ended", tone: "off" } : { word: "Running", tone: "busy" }),
  ];
  return card(title, table(title, ["Test", "Rig", "Standard", "Started", "State"], tests.map(row)));
}

function rigRow({ name, tags, last }) {
  async function start() {
    const plan = { readings: { rig: name, timezone: LOCAL_CLOCK.zone } };
    if (await Object.assign(new Draft(), { plan, source: "rig", live: true }).replaceSaved()) location.hash = "#/new";
  }
  const button = may("engineer") && actionButton("button", "Start a live test", start);
  if (button) button.dataset.focus = `start ${name}`;
  return [h("a.title", { href: path`#/rigs/${name}`, "data-focus": `rig ${name}` }, name), tags, last, button];
}
