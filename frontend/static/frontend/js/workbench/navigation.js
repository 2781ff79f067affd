/**
 * What the templates declare. `data-step` makes a link go to a step, `data-state` ties a radio
 * button to a choice, and `data-when="at grid file"` shows something only for those values of `at`.
 */

import { byId } from "../dom.js";
import { state, update, watch } from "./state.js";

export function startNavigation() {
  document.addEventListener("click", (event) => {
    const link = event.target.closest("a[data-step]");
    if (!link || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    goTo(link.dataset.step);
  });
  document.addEventListener("change", ({ target }) => {
    if (target.dataset.state) update({ [target.dataset.state]: target.value });
  });
  watch(draw);
}

export function goTo(step, changes) {
  update({ ...changes, step });
  byId(`${step}-title`).focus({ preventScroll: true });
  scrollTo(0, 0);
}

function draw() {
  for (const node of document.querySelectorAll("[data-when]")) {
    const [key, ...values] = node.dataset.when.split(" ");
    node.hidden = !values.includes(state[key]);
    if ("disabled" in node) node.disabled = node.hidden;
  }
  for (const radio of document.querySelectorAll("[data-state]")) {
    radio.checked = state[radio.dataset.state] === radio.value;
  }
  for (const link of document.querySelectorAll(".stepper a")) {
    link.ariaCurrent = link.dataset.step === state.step ? "step" : null;
  }
}
