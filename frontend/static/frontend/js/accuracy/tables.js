/** The tables of errors: by method, and by band of concentration or distance. */

import { element } from "../dom.js";
import { gettext } from "../i18n.js";
import { methodLabel, methodSummary } from "../methods.js";
import { formatError, formatNumber, formatShare, withUnit } from "../numbers.js";
import { bar, table } from "../parts.js";

export function methodTable({ results, unit }, defaultMethod) {
  const typical = results.find(({ n }) => n).mae;
  const name = ({ method: { method } }) => [
    methodLabel(method),
    method === defaultMethod && element("span", { class: "badge" }, gettext("Default")),
    element("span", { class: "summary" }, methodSummary(method)),
  ];
  const columns = [
    { title: gettext("Method"), cell: name, heads: true },
    missColumn(results, unit),
    { title: "RMSE", cell: ({ rmse }) => formatError(rmse, typical), class: "number" },
    { title: gettext("Bias"), cell: ({ bias }) => formatError(bias, typical), class: "number minor" },
    { title: "R²", cell: ({ r2 }) => formatError(r2, 0.5), class: "number minor" },
    coverageColumn(),
  ];
  return table(gettext("Errors of each method"), columns, results);
}

/** @param {string} bandUnit That of the bands' ends, where `unit` is that of the errors. */
export function bandTable(bands, title, bandUnit, unit) {
  const columns = [
    { title: withUnit(title, bandUnit), cell: bandText, heads: true },
    missColumn(bands, unit),
    ...(bands.some((band) => band.interval_coverage !== null) ? [coverageColumn()] : []),
    { title: gettext("Readings"), cell: ({ n }) => formatNumber(n), class: "number minor" },
  ];
  return table(title, columns, bands);
}

function bandText(band) {
  const [low, high] = [band.low, band.high].map((end) => formatNumber(end, 6));
  if (band.low === null) return gettext("Under %(high)s", { high });
  if (band.high === null) return gettext("%(low)s or more", { low });
  return gettext("%(low)s to %(high)s", { low, high });
}

function missColumn(rows, unit) {
  const misses = rows.map(({ mae }) => mae).filter(Number.isFinite);
  const [least, most] = [Math.min(...misses), Math.max(...misses)];
  const text = (mae) => formatError(mae, Math.max(least, most / 10));
  const cell = ({ mae }) =>
    element(
      "span",
      { class: "miss", style: { "--digits": `${text(most).length + 0.5}ch` } },
      element("span", {}, text(mae)),
      bar(mae / most),
    );
  return { title: withUnit(gettext("Average miss"), unit), cell };
}

function coverageColumn() {
  return { title: gettext("Inside the interval"), cell: (row) => formatShare(row.interval_coverage), class: "number" };
}
