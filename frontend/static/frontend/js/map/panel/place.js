/** The panel for a place: our estimates there, and the monitors behind them. */

import { get } from "../../api.js";
import { pollutantLabel } from "../../datasets.js";
import { byId, element, fill } from "../../dom.js";
import { gettext } from "../../i18n.js";
import { methodLabel } from "../../methods.js";
import { formatAmount, formatDistance, formatNumber, formatValue } from "../../numbers.js";
import { navigate } from "../address.js";
import { state } from "../state.js";
import { basisLabel, reasonText } from "../wording.js";
import { drawHeadline } from "./headline.js";
import { chip, listing, monitorRow } from "./parts.js";

const MONITORS = 3;
/** Beyond this, an estimate can miss a local plume altogether. */
const FAR_KM = 50;

export async function askAboutPlace({ place: [lat, lon], query, time, stream, compare }) {
  const { dataset, pollutant, ...method } = query;
  const [air, sites, compared] = await Promise.all([
    get("aqi", { lat, lon, time, dataset, ...method }),
    stream ? null : get("sites", { lat, lon, time, dataset, pollutant, limit: MONITORS }),
    compare && get("interp", { lat, lon, time, dataset, pollutant, method: compare }),
  ]);
  return { air, sites: sites?.features ?? [], compared };
}

export function drawPlace({ air, sites, compared }, { time }) {
  const { source } = state.shown;
  const estimate = air.pollutants[source.pollutant.key];
  const entry = (key) => source.dataset.pollutants.find((pollutant) => pollutant.key === key);
  const basis = air.aqi && { name: pollutantLabel(entry(air.aqi.pollutant) ?? source.pollutant), basis: basisLabel(air.aqi.basis) };
  const lacksIndex = ({ key, has_aqi: hasIndex }) => hasIndex && Number.isFinite(air.pollutants[key]?.value) && !air.pollutants[key].aqi;
  drawHeadline({
    time: Date.parse(time),
    index: air.aqi?.value,
    cause: air.aqi && air.aqi.pollutant !== source.pollutant.key && basis.name,
    basis: basis && gettext("The AQI is that of %(name)s (%(basis)s).", basis),
    lacking: source.dataset.pollutants.filter(lacksIndex).map(pollutantLabel),
    value: estimate.value,
    remarks: estimate.value === null ? reasonText(estimate.reason) : [trust(estimate), comparison(compared)],
  });
  const others = source.dataset.pollutants.filter(({ key }) => key !== source.pollutant.key && air.pollutants[key]);
  fill(
    byId("details"),
    listing(gettext("Other pollutants"), others.map((pollutant) => tile(pollutant, air.pollutants[pollutant.key])), "tiles"),
    listing(gettext("Nearest monitors"), sites.map((site) => monitorRow(site, source))),
  );
}

/** A name for a point that was clicked or located. */
export async function nameOf([lat, lon]) {
  const { place } = await get("places/nearest", { lat, lon });
  return place ? gettext("Near %(name)s", place) : coordinatesOf([lat, lon]);
}

export function coordinatesOf([lat, lon]) {
  const west = lon < 0 ? gettext("%(degrees)s°W", { degrees: formatNumber(-lon, 2) }) : `${formatNumber(lon, 2)}°E`;
  return `${formatNumber(Math.abs(lat), 2)}°${lat < 0 ? "S" : "N"} ${west}`;
}

function trust({ interval, nearest, unit }) {
  const [low, high] = interval?.map((end) => formatValue(end, unit)) ?? [];
  const distance = nearest && formatDistance(nearest.distance_km);
  const far = nearest?.distance_km > FAR_KM;
  return [
    interval && element("span", {}, gettext("Likely %(low)s to %(high)s (90%% interval).", { low, high }), " "),
    far && element("span", { class: "caution" }, gettext("Rough: the nearest monitor is %(distance)s away.", { distance })),
    nearest && !far && element("span", {}, gettext("A monitor %(distance)s away reads %(value)s.", { distance, value: formatValue(nearest.value, unit) })),
  ];
}

function comparison(compared) {
  if (!compared) return null;
  const about = { name: methodLabel(compared.method), amount: formatAmount(compared.value, compared.unit) };
  return element("span", {}, " ", gettext("%(name)s gives %(amount)s.", about));
}

function tile(pollutant, { value, aqi }) {
  const button = element(
    "button",
    { type: "button", onclick: () => navigate({ pollutant: pollutant.key }) },
    element("span", {}, pollutantLabel(pollutant)),
    pollutant.has_aqi && chip(aqi?.value),
    element("small", {}, value === null ? gettext("No data") : formatAmount(value, pollutant.unit)),
  );
  return element("li", {}, button);
}
