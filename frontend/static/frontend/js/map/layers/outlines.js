/** Land under the surface, and water and borders over it. */

import { report, state, watch } from "../state.js";
import { loadRings, pathOf } from "./geography.js";
import { Drawing } from "./overlay.js";

const STYLES = {
  light: { land: "#f7f7f4", water: "#e3e9ee", state: "#1c2a3880", county: "#1c2a382b", casing: "#ffffff59" },
  dark: { land: "#222b35", water: "#10171f", state: "#ffffff8c", county: "#00000047", casing: "#00000066" },
};
const COUNTY_ZOOM = 6.5;
/** The outlines are good to a kilometre or so. From here in, that shows. */
const ROUGH_ZOOM = 9;

export function addOutlines(map) {
  const rings = { states: [], countries: [], counties: [] };
  const drawings = [
    new Drawing(map, "land", 150, (sheet) => paintLand(sheet, rings)),
    new Drawing(map, "borders", 350, (sheet) => paintBorders(sheet, rings)),
  ];
  const draw = () => drawings.forEach((drawing) => drawing.draw());
  const asked = new Set();

  async function need(name) {
    if (asked.has(name)) return;
    asked.add(name);
    try {
      rings[name] = await loadRings(name);
      draw();
      report(name, null);
    } catch (error) {
      asked.delete(name);
      report(name, error);
    }
  }

  const load = () => ["states", "countries", ...(map.getZoom() >= COUNTY_ZOOM ? ["counties"] : [])].forEach(need);
  map.on("moveend", load);
  watch(["attempt"], load);
  watch(["dark"], draw);
}

function style() {
  return STYLES[state.dark ? "dark" : "light"];
}

function paintLand(sheet, rings) {
  const { context, pixels } = sheet;
  context.fillStyle = style().water;
  context.fillRect(0, 0, pixels.getSize().x, pixels.getSize().y);
  context.fillStyle = style().land;
  context.fill(pathOf([...rings.states, ...rings.countries], sheet));
}

function paintBorders(sheet, rings) {
  const { context, zoom } = sheet;
  const land = pathOf([...rings.states, ...rings.countries], sheet);
  if (rings.states.length) veilWater(sheet, land);
  context.lineJoin = "round";
  if (zoom >= COUNTY_ZOOM) stroke(context, pathOf(rings.counties, sheet), style().county, 1);
  context.globalAlpha = zoom > ROUGH_ZOOM ? 0.6 : 1;
  stroke(context, land, style().casing, 2.2);
  stroke(context, land, style().state, zoom < 4 ? 0.6 : 0.9);
}

/** Estimates reach far out to sea. Dimming them there lets the coast be seen. */
function veilWater({ context, pixels, zoom }, land) {
  context.save();
  context.globalAlpha = 0.82 * Math.min(1, Math.max(0, (ROUGH_ZOOM - zoom) / 2));
  context.fillStyle = style().water;
  context.fillRect(0, 0, pixels.getSize().x, pixels.getSize().y);
  Object.assign(context, { globalAlpha: 1, globalCompositeOperation: "destination-out" });
  context.fill(land);
  context.restore();
}

function stroke(context, path, strokeStyle, lineWidth) {
  Object.assign(context, { strokeStyle, lineWidth }).stroke(path);
}
