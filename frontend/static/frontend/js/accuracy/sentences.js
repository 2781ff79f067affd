/** The accuracy figures in plain words. */

import { gettext } from "../i18n.js";
import { methodLabel } from "../methods.js";
import { formatAmount, formatError, formatNumber, formatShare } from "../numbers.js";
import { formatPeriod } from "../times.js";

/** Pairs of a figure and its meaning, for the default method's `result`. */
export function headlines(report, result, idw) {
  const amount = (value) => formatAmount(value, report.unit, formatError);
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
  return gettext("%(readings)s readings from %(sites)s monitors, %(period)s (UTC). Nothing about a hidden monitor was used to tune its estimates.", {
    readings: formatNumber(Math.max(...results.map(({ n }) => n))),
    sites: formatNumber(sites),
    period: formatPeriod({ start: start.slice(0, 10), end: end.slice(0, 10) }),
  });
}

/** Why there are no figures. */
export function reasonText({ reason }) {
  if (reason === "pending") return gettext("Checking the estimates against the newest readings. This can take a few minutes.");
  if (reason === "no_data") return gettext("There are no readings to check yet.");
  return gettext("The monitors are too few, too close together or too far apart to estimate one from the others.");
}
