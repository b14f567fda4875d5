// The live tests that are running, and the rigs that could have one.

import { escaped, get, getAll } from "../api.js";
import { Draft, setUp } from "../new-test/draft.js";
import { may } from "../session/user.js";
import { loadShortNames, shortNameIn } from "../standards.js";
import { badge } from "../ui/badges.js";
import { emptyState, numeric, pageHead, tableCard, unseen, whenAndWho } from "../ui/blocks.js";
import { actionButton } from "../ui/buttons.js";
import { h } from "../ui/dom.js";
import { refreshing } from "../ui/refreshing.js";
import { titleOf } from "../words/names.js";
import { localTime } from "../words/times.js";

const RECENT = 5;

export async function livePage({ signal }) {
  const shortNames = await loadShortNames();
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
    running.length ? testsCard("Running", running, shortNames) : nothingRuns(rigs),
    tableCard("Rigs", ["Rig", numeric("Tags"), "Last reading", unseen("Actions")], rigs.map(rigRow)),
    testsCard("Lately ended", ended, shortNames),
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

function testsCard(title, tests, shortNames) {
  const row = (test) => [
    h(
      "a.title",
      { href: test.ended ? escaped`#/runs/${test.id}` : escaped`#/live/${test.id}`, "data-focus": test.id },
      titleOf(test),
    ),
    test.rig,
    shortNameIn(shortNames, test.standard),
    whenAndWho(test.started_at, test.started_by),
    badge(test.ended ? { word: "Ended", tone: "off" } : { word: "Running", tone: "busy" }),
  ];
  return tableCard(title, ["Test", "Rig", "Standard", "Started", "State"], tests.map(row));
}

function rigRow({ name, tags, last }) {
  const start = () => setUp(Draft.liveOn(name));
  return [
    h("a.title", { href: escaped`#/rigs/${name}`, "data-focus": `rig ${name}` }, name),
    tags,
    last,
    may("engineer") && actionButton("button", "Start a live test", start, `start ${name}`),
  ];
}
