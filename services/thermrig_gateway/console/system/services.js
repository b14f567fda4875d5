// Which services answer, and how each live source stands.

import { getAll } from "../api.js";
import { loadShortNames, shortNameIn } from "../standards.js";
import { badge } from "../ui/badges.js";
import { card, table, tableCard } from "../ui/blocks.js";
import { h } from "../ui/dom.js";
import { refreshing } from "../ui/refreshing.js";
import { counted } from "../words/figures.js";
import { capitalised, inWords } from "../words/names.js";
import { duration, localTime } from "../words/times.js";

const ESSENTIAL = {
  acquisition: "Reads logs",
  validation: "Checks the readings",
  live: "Judges live tests",
  reporting: "Writes reports",
  gateway: "Serves this console",
};
const PURPOSES = { ...ESSENTIAL, sources: "Collects live readings", monitor: "Measures the system" };
const CALCULATION = /^calculation-(.*)/;
const KINDS = { opcua: "OPC UA", mqtt: "MQTT", sparkplug: "Sparkplug B", file: "Growing file" };

export async function servicesTab(signal) {
  const load = () => Promise.all([getAll("/services"), getAll("/sources"), getAll("/plugins"), loadShortNames()]);
  const draw = ([services, sources, versions, shortNames]) => [
    servicesCard(services, versions, shortNames),
    sourcesCard(sources),
  ];
  return (await refreshing({ load, draw, signal })).element;
}

function servicesCard(services, versions, shortNames) {
  const workers = versions.filter((each) => each.state === "active").map((each) => `calculation-${each.standard}`);
  const names = new Set([...Object.keys(ESSENTIAL), ...workers, ...services.map((each) => each.name)]);
  function row(name) {
    const [own, standard] = [services.filter((each) => each.name === name), CALCULATION.exec(name)?.[1]];
    const distinct = (key) => [...new Set(own.map((each) => each[key]))].join(", ");
    return [
      standard
        ? [h("b", shortNameIn(shortNames, standard)), h("small", "Calculates")]
        : [h("b", inWords(name)), h("small", PURPOSES[name])],
      [
        badge(own.length ? { word: "Running", tone: "good" } : { word: "Not running", tone: "bad" }),
        own.length > 1 && h("small", counted(own.length, "process", "processes")),
      ],
      distinct("version"),
      distinct("host"),
    ];
  }
  return tableCard("Services", ["Service", "State", "Version", "Computer"], [...names].map(row));
}

function sourcesCard(sources) {
  const row = (source) => [
    [h("b", source.name), h("small", KINDS[source.kind] ?? inWords(source.kind))],
    source.rig,
    [
      badge(source.up ? { word: "Connected", tone: "good" } : { word: "Down", tone: "bad" }),
      h("small", `since ${localTime(source.since)}`),
    ],
    source.last_reading ? localTime(source.last_reading) : "None yet",
    troubles(source).map((text) => h("div", text)),
  ];
  const listing = table("Sources", ["Source", "Rig", "State", "Last reading", "Remarks"], sources.map(row));
  return card(
    "Sources",
    listing ??
      h(
        "p.quiet",
        "No source is connected. A source brings a rig's readings from OPC UA, Modbus, MQTT or a growing file.",
      ),
  );
}

function troubles({ why, clock_offset: offset, tag_faults: faults, spool_readings: spooled, spool_full: isFull, remarks }) {
  return [
    capitalised(why),
    ...remarks.map(capitalised),
    offset && `Its clock is ${duration(Math.abs(offset))} ${offset > 0 ? "ahead" : "behind"}`,
    ...Object.entries(faults).map(([tag, cause]) => `${tag}: ${cause}`),
    spooled && `${counted(spooled, "reading waits", "readings wait")} to be sent`,
    isFull && "Its store for unsent readings is full",
  ].filter(Boolean);
}
