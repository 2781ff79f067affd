/** A finished cross-validation: the best setting, the table of all, and the plots. */

import { element, icon } from "../../dom.js";
import { formatNumber, formatUnit, gettext, locale } from "../../i18n.js";
import { settingOf } from "../jobs.js";
import { goTo } from "../navigation.js";
import { button, downloads, notice, remarks, scrolling } from "../parts.js";
import { settingName } from "../wording.js";

const MEASURES = { rmse: "RMSE", mae: "MAE", mare: "MARE", rmspe: "RMSPE", r2: "R²", bias: gettext("Bias") };

export function comparison(job) {
  const { results, best, rank_by: measure, files, notes, simulated } = job.result;
  const loss = (row) => (row[measure] === null ? Infinity : measure === "r2" ? -row[measure] : Math.abs(row[measure]));
  const ranked = results.toSorted((a, b) => (b === results[best]) - (a === results[best]) || loss(a) - loss(b) || 0);
  const plot = files.find(({ name }) => name.endsWith(".png"));
  return [
    simulated && notice("warning", gettext("Simulated data.")),
    results[best].n > 0 && winner(job, results[best]),
    table(job, ranked),
    element("p", { class: "help" }, gettext("RMSE and MAE are typical errors in the data’s own unit, and MARE and RMSPE relative ones: lower is better. An R² of 1 is perfect. Bias is the mean overestimate.")),
    remarks(notes),
    element("a", { href: plot.url, class: "plots" }, element("img", { src: plot.url, alt: gettext("Plots of the errors by method and parameter, and of estimates against measurements") })),
    downloads(files),
  ];
}

/** The row's values for what the job was given. Whatever it left to a default stays so. */
function settingFor(job, row) {
  const names = ["method", ...Object.keys(settingOf(job))].filter((name) => name in row.method);
  return Object.fromEntries(names.map((name) => [name, String(row.method[name] ?? "none")]));
}

function use(job, row) {
  return () => goTo("estimate", { setting: settingFor(job, row) });
}

function winner(job, row) {
  const error = { error: `${formatNumber(row.mae, 2)} ${formatUnit(job.result.unit)}`.trim() };
  const text = element(
    "div",
    {},
    element("strong", {}, gettext("Best: %(setting)s", { setting: settingName(settingFor(job, row)) })),
    element("div", {}, gettext("On average it was off by %(error)s.", error)),
  );
  return element("div", { class: "winner notice" }, text, button([gettext("Use the best setting"), icon("next")], use(job, row), "primary"));
}

function table(job, ranked) {
  const { rank_by: measure } = job.result;
  const largest = Math.max(...ranked.map((row) => Math.abs(row[measure])));
  const titles = [...Object.values(MEASURES), gettext("Covered")];
  const head = [
    element("th", { scope: "col" }, gettext("Setting")),
    titles.map((title) => element("th", { scope: "col", class: "number" }, title)),
    element("th", { scope: "col" }, element("span", { class: "visually-hidden" }, gettext("Use"))),
  ];
  const rows = ranked.map((row, rank) => {
    const name = settingName(settingFor(job, row));
    const bar = element("span", { class: "bar", style: { width: `${(100 * Math.abs(row[measure])) / largest || 0}%` } });
    const figures = [...Object.keys(MEASURES).map((key) => fixed(row[key], key === "rmspe" ? 1 : 3)), `${fixed(100 * row.coverage, 1)}%`];
    const choose = button(gettext("Use"), use(job, row), "small");
    choose.ariaLabel = `${gettext("Use")}: ${name}`;
    const cells = [element("th", { scope: "row" }, name, bar), figures.map((figure) => element("td", { class: "number" }, figure)), element("td", {}, choose)];
    return element("tr", { class: rank === 0 && "highlight" }, cells);
  });
  return scrolling(gettext("Errors of each setting"), head, rows);
}

function fixed(value, digits) {
  return value?.toLocaleString(locale, { minimumFractionDigits: digits, maximumFractionDigits: digits }) ?? "–";
}
