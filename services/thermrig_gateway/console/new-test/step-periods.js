// The test periods: found by the standard's rule, dragged on the chart, or typed.

import { post } from "../api.js";
import { listItems, placeOf } from "../form/fields.js";
import { pathKey } from "../form/paths.js";
import { VERDICTS, badge, notice } from "../ui/badges.js";
import { card, periodTable, waiting } from "../ui/blocks.js";
import { button } from "../ui/buttons.js";
import { fill, h, refill } from "../ui/dom.js";
import { debounced } from "../ui/refreshing.js";
import { keysInWords } from "../words/names.js";
import { planMoment, secondsOf } from "../words/times.js";
import { faultText, inFormTerms, isLeftBlank } from "./checking.js";
import { periodChart } from "./period-chart.js";
import { periodList } from "./period-list.js";

const PERIODS = ["periods"];
const OWN_KEYS = ["periods", "exclusions"];

export function periodsStep(editor) {
  if (editor.draft.isLive) {
    const text =
      "A live test finds its own periods. While it runs, it shows which condition is unmet and how much longer it needs.";
    return () => [card("Test periods", h("p", text)), editor.get(["exclusions"]) && exclusions(editor)];
  }
  const [finding, outcome] = [
    h("div.stack", waiting("Looking for steady periods")),
    h("div.outlook", { role: "status" }),
  ];
  let [charted, latest] = [null, 0];
  // The last preview in which no period or exclusion was half typed. Its findings stay in sight until the next.
  let judged = null;

  const own = () => editor.get(PERIODS) ?? [];
  const found = () => charted?.found.map((each) => structuredClone(each.entry)) ?? [];
  const shown = () => (own().length ? own() : found());
  const written = ({ start, end }) => ({
    start: planMoment(charted.clock, start),
    end: planMoment(charted.clock, end),
  });
  function replace(periods, focusKey) {
    editor.replaceList(PERIODS, periods);
    editor.redraw(focusKey);
  }
  const chart = periodChart({
    quantities: editor.declaration.quantities,
    moved: ({ index }, span) => replace(shown().with(index, { ...shown()[index], ...written(span) })),
    drawn: (span) => replace([...shown(), { name: freeName(shown()), ...written(span) }]),
  });

  function drawChart() {
    if (!charted) return;
    chart.show(
      charted,
      shown().flatMap((period, index) => onChart(period, index, charted)),
    );
    refill(
      finding,
      foundPeriods(editor, charted, own().length > 0, () => replace(found(), pathKey(["periods", 0, "name"]))),
    );
  }
  async function tryOut() {
    if (editor.signal.aborted) return;
    const [mine, { key }] = [++latest, editor.draft];
    const preview = await post("/plans/preview", editor.draft.body(), { query: { points: 1200 } }).catch(asPreview);
    if (mine !== latest || key !== editor.draft.key || editor.signal.aborted) return;
    if (preview.series?.length) charted = preview;
    else if (!charted) fill(finding);
    drawChart();
    const faults = inFormTerms(preview.errors);
    const isUnfinished = faults.some((fault) => fault.path[0] === "exclusions" || isStillBlank(fault));
    if (!isUnfinished) judged = preview;
    editor.setFaults([
      ...faults.filter((fault) => !isStillBlank(fault)),
      ...(isUnfinished ? earlierFaults(faults) : []),
    ]);
    const caveat =
      isUnfinished && judged && h("p.help", "The findings are from before your last change, which is not complete.");
    fill(outcome, caveat, outlook(editor, judged ?? preview, Boolean(charted))).ariaBusy = null;
  }
  function earlierFaults(faults) {
    const isNamed = (fault) => faults.some((each) => each.detail === fault.detail);
    return inFormTerms(judged?.errors ?? []).filter((fault) => !isNamed(fault));
  }

  const trySoon = debounced(0.6, tryOut);
  editor.addEventListener("change", () => {
    outcome.ariaBusy = "true";
    editor.setFaults([...editor.draft.faults, ...earlierFaults(editor.draft.faults)]);
    drawChart();
    trySoon();
  });
  tryOut();
  const add = () => replace([...shown(), { name: freeName(shown()) }], pathKey(["periods", shown().length, "start"]));
  return () => [
    card("Test periods", chart.element, outcome, finding, placeOf(PERIODS, periodList(editor, add))),
    exclusions(editor),
  ];
}

