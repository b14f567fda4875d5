// The readings over time, with the periods on them.

import { chart } from "../chart/chart.js";
import { traceOf } from "../chart/marks.js";
import { periodHandles } from "../chart/period-handles.js";
import { labelled, select } from "../ui/controls.js";
import { fill, h } from "../ui/dom.js";

const LEAST_MARGIN = 600;

/** Returns its `element`, and `show(preview, periods)`. */
export function periodChart({ quantities, moved, drawn }) {
  let [preview, periods, bounds, range] = [null, [], null, null];
  const plot = chart({ height: 300, overlay: (axes) => periodHandles(axes, { periods, bounds, moved, drawn }) });
  const choice = select([], { onchange: draw });
  const zoom = select([], { onchange: zoomIn });
  const element = h(
    "div.stack",
    { hidden: true },
    h("div.row", labelled("Show", choice), labelled("Zoom to", zoom)),
    plot.element,
    h(
      "p.help",
      "Drag a period or its ends, or drag across the chart to add one. By keyboard, Tab to a period and use the arrow keys.",
    ),
  );

  // The view then stays put, so that it does not slide away under a period that is being moved.
  function zoomIn() {
    const period = periods.find((each) => String(each.index) === zoom.value);
    const margin = period && Math.max(period.end - period.start, LEAST_MARGIN);
    range = period && [period.start - margin, period.end + margin];
    draw();
  }

  function draw() {
    const series = preview.series.find((each) => each.quantity === choice.value);
    const spec = {
      title: `${series.label} over time, with the periods`,
      x: { scale: "time", range },
      y: { label: series.label, unit: series.unit },
      traces: [{ label: series.label, ...traceOf(series) }],
    };
    plot.show(spec, preview.clock);
  }

  return {
    element,
    show(newPreview, newPeriods) {
      if (newPreview !== preview) {
        const { series } = newPreview;
        const chosen = series.find((each) => each.quantity === choice.value) ?? mostTelling(series, quantities);
        offer(
          choice,
          series.map((each) => [each.quantity, each.label]),
          chosen.quantity,
        );
        const ends = series.filter((each) => each.times.length).flatMap(({ times }) => [times[0], times.at(-1)]);
        bounds = [Math.ceil(Math.min(...ends)), Math.floor(Math.max(...ends))];
      }
      [preview, periods, element.hidden] = [newPreview, newPeriods, false];
      offer(zoom, [["", "All the readings"], ...periods.map((each) => [String(each.index), each.label])], zoom.value);
      if (!zoom.value) range = null;
      draw();
    },
  };
}

function offer(choice, options, value) {
  fill(choice, [...select(options).options]);
  choice.value = options.some(([each]) => each === value) ? value : "";
}

/** The quantity whose range stands out most from its noise shows best what the rig was doing. */
function mostTelling(series, quantities) {
  function contrast({ quantity, values }) {
    if (quantities.find((each) => each.name === quantity).totaliser || values.length < 3) return 0;
    const steps = values.slice(1).map((value, at) => Math.abs(value - values[at]));
    return (Math.max(...values) - Math.min(...values)) / (steps.reduce((a, b) => a + b) / steps.length) || 0;
  }
  return series.reduce((best, each) => (contrast(each) > contrast(best) ? each : best));
}
