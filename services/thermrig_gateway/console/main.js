// Which page an address shows. A page is given `{ parts, query, signal }` and returns its content.

import { equipmentPage } from "./equipment/page.js";
import { labsPage } from "./labs/page.js";
import { livePage } from "./live/list.js";
import { rigPage } from "./live/rig.js";
import { liveTestPage } from "./live/test.js";
import { newTestPage } from "./new-test/page.js";
import { queuePage } from "./review/queue.js";
import { comparePage } from "./runs/compare.js";
import { runsPage } from "./runs/list.js";
import { runPage } from "./runs/run.js";
import { accountPage } from "./session/account.js";
import { loadUser, may, me } from "./session/user.js";
import { lossWarning } from "./system/losses.js";
import { systemPage } from "./system/page.js";
import { notice } from "./ui/badges.js";
import { pageHead, waiting } from "./ui/blocks.js";
import { fill, h } from "./ui/dom.js";
import { verifyPage } from "./verify/page.js";

const SECTIONS = [
  { name: "new", label: "New test", needs: "engineer", page: newTestPage },
  { name: "live", label: "Live", page: livePage, itemPage: liveTestPage },
  { name: "runs", label: "Runs", page: runsPage, itemPage: runPage },
  { name: "review", label: "Review", page: queuePage },
  { name: "equipment", label: "Equipment", page: equipmentPage },
  { name: "verify", label: "Verify", page: verifyPage },
  { name: "labs", label: "All labs", hidden: () => !me.sees_other_labs, page: labsPage },
  { name: "system", label: "System", page: systemPage },
  { name: "rigs", within: "live", page: rigPage },
  { name: "compare", within: "runs", page: comparePage },
  { name: "account", page: accountPage },
];
const PATIENCE_MS = 250;
const RETRY_MS = 3000;

const main = document.querySelector("main");
let showing = new AbortController();

async function show() {
  showing.abort();
  const { signal } = (showing = new AbortController());
  const slow = setTimeout(() => signal.aborted || fill(main, waiting("Loading")), PATIENCE_MS);
  const [content, warning] = await Promise.all([
    pageAt(location.hash, signal).catch((error) => failure(error, signal)),
    lossWarning(),
  ]);
  clearTimeout(slow);
  if (signal.aborted) return;
  fill(main, warning, content);
  scrollTo(0, 0);
  if (!main.contains(document.activeElement)) {
    const first = main.querySelector('[aria-invalid="true"]') ?? main.querySelector(".tabs [aria-current]");
    (first ?? main.querySelector("h1"))?.focus({ preventScroll: true });
  }
}

async function pageAt(hash, signal) {
  if (!me.name) await loadUser();
  const [route, search] = hash.replace(/^#\/?/, "").split("?");
  const [name, ...parts] = route.split("/").map(decodeURIComponent);
  const section = SECTIONS.find((each) => each.name === (name || "runs"));
  drawMasthead(section);
  if (!section) throw new Error("There is no such page.");
  if (!may(section.needs ?? "viewer"))
    throw new Error(`This page needs the role ${section.needs}. Yours is ${me.role}.`);
  const page = (parts[0] && section.itemPage) || section.page;
  return page({ parts, query: Object.fromEntries(new URLSearchParams(search)), signal });
}

function drawMasthead(section) {
  const link = ({ name, label }) =>
    h("a", { href: `#/${name}`, "aria-current": name === (section?.within ?? section?.name) && "page" }, label);
  const offered = SECTIONS.filter((each) => each.label && !each.hidden?.() && may(each.needs ?? "viewer"));
  fill(document.querySelector("#sections"), offered.map(link));
  fill(document.querySelector("#account"), link({ name: "account", label: me.name }));
}

function failure(error, signal) {
  const passing = [0, 502, 503, 504].includes(error.status);
  if (passing) setTimeout(() => signal.aborted || show(), RETRY_MS);
  return [
    pageHead("This page cannot be shown"),
    notice("bad", error.message, passing && " It loads by itself once it can."),
  ];
}

document.querySelector("#skip").addEventListener("click", () => main.focus());
// A file that is dropped beside its place must not replace the page.
for (const type of ["dragover", "drop"]) {
  addEventListener(type, (event) => event.dataTransfer.types.includes("Files") && event.preventDefault());
}
addEventListener("hashchange", show);
show();
