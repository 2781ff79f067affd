/** The form for one method and its parameters. Steps 3 and 5 share what it holds. */

import { element, fill } from "../dom.js";
import { gettext } from "../i18n.js";
import { findMethod, hideIdle, inOrder, methodChoices, methodSummary, parameterControl, parameterHelp, parameterLabel, parametersFor } from "../methods.js";
import { field, select } from "../parts.js";
import { disclosure } from "./parts.js";
import { state, update, watch } from "./state.js";
import { listParameters } from "./wording.js";

/** The method and those of the parameters that it takes. */
export function chosenSetting() {
  const method = chosenMethod();
  return { method: method.name, ...parametersFor(method, state.setting) };
}

export function startSetting(node) {
  let shown;
  const set = (setting) => {
    shown = JSON.stringify(setting);
    update({ setting });
  };
  const parameters = element("div");
  const drawParameters = () => fill(parameters, parameterFields((name, value) => set({ ...state.setting, [name]: value })));
  const onchange = ({ target }) => {
    set({ method: target.value });
    fill(target.nextSibling, methodSummary(target.value));
    drawParameters();
  };
  watch(() => {
    if (node.closest("[hidden]") || shown === JSON.stringify(state.setting)) return;
    shown = JSON.stringify(state.setting);
    const { name } = chosenMethod();
    const choice = select({ name: "method", class: "short", onchange }, methodChoices(state.catalog), name);
    fill(node, field(gettext("Method"), choice, methodSummary(name)), drawParameters());
  });
}

function chosenMethod() {
  return findMethod(state.catalog, state.setting.method) ?? findMethod(state.catalog, state.catalog.default_method);
}

function parameterFields(onChange) {
  const summary = element("span", {}, summarise());
  const oninput = ({ target, currentTarget }) => {
    hideIdle(currentTarget);
    onChange(target.name, target.value.trim());
    fill(summary, summarise());
  };
  const fields = inOrder(chosenMethod().parameters).map((parameter) => {
    const { name } = parameter;
    const control = parameterControl(parameter, state.setting[name]);
    return field(parameterLabel(name), control, parameterHelp(parameter));
  });
  return disclosure(summary, false, hideIdle(element("div", { class: "fields", oninput }, fields)));
}

function summarise() {
  const parameters = parametersFor(chosenMethod(), state.setting);
  return [gettext("Parameters"), listParameters(parameters)].filter(Boolean).join(": ");
}
