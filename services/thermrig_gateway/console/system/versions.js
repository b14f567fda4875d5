// Each standard's plugin versions: comparing, activating and rolling back.

import { escaped, getAll, post } from "../api.js";
import { may } from "../session/user.js";
import { loadShortNames } from "../standards.js";
import { badge } from "../ui/badges.js";
import { card, emptyState, table, tableCard, unseen } from "../ui/blocks.js";
import { actionButton, toast } from "../ui/buttons.js";
import { ask } from "../ui/dialog.js";
import { h } from "../ui/dom.js";
import { refreshing } from "../ui/refreshing.js";
import { inWords } from "../words/names.js";
import { localTime } from "../words/times.js";
import { showReplays } from "./replays.js";

const TONES = { active: "good", standby: "busy", retiring: "warn", retired: "off" };
const PROOF = "It must first pass its own reference cases. Runs that are under way finish on their own version.";

export async function versionsTab(signal) {
  const load = () => Promise.all([getAll("/plugins"), getAll("/plugins/history"), loadShortNames()]);
  function draw([offered, changes, shortNames], refresh) {
    const versions = offered.map((each) => ({ ...each, reference: shortNames[each.standard] ?? each.reference }));
    if (!versions.length)
      return emptyState("No plugin has started yet", h("p", "Each appears here as soon as it has."));
    const rows = versions.map((each) => versionRow(each, previousOf(each.standard, changes), refresh));
    const reference = (standard) => versions.find((each) => each.standard === standard)?.reference;
    const changeRow = (each) => [
      localTime(each.at),
      reference(each.standard),
      `${inWords(each.change)}: ${each.version}`,
      each.by,
    ];
    return [
      card(
        "Versions",
        h("p.quiet", "New runs take the active version of their standard."),
        table("Versions", ["Standard", "Version", "State", "Workers", unseen("Actions")], rows),
      ),
      tableCard("Changes", ["When", "Standard", "Change", "By"], changes.toReversed().map(changeRow)),
    ];
  }
  return (await refreshing({ load, draw, seconds: 2, signal })).element;
}

function previousOf(standard, changes) {
  const succession = [];
  for (const { change, version } of changes.filter((each) => each.standard === standard)) {
    if (change === "activated") succession.push(version);
    if (change === "rolled_back") succession.pop();
  }
  return succession.at(-2);
}

function versionRow(plugin, previous, refresh) {
  const { standard, reference, version, state, workers } = plugin;
  const route = escaped`/plugins/${standard}/versions/${version}`;
  const change = (label, target, text, to) =>
    actionButton("button", label, async () => {
      const now = await ask({
        title: `${label} ${reference} ${target}?`,
        content: h("p", text),
        confirm: label,
        act: () => post(to),
      });
      if (now) toast(`Version ${now.version} of ${reference} is ${now.state}.`);
      await refresh();
    });
  const isStandby = state === "standby";
  const actions = [
    isStandby && workers > 0 && may("engineer") && actionButton("button", "Compare", () => showReplays(plugin)),
    isStandby &&
      workers > 0 &&
      may("admin") &&
      change("Activate", `version ${version}`, `New runs will take this version. ${PROOF}`, `${route}/activate`),
    isStandby &&
      may("admin") &&
      change(
        "Retire",
        `version ${version}`,
        "It takes no more runs, and its workers stop once they have finished.",
        `${route}/retire`,
      ),
    state === "active" &&
      previous &&
      may("admin") &&
      change(
        "Roll back",
        `to version ${previous}`,
        `New runs will take that version again. ${PROOF}`,
        escaped`/plugins/${standard}/rollback`,
      ),
  ];
  const running = workers || (state === "active" ? badge({ word: "None", tone: "bad" }) : "None");
  return [
    h("b", reference),
    version,
    badge({ word: inWords(state), tone: TONES[state] }),
    running,
    h("div.actions", actions),
  ];
}
