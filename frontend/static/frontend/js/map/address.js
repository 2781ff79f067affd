/** Mirrors the view in the URL, both ways. */

import { queryString } from "../api.js";
import { byId } from "../dom.js";
import { isZone, parseTime, toIso } from "./clock.js";
import { DEFAULT_VIEW, embedded, state, update, watch } from "./state.js";

const PARAMETERS = JSON.parse(byId("map-settings").textContent).parameters;
/** Settings of the page, which the server reads. */
const KEPT = ["lang", "theme"];
/** Browsers limit how often the address may change. */
const SETTLE_MS = 300;

// Each kind reads text as a value, or as undefined if it makes no sense.
const text = { read: (given) => given, write: String };
const flag = { read: (given) => !["0", "false"].includes(given), write: Number };
const time = { read: parseTime, write: toIso };
const where = (test, read = String) => ({
  read: (given) => [read(given)].find(test),
  write: String,
});
const oneOf = (...choices) => where((value) => choices.includes(value), choices[0].constructor);
const position = (count) =>
  where(
    (parts) => parts.length === count && [90, 180, 20].every((most, i) => i >= count || Math.abs(parts[i]) <= most),
    (given) => given.split(",").map(parseFloat),
  );

const KINDS = {
  dataset: text,
  pollutant: text,
  method: text,
  compare: text,
  split: where((percent) => percent >= 0 && percent <= 100, Number),
  layer: oneOf("value", "aqi", "uncertainty"),
  colours: oneOf("smooth", "official", "vision"),
  monitors: flag,
  triangles: flag,
  time,
  start: time,
  end: time,
  zone: where(isZone),
  speed: oneOf(0.5, 1, 2, 4),
  loop: flag,
  view: position(3),
  place: position(2),
  name: text,
  site: text,
};

let pending;

export function followAddress() {
  update(readView());
  addEventListener("popstate", () => update({ ...readView(), playing: false }));
  watch(Object.keys(DEFAULT_VIEW), () => {
    pending ??= setTimeout(writeAddress, SETTLE_MS);
  });
}

/** An update that Back undoes. Panning and moving in time only amend the current entry. */
export function navigate(changes) {
  writeAddress();
  const before = viewAddress();
  update(changes);
  // A frame's history would get in the way of its host's.
  if (!embedded && viewAddress() !== before) history.pushState(null, "", viewAddress());
}

/** The address of the view, with some changes, on this page or another. */
export function viewAddress(changes = {}, path = location.pathname) {
  const view = { ...state, ...changes };
  const given = new URLSearchParams(location.search);
  const query = queryString({
    ...Object.fromEntries(
      Object.entries(KINDS)
        .filter(([key]) => view[key] !== DEFAULT_VIEW[key])
        .map(([key, kind]) => [key, kind.write(view[key])]),
    ),
    ...view.parameters,
    ...Object.fromEntries(KEPT.map((key) => [key, given.get(key)])),
  });
  return `${location.origin}${path}${query && "?"}${query}`;
}

function writeAddress() {
  clearTimeout(pending);
  pending = null;
  if (viewAddress() !== location.href) history.replaceState(null, "", viewAddress());
}

function readView() {
  const given = new URLSearchParams(location.search);
  const read = ([key, kind]) => [key, (given.get(key) ? kind.read(given.get(key)) : null) ?? DEFAULT_VIEW[key]];
  const parameters = [...given].filter(([name, value]) => value && PARAMETERS.includes(name));
  return {
    ...Object.fromEntries(Object.entries(KINDS).map(read)),
    parameters: Object.fromEntries(parameters),
  };
}
