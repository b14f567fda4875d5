// Numbers rounded as the report rounds them. A test holds the two together.

/** To so many `decimals`; without them, to so many significant `digits` with no trailing zeros. */
export function number(value, decimals = null, digits = 4) {
  const text = halfUp(value, decimals ?? Math.max(decimalsFor(value, digits), 0));
  return decimals === null && text.includes(".") ? text.replace(/\.?0*$/, "") : text;
}

/** The value and its expanded uncertainty: that to two digits, and the value to the same place (GUM 7.2.6). */
export function rounded(figure) {
  const expanded = figure.uncertainty?.expanded;
  if (!(expanded > 0) || isNotKnown(figure)) return [number(figure.value, figure.decimals), null];
  const place = decimalsFor(Number(expanded.toExponential(1)), 2);
  const own = figure.decimals ?? Math.max(decimalsFor(figure.value, 4), 0);
  if (figure.uncertainty.left_out.length && own < place) {
    // One that leaves inputs out may be far too small, so it earns no more decimals. Upwards, so that it is never zero.
    return [number(figure.value, own), number(Math.ceil(Number((expanded * 10 ** own).toPrecision(12))) / 10 ** own, own)];
  }
  return [number(figure.value, place), number(expanded, place)];
}

export function isNotKnown({ uncertainty }) {
  return Boolean(uncertainty) && (!uncertainty.known || (!(uncertainty.expanded > 0) && uncertainty.left_out.length > 0));
}

export function withUnit(text, unit) {
  return unit ? `${text} ${unit}` : text;
}

/** For a table's column: numbers of like size line up on the point, and others each keep their significant digits. */
export function commonDecimals(values) {
  const sizes = values
    .filter(Boolean)
    .map(Math.abs)
    .sort((a, b) => a - b);
  if (!sizes.length || sizes.at(-1) > 30 * sizes[0]) return null;
  return sizes.reduce((most, size) => Math.max(most, number(size).split(".")[1]?.length ?? 0), 0);
}

export function countText(count) {
  return count.toLocaleString("en-GB");
}

export function counted(count, noun, plural = `${noun}s`) {
  return `${countText(count)} ${count === 1 ? noun : plural}`;
}

function decimalsFor(value, digits) {
  return value === 0 ? 0 : Math.min(digits - 1 - Math.floor(Math.log10(Math.abs(value))), 12);
}

// In decimal, and through 12 digits first, so that 0.285 rounds as the half that it was meant to be.
function halfUp(value, places) {
  const [mantissa, exponent] = Math.abs(value).toExponential(11).split("e");
  const shift = Number(exponent) - 11 + places;
  const [digits, scale] = [BigInt(mantissa.replace(".", "")), 10n ** BigInt(Math.abs(shift))];
  const units = shift >= 0 ? digits * scale : (digits + scale / 2n) / scale;
  const sign = value < 0 && units ? "-" : "";
  if (places <= 0) return sign + units * 10n ** BigInt(-places);
  const text = String(units).padStart(places + 1, "0");
  return `${sign}${text.slice(0, -places)}.${text.slice(-places)}`;
}
