// What the steps share: the draft, its standard and its readings, and a `form` that writes into the draft.

import { pathKey } from "../form/paths.js";
import { getStandard } from "../standards.js";
import { inWords } from "../words/names.js";
import { LOCAL_CLOCK, wallText } from "../words/times.js";
import { holds, isNeededKey, whatApplies } from "./applying.js";
import { fileField } from "./file-field.js";
import { storeHandLog } from "./hand-log.js";
import { columnsOf, recognise, takeSuggestions } from "./recognition.js";
import { tableField } from "./table-field.js";

const folds = new Map();

/** The page gives it `steps`, `stepOf`, `redraw`, `setFaults` and `focusFault`. It sends `change`, with the key's path. */
export class Editor extends EventTarget {
  standard = null;
  recognised = [];
  folds = folds;

  constructor(draft, signal) {
    super();
    Object.assign(this, { draft, signal });
  }

  async loadStandard() {
    const { standard, plugin_version: version } = this.draft.plan;
    this.standard = null;
    if (!standard) return;
    try {
      this.standard = await getStandard(standard, version);
    } catch (error) {
      if (![400, 404].includes(error.status)) throw error;
      this.draft.faults = [{ path: [version ? "plugin_version" : "standard"], detail: error.message }];
    }
  }

  async recognise() {
    const asked = (this.asked = storeHandLog(this.draft).then(() => recognise(this.draft)));
    const recognised = await asked;
    if (asked !== this.asked || this.signal.aborted) return;
    this.recognised = recognised;
    // A weak suggestion is only offered. So is every guess beside a saved rig, which has made its own choices.
    const isTaken = ({ certain, weak }) => certain || !(weak || this.draft.rig);
    takeSuggestions(
      this.draft,
      recognised.map((each) => ({ ...each, suggestions: each.suggestions?.filter(isTaken) })),
    );
  }

  /** Readings that were typed a moment ago are not in the draft's files yet. */
  async finishEntries() {
    if (this.draft.sheet) await this.recognise();
  }

  get declaration() {
    return this.standard.declaration;
  }

  get columns() {
    return columnsOf(this.recognised);
  }

  /** The words for each name that a message may use. */
  get labels() {
    const quantities = this.standard?.declaration.quantities ?? [];
    const keys = keysIn(this.standard?.plan_schema).map((key) => [key, inWords(key)]);
    const tables = { "[channels]": "Quantities", "[constants]": "Quantities" };
    return { ...Object.fromEntries([...keys, ...quantities.map((each) => [each.name, each.label])]), ...tables };
  }

  schemaOf(key) {
    return this.standard.plan_schema.properties[key];
  }

  get(path) {
    return this.draft.get(path);
  }

  set(path, value) {
    if (path[0] === "channels") this.draft.suggested[path[1]] = null;
    const applied = this.standard && whatApplies(this);
    this.draft.set(path, value);
    this.announce(path);
    if (applied && applied !== whatApplies(this)) this.redraw();
  }

  applies({ when }) {
    return holds(when, this.draft) !== false;
  }

  needs(schema) {
    return isNeededKey(schema, this.draft);
  }

  /** A rig has no log to say which day a time of day is on, so it is today. */
  completed(path, text) {
    const { source, isLive, plan } = this.draft;
    if (source !== "rig" || !(isLive || path[0] === "readings") || !/^\d\d?:\d\d(:\d\d)?$/.test(text)) return null;
    const zone = plan.readings?.timezone;
    const clock = zone === "UTC" || Intl.supportedValuesOf("timeZone").includes(zone) ? { zone } : LOCAL_CLOCK;
    return `${wallText(clock, Date.now() / 1000).slice(0, 10)} ${text.replace(/^\d:/, "0$&")}`;
  }

  announce(path) {
    this.dispatchEvent(new CustomEvent("change", { detail: path }));
  }

  replaceList(path, items) {
    this.set(path, items.length ? items : undefined);
  }

  special(path) {
    const key = path.filter((step) => typeof step === "string").join(".");
    if (key === "report.attachments.file") return fileField(this.draft);
    const table = this.declaration.table_files.find((each) => each.key === key);
    return table ? tableField(this, table) : null;
  }

  /** Redraws the step, with the focus on the field of this key. */
  redrawAt(path) {
    this.redraw(pathKey(path));
  }
}

function keysIn(node) {
  if (typeof node !== "object" || !node) return [];
  return [...Object.keys(node.properties ?? {}), ...Object.values(node).flatMap(keysIn)];
}
