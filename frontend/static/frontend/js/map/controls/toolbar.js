/** The pickers over the map, and the switch for comparing. */

import { byId, element, fill } from "../../dom.js";
import { gettext } from "../../i18n.js";
import { navigate } from "../address.js";
import { state, watch } from "../state.js";
import { methodLabel, pollutantLabel } from "../wording.js";

export function startToolbar() {
  byId("pollutant").addEventListener("change", ({ target }) => navigate({ pollutant: target.value }));
  byId("layer").addEventListener("change", ({ target }) => navigate({ layer: target.value }));
  byId("method").addEventListener("change", ({ target }) => navigate({ method: target.value, parameters: {} }));
  byId("compare").addEventListener("click", () => navigate({ compare: state.source.compare ? null : rival() }));
  watch(["source"], draw);
}

/**
 * Fills a select. One whose choices have not changed is left alone, since it may be open.
 * @param {[value: string, label: string, disabled?: boolean][]} choices
 */
export function offer(select, choices, value) {
  if (select.dataset.choices !== String(choices)) {
    select.dataset.choices = choices;
    fill(select, choices.map(([choice, label, disabled]) => element("option", { value: choice, disabled }, label)));
  }
  select.value = value;
}

export function methodChoices() {
  const { methods, default_method: first } = state.catalog;
  const names = new Set([first, ...methods.map(({ name }) => name)]);
  return [...names].map((name) => [name, methodLabel(name)]);
}

function rival() {
  return state.source.method.name === "idw" ? "sf" : "idw";
}

function draw() {
  const { source } = state;
  for (const id of ["pickers", "compare", "share-button"]) byId(id).hidden = !source;
  if (!source) return;
  const layers = { value: source.valueScale.range ? gettext("Value") : gettext("Concentration"), aqi: "AQI", uncertainty: gettext("Uncertainty") };
  offer(byId("pollutant"), source.dataset.pollutants.map((each) => [each.key, pollutantLabel(each)]), source.pollutant.key);
  offer(byId("layer"), Object.entries(layers).map((choice) => [...choice, !source.layers.includes(choice[0])]), source.layer);
  offer(byId("method"), methodChoices(), source.method.name);
  for (const control of [byId("layer").parentNode, byId("method").parentNode, byId("compare")]) control.hidden = source.stream;
  byId("compare").setAttribute("aria-pressed", Boolean(source.compare));
}
