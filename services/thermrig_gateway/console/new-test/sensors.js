// A plan may write a channel in several ways. The form has one: a list of sensors, each with a single `column`.

/** A sensor that names no column reads the one that is named as its `quantity`. */
export function asSensors(entry, quantity) {
  const sources = [entry].flat().map((each) => (typeof each === "object" ? each : { column: String(each) }));
  const columnsOf = (source) => [source.column ?? quantity].flat();
  return sources.flatMap((source) => columnsOf(source).map((column) => ({ ...structuredClone(source), column })));
}

/** In the shortest way that a plan has for them. */
export function asChannel(sensors) {
  const chosen = sensors.filter((sensor) => sensor.column);
  const written = chosen.map((sensor) => (Object.keys(sensor).length === 1 ? sensor.column : sensor));
  return written.length > 1 ? written : written[0];
}

/** As a plan finds it: by its name, in any case, or by another name that it answers to. */
export function columnCalled(name, columns) {
  const folded = (text) =>
    String(text)
      .toLowerCase()
      .replace(/[\s_]+/g, " ")
      .trim();
  const spellings = (each) => [
    each.name,
    ...(each.aliases ?? []),
    `${each.name} [${each.unit}]`,
    `${each.name} (${each.unit})`,
  ];
  return (
    columns.find((each) => each.name === name) ??
    columns.find((each) => spellings(each).some((spelling) => folded(spelling) === folded(name)))
  );
}
