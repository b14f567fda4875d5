// Line icons on a 16 × 16 grid. Each stands beside words that say the same.

import { svg } from "./dom.js";

const RING = "M14.5 8a6.5 6.5 0 1 1-13 0a6.5 6.5 0 0 1 13 0";
const PATHS = {
  tick: "M3 8.5l3.3 3.3L13 4.5",
  cross: "M4 4l8 8M12 4l-8 8",
  warning: "M8 2l6.5 11.5h-13zM8 6.5v3M8 11.5v.1",
  question: `${RING}M6.2 6.3a1.9 1.9 0 1 1 2.7 1.8c-.6.3-.9.6-.9 1.2M8 11.4v.1`,
  clock: `${RING}M8 4.5V8l2.3 1.5`,
  gauge: "M2.6 12.5a6.5 6.5 0 1 1 10.8 0M8 9.5l2.8-3.5",
  dash: "M4 8h8",
  plus: "M8 3v10M3 8h10",
  download: "M8 2v8M4.5 7L8 10.5L11.5 7M2.5 13.5h11",
  upload: "M8 10.5v-8M4.5 5.5L8 2l3.5 3.5M2.5 13.5h11",
  file: "M3.5 1.5h6l3 3v10h-9zM9.5 1.5v3h3",
};

export function icon(name) {
  return svg("svg.icon", { viewBox: "0 0 16 16", "aria-hidden": "true" }, svg("path", { d: PATHS[name] }));
}