// A field that the user is about to fill in is no fault yet. Going on from the step still names it.
function isStillBlank(fault) {
  return OWN_KEYS.includes(fault.path[0]) && isLeftBlank(fault);
}

function asPreview(error) {
  return { errors: error.faults.length ? error.faults : [{ path: [], detail: error.message }] };
}

function freeName(periods) {
  let count = periods.length + 1;
  while (periods.some((period) => period.name === `Period ${count}`)) count++;
  return `Period ${count}`;
}

/** A time such as "09:30" or "20 min" is placed by the last preview. */
function onChart(period, index, { clock, periods }) {
  const label = period.name || `period-${index + 1}`;
  const previewed = periods.find((each) => each.name === label);
  const [start, end] = ["start", "end"].map((key) => secondsOf(clock, period[key]) || previewed?.[key]);
  return start < end ? [{ index, label, start, end }] : [];
}

function foundPeriods(editor, { found, rule, none_found: noneFound, result }, hasOwn, accept) {
  if (hasOwn)
    return found.length > 0 && h("p", button("button.plain", "Replace these with the periods that were found", accept));
  if (!found.length)
    return notice("warn", h("p", keysInWords(noneFound ?? "No steady period was found.", editor.labels)));
  return [
    h("h3", found.length === 1 ? "One steady period was found" : `${found.length} steady periods were found`),
    h("p.quiet", rule),
    h(
      "div.row",
      button("button", found.length === 1 ? "Accept this period" : "Accept these periods", accept),
      h(
        "span.help",
        "Accepted periods can be edited.",
        result && " If you simply go on, what was found is used, and the report states the rule.",
      ),
    ),
    periodTable(
      "Periods that were found",
      found.map((each) => each.entry),
    ),
  ];
}

function outlook(editor, { result, errors }, hasChart) {
  const elsewhere = errors.filter((fault) => fault.path.length && !OWN_KEYS.includes(fault.path[0]));
  if (elsewhere.length) {
    const lead = hasChart
      ? "Another step has something to mend."
      : "The chart appears once the marked steps are mended.";
    return notice(
      "warn",
      lead,
      elsewhere.length === 1 && !isLeftBlank(elsewhere[0]) && ` ${faultText(elsewhere[0], editor)}`,
    );
  }
  if (!result) return null;
  // Only validity is shown. Periods must not be chosen for the result that they give.
  const unmet = result.checks.filter((check) => check.kind === "condition" && check.status === "fail");
  if (!unmet.length) return notice("good", "With these periods, no condition of a valid test is unmet.");
  const line = (check) => h("li", keysInWords(check.message), check.period && ` (${check.period})`);
  return notice(
    "warn",
    h("p", "As it stands, the test would be ", badge(VERDICTS.invalid)),
    h("ul", unmet.slice(0, 8).map(line)),
    unmet.length > 8 && h("p", `And ${unmet.length - 8} more.`),
  );
}

function exclusions(editor) {
  const { quantities } = editor.declaration;
  const schema = structuredClone(editor.schemaOf("exclusions"));
  const choice = { enum: quantities.map((each) => each.name), words: editor.labels };
  const { quantities: only, ...rest } = schema.items.properties;
  schema.items.properties = { ...rest, quantities: { ...only, items: choice, itemLabel: "Quantity" } };
  return placeOf(
    ["exclusions"],
    card(
      "Readings to leave out",
      h(
        "p.quiet",
        "Give the time of one reading, such as 08:45, or a start and an end. The report lists each with its reason.",
      ),
      listItems(editor, { ...schema, itemLabel: "Exclusion" }, ["exclusions"], "Exclusion"),
    ),
  );
}
