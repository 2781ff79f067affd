/** Names and figures as the workbench says them. */

import { formatNumber, gettext, locale } from "../i18n.js";

const METHODS = {
  auto: gettext("Automatic"),
  idw: gettext("Inverse distance"),
  sf: gettext("Shape functions"),
  rbf: gettext("Radial basis functions"),
  kriging: gettext("Kriging"),
};

/** Each parameter's label and help. */
export const PARAMETER_WORDS = {
  neighbors: [gettext("Neighbors"), gettext("How many of the nearest measurements count.")],
  power: [gettext("Power"), gettext("The higher it is, the more the nearest count.")],
  approach: [gettext("Approach to time"), gettext("Reduction goes step by step. Extension treats time as a distance.")],
  distance: [gettext("Distance"), gettext("In km on the sphere, or planar in the coordinates’ own units.")],
  time_scale: [gettext("Time scale"), gettext("For extension: the distance that one day counts as.")],
  max_distance: [gettext("Maximum distance"), gettext("Ignore measurements further away.")],
  max_lag: [gettext("Maximum lag"), gettext("Ignore measurements further off in time, such as 3h or 7d.")],
  extrapolate: [gettext("Extrapolate"), gettext("Carry a site past its first or last reading.")],
  reach: [gettext("Reach"), gettext("Give no estimate further than this from every site.")],
  max_edge: [gettext("Longest side"), gettext("Drop triangles with a longer side.")],
  outside: [gettext("Outside the triangles"), gettext("What to use where no triangle holds a place.")],
  kernel: [gettext("Kernel"), gettext("The radial function.")],
  radius: [gettext("Radius"), gettext("The radial function’s scale.")],
};

const GEOGRAPHIES = {
  counties: gettext("Counties"),
  tracts: gettext("Tracts"),
  "block-groups": gettext("Block groups"),
};

const STATES = {
  queued: gettext("Waiting"),
  running: gettext("Running"),
  done: gettext("Done"),
  failed: gettext("Failed"),
  cancelled: gettext("Canceled"),
};

export function methodName(name = "auto") {
  return METHODS[name] ?? name;
}

export function parameterLabel(name) {
  return PARAMETER_WORDS[name]?.[0] ?? name;
}

/** Such as "Inverse distance (neighbors 5, power 2)". */
export function settingName({ method, ...parameters }) {
  const listed = listParameters(parameters);
  return methodName(method) + (listed && ` (${listed})`);
}

export function listParameters(parameters) {
  const given = inOrder(Object.entries(parameters).map(([name, value]) => ({ name, value })));
  return given.map(({ name, value }) => `${parameterLabel(name).toLowerCase()} ${value}`).join(", ");
}

/** With the parameters that most people change first. */
export function inOrder(parameters) {
  const names = Object.keys(PARAMETER_WORDS);
  return parameters.toSorted((a, b) => names.indexOf(a.name) - names.indexOf(b.name));
}

export function datasetName(name) {
  return name === "airnow" ? "AirNow" : name;
}

export function jobState(job) {
  return STATES[job.state];
}

/** What a job works on, such as "pm25.csv → Counties". */
export function jobTitle({ kind, parameters: given }) {
  if (kind === "read") return gettext("Reading the file");
  if (kind === "load") return gettext("Preparing the map");
  const source = given.names.samples ?? datasetName(given.dataset);
  const target = given.names.at ?? given.names.track ?? GEOGRAPHIES[given.at] ?? (given.grid && gettext("A grid"));
  return target ? `${source} → ${target}` : source;
}

export function formatBytes(bytes) {
  const power = Math.min(3, Math.max(1, Math.floor(Math.log10(bytes) / 3)));
  const size = bytes / 1000 ** power;
  return `${formatNumber(bytes ? Math.max(size, 0.1) : 0, size < 10 ? 1 : 0)} ${["kB", "MB", "GB"][power - 1]}`;
}

/** A date or a time of the API, in UTC. */
function formatTime(text) {
  const clock = text.includes("T") && { hour: "2-digit", minute: "2-digit", hourCycle: "h23" };
  return new Date(text).toLocaleString(locale, { year: "numeric", month: "short", day: "numeric", ...clock, timeZone: "UTC" });
}

export function formatPeriod({ start, end }) {
  if (!start) return gettext("No times");
  const ends = start === end ? formatTime(start) : `${formatTime(start)} – ${formatTime(end)}`;
  return start.includes("T") ? `${ends} UTC` : ends;
}

/** When something was made, in the reader's own time. */
export function formatMoment(text) {
  return new Date(text).toLocaleString(locale, { dateStyle: "medium", timeStyle: "short" });
}
