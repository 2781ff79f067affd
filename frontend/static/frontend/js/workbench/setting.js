/** The form for one method and its parameters. Steps 3 and 5 share what it holds. */

import { element, fill } from "../dom.js";
import { gettext } from "../i18n.js";
import { disclosure, field, select } from "./parts.js";
import { state, update, watch } from "./state.js";
import { inOrder, listParameters, methodName, PARAMETER_WORDS, parameterLabel } from "./wording.js";

/** The catalog's other defaults are those of AirNow's data, and may not be a file's. */
const FIXED_DEFAULTS = ["neighbors", "power", "approach", "kernel"];

export function chosenMethod() {
  const named = (name) => state.catalog.methods.find((method) => method.name === name);
  return named(state.setting.method) ?? named(state.catalog.default_method);
}

/** Only what the method takes, whatever the address held. */
export function chosenSetting() {
  const { name, parameters } = chosenMethod();
  const given = parameters.filter((each) => state.setting[each.name]);
  return { method: name, ...Object.fromEntries(given.map((each) => [each.name, state.setting[each.name]])) };
}

export function choicesOf({ kind, choices }) {
  return kind === "switch" ? ["true", "false"] : choices;
}

export function helpFor({ name, help }) {
  return PARAMETER_WORDS[name]?.[1] ?? help;
}

export function startSetting(node) {
  let shown;
  const set = (setting) => {
    shown = JSON.stringify(setting);
    update({ setting });
  };
  const parameters = element("div");
  const drawParameters = () => fill(parameters, parameterFields((name, value) => set({ ...chosenSetting(), [name]: value })));
  const onchange = ({ target }) => {
    set({ method: target.value });
    drawParameters();
  };
  watch(() => {
    if (node.closest("[hidden]") || shown === JSON.stringify(state.setting)) return;
    shown = JSON.stringify(state.setting);
    const methods = state.catalog.methods.map(({ name }) => [name, methodName(name)]);
    const method = field(gettext("Method"), select({ name: "method", onchange }, methods, chosenMethod().name));
    fill(node, element("div", { class: "fields" }, method), drawParameters());
  });
}

function parameterFields(onChange) {
  const setting = chosenSetting();
  const summary = element("span", {}, summarise());
  const oninput = ({ target }) => {
    onChange(target.name, target.value.trim());
    fill(summary, summarise());
  };
  const fields = inOrder(chosenMethod().parameters).map((parameter) => {
    const { name } = parameter;
    const usual = FIXED_DEFAULTS.includes(name) ? gettext("Default: %(value)s", { value: parameter.default }) : gettext("Default");
    const attributes = { name, oninput };
    const choices = choicesOf(parameter).map((choice) => [choice, choice]);
    const control = choices.length
      ? select(attributes, [["", usual], ...choices], setting[name])
      : element("input", { ...attributes, value: setting[name], placeholder: usual });
    return field(parameterLabel(name), control, helpFor(parameter));
  });
  return disclosure(summary, false, element("div", { class: "fields" }, fields));
}

function summarise() {
  const { method, ...parameters } = chosenSetting();
  return [gettext("Parameters"), listParameters(parameters)].filter(Boolean).join(": ");
}
