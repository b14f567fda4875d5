// How a live test stands, large enough to read from across the room.

import { badge } from "../ui/badges.js";
import { h } from "../ui/dom.js";
import { icon } from "../ui/icons.js";
import { counted } from "../words/figures.js";
import { keysInWords } from "../words/names.js";
import { duration } from "../words/times.js";

const READINGS_SILENCE = 10;

/** Why what is shown may no longer be true, if there is such a reason. */
export function staleness(state, trouble) {
  if (trouble === "connection") return "The connection to thermrig is lost. Trying again.";
  if (trouble === "service") return "The service that judges live tests does not answer.";
  if (state?.phase !== "running" || state.silent_for <= READINGS_SILENCE) return null;
  return `No readings have arrived for ${duration(state.silent_for)}.`;
}

/** The few words that sum it up. */
export function headline(state, whyStale) {
  const { checks, doubts, steady_for: steadyFor, problem } = state?.progress ?? {};
  if (state?.phase === "ended")
    return { tone: "rated", sign: "tick", word: "Ended", detail: "Its run has the verdict and the report" };
  if (whyStale) return { tone: "warn", sign: "warning", word: "Stale", detail: whyStale };
  if (!state || problem)
    return {
      tone: "off",
      sign: "clock",
      word: "Waiting",
      detail: problem ? keysInWords(problem) : "For the first readings",
    };
  const unmet = checks.filter((check) => check.status === "fail").length;
  if (unmet)
    return {
      tone: "bad",
      sign: "cross",
      word: "Not steady",
      detail: `${counted(unmet, "condition is", "conditions are")} not met`,
    };
  if (doubts.length)
    return { tone: "warn", sign: "warning", word: "In doubt", detail: `${counted(doubts.length, "doubt is", "doubts are")} open` };
  if (!steadyFor)
    return { tone: "off", sign: "clock", word: "Settling", detail: "Not yet steady for long enough to judge" };
  return {
    tone: "good",
    sign: "tick",
    word: "Steady",
    detail: `For ${duration(steadyFor > 60 ? Math.floor(steadyFor / 60) * 60 : steadyFor)}`,
  };
}

export function banner(state, { tone, sign, word, detail }) {
  return h(
    "div.banner",
    h(`div.state.${tone}`, h("strong", icon(sign), word), h("p", detail)),
    state?.phase === "running" && timeNeeded(state.progress),
  );
}

function timeNeeded({ still_needed: needed, steady_for: steadyFor, to_do: toDo, track }) {
  if (needed === null) return null;
  const done = track.done.reduce((sum, span) => sum + span.end - span.start, toDo.includes(track.aim) ? steadyFor : 0);
  const stretch = (name, words) => h("li", badge(words), ` ${name}`);
  const stretches = [
    track.done.map((span) => stretch(span.name, { word: "Done", tone: "good" })),
    toDo.map((name) =>
      stretch(name, name === track.aim ? { word: "Now", tone: "busy" } : { word: "To do", tone: "off" }),
    ),
  ].flat();
  return h(
    "div.needed-time.card",
    h("p.quiet", "Still needed, at least"),
    h("strong", duration(needed > 60 ? Math.ceil(needed / 60) * 60 : needed)),
    h("progress", { value: done, max: done + needed || 1, "aria-label": "Steady time so far" }),
    stretches.length > 1 && h("ul.bare", stretches),
  );
}
