/** The page's words for what the API names. A name with no entry here is shown as it is. */

import { formatNumber, formatUnit, gettext } from "../i18n.js";
import { DAY, formatDuration, HOUR } from "./clock.js";

/** A label and advice for each category of the AQI. */
export const CATEGORIES = {
  good: [gettext("Good"), gettext("The air is clean. It is a good time to be outside.")],
  moderate: [
    gettext("Moderate"),
    gettext("Fine for most people. If you are unusually sensitive, keep hard exercise outdoors short."),
  ],
  unhealthy_for_sensitive_groups: [
    gettext("Unhealthy for sensitive groups"),
    gettext("Children, older adults and people with heart or lung disease should take it easy outdoors."),
  ],
  unhealthy: [
    gettext("Unhealthy"),
    gettext("Everyone should cut back on activity outdoors. Sensitive groups should move it indoors."),
  ],
  very_unhealthy: [
    gettext("Very unhealthy"),
    gettext("Avoid long or hard activity outdoors. Sensitive groups should stay indoors."),
  ],
  hazardous: [
    gettext("Hazardous"),
    gettext("Everyone should stay indoors, with windows closed and the air filtered if possible."),
  ],
};

const METHODS = {
  auto: [gettext("Auto"), gettext("Tuned on recent data. Gives an interval.")],
  idw: ["IDW", gettext("Inverse distance weighting: nearer monitors count for more.")],
  sf: ["SF", gettext("Shape functions: a flat slope across each triangle of monitors.")],
  rbf: ["RBF", gettext("Radial basis functions: a smooth sheet through the readings.")],
  kriging: ["Kriging", gettext("Weights from how readings vary with distance. Gives an interval.")],
};

const PARAMETERS = {
  approach: gettext("Approach"),
  distance: gettext("Distance"),
  neighbors: gettext("Neighbors"),
  power: gettext("Power"),
  time_scale: gettext("Time scale (km a day)"),
  max_distance: gettext("Max. distance (km)"),
  max_lag: gettext("Max. lag"),
  extrapolate: gettext("Extrapolate"),
  reach: gettext("Reach (km)"),
  max_edge: gettext("Max. edge (km)"),
  outside: gettext("Outside the triangles"),
  kernel: gettext("Kernel"),
  radius: gettext("Radius (km)"),
};

const BASES = {
  nowcast: "NowCast",
  "1h": gettext("1-hour average"),
  "8h": gettext("8-hour average"),
  "24h": gettext("24-hour average"),
};

export const methodLabel = (name) => METHODS[name]?.[0] ?? name;
export const methodSummary = (name) => METHODS[name]?.[1] ?? "";
export const parameterLabel = (name) => PARAMETERS[name] ?? name;
export const basisLabel = (basis) => BASES[basis] ?? basis;

/** @param {{key: string, label: string}} pollutant */
export function pollutantLabel({ key, label }) {
  return key === "o3" ? gettext("Ozone") : label;
}

/** What one step's value stands for. */
export function averagingLabel(step) {
  if (step === HOUR) return BASES["1h"];
  if (step === DAY) return gettext("daily value");
  return gettext("%(duration)s window", { duration: formatDuration(step) });
}

/** Why an answer of /api/interp has no value. */
export function reasonText(reason) {
  if (reason === "too_far_from_sites") return gettext("No monitor is near enough for an estimate.");
  if (reason === "outside_triangulation") return gettext("This place is outside the triangles of monitors.");
  return gettext("There is no data for this time.");
}

/** As many digits as a measurement of air deserves. */
export function formatValue(value, unit) {
  const size = Math.abs(value);
  const digits = size >= 100 ? 0 : size >= 1 || (size && unit?.match(/^(ug\/m3|ppb)$/)) ? 1 : 3;
  return formatNumber(value, digits);
}

export function formatAmount(value, unit) {
  return `${formatValue(value, unit)}\u00a0${formatUnit(unit)}`.trim();
}

export function formatDistance(kilometres) {
  return `${formatNumber(kilometres, kilometres < 10 ? 1 : 0)}\u00a0km`;
}
