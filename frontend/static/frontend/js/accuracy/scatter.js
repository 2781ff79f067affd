/** Estimated against measured, as counts on a square grid. */

import { svg } from "../dom.js";
import { gettext } from "../i18n.js";
import { methodLabel } from "../methods.js";
import { formatError, formatNumber, roundUp, withUnit } from "../numbers.js";

const [LEFT, TOP, SIDE] = [50, 8, 340];
const [RIGHT, BOTTOM] = [LEFT + SIDE, TOP + SIDE];

/** @param {object} result One of /api/accuracy's. */
export function scatter({ scatter: { low, high, size, cells }, method, r2 }, unit) {
  const along = (value) => (SIDE * (value - low)) / (high - low);
  const most = Math.max(...cells.map(([, , count]) => count));
  const side = SIDE / size;
  const square = ([observed, estimated, count]) =>
    svg("rect", {
      class: "cell",
      x: LEFT + observed * side,
      y: BOTTOM - (estimated + 1) * side,
      width: side,
      height: side,
      // Counts span thousands, and the rare large misses must stay visible.
      "fill-opacity": 0.08 + 0.92 * (count / most) ** 0.4,
    });
  const label = gettext("Estimates of %(method)s against readings. R² is %(r2)s.", { method: methodLabel(method.method), r2: formatError(r2, 0.5) });
  return svg(
    "svg",
    { class: "scatter", viewBox: `0 0 ${RIGHT + 12} ${BOTTOM + 42}`, role: "img", "aria-label": label },
    ticks(low, high).map((value) => gridLines(formatNumber(value, 6), LEFT + along(value), BOTTOM - along(value))),
    cells.map(square),
    svg("line", { class: "perfect", x1: LEFT, y1: BOTTOM, x2: RIGHT, y2: TOP }),
    svg("text", { x: LEFT + SIDE / 2, y: BOTTOM + 37, "text-anchor": "middle" }, withUnit(gettext("Measured"), unit)),
    svg("text", { transform: `translate(12 ${TOP + SIDE / 2}) rotate(-90)`, "text-anchor": "middle" }, withUnit(gettext("Estimated"), unit)),
  );
}

function gridLines(text, x, y) {
  return [
    svg("path", { class: "grid", d: `M${x} ${TOP}V${BOTTOM}M${LEFT} ${y}H${RIGHT}` }),
    svg("text", { x, y: BOTTOM + 17, "text-anchor": "middle" }, text),
    svg("text", { x: LEFT - 6, y: y + 4, "text-anchor": "end" }, text),
  ];
}

/** Three to six round numbers from `low` to `high`. */
function ticks(low, high) {
  const step = roundUp((high - low) / 6);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step + 1e-9) - first + 1 }, (_, i) => (first + i) * step);
}
