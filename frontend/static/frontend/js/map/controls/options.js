/** The options panel: dataset, colours, layers and the method's parameters. */

import { get } from "../../api.js";
import { byId, element, fill } from "../../dom.js";
import { gettext } from "../../i18n.js";
import { navigate } from "../address.js";
import { DEFAULT_VIEW, state, watch } from "../state.js";
import { methodLabel, methodSummary, parameterLabel } from "../wording.js";
import { offer } from "./toolbar.js";

const form = byId("parameters");

export function startOptions() {
  byId("dataset").addEventListener("change", ({ target }) => openDataset(target.value));
  byId("colours").addEventListener("change", ({ target }) => navigate({ colours: target.value }));
  for (const layer of ["monitors", "triangles"]) {
    byId(layer).addEventListener("change", ({ target }) => navigate({ [layer]: target.checked }));
    watch([layer], () => (byId(layer).checked = state[layer]));
  }
  form.addEventListener("submit", apply);
  byId("reset-parameters").addEventListener("click", () => {
    navigate({ parameters: {} });
    drawParameters();
  });
  watch(["catalog", "source"], drawDatasets);
  watch(["shown"], drawColours);
  watch(["source"], drawMethod);
}

/** Shows a dataset as it opens, in the reader's own style. */
export function openDataset(dataset) {
  const { colours, zone, speed, loop, monitors } = state;
  navigate({ ...DEFAULT_VIEW, dataset, colours, zone, speed, loop, monitors, playing: false });
}

function drawDatasets() {
  const datasets = state.catalog?.datasets.filter(({ pollutants }) => pollutants.length) ?? [];
  const label = ({ name, simulated }) => (simulated ? gettext("%(name)s (simulated)", { name }) : name);
  const chosen = state.source?.dataset.name;
  byId("dataset").parentNode.hidden = datasets.every(({ name }) => name === chosen);
  offer(byId("dataset"), datasets.map((dataset) => [dataset.name, label(dataset)]), chosen);
}

function drawColours() {
  const colours = state.shown?.colours;
  byId("colours").hidden = !colours?.categories.length;
  for (const radio of byId("colours").elements) radio.checked = radio.value === colours?.set;
}

function drawMethod() {
  const { source } = state;
  form.hidden = byId("layers").hidden = !source || source.stream;
  // New data must not wipe what is being typed.
  if (form.hidden || form.dataset.query === JSON.stringify(source.query)) return;
  form.dataset.query = JSON.stringify(source.query);
  byId("method-title").textContent = gettext("Method: %(name)s", { name: methodLabel(source.method.name) });
  byId("method-summary").textContent = methodSummary(source.method.name);
  drawParameters();
}

function drawParameters() {
  fill(byId("parameter-fields"), state.source.method.parameters.map(field));
  complain(null);
}

function field({ name, kind, choices, default: usual }) {
  const options = kind === "switch" ? ["false", "true"] : choices;
  const control = options.length
    ? element("select", { name }, options.map((choice) => element("option", { value: choice === String(usual) ? "" : choice }, choice)))
    : element("input", { name, placeholder: usual ?? gettext("default"), autocomplete: "off" });
  control.value = state.parameters[name] ?? "";
  if (control.selectedIndex < 0) control.value = "";
  return element("label", { class: "field" }, element("span", {}, parameterLabel(name)), control);
}

/** The API is the judge of a parameter, so one point is asked for before the map changes. */
async function apply(event) {
  event.preventDefault();
  const entries = [...new FormData(form)].map(([name, value]) => [name, value.trim()]);
  const parameters = Object.fromEntries(entries.filter(([, value]) => value));
  const { dataset, pollutant, method } = state.source.query;
  try {
    await get("interp", { dataset, pollutant, method, ...parameters, lat: 0, lon: 0 });
    navigate({ parameters });
    complain(null);
  } catch (error) {
    complain(error);
  }
}

function complain(error) {
  Object.assign(byId("parameter-error"), { hidden: !error, textContent: error?.message ?? "" });
  for (const control of byId("parameter-fields").querySelectorAll("[name]")) {
    control.setAttribute("aria-invalid", control.name === error?.parameter);
  }
}
