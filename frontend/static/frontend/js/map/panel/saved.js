/** Saved places. They stay in this browser, in the form that docs/map.md gives. */

import { isPosition } from "../address.js";
import { state, update } from "../state.js";
import { coordinatesOf } from "./place.js";

const KEY = "airinterp.places";
const MAX_PLACES = 8;

export function loadSaved() {
  try {
    const stored = JSON.parse(localStorage.getItem(KEY)) ?? [];
    update({ saved: stored.filter((place) => isPosition(place?.lat, place?.lon)).slice(0, MAX_PLACES).map(named) });
  } catch {
    // Storage is blocked, or holds something else: places are then kept for this visit only.
  }
}

export function isSaved([lat, lon]) {
  return state.saved.some((place) => place.lat === lat && place.lon === lon);
}

export function toggleSaved([lat, lon], name) {
  // Another tab may have saved one since.
  const adding = !isSaved([lat, lon]);
  loadSaved();
  const others = state.saved.filter((place) => place.lat !== lat || place.lon !== lon);
  update({ saved: adding ? [{ name, lat, lon }, ...others].slice(0, MAX_PLACES) : others });
  try {
    localStorage.setItem(KEY, JSON.stringify(state.saved));
  } catch {
    // As above.
  }
}

function named({ name, lat, lon }) {
  return { name: typeof name === "string" && name ? name : coordinatesOf([lat, lon]), lat, lon };
}
