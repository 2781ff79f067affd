/** The divider between two methods. */

import { byId } from "../../dom.js";
import { methodChoices, methodLabel } from "../../methods.js";
import { offer } from "../../parts.js";
import { navigate } from "../address.js";
import { state, update, watch } from "../state.js";

export function startSwipe() {
  byId("split").addEventListener("input", ({ target }) => update({ split: target.valueAsNumber }));
  byId("compared").addEventListener("change", ({ target }) => navigate({ compare: target.value }));
  watch(["source", "split"], draw);
}

function draw() {
  const { source, split } = state;
  byId("swipe").hidden = !source?.compare;
  if (!source?.compare) return;
  byId("swipe").style.setProperty("--split", `${split}%`);
  byId("split").value = split;
  byId("swipe-left").textContent = methodLabel(source.method.name);
  offer(byId("compared"), methodChoices(state.catalog), source.compare.name);
}
