/** A trace's `x` and `y` from the API's readings. One that holds until the next is drawn as steps, up to `end`. */
export function points({ times, values, on_change: holds }, end = times.at(-1)) {
  if (!holds) return { x: times, y: values };
  return { x: times.flatMap((time, at) => [time, times[at + 1] ?? end]), y: values.flatMap((value) => [value, value]) };
}
