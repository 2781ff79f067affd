/** Land under the surface, and water and borders over it. */

import { COUNTY_ZOOM, loadRings } from "../../geography.js";
import { report, state, watch } from "../state.js";
import { Drawing } from "./overlay.js";

const STYLES = {
  light: { land: "#f7f7f4", water: "#e3e9ee", state: "#1c2a3880", county: "#1c2a382b", casing: "#ffffff59" },
  dark: { land: "#222b35", water: "#10171f", state: "#ffffff8c", county: "#00000047", casing: "#00000066" },
};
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

  /** Files that are needed together are drawn together. */
  async function need(...names) {
    const [key] = names;
    if (asked.has(key)) return;
    asked.add(key);
    try {
      const loaded = await Promise.all(names.map(loadRings));
      names.forEach((name, i) => (rings[name] = loaded[i]));
      draw();
      report(key, null);
    } catch (error) {
      asked.delete(key);
      report(key, error);
    }
  }

  function load() {
    need("states", "countries");
    if (map.getZoom() >= COUNTY_ZOOM) need("counties");
  }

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

/** The rings that touch a sheet, as a path on it. */
function pathOf(rings, { pixels, zoom }) {
  const scale = 2 ** zoom;
  const view = L.bounds(pixels.min.divideBy(scale), pixels.max.divideBy(scale));
  const path = new Path2D();
  for (const { points, bounds } of rings) {
    if (!bounds.intersects(view)) continue;
    points.forEach(({ x, y }, i) => path[i ? "lineTo" : "moveTo"](x * scale - pixels.min.x, y * scale - pixels.min.y));
    path.closePath();
  }
  return path;
}
