// The test that is being set up. It is saved in this browser at every change.

import { newKey } from "../api.js";
import { setAt, startsWith, valueAt } from "../form/paths.js";
import { goTo } from "../navigation.js";
import { me } from "../session/user.js";
import { toast } from "../ui/buttons.js";
import { ask } from "../ui/dialog.js";
import { h } from "../ui/dom.js";
import { LOCAL_CLOCK } from "../words/times.js";
import { asChannel, asSensors } from "./sensors.js";

const KEPT_ACROSS_STANDARDS = ["title", "report", "readings"];

export function storageKey() {
  return JSON.stringify(["thermrig draft", me.lab, me.name]);
}

export class Draft {
  /** As a plan's document, except that every channel is a list of sensors. */
  plan = {};
  /** The SHA-256 of each upload, by the name that the plan uses. */
  files = {};
  /** The file that the plan came from, whose comments a download keeps. */
  name = "plan.toml";
  toml = null;
  /** It came with a log, so its periods and exclusions are those of that log. */
  inherited = false;
  /** The saved rig that it has its set-up from. */
  rig = null;
  /** The table of readings by hand. */
  sheet = null;
  source = "log";
  live = false;
  /** By quantity, the suggestion that its channel holds; or null, once the user has chosen. */
  suggested = {};
  /** What was typed for another standard or source, in case the user goes back to it. */
  shelf = { standards: {}, readings: {} };
  faults = [];
  key = newKey();

  static saved() {
    try {
      return Object.assign(new Draft(), JSON.parse(localStorage.getItem(storageKey())));
    } catch {
      return new Draft();
    }
  }

  static forget() {
    localStorage.removeItem(storageKey());
  }

  /** From the API's draft of a file, an example or an earlier run. */
  static from({ plan, toml, name, files }) {
    const channels = Object.entries(plan.channels ?? {}).map(([name, entry]) => [name, asSensors(entry, name)]);
    const draft = Object.assign(new Draft(), { plan, toml, name, files });
    if (channels.length) plan.channels = Object.fromEntries(channels);
    draft.source = plan.readings?.rig ? "rig" : "log";
    draft.inherited = draft.logNames.some((each) => files[each]);
    draft.live = draft.source === "rig" && !plan.periods?.length && !plan.readings.end;
    return draft;
  }

  static liveOn(rig) {
    const plan = { readings: { rig, timezone: LOCAL_CLOCK.zone } };
    return Object.assign(new Draft(), { plan, source: "rig", live: true });
  }

  get isBlank() {
    return !this.sheet && Object.keys(this.plan).every((key) => key === "standard");
  }

  /** Nothing is entered that a saved rig would replace. */
  get lacksSetUp() {
    const keys = ["standard", ...KEPT_ACROSS_STANDARDS];
    return !this.toml && !this.rig && Object.keys(this.plan).every((key) => keys.includes(key));
  }

  get isLive() {
    return this.source === "rig" && this.live;
  }

  get logNames() {
    const { file, files } = this.plan.readings ?? {};
    return [file, files].flat().filter((name) => typeof name === "string");
  }

  set logNames(names) {
    this.set(["readings", "file"], names.length === 1 ? names[0] : undefined);
    this.set(["readings", "files"], names.length > 1 ? names : undefined);
  }

  get(path) {
    return valueAt(this.plan, path);
  }

  /** The faults of this key, of those within it and of the tables that hold it may now be mended, so they go. */
  set(path, value) {
    setAt(this.plan, path, value);
    const own = path[0] === "constants" ? [path, ["channels", path[1]]] : [path];
    const touched = (fault) => own.some((each) => startsWith(fault.path, each) || startsWith(each, fault.path));
    this.faults = this.faults.filter((fault) => !touched(fault));
    this.changed();
  }

  chooseStandard(standard) {
    if (this.rig) setAt(this.plan, ["report", "rig"], undefined);
    const kept = Object.entries(this.plan).filter(([key]) => KEPT_ACROSS_STANDARDS.includes(key));
    if (this.plan.standard) this.shelf.standards[this.plan.standard] = { plan: this.plan, suggested: this.suggested };
    const earlier = this.shelf.standards[standard] ?? { plan: {}, suggested: {} };
    const own = Object.entries(earlier.plan).filter(([key]) => !KEPT_ACROSS_STANDARDS.includes(key));
    Object.assign(this, { plan: { standard, ...Object.fromEntries([...kept, ...own]) }, suggested: earlier.suggested });
    Object.assign(this, { toml: null, rig: null, faults: [] });
    this.changed();
  }

  chooseSource(source) {
    this.shelf.readings[this.source] = this.plan.readings;
    this.source = source;
    this.set(["readings"], this.shelf.readings[source]);
  }

  /** What the API takes. A column that is named as its quantity needs no line. */
  body() {
    const plan = structuredClone(this.plan);
    for (const [quantity, sensors] of Object.entries(plan.channels ?? {})) {
      setAt(plan, ["channels", quantity], this.suggested[quantity]?.certain ? undefined : asChannel(sensors));
    }
    for (const path of this.isLive ? [["periods"], ["readings", "end"]] : []) setAt(plan, path, undefined);
    return { plan, toml: this.toml, name: this.name, files: this.files };
  }

  changed() {
    this.key = newKey();
    this.save();
  }

  save() {
    try {
      localStorage.setItem(storageKey(), JSON.stringify(this));
    } catch {
      toast("This browser cannot keep your entries. Download the plan before you leave the page.", "bad");
    }
  }
}

/** Whether the saved draft is blank, or the user agrees to give it up. */
export async function mayDiscard() {
  const present = Draft.saved();
  const name = present.plan.title ? `“${present.plan.title}”` : "a test";
  const content = h("p", `You have begun to set up ${name}, and have not submitted it. Its entries will be lost.`);
  return present.isBlank || ask({ title: "Discard the test in hand?", content, confirm: "Discard it" });
}

/** Goes on to set up this draft in place of the saved one, if the user agrees to give that up. */
export async function setUp(draft) {
  if (!(await mayDiscard())) return;
  draft.save();
  goTo(draft.plan.standard ? "#/new/readings" : "#/new");
}
