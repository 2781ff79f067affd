/** What the colours on the screen mean. */

import { pollutantLabel } from "../../datasets.js";
import { byId, element, fill } from "../../dom.js";
import { gettext } from "../../i18n.js";
import { formatNumber, formatUnit, formatValue } from "../../numbers.js";
import { HOUR } from "../../times.js";
import { state, watch } from "../state.js";
import { averagingLabel, CATEGORIES } from "../wording.js";

const SHADES = 16;

export function startLegend() {
  let drawn;
  watch(["shown"], () => {
    if (!state.shown) return;
    const { source, colours } = state.shown;
    const key = String([title(source), colours.set, colours.marks, colours.at(0)]);
    if (key !== drawn) draw(source, colours);
    drawn = key;
  });
}

function title({ layer, pollutant, period, valueScale }) {
  const name = pollutantLabel(pollutant);
  if (layer === "aqi") {
    const basis = { pm25: "NowCast", pm10: "NowCast", o3: "8 h", co: "8 h" }[pollutant.key];
    return [gettext("%(name)s AQI", { name }), period.step === HOUR ? (basis ?? "1 h") : "24 h"];
  }
  const unit = formatUnit(pollutant.unit);
  if (layer === "uncertainty") return [gettext("%(name)s uncertainty", { name }), `± ${unit} (90%)`];
  if (valueScale.range) return [name, unit];
  if (period.step === HOUR) return [gettext("Hourly %(name)s concentration", { name }), unit];
  return [gettext("%(name)s concentration", { name }), `${unit}, ${averagingLabel(period.step)}`];
}

function draw(source, colours) {
  const [heading, detail] = title(source);
  const { marks, categories } = colours;
  const bands = marks.slice(0, -1).map((from, index) => {
    const shades = Array.from({ length: SHADES }, (_, i) => colours.at((index + (i + 0.5) / SHADES) / (marks.length - 1)));
    const label = categories.length ? CATEGORIES[categories[index].name][0] : null;
    const last = !categories.length && index === marks.length - 2;
    return element(
      "li",
      { title: label, style: { "--shades": `linear-gradient(to right, ${shades})` } },
      label && element("span", { class: "visually-hidden" }, `${label}: `),
      element("span", { class: "mark" }, categories.length ? formatNumber(from) : formatValue(from)),
      last && element("span", { class: "mark last" }, formatValue(marks.at(-1))),
    );
  });
  const [best, worst] = [CATEGORIES.good[0], CATEGORIES.hazardous[0]];
  fill(
    byId("legend"),
    element("figcaption", {}, element("strong", {}, heading), " ", element("span", { class: "muted" }, detail)),
    element("ol", { class: colours.banded && "banded" }, bands),
    categories.length > 0 && element("p", { "aria-hidden": "true" }, [best, gettext("Blank: no estimate"), worst].map((text) => element("span", {}, text))),
  );
}
