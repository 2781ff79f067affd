/** The tables of errors: by method, and by band of concentration or distance. */

import { element } from "../dom.js";
import { formatNumber, formatUnit, gettext } from "../i18n.js";
import { methodLabel, methodSummary } from "../map/wording.js";
import { formatError, formatShare } from "./sentences.js";

/** @typedef {{title: string, cell: (row: object) => any, class?: string}} Column */

export function methodTable({ results, unit }, defaultMethod) {
  const typical = results.find(({ n }) => n).mae;
  const name = ({ method: { method } }) => [
    methodLabel(method),
    method === defaultMethod && element("span", { class: "badge" }, gettext("Default")),
    element("span", { class: "summary" }, methodSummary(method)),
  ];
  return table(results, [
    { title: gettext("Method"), cell: name },
    missColumn(results, unit),
    { title: "RMSE", cell: ({ rmse }) => formatError(rmse, typical), class: "number" },
    { title: gettext("Bias"), cell: ({ bias }) => formatError(bias, typical), class: "number minor" },
    { title: "R²", cell: ({ r2 }) => formatError(r2, 0.5), class: "number minor" },
    coverageColumn(),
  ]);
}

/** @param {string} bandUnit That of the bands' ends, where `unit` is that of the errors. */
export function bandTable(bands, title, bandUnit, unit) {
  return table(bands, [
    { title: withUnit(title, bandUnit), cell: bandText },
    missColumn(bands, unit),
    ...(bands.some((band) => band.interval_coverage !== null) ? [coverageColumn()] : []),
    { title: gettext("Readings"), cell: ({ n }) => formatNumber(n), class: "number minor" },
  ]);
}

export function withUnit(title, unit) {
  return unit ? `${title} (${formatUnit(unit)})` : title;
}

function bandText(band) {
  const [low, high] = [band.low, band.high].map((end) => formatNumber(end, 6));
  if (band.low === null) return gettext("Under %(high)s", { high });
  if (band.high === null) return gettext("%(low)s or more", { low });
  return gettext("%(low)s to %(high)s", { low, high });
}

/** @returns {Column} */
function missColumn(rows, unit) {
  const misses = rows.map(({ mae }) => mae).filter(Number.isFinite);
  const [least, most] = [Math.min(...misses), Math.max(...misses)];
  const text = (mae) => formatError(mae, Math.max(least, most / 10));
  const cell = ({ mae }) =>
    element(
      "span",
      { class: "miss", style: { "--digits": `${text(most).length + 0.5}ch` } },
      element("span", {}, text(mae)),
      element("span", { class: "bar", style: { "--share": `${(100 * mae) / most || 0}%` } }),
    );
  return { title: withUnit(gettext("Average miss"), unit), cell };
}

/** @returns {Column} */
function coverageColumn() {
  return { title: gettext("Inside the interval"), cell: (row) => formatShare(row.interval_coverage), class: "number" };
}

/** @param {Column[]} columns The first names each row. */
function table(rows, columns) {
  const head = columns.map((column) => element("th", { scope: "col", class: column.class }, column.title));
  const cells = (row) => columns.map((column, i) => element(i ? "td" : "th", { scope: !i && "row", class: column.class }, column.cell(row)));
  return element(
    "table",
    { class: "table" },
    element("thead", {}, element("tr", {}, head)),
    element("tbody", {}, rows.map((row) => element("tr", {}, cells(row)))),
  );
}
