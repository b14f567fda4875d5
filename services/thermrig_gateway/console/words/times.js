// Times and durations. A test's `clock` has a zone, the log's own offsets, or neither.

export const LOCAL_CLOCK = { zone: Intl.DateTimeFormat().resolvedOptions().timeZone };

const WRITTEN = /^(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?)(Z|[+-]\d\d:\d\d)?$/;
const zoneFormats = new Map();

/** How many seconds the clock is ahead of the count. */
export function offsetAt(clock, seconds) {
  if (clock?.zone) return zoneOffset(clock.zone, seconds);
  const changes = clock?.changes ?? [];
  return (changes.findLast((change) => change.at <= seconds) ?? changes[0])?.offset ?? 0;
}

/** What the clock showed, as `2026-03-02 09:00:00`. */
export function wallText(clock, seconds) {
  return new Date(Math.round((seconds + offsetAt(clock, seconds)) * 1000)).toISOString().slice(0, 19).replace("T", " ");
}

/** As a plan writes it: with the offset only where the clock showed that time twice. */
export function planMoment(clock, seconds) {
  const [text, offset] = [wallText(clock, seconds), offsetAt(clock, seconds)];
  if (instants(clock, seconds + offset).length < 2) return text;
  return `${text}${offset < 0 ? "-" : "+"}${new Date(Math.abs(offset) * 1000).toISOString().slice(11, 16)}`;
}

/** The count that a written date and time names, or NaN. */
export function secondsOf(clock, written) {
  const [, day, time, zone] = WRITTEN.exec(String(written).trim()) ?? [];
  const seconds = Date.parse(`${day}T${time}${zone ?? "Z"}`) / 1000;
  return zone || Number.isNaN(seconds) ? seconds : (instants(clock, seconds)[0] ?? NaN);
}

/** A time of the test, as its own clock showed it. */
export function asWritten(iso) {
  return iso.slice(0, 19).replace("T", " ");
}

export function spanText(start, end) {
  const [from, to] = [asWritten(start), asWritten(end)];
  return `${from} to ${from.slice(0, 10) === to.slice(0, 10) ? to.slice(11) : to}`;
}

/** A moment of the system, given as ISO text or UTC seconds, by this computer's clock or another. */
export function localTime(moment, clock = LOCAL_CLOCK) {
  return wallText(clock, typeof moment === "number" ? moment : Date.parse(moment) / 1000).slice(0, 16);
}

/** In its two largest units. */
export function duration(seconds) {
  const whole = Math.round(seconds);
  const parts = [
    [Math.floor(whole / 86400), "d"],
    [Math.floor(whole / 3600) % 24, "h"],
    [Math.floor(whole / 60) % 60, "min"],
    [whole % 60, "s"],
  ];
  const first = parts.findIndex(([count]) => count > 0);
  const shown = first < 0 ? [parts[3]] : parts.slice(first, first + 2).filter(([count]) => count > 0);
  return shown.flat().join(" ");
}

function instants(clock, wall) {
  const candidates = new Set([-86400, 86400].map((shift) => wall - offsetAt(clock, wall + shift)));
  return [...candidates].filter((each) => each + offsetAt(clock, each) === wall);
}

function zoneOffset(timeZone, seconds) {
  if (!zoneFormats.has(timeZone)) {
    zoneFormats.set(timeZone, new Intl.DateTimeFormat("en-GB", { timeZone, timeZoneName: "longOffset" }));
  }
  const [, sign, hours, minutes] =
    /GMT([+-])(\d\d):(\d\d)/.exec(zoneFormats.get(timeZone).format(seconds * 1000)) ?? [];
  return sign ? Number(`${sign}1`) * (hours * 3600 + minutes * 60) : 0;
}
