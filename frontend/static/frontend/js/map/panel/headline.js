/** The top of the panel: how bad the air is, and what to do about it. */

import { pollutantLabel } from "../../datasets.js";
import { byId, element, fill } from "../../dom.js";
import { gettext, locale } from "../../i18n.js";
import { formatUnit, formatValue } from "../../numbers.js";
import { Clock } from "../clock.js";
import { state } from "../state.js";
import { averagingLabel, CATEGORIES } from "../wording.js";
import { categoryOf, chip } from "./parts.js";

/**
 * @param {object} air
 * @param {number} air.time
 * @param {?number} air.index The AQI.
 * @param {?string} air.cause The pollutant that sets the AQI, if it is not the one on the map.
 * @param {?string} air.basis What the AQI rests on.
 * @param {string[]} [air.lacking] The pollutants that have a value but no AQI yet, and so do not count.
 * @param {?number} air.value Of the pollutant on the map.
 * @param {any} air.remarks What to say below the value: how far to trust it, or why there is none.
 */
export function drawHeadline({ time, index, cause, basis, lacking = [], value, remarks }) {
  const { pollutant, period } = state.shown.source;
  const [label, advice] = Number.isFinite(index) ? CATEGORIES[categoryOf(index)] : [];
  const when = new Clock(period.step, state.zone).text(time);
  fill(byId("index"), label && chip(index, { large: true }));
  fill(byId("category"), label, Boolean(cause) && [" ", element("small", {}, gettext("from %(name)s", { name: cause }))]);
  fill(byId("advice"), label && lacking.length ? incomplete(index, advice, lacking) : advice);
  fill(byId("panel-time"), when);
  fill(byId("basis"), label && basis);
  fill(
    byId("amount"),
    Number.isFinite(value) &&
      element(
        "p",
        {},
        element("b", {}, formatValue(value, pollutant.unit)),
        ` ${formatUnit(pollutant.unit)} `,
        element("span", { class: "muted" }, `${pollutantLabel(pollutant)}, ${averagingLabel(period.step)}`),
      ),
    element("p", { class: "remarks" }, remarks),
  );
}

/** Air is not called clean while a pollutant is left out. */
function incomplete(index, advice, lacking) {
  const names = new Intl.ListFormat(locale).format(lacking);
  const caution = gettext("This AQI may be too low: there are too few recent hours to count %(names)s.", { names });
  return [categoryOf(index) !== "good" && `${advice} `, element("span", { class: "caution" }, caution)];
}

/** Empties it, but for a note such as that it is loading. */
export function clearHeadline(note) {
  for (const id of ["index", "category", "advice", "panel-time", "basis", "details"]) fill(byId(id));
  fill(byId("amount"), note);
}

/** Reads it out once, and not for every step of a playing map. */
export function announceHeadline() {
  const parts = ["panel-title", "index", "category", "amount"].map((id) => byId(id).textContent);
  byId("announcer").textContent = parts.filter(Boolean).join(". ");
}
