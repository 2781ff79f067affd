/** The methods and their parameters, in words and as fields. A name with no entry here is shown as it is. */

import { element } from "./dom.js";
import { gettext } from "./i18n.js";
import { select } from "./parts.js";

const METHODS = {
  auto: [gettext("Auto"), gettext("Tunes itself to the readings. Gives an interval.")],
  idw: ["IDW", gettext("Inverse distance weighting: nearer readings count for more.")],
  sf: ["SF", gettext("Shape functions: a flat slope across each triangle of readings.")],
  rbf: ["RBF", gettext("Radial basis functions: a smooth sheet through the readings.")],
  kriging: ["Kriging", gettext("Weights from how readings vary with distance. Gives an interval.")],
};

/** Each one's label, help, and unit on the sphere. Those that most people change come first. */
const PARAMETERS = {
  neighbors: [gettext("Neighbours"), gettext("How many of the nearest readings count.")],
  power: [gettext("Power"), gettext("The higher it is, the more the nearest count.")],
  approach: [gettext("Approach to time"), gettext("Reduction goes step by step. Extension treats time as a distance.")],
  distance: [gettext("Distance"), gettext("In km on the sphere, or planar in the coordinates’ own units.")],
  time_scale: [gettext("Time scale"), gettext("For extension: the distance that one day counts as."), gettext("km a day")],
  max_distance: [gettext("Maximum distance"), gettext("Ignore readings further away."), "km"],
  max_lag: [gettext("Maximum lag"), gettext("Ignore readings further off in time, such as 3h or 7d.")],
  extrapolate: [gettext("Extrapolate"), gettext("Carry a site past its first or last reading.")],
  reach: [gettext("Reach"), gettext("Give no estimate further than this from every site."), "km"],
  max_edge: [gettext("Longest side"), gettext("Drop triangles with a longer side."), "km"],
  outside: [gettext("Outside the triangles"), gettext("What to use where no triangle holds a place.")],
  kernel: [gettext("Kernel"), gettext("The radial function.")],
  radius: [gettext("Radius"), gettext("The radial function’s scale."), "km"],
};

/** The catalogue's other defaults are those of AirNow's data, and may not be another dataset's. */
const FIXED_DEFAULTS = ["neighbors", "power", "approach", "kernel"];

export const methodLabel = (name) => METHODS[name]?.[0] ?? name;
export const methodSummary = (name) => METHODS[name]?.[1] ?? "";
export const parameterLabel = (name) => PARAMETERS[name]?.[0] ?? name;
export const parameterHelp = ({ name, help }) => PARAMETERS[name]?.[1] ?? help;
export const parameterUnit = (name) => PARAMETERS[name]?.[2];

/** The catalogue's entry for a method, however its name is capitalised. */
export function findMethod({ methods }, name) {
  return methods.find((method) => method.name === name?.toLowerCase());
}

/** The catalogue's methods as a select's choices, with the default first. */
export function methodChoices({ methods, default_method: first }) {
  return [...new Set([first, ...methods.map(({ name }) => name)])].map((name) => [name, methodLabel(name)]);
}

/** Those of some values by name that a method takes, whatever an address held. */
export function parametersFor(method, values) {
  const taken = method.parameters.filter(({ name }) => values[name] && !isIdle(name, values.approach));
  return Object.fromEntries(taken.map(({ name }) => [name, values[name]]));
}

/** Leaves, of the fields of one method's parameters, those that the chosen approach uses. */
export function hideIdle(fields) {
  const approach = fields.querySelector("[name=approach]")?.value;
  for (const control of fields.querySelectorAll("[name]")) {
    control.closest(".field").hidden = control.disabled = isIdle(control.name, approach);
  }
  return fields;
}

function isIdle(name, approach) {
  return name === (approach === "extension" ? "extrapolate" : "time_scale");
}

export function inOrder(parameters) {
  const names = Object.keys(PARAMETERS);
  return parameters.toSorted((a, b) => names.indexOf(a.name) - names.indexOf(b.name));
}

/** A parameter's values as a select's choices. There are none if it takes a number or a duration. */
export function parameterChoices({ kind, choices }) {
  return kind === "switch" ? [["true", gettext("yes")], ["false", gettext("no")]] : choices.map((choice) => [choice, choice]);
}

/** A select or an input for a parameter of the catalogue. Left empty, it stands for the default. */
export function parameterControl(parameter, value, { onAirNow = false } = {}) {
  const { name } = parameter;
  const choices = parameterChoices(parameter);
  const usual = onAirNow || FIXED_DEFAULTS.includes(name) ? (choices.find(([choice]) => choice === String(parameter.default))?.[1] ?? parameter.default) : null;
  const placeholder = usual === null ? gettext("Default") : gettext("%(value)s (default)", { value: usual });
  return choices.length ? select({ name }, [["", placeholder], ...choices], value) : element("input", { name, value, placeholder, autocomplete: "off" });
}
