// Parts of a page that keep themselves up to date.

import { notice } from "./badges.js";
import { fill, h, refill } from "./dom.js";

/**
 * Shows `draw(await load(), refresh)`, and loads again every so many `seconds` until the page's `signal` ends.
 * It is drawn again only when the data has changed, and says so when it may be out of date.
 */
export async function refreshing({ load, draw, seconds = 4, signal }) {
  const [warning, content] = [h("div"), h("div.stack")];
  let [shown, latest] = [null, 0];

  async function refresh() {
    const mine = ++latest;
    const data = await load();
    if (mine !== latest) return;
    fill(warning);
    if (JSON.stringify(data) === shown) return;
    shown = JSON.stringify(data);
    refill(content, draw(data, refresh));
  }

  function warn(error) {
    if (!warning.firstChild) fill(warning, notice("warn", `This may be out of date. ${error.message}`));
  }

  await refresh();
  repeat(seconds, signal, () => document.hidden || refresh().catch(warn));
  return { element: h("div.stack", warning, content), refresh: () => refresh().catch(warn) };
}

/** Waits so many `seconds` before each turn, so that slow turns never pile up. */
export async function repeat(seconds, signal, turn) {
  for (;;) {
    await new Promise((resolve) => setTimeout(resolve, seconds * 1000));
    if (signal.aborted) return;
    await turn();
  }
}

/** Calls `work` once no further call has come for so many `seconds`. */
export function debounced(seconds, work) {
  let timer;
  return () => {
    clearTimeout(timer);
    timer = setTimeout(work, seconds * 1000);
  };
}
