/** The accuracy figures in plain words. */

import { formatNumber, formatUnit, gettext, locale } from "../i18n.js";
import { methodLabel } from "../map/wording.js";

/** An error, to two or three digits. Those of one table take their decimals from a typical one. */
export function formatError(value, typical = value) {
  const digits = Math.min(6, Math.max(0, 2 - Math.ceil(Math.log10(Math.abs(typical) || 1)) + (Math.abs(typical) >= 1 ? 1 : 0)));
  return value?.toLocaleString(locale, { minimumFractionDigits: digits, maximumFractionDigits: digits, signDisplay: "negative" }) ?? "–";
}

export function formatShare(share) {
  return share?.toLocaleString(locale, { style: "percent" }) ?? "–";
}

/** Pairs of a figure and its meaning, for the default method's `result`. */
export function headlines(report, result, idw) {
  const amount = (value) => `${formatError(value)}\u00a0${formatUnit(report.unit)}`.trim();
  const method = methodLabel(result.method.method);
  const lines = [
    [amount(result.mae), gettext("is the average miss of %(method)s, on readings that averaged %(mean)s.", { method, mean: amount(report.mean) })],
  ];
  if (idw?.mae && idw !== result) lines.push(comparison(1 - result.mae / idw.mae));
  if (result.interval_coverage !== null) {
    const words = gettext("of readings fell inside their interval. The aim is %(aim)s.", { aim: formatShare(report.level) });
    lines.push([formatShare(result.interval_coverage), words]);
  }
  return lines;
}

function comparison(saving) {
  const share = formatShare(Math.abs(saving));
  const figure = saving >= 0 ? gettext("%(share)s smaller", { share }) : gettext("%(share)s larger", { share });
  return [figure, gettext("than the average miss of IDW, the method of AirNow’s own map.")];
}

export function periodText({ results, sites, start, end }) {
  const format = new Intl.DateTimeFormat(locale, { dateStyle: "medium", timeZone: "UTC" });
  return gettext("%(readings)s readings from %(sites)s monitors, %(period)s (UTC). Nothing about a hidden monitor was used to tune its estimates.", {
    readings: formatNumber(Math.max(...results.map(({ n }) => n))),
    sites: formatNumber(sites),
    period: format.formatRange(new Date(start), new Date(end)),
  });
}

/** Why there are no figures. */
export function reasonText({ reason }) {
  if (reason === "pending") return gettext("Checking the estimates against the newest readings. This can take a few minutes.");
  if (reason === "no_data") return gettext("There are no readings to check yet.");
  return gettext("The monitors are too few, too close together or too far apart to estimate one from the others.");
}
