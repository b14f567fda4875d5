// The pieces that every page is laid out from.

import { duration, localTime, secondsOf, spanText } from "../words/times.js";
import { h } from "./dom.js";

export function pageHead(title, subtitle, ...actions) {
  document.title = `${title} – thermrig`;
  return h(
    "header.page-head",
    h("div", h("h1", { tabindex: -1 }, title), subtitle && h("p.quiet", subtitle)),
    h("div.actions", actions),
  );
}

export function card(title, ...content) {
  return h("section.card", title && h("h2", title), content);
}

export function emptyState(title, ...content) {
  return h("div.empty", h("h2", title), content);
}

export function waiting(text) {
  return h("p.waiting", { role: "status" }, h("span.spinner"), text);
}

/** A column is a heading, or `{ heading, numeric }`. A row is a list of cells. Without rows there is no table. */
export function table(label, columns, rows) {
  if (!rows.length) return null;
  const cell = (tag, index) => (columns[index].numeric ? `${tag}.number` : tag);
  const headings = columns.map((each, index) => h(cell("th", index), { scope: "col" }, each.heading ?? each));
  const body = rows.map((row) =>
    h(
      "tr",
      row.map((content, index) => h(cell("td", index), content)),
    ),
  );
  return h(
    "div.table",
    { role: "region", "aria-label": label, tabindex: 0 },
    h("table", h("thead", h("tr", headings)), h("tbody", body)),
  );
}

/** A card that holds only a table. Without rows there is no card. */
export function tableCard(title, columns, rows) {
  return rows.length > 0 && card(title, table(title, columns, rows));
}

/** Their times are ISO text, which has an offset if the test's clock has a zone. */
export function periodTable(label, periods) {
  const row = ({ name, start, end }) => [
    name,
    spanText(start, end),
    duration(secondsOf(null, end) - secondsOf(null, start)),
  ];
  return table(label, ["Name", "Time", "Length"], periods.map(row));
}

export function numeric(heading) {
  return { heading, numeric: true };
}

export function unseen(text) {
  return h("span.unseen", text);
}

/** Pairs of a label and its text. Those without text are left out. */
export function facts(pairs) {
  return h(
    "dl.facts",
    pairs.filter(([, text]) => text).map(([label, text]) => h("div", h("dt", label), h("dd", text))),
  );
}

export function folded(summary, content, open = false) {
  return h("details.fold", { open }, h("summary", summary), h("div", content));
}

/** Links between the parts of a page. Each is `{ label, href, current }`. */
export function tabs(label, links) {
  const link = (each) => h("a", { href: each.href, "aria-current": each.current && "page" }, each.label);
  return h("nav.tabs", { "aria-label": label }, links.map(link));
}

/** A table's cell for something that somebody did. */
export function whenAndWho(moment, name) {
  return [h("span.unbroken", localTime(moment)), h("small", name)];
}
